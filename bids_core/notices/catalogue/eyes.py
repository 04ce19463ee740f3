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
        cause="The recording is short for so many channels, or much of it was too noisy to train on. Components may "
        "then mix the eyes with the brain.",
        remedy="Look under Ocular correction on the participant's page. If the blinks are gone, none is needed. "
        "Otherwise raise `[training] threshold_uv`, or lower `[ica] max_components`.",
    ),
    Kind(
        "ica_not_converged",
        Severity.WARNING,
        "ICA did not converge. Check the removed components.",
        cause="The fit stopped at its last iteration. The large components of the eyes may be sound all the same.",
        remedy="Look under Ocular correction on the participant's page. If the blinks are gone and the removed "
        "components lie at the eyes, none is needed.",
    ),
    Kind(
        "channels_uncorrected",
        Severity.WARNING,
        "The weights in {file} do not cover {channels}, which stay uncorrected.",
        cause="The imported ICA weights were made from fewer channels, so the others keep their blinks.",
        remedy="Give weights of all channels, or remove `[ica] weights_file`, so that ICA is fitted.",
    ),
    Kind(
        "many_components",
        Severity.ALARM,
        "{n_removed} were removed; the ERP CORE authors took 1 to 4.",
        cause="More components were taken for the eyes than is usual. ICA may have split the blinks, or brain signal "
        "may go with them.",
        remedy="Open Ocular correction on the participant's page. Keep any component whose topography and time course "
        "do not look like the eyes, save, and run again with `--overrides`.",
    ),
    Kind(
        "components_spared",
        Severity.NOTE,
        "Kept although they hold some of the eyes' signal: components {components}. Removing any of them too would "
        "change modelled brain sources by over {limit_percent}%.",
        cause="ICA mixed the eyes with the brain, mostly because the recording is short or noisy, or has few channels.",
        remedy="None is needed, unless BLINKS LEFT or SACCADES LEFT is given too.",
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
        cause="There is no electrode near the eyes, or too few blinks were found in it. So nothing shows whether "
        "blinks are still in the data.",
        remedy="Check that `[eog] vertical` names the electrodes at the eye, or else the most frontal site. If it "
        'does and the person hardly blinked, none is needed. With no such site, set `[ica] method = "none"` and rely '
        "on rejection.",
    ),
    Kind(
        "brain_removed",
        Severity.ALARM,
        "the correction leaves only {percent_left:.0f}% of the background EEG at {channels}, and probably as little "
        "of the effect. Choose other components on this participant's page or, with few channels, set [ica] method = "
        '"none".',
        cause="Under half of the background EEG's amplitude is left at the measurement site. The removed components "
        "hold brain signal too, so the effect is probably too small.",
        remedy="Open Ocular correction on the participant's page, keep the component that does not lie at the eyes, "
        'save, and run again with `--overrides`. With under about 20 channels, consider `[ica] method = "none"`.',
    ),
    Kind(
        "blinks_left",
        Severity.ALARM,
        "the correction leaves {percent_left:.0f}% of the blinks' power (limit {limit_percent:g}%), and "
        "{after_uv:.0f} of their {before_uv:.0f} µV in the EOG. On this participant's page, choose other components "
        "under Ocular correction, or exclude them.",
        cause="Over 7% of the blinks' power is left after the correction. ICA did not separate them, or their "
        "component was not chosen. What is left can cost trials, or pass for a frontal effect.",
        remedy="Open Ocular correction on the participant's page, and try removing a further component that lies at "
        "the eyes: the blinks' average follows at once. Save, and run again with `--overrides`. If none helps, "
        "consider excluding the person.",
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
        cause="Over 20% of the saccades' power is left in the horizontal EOG. Or the conditions differ there by 16 µV "
        "in some 200 ms of the epoch, and over 40% of that is left. It can pass for a lateralized effect.",
        remedy="Open Ocular correction on the participant's page, and try removing a component with opposite signs at "
        "the two temples. Save, and run again with `--overrides`. If none helps, consider excluding the person.",
    ),
    Kind(
        "eog_difference",
        Severity.ALARM,
        _word_eog_difference,
        cause="In the measurement window, the corrected EOG differs between the conditions by 3.2 µV and 2.5 standard "
        "errors, and what spreads to the site is at least 0.1 µV and a fifth of the score. The eyes may pass for the "
        "effect. Where frontal sites stand in for the EOG, it can also be a true frontal effect.",
        remedy="Compare the EOG's averages with the ERP on the participant's page, and try other components under "
        "Ocular correction. This alarm depends on the score, so if you exclude for it, apply one rule to everyone and "
        "report it.",
        reveals_effect=True,
    ),
    Kind(
        "eyes_not_rejected",
        Severity.ALARM,
        "the limit of the detector {detector} was raised from {fixed_uv:g} to {limit_uv:g} µV, and in the accepted "
        "trials {channel} differs between the conditions by {difference_uv:.1f} µV over the period that it tests. "
        "Consider excluding this participant, or set adaptive = false for that detector.",
        cause="An adaptive limit on the EOG was raised, and in the accepted trials that EOG differs between the "
        "conditions by 3.2 µV and 2.5 standard errors. Blinks or glances at the stimulus are so frequent, or the EOG "
        "so noisy, that they count as ordinary.",
        remedy="Where such trials must go, as for an N2pc, give that detector `adaptive = false` in "
        "`[detectors.NAME]`. Or exclude the person.",
    ),
    Kind(
        "gaze",
        Severity.ALARM,
        "Residual eye movement; the corrected HEOG differs by {difference_uv:.1f} µV between left and right trials "
        "(limit {limit_uv:g}).",
        cause="The corrected HEOG differs between left and right trials by `[exclusion] max_heog_difference_uv` or "
        "more. The participant looked towards the targets, which can pass for a lateralized effect.",
        remedy="Check under Ocular correction on the participant's page that the component of the saccades was "
        "removed. To exclude everyone with this alarm, set `[exclusion] exclude_for_heog = true`.",
    ),
)
