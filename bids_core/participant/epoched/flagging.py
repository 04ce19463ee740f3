"""Running the artifact detectors, and comparing thresholds."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray
from bids_core.erp.cleaning.artifacts import Extremes, choose_threshold, measure_extremes
from bids_core.erp.noise import split_into_contributions
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles, match_channel
from bids_core.participant.epoched.reject_by_annotation import MARKED, AnnotatedEpochs
from bids_core.participant.epoched.scoring import compute_mean_amplitude_sme
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.sections.detectors import TUNABLE_DETECTOR

_SWEEP_STEP_UV = 5
_MAX_SWEEP_STEPS = 60


@dataclass(frozen=True)
class Flags:
    by_detector: dict[str, BoolArray]
    by_stretch: dict[str, BoolArray]
    """The epochs that touch a faulty or a marked stretch, by its kind."""
    by_channel: dict[str, BoolArray]
    """The epochs that a channel has a fault in, or that a detector flags there."""
    flagged: BoolArray
    thresholds_uv: dict[str, float]
    sweep: pd.DataFrame | None
    tested: dict[str, list[str]]
    """Each detector's channels."""
    extremes: dict[str, Extremes]
    """What it found at them."""
    faults: dict[tuple[str, str], BoolArray]
    """The epochs that touch a fault, by the fault's name and the channel's."""

    def find_sole_causes(self, trials: Trials) -> dict[str, BoolArray]:
        """Per channel, the epochs that would be accepted but for it."""
        is_sole = (sum(self.by_channel.values()) == 1) & ~self.by_stretch[MARKED] & ~trials.epochs.has_boundary
        return {name: flagged & is_sole for name, flagged in self.by_channel.items()}


def flag_artifacts(
    trials: Trials,
    touched: AnnotatedEpochs,
    tested: dict[str, list[str]],
    component: Component,
    chosen_uv: dict[str, float] | None = None,
) -> Flags:
    """`tested` has each detector's channels, and `chosen_uv` the thresholds if "auto" is not to choose again."""
    epochs, by_stretch, extremes = trials.epochs, touched.by_stretch, {}
    for name, channels in tested.items():
        data = trials.pick(channels)
        extremes[name] = measure_extremes(data, epochs.first_offset, epochs.sfreq, component.detectors[name])
    settings = {name: found.detector.threshold_uv for name, found in extremes.items()}
    thresholds = chosen_uv or {name: value for name, value in settings.items() if value != "auto"}
    sweep = None
    if TUNABLE_DETECTOR in extremes:
        others = [extremes[name].flag(value) for name, value in thresholds.items() if name != TUNABLE_DETECTOR]
        sweep = _sweep(extremes[TUNABLE_DETECTOR], np.any([*others, *by_stretch.values()], axis=0), trials, component)
        if TUNABLE_DETECTOR not in thresholds:
            columns = (sweep[name].to_numpy() for name in ("threshold_uv", "mean_amplitude_sme", "percent_rejected"))
            thresholds[TUNABLE_DETECTOR] = choose_threshold(*columns)
        sweep["used"] = sweep["threshold_uv"] == thresholds[TUNABLE_DETECTOR]
    by_detector = {name: found.flag(thresholds[name]) for name, found in extremes.items()}
    by_channel = touched.by_channel
    for name, found in extremes.items():
        for channel, flagged in zip(tested[name], found.flag_channels(thresholds[name]).T, strict=True):
            by_channel[channel] = flagged | by_channel.get(channel, False)
    flagged = np.any([*by_detector.values(), *by_stretch.values()], axis=0)
    return Flags(by_detector, by_stretch, by_channel, flagged, thresholds, sweep, tested, extremes, touched.faults)


def find_tested_channels(
    trials: Trials, bad: Collection[str], roles: ChannelRoles, component: Component
) -> dict[str, list[str]]:
    """For each detector that can run. A bad EOG electrode is not interpolated, and is tested only if it is named."""
    tested = {}
    for name, detector in component.detectors.items():
        wanted = detector.channels
        if isinstance(wanted, str):
            wanted = tuple(each for each in getattr(roles, wanted) if each in roles.scalp or each not in bad)
        channels = [found for channel in wanted if (found := match_channel(channel, trials.row_names))]
        if detector.enabled and channels:
            tested[name] = channels
    return tested


def warn_of_idle_detectors(flags: Flags, component: Component) -> None:
    for name, detector in component.detectors.items():
        if detector.enabled and name not in flags.by_detector:
            wanted = (
                f"{detector.channels} channel" if isinstance(detector.channels, str) else " or ".join(detector.channels)
            )
            notify("detector_idle", detector=name, wanted=wanted)


def _sweep(tunable: Extremes, by_others: BoolArray, trials: Trials, component: Component) -> pd.DataFrame:
    low, high = tunable.detector.auto_range_uv
    step = max(_SWEEP_STEP_UV, np.ceil((high - low) / _MAX_SWEEP_STEPS))
    fixed = [] if tunable.detector.threshold_uv == "auto" else [tunable.detector.threshold_uv]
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
