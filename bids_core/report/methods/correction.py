"""The methods text on the ocular correction."""

from bids_core.erp.cleaning.eye_events import BLINK, SACCADE
from bids_core.report.methods.analysis import GroupAnalysis
from bids_core.report.methods.preparation import count_without
from bids_core.settings.component import Component


def describe_correction(analysis: GroupAnalysis) -> str:
    settings, record, n = analysis.settings, analysis.record, len(analysis.people)
    n_without, why = count_without("ica.method", analysis), "the stored epochs were too few or too short for ICA"
    if settings.ica.method == "none":
        return f"ocular artifacts were not corrected{f', since {why}' * bool(n_without)}."
    if (analysis.people["removed_components"] == "").all():
        return "ocular artifacts were not corrected, since no ICA component was removed for anyone."
    has_breaks = not record.handlings or not all(own.stored_epoch_ms for own in record.handlings)
    imported = "with ICA weights imported from EEGLAB files"
    how = _for_some(imported, record.n_with_imported_weights, n, _describe_fit(settings, has_breaks))
    choice = _for_some(
        "removed as listed with the weights", record.n_with_listed_components, n, _describe_rule(settings)
    )
    n_former = record.n_with_0_1_decomposition if settings.ocular.rule != "0.1.0" else 0
    former = (
        f" For {n_former} of {n} participants, the filtering, bad channels and decomposition were those of bids-core "
        "0.1.0, from which their components had been chosen by inspection."
    )
    uncorrected = f" For {n_without} of {n} participants {why}, and nothing was corrected." * bool(n_without)
    return f"ocular artifacts were corrected {how}. Components were {choice}.{former * bool(n_former)}{uncorrected}"


def _for_some(text: str, n_some: int, n_all: int, otherwise: str) -> str:
    if n_some in (0, n_all):
        return text if n_some else otherwise
    return f"{text} for {n_some} of {n_all} participants, and else {otherwise}"


def _describe_fit(settings: Component, has_breaks: bool) -> str:
    limit, band = settings.training.threshold_uv, settings.ica.band_hz
    limit_text = (
        "400 µV peak to peak (more for people with large blinks)" if limit == "auto" else f"{limit:g} µV peak to peak"
    )
    manner = "on a subset of the samples, from a FastICA start and to a loose tolerance"
    text = (
        "by extended Infomax ICA (Lee et al., 1999), fitted with Picard (Ablin et al., 2018) "
        f"{'to convergence' if settings.ica.method == 'infomax' else manner}, after {'breaks and ' * has_breaks}"
        f"stretches over {limit_text} had been cut"
    )
    if band == "none" or settings.ocular.rule == "0.1.0":
        return text
    return f"{text}, on a copy band-passed from {band[0]:g} to {band[1]:g} Hz whose weights were applied to the data"


def _describe_rule(settings: Component) -> str:
    ocular = settings.ocular
    if ocular.rule == "events":
        return (
            "removed one by one while they explained at least "
            f"{BLINK.least_explained_percent:g}% of the power of the blink-locked average on the scalp, or "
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
