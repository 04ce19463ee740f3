"""Running the artifact detectors, and comparing thresholds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray
from bids_core.erp.cleaning.adaptive_limits import AT_MEASURED_SITE, ELSEWHERE, adapt_limit
from bids_core.erp.cleaning.artifacts import Extremes, choose_threshold, measure_extremes
from bids_core.erp.noise import split_into_contributions
from bids_core.measuring.scoring import compute_mean_amplitude_sme
from bids_core.measuring.trials import Trials
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles, match_channel
from bids_core.participant.epoched.reject_by_annotation import MARKED, AnnotatedEpochs
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.sections.detectors import TUNABLE_DETECTOR, Detector

_SWEEP_STEP_UV = 5
_MAX_SWEEP_STEPS = 60


@dataclass(frozen=True)
class Flags:
    by_detector: dict[str, BoolArray]
    by_annotation: dict[str, BoolArray]
    """The epochs that touch a signal loss or a segment marked as bad, by its kind."""
    by_channel: dict[str, BoolArray]
    """The epochs that a channel has a fault in, or that a detector flags there."""
    flagged: BoolArray
    thresholds_uv: dict[str, float]
    sweep: pd.DataFrame | None
    tested: dict[str, list[str]]
    """Each detector's channels."""
    extremes: dict[str, Extremes]
    """What it found at them."""
    by_loss_and_channel: dict[tuple[str, str], BoolArray]
    """The epochs that touch a signal loss, by its kind and its channel."""

    def find_sole_causes(self, trials: Trials) -> dict[str, BoolArray]:
        """Per channel, the epochs that would be accepted but for it."""
        is_sole = (sum(self.by_channel.values()) == 1) & ~self.by_annotation[MARKED] & ~trials.epochs.has_boundary
        return {name: flagged & is_sole for name, flagged in self.by_channel.items()}


def flag_artifacts(
    trials: Trials,
    annotated: AnnotatedEpochs,
    tested: dict[str, list[str]],
    component: Component,
    chosen_uv: dict[str, float] | None = None,
) -> Flags:
    """Run the detectors on their `tested` channels. `chosen_uv` has the limits if they are not to be chosen again."""
    extremes = run_detectors(trials, tested, component)
    is_annotated = np.any(list(annotated.by_annotation.values()), axis=0)
    thresholds = chosen_uv or choose_limits(extremes, ~is_annotated & ~trials.epochs.has_boundary, component)
    sweep = None
    if TUNABLE_DETECTOR in extremes:
        others = [extremes[name].flag(value) for name, value in thresholds.items() if name != TUNABLE_DETECTOR]
        by_others = np.any([*others, is_annotated], axis=0)
        sweep = _sweep(extremes[TUNABLE_DETECTOR], thresholds.get(TUNABLE_DETECTOR), by_others, trials, component)
        if TUNABLE_DETECTOR not in thresholds:
            columns = (sweep[name].to_numpy() for name in ("threshold_uv", "mean_amplitude_sme", "percent_rejected"))
            thresholds[TUNABLE_DETECTOR] = choose_threshold(*columns)
        sweep["used"] = sweep["threshold_uv"] == thresholds[TUNABLE_DETECTOR]
    return replace(apply_limits(extremes, annotated, tested, thresholds), sweep=sweep)


def run_detectors(trials: Trials, tested: dict[str, list[str]], component: Component) -> dict[str, Extremes]:
    """What each detector finds on its `tested` channels."""
    epochs = trials.epochs
    extremes = {}
    for name, channels in tested.items():
        data = trials.pick(channels)
        extremes[name] = measure_extremes(data, epochs.first_offset, epochs.sfreq, component.detectors[name])
    return extremes


