"""Notices on ICA, and on what it leaves of the eyes."""

from bids_core.notices.notice import Kind, Severity


def _word_eog_difference(
    eog: str, difference_uv: float, at_site_uv: float | None, score_uv: float, has_ica: bool
) -> str:
    if at_site_uv is None:
        part = f"could make much of the score's {score_uv:.1f} µV, but this EOG sees too little of them to say how much"
    else:
        part = f"make {at_site_uv:.1f} µV of the score's {score_uv:.1f}"
    if has_ica:
        remedy = "On this participant's page, choose other components under Ocular correction, or exclude them."
    else:
        remedy = "Look at the EOG on this participant's page, and consider excluding them."
    return (
        f"the EOG ({eog}) differs between the conditions by {difference_uv:.1f} µV in the measurement window. If that "
        f"is the eyes, they {part}. {remedy}"
    )


KINDS = (
    Kind(
        "ica_short_training",
        Severity.WARNING,
        "ICA had only {seconds:.0f} s to learn from. Check the removed components.",
        cause="The recording is short for so many channels, or much of it was too noisy to train on.",
        remedy="Raise [training] threshold_uv, or lower [ica] max_components.",
    ),
    Kind(
        "ica_not_converged",
        Severity.WARNING,
        "ICA did not converge. Check the removed components.",
        cause="The fit stopped at its last iteration.",
        remedy="Look at the components on the participant's page.",
    ),
    Kind(
        "channels_uncorrected",
        Severity.WARNING,
        "The weights in {file} do not cover {channels}, which stay uncorrected.",
        cause="Imported ICA weights were made from fewer channels.",
        remedy="Give weights of all channels, or let ICA be fitted.",
    ),
    Kind(
        "many_components",
        Severity.ALARM,
        "{n_removed} were removed; the ERP CORE authors took 1 to 4.",
        cause="More components were taken for the eyes than is usual.",
        remedy="Look at them on the participant's page.",
    ),
    Kind(
        "components_spared",
        Severity.NOTE,
        "Kept although they hold some of the eyes' signal: components {components}. Removing any of them too would "
        "change modelled brain sources by over {limit_percent}%.",
        cause="ICA mixed the eyes with the brain, mostly because the recording is short or noisy, or has few channels.",
        remedy="None, unless a warning says that blinks or saccades are left.",
    ),
    Kind(
        "blinks_unchecked",
        Severity.ALARM,
        {
            "no EOG": "there is no EOG and no site on the forehead, so blinks are neither found nor checked. Name the "
            'most frontal site in [eog] vertical, or set [ica] method = "none" and rely on rejection.',
            "too few": "too few were found in {eog} to choose or check components by. Look at the EOG, and at whether "
            "[eog] vertical names the right channels.",
        },
        cause="No channel shows enough blinks.",
        remedy="Check [eog] vertical.",
    ),
    Kind(
        "brain_removed",
        Severity.ALARM,
        "the correction leaves only {percent_left:.0f}% of the background EEG at {channels}, and probably as little "
        "of the effect. Choose other components on this participant's page or, with few channels, set [ica] method = "
        '"none".',
        cause="The removed components hold brain signal too.",
        remedy='Choose other components, or set [ica] method = "none".',
    ),
    Kind(
        "blinks_left",
        Severity.ALARM,
        "the correction leaves {percent_left:.0f}% of the blinks' power (limit {limit_percent:g}%), and "
        "{after_uv:.0f} of their {before_uv:.0f} µV in the EOG. On this participant's page, choose other components "
        "under Ocular correction, or exclude them.",
        cause="ICA did not separate the blinks, or their component was not chosen.",
        remedy="Choose other components, or exclude the participant.",
    ),
    Kind(
        "saccades_left",
        Severity.ALARM,
        {
            "power": "the correction leaves {percent_left:.0f}% of the saccades' power (limit {limit_percent:g}%), "
            "and {after_uv:.0f} of their {before_uv:.0f} µV in the EOG. On this participant's page, choose other "
            "components under Ocular correction, or exclude them.",
            "gaze": "the gaze differs between the conditions by {before_uv:.0f} µV in {eog}, and the correction "
            "leaves {after_uv:.0f} µV of it. On this participant's page, choose other components under Ocular "
            "correction, or exclude them.",
        },
        cause="ICA did not separate the eye movements, or their component was not chosen.",
        remedy="Choose other components, or exclude the participant.",
    ),
    Kind(
        "eog_difference",
        Severity.ALARM,
        _word_eog_difference,
        cause="The eyes behave differently in the conditions, by enough to pass for the effect.",
        remedy="Choose other components, or exclude the participant.",
        reveals_effect=True,
    ),
    Kind(
        "eyes_not_rejected",
        Severity.ALARM,
        "the limit of the detector {detector} was raised from {fixed_uv:g} to {limit_uv:g} µV, and in the accepted "
        "trials {channel} differs between the conditions by {difference_uv:.1f} µV over the period that it tests. "
        "Consider excluding this participant, or set adaptive = false for that detector.",
        cause="Blinks or glances at the stimulus are so frequent, or the EOG so noisy, that they count as ordinary.",
        remedy="Exclude the participant, or give the detector adaptive = false.",
    ),
    Kind(
        "gaze",
        Severity.ALARM,
        "Residual eye movement; the corrected HEOG differs by {difference_uv:.1f} µV between left and right trials "
        "(limit {limit_uv:g}).",
        cause="The participant looked towards the targets.",
        remedy="Exclude the participant, or set [exclusion] exclude_for_heog = true.",
    ),
)
