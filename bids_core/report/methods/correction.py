"""The methods text on the ocular correction."""

from bids_core.report.methods.analysis import GroupAnalysis


def describe_correction(analysis: GroupAnalysis) -> str:
    ica, ocular, record = analysis.settings.ica, analysis.settings.ocular, analysis.record
    has_eog = analysis.settings.eog.horizontal or analysis.settings.eog.vertical
    if ica.method == "none" or not (has_eog or (analysis.people["removed_components"] != "").any()):
        return "ocular artifacts were not corrected."
    limit = analysis.settings.training.threshold_uv
    limit_text = (
        "400 µV peak to peak (more for people with large blinks)" if limit == "auto" else f"{limit:g} µV peak to peak"
    )
    manner = (
        "to convergence"
        if ica.method == "infomax"
        else "on a subset of the samples, from a FastICA start and to a loose tolerance"
    )
    fitted = (
        f"by extended Infomax ICA (Lee et al., 1999), fitted with Picard (Ablin et al., 2018) {manner}, after breaks "
        f"and stretches over {limit_text} had been cut"
    )
    n_imported, n = record.n_with_imported_weights, len(analysis.people)
    imported = "with ICA weights imported from EEGLAB files"
    how = (
        fitted
        if not n_imported
        else imported
        if n_imported == n
        else f"{imported} for {n_imported} of {n} participants, and else {fitted}"
    )
    automatic = (
        f"removed if they correlated at least {ocular.min_correlation:g} with a bipolar EOG channel, were at least "
        f"{ocular.min_focality:g} times as large there as on the scalp, and reached "
        f"{ocular.min_veog_peak_uv:g} µV in the VEOG or {ocular.min_heog_peak_uv:g} µV in the HEOG"
    )
    automatic = automatic if has_eog else "chosen by inspection"
    n_listed = record.n_with_listed_components
    listed = "removed as listed with the weights"
    choice = (
        automatic
        if not n_listed
        else listed
        if n_listed == n
        else f"{listed} for {n_listed} of {n} participants, and else {automatic}"
    )
    return f"ocular artifacts were corrected {how}. Components were {choice}."
