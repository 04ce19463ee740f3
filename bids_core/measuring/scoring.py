"""The scores of one wave at one site, each with its standardized measurement error (SME)."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, nearest_window
from bids_core.erp.noise import (
    Contribution,
    bootstrap_waves,
    compute_analytic_sme,
    has_spread,
    split_into_contributions,
)
from bids_core.erp.scores import compute_scores, smooth_waves, windows_of
from bids_core.settings.component import Component
from bids_core.settings.formulas import Formula
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import score_kind
from bids_core.settings.sections.measurement import Lowpass

TOO_FEW = "needs at least two trials in each bin"

Measure = tuple[str, float, str]
"""Name, value and note."""


class WaveScorer:
    """Resamples and low-passes once, however many measurements score the wave. None of its bins may be empty."""

    def __init__(
        self,
        by_side: Mapping[str, FloatArray],
        accepted: Mapping[str, BoolArray],
        formula: Formula,
        times_ms: FloatArray,
        component: Component,
    ) -> None:
        self._times_ms, self._component = times_ms, component
        self._wave = np.sum([t.weight * by_side[t.side][accepted[t.bin]].mean(axis=0) for t in formula.terms], axis=0)
        self._contributions = split_into_contributions(by_side, accepted, formula)
        self._lowpassed: dict[Lowpass | None, FloatArray] = {}

    def measure(self, measurement: Measurement) -> Iterator[Measure]:
        if measurement.scores == ("mean_amplitude",):
            rows = smooth = self._wave[None]
        else:
            rows = self._resampled
            if measurement.lowpass not in self._lowpassed:
                self._lowpassed[measurement.lowpass] = smooth_waves(rows, self._times_ms, measurement)
            smooth = self._lowpassed[measurement.lowpass]
        scores = compute_scores(rows, smooth, self._times_ms, windows_of(measurement), measurement.scores)
        for name, values in scores.values.items():
            yield name, float(values[0]), scores.note(name, 0)
            is_analytic = score_kind(name).sme == "analytic"
            yield f"{name}_sme", *(self._compute_sme(measurement) if is_analytic else _summarize_resamples(values))

    @cached_property
    def _resampled(self) -> FloatArray:
        """The wave itself is the first row, and its resamples are the others."""
        if not has_spread(self._contributions):
            return self._wave[None]
        settings = self._component.measurement
        return np.vstack([self._wave, bootstrap_waves(self._contributions, settings.n_bootstraps, settings.seed)])

    def _compute_sme(self, measurement: Measurement) -> tuple[float, str]:
        sme = compute_mean_amplitude_sme(self._contributions, self._times_ms, measurement, self._component)
        return sme, TOO_FEW if np.isnan(sme) else ""


def compute_mean_amplitude_sme(
    contributions: list[Contribution], times_ms: FloatArray, measurement: Measurement, component: Component
) -> float:
    is_subtracted = measurement.baseline_ms == component.epochs.baseline_ms
    baseline = None if is_subtracted else nearest_window(times_ms, measurement.baseline_ms)
    return compute_analytic_sme(contributions, nearest_window(times_ms, measurement.window_ms), baseline)


def _summarize_resamples(values: FloatArray) -> tuple[float, str]:
    value, resampled = values[0], values[1:]
    found = resampled[~np.isnan(resampled)]
    if not len(resampled):
        return np.nan, TOO_FEW
    if np.isnan(value):
        return np.nan, "the score has no value"
    if len(found) < 2:
        return np.nan, "fewer than two resamples have a value"
    remarks = []
    if len(found) < len(resampled):
        remarks.append(f"from the {len(found)} of {len(resampled)} resamples that have a value")
    if np.ptp(found) == 0:
        remarks.append("every resample has the same value, so the error is too small to resolve")
    return float(found.std(ddof=1)), "; ".join(remarks)
