"""Running the artifact detectors, and comparing thresholds."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray
from bids_core.erp.cleaning.artifacts import Extremes, choose_threshold, measure_extremes
from bids_core.participant.continuous.layout import Layout, match_channel
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component
from bids_core.settings.detectors import TUNABLE_DETECTOR

logger = logging.getLogger(__name__)

_SWEEP_STEP_UV = 5
_MAX_SWEEP_STEPS = 60


@dataclass(frozen=True)
class Flags:
    by_detector: dict[str, BoolArray]
    flagged: BoolArray
    thresholds_uv: dict[str, float]
    sweep: pd.DataFrame | None


def flag_artifacts(trials: Trials, layout: Layout, component: Component) -> Flags:
    extremes = _measure(trials, layout, component)
    settings = {name: found.detector.threshold_uv for name, found in extremes.items()}
    thresholds = {name: value for name, value in settings.items() if value != "auto"}
    sweep = None
    if TUNABLE_DETECTOR in extremes:
        others = [extremes[name].flag(value) for name, value in thresholds.items() if name != TUNABLE_DETECTOR]
        sweep = _sweep(extremes[TUNABLE_DETECTOR], _any_of(others, trials), trials, component)
        if TUNABLE_DETECTOR not in thresholds:
            columns = (sweep[name].to_numpy() for name in ("threshold_uv", "mean_amplitude_sme", "percent_rejected"))
            thresholds[TUNABLE_DETECTOR] = choose_threshold(*columns)
        sweep["used"] = sweep["threshold_uv"] == thresholds[TUNABLE_DETECTOR]
    by_detector = {name: found.flag(thresholds[name]) for name, found in extremes.items()}
    return Flags(by_detector, _any_of(list(by_detector.values()), trials), thresholds, sweep)


def _any_of(flags: list[BoolArray], trials: Trials) -> BoolArray:
    return np.any([np.zeros(len(trials.epochs.events), bool), *flags], axis=0)


def _measure(trials: Trials, layout: Layout, component: Component) -> dict[str, Extremes]:
    epochs, extremes = trials.epochs, {}
    for name, detector in component.detectors.items():
        if not detector.enabled:
            continue
        wanted = getattr(layout, detector.channels) if isinstance(detector.channels, str) else detector.channels
        rows = [
            trials.channels.index(found) for channel in wanted if (found := match_channel(channel, trials.channels))
        ]
        if rows:
            extremes[name] = measure_extremes(epochs.data[:, rows], epochs.first_offset, epochs.sfreq, detector)
        else:
            logger.warning(f"The detector {name} did not run, since there is no {' or '.join(wanted)}.")
    return extremes


def _sweep(tunable: Extremes, by_others: BoolArray, trials: Trials, component: Component) -> pd.DataFrame:
    low, high = tunable.detector.auto_range_uv
    step = max(_SWEEP_STEP_UV, np.ceil((high - low) / _MAX_SWEEP_STEPS))
    fixed = [] if tunable.detector.threshold_uv == "auto" else [tunable.detector.threshold_uv]
    formula = component.formulas[component.scored_wave]
    rows, by_count = [], {}
    for threshold in np.unique([*np.arange(low, high, step), high, *fixed]):
        flagged = by_others | tunable.flag(threshold)
        n_rejected = int(np.sum(flagged | trials.epochs.has_boundary))
        if n_rejected not in by_count:  # thresholds that reject as many epochs reject the same ones
            by_count[n_rejected] = trials.compute_sme(
                trials.accepted(flagged), formula, component.measurement.window_ms
            )
        rows.append((threshold, 100 * n_rejected / len(flagged), by_count[n_rejected]))
    return pd.DataFrame(rows, columns=["threshold_uv", "percent_rejected", "mean_amplitude_sme"])