def apply_limits(
    extremes: dict[str, Extremes],
    annotated: AnnotatedEpochs,
    tested: dict[str, list[str]],
    thresholds: dict[str, float],
) -> Flags:
    """The flags at these limits in µV, with no sweep."""
    by_annotation = annotated.by_annotation
    by_detector = {name: found.flag(thresholds[name]) for name, found in extremes.items()}
    by_channel = annotated.by_channel
    for name, found in extremes.items():
        for channel, flagged in zip(tested[name], found.flag_channels(thresholds[name]).T, strict=True):
            by_channel[channel] = flagged | by_channel.get(channel, False)
    flagged = np.any([*by_detector.values(), *by_annotation.values()], axis=0)
    return Flags(
        by_detector=by_detector,
        by_annotation=by_annotation,
        by_channel=by_channel,
        flagged=flagged,
        thresholds_uv=thresholds,
        sweep=None,
        tested=tested,
        extremes=extremes,
        by_loss_and_channel=annotated.by_loss_and_channel,
    )


def choose_limits(extremes: dict[str, Extremes], is_intact: BoolArray, component: Component) -> dict[str, float]:
    """Each detector's limit in µV, unless it is "auto". Only the intact epochs show how large a person's EEG is."""
    limits_uv = {}
    for name, found in extremes.items():
        fixed_uv = found.detector.threshold_uv
        if fixed_uv == "auto":
            continue
        if component.is_adaptive(name):
            _, sizes_uv = found.rank_channels()
            leeway = AT_MEASURED_SITE if found.detector.channels == "measured" else ELSEWHERE
            limits_uv[name] = adapt_limit(sizes_uv[is_intact].max(axis=1), fixed_uv, leeway)
        else:
            limits_uv[name] = fixed_uv
    return limits_uv


def find_tested_channels(
    trials: Trials, bad: Collection[str], roles: ChannelRoles, component: Component
) -> dict[str, list[str]]:
    """For each detector that can run, the channels that it tests."""
    tested = {}
    for name, detector in component.detectors.items():
        matches = [match_channel(wanted, trials.row_names) for wanted in _list_wanted(detector, trials, bad, roles)]
        channels = [channel for channel in matches if channel]
        if detector.enabled and channels:
            tested[name] = channels
    return tested


def _list_wanted(detector: Detector, trials: Trials, bad: Collection[str], roles: ChannelRoles) -> Sequence[str]:
    """A bad EOG electrode is not interpolated, and is tested only if it is named."""
    if detector.channels == "scalp":
        return roles.scalp
    if detector.channels == "monopolar":
        return [name for name in roles.monopolar if name in roles.scalp or name not in bad]
    if detector.channels == "measured":
        return [name for name in trials.main.channels if name in roles.scalp]
    return detector.channels


def warn_of_idle_detectors(flags: Flags, component: Component) -> None:
    for name, detector in component.detectors.items():
        if not detector.enabled or name in flags.by_detector:
            continue
        if detector.channels == "measured":  # the measurement is of the EOG
            continue
        if isinstance(detector.channels, str):
            notify("detector_idle", detector=name, wanted=f"{detector.channels} channel")
        else:
            notify("detector_idle", detector=name, wanted=" or ".join(detector.channels))


def _sweep(
    tunable: Extremes, used_uv: float | None, by_others: BoolArray, trials: Trials, component: Component
) -> pd.DataFrame:
    """The share of rejected epochs and the SME at each threshold of the detector's range, and at the one in use."""
    low, high = tunable.detector.auto_range_uv
    if used_uv is not None and component.is_adaptive(TUNABLE_DETECTOR):
        high = max(high, used_uv)
    step = max(_SWEEP_STEP_UV, np.ceil((high - low) / _MAX_SWEEP_STEPS))
    fixed = [] if used_uv is None else [used_uv]
    formula, measurement = component.formulas[component.scored_wave], component.all_measurements[MAIN]
    rows, by_count = [], {}
    for threshold in np.unique([*np.arange(low, high, step), high, *fixed]):
        flagged = by_others | tunable.flag(threshold)
        n_rejected = int(np.sum(flagged | trials.epochs.has_boundary))
        if n_rejected not in by_count:  # thresholds that reject as many epochs reject the same ones
            contributions = split_into_contributions(trials.at_site, trials.accepted(flagged), formula)
            by_count[n_rejected] = compute_mean_amplitude_sme(
                contributions, trials.epochs.times_ms, measurement, component
            )
        rows.append((threshold, 100 * n_rejected / len(flagged), by_count[n_rejected]))
    return pd.DataFrame(rows, columns=["threshold_uv", "percent_rejected", "mean_amplitude_sme"])
