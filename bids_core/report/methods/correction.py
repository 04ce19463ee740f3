"""The methods text on the ocular correction."""

from bids_core.erp.cleaning.eye_events import BLINK, SACCADE
from bids_core.report.methods.blanks import blank
from bids_core.report.methods.cohort import CohortResults, add_range, capitalize, format_range
from bids_core.report.methods.preparation import count_without
from bids_core.settings.component import Component

_AUTOMATIC_LIMIT_IN_0_1 = "400 µV peak to peak (more for participants with large blinks)"


def _is_corrected(cohort: CohortResults) -> bool:
    return cohort.settings.ica.method != "none" and bool((cohort.people["removed_components"] != "").any())


def describe_correction(cohort: CohortResults) -> str:
    settings = cohort.settings
    n = len(cohort.people)
    n_without = count_without("ica.method", cohort)
    why = "the stored epochs were too few or too short for ICA"
    if settings.ica.method == "none" and n_without:
        return f"ocular artifacts were not corrected, since {why}."
    if settings.ica.method == "none":
        return "ocular artifacts were not corrected."
    if not _is_corrected(cohort):
        return "ocular artifacts were not corrected, since no ICA component was removed for anyone."

    fit = _describe_fit(settings) + _describe_unfinished_fits(cohort)
    how = _for_some("with ICA weights imported from EEGLAB files", cohort.record.n_with_imported_weights, n, fit)
    sentences = [f"ocular artifacts were corrected {how}."]
    n_former = cohort.record.n_with_0_1_decomposition
    if n_former and settings.ocular.rule != "0.1.0":
        sentences.append(
            f"For {n_former} of {n} participants, the filtering, bad channels and decomposition were those of "
            "bids-core 0.1.0, from which their components had been chosen by inspection."
        )
    if n_without:
        sentences.append(f"For {n_without} of {n} participants {why}, and nothing was corrected.")
    return " ".join(sentences)


def describe_training(cohort: CohortResults) -> str:
    if not _is_corrected(cohort) or cohort.record.n_with_imported_weights == len(cohort.people):
        return ""
    limit = cohort.settings.training.threshold_uv
    limit_text = _AUTOMATIC_LIMIT_IN_0_1 if limit == "auto" else f"{limit:g} µV peak to peak"
    in_0_1 = f"ICA was trained on the data after cutting breaks, and segments over {limit_text}."
    return cohort.recall_sentence("training") or in_0_1


def describe_choice(cohort: CohortResults) -> str:
    if not _is_corrected(cohort):
        return ""
    n_listed = cohort.record.n_with_listed_components
    rule = _describe_rule(cohort.settings)
    choice = f"components were {_for_some('removed as listed with the weights', n_listed, len(cohort.people), rule)}."
    details = cohort.recall_sentence("ocular")  # results from before version 0.3.0 have none
    return f"{choice} {capitalize(details)}" if details else choice


def describe_decompositions(cohort: CohortResults) -> str:
    """A whole sentence, on their sizes and on what was removed."""
    if cohort.settings.ica.method == "none":
        return ""
    figures = cohort.record.accounts.figures
    n_removed = cohort.people["removed_components"].str.split().str.len()
    sizes = f"{blank('number')} channels into {blank('number')} components"
    if len(figures.get("ica_channels", ())) == len(n_removed) - count_without("ica.method", cohort):
        n_channels = format_range(figures["ica_channels"])
        sizes = f"{n_channels} channels into {format_range(figures['ica_components'])} components"
        if seconds := figures.get("ica_seconds"):
            sizes += f", from {format_range(seconds)} s of data"
    removed = f"a mean of {n_removed.mean():.1f} components were removed{add_range(n_removed)}"
    return f"ICA decomposed {sizes}; {removed if n_removed.any() else 'none was removed from anyone'}."


def _for_some(text: str, n_some: int, n_all: int, otherwise: str) -> str:
    if n_some in (0, n_all):
        return text if n_some else otherwise
    return f"{text} for {n_some} of {n_all} participants, and else {otherwise}"


def _describe_fit(settings: Component) -> str:
    manner = "on a subset of the samples, from a FastICA start and to a loose tolerance"
    return (
        "by extended Infomax ICA (Lee et al., 1999), fitted by the Picard algorithm (Ablin et al., 2018) "
        f"{'to convergence' if settings.ica.method == 'infomax' else manner}"
    )


def _describe_unfinished_fits(cohort: CohortResults) -> str:
    n_unfinished = 0
    for verdict in cohort.record.verdicts.values():
        if any(notice.code == "ica_not_converged" for notice in verdict.notices):
            n_unfinished += 1
    if not n_unfinished:
        return ""
    return f" (for {n_unfinished} of {len(cohort.people)} participants, the fit stopped at its last iteration instead)"


def _describe_rule(settings: Component) -> str:
    ocular = settings.ocular
    if ocular.rule == "events":
        return (
            "removed one by one while they explained at least "
            f"{BLINK.least_explained_percent:g}% of the power of the blink-locked average, or "
            f"{SACCADE.least_explained_percent:g}% of that of the saccade-locked average in the horizontal EOG (more "
            "if they stood out little at these events or peaked away from the eyes, and down to a third while much "
            "was left)"
        )
    if not (settings.eog.horizontal or settings.eog.vertical):
        return "chosen by inspection"
    return (
        f"removed if they correlated at least {ocular.min_correlation:g} with a bipolar EOG channel, were at least "
        f"{ocular.min_focality:g} times as large there as on the scalp, and reached "
        f"{ocular.min_veog_peak_uv:g} µV in the VEOG or {ocular.min_heog_peak_uv:g} µV in the HEOG"
    )
