"""Warning where an adaptive limit lets through the blinks or glances that a detector is there to reject."""

from bids_core.erp.cleaning.eye_differences import BinContrast, is_beyond_chance
from bids_core.measuring.trials import Trials
from bids_core.notices import notify
from bids_core.participant.epoched.flagging import Flags
from bids_core.settings.component import Component


def warn_of_raised_eye_limits(trials: Trials, flags: Flags, component: Component) -> None:
    """A detector on the uncorrected EOG guards what the person saw, which no correction restores.

    Its limit rises with large EEG, and also with a glance at most stimuli. Only the latter follows the conditions.
    """
    formula = component.formulas[component.scored_wave]
    accepted = trials.accepted(flags.flagged)
    times_ms = trials.epochs.times_ms
    for name, channels in flags.tested.items():
        detector = component.detectors[name]
        limit_uv = flags.thresholds_uv[name]
        if not component.is_adaptive(name) or limit_uv == detector.threshold_uv:
            continue
        period_ms = detector.period_ms or (times_ms[0], times_ms[-1])
        contrast = BinContrast(formula, accepted, times_ms, period_ms)
        for channel in channels:
            if not channel.endswith("_uncorrected"):
                continue
            eog = trials.pick([channel])[:, 0]
            difference_uv = contrast.difference(eog)
            if is_beyond_chance(difference_uv, contrast.standard_error(eog)):
                notify(
                    "eyes_not_rejected",
                    detector=name,
                    fixed_uv=detector.threshold_uv,
                    limit_uv=limit_uv,
                    channel=channel,
                    difference_uv=abs(difference_uv),
                )
