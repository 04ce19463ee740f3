"""ERPLAB's amplitude and latency measures, for many waves at once: one wave a row.

The peak and area measures look for a positive deflection; negate the waves for a negative one.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_window
from bids_core.erp.filters import lowpass
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.sections.measurement import AREAS, USUAL_SCORES, split_score

SCORES = USUAL_SCORES
NEIGHBORHOOD = 3
NO_LOCAL_PEAK = "no local peak; the window's extreme is used"
WRONG_SIGN = "the peak has the wrong sign"


@dataclass(frozen=True)
class Peaks:
    amplitude: FloatArray
    sample: IntArray
    is_local: BoolArray


@dataclass(frozen=True)
class Windows:
    """Where a component is measured, and which way it points."""

    baseline_ms: tuple[float, float]
    window_ms: tuple[float, float]
    onset_window_ms: tuple[float, float]
    sign: int
    offset_window_ms: tuple[float, float] = (np.nan, np.nan)
    instant_ms: float = np.nan


def scoring_windows(component: Component) -> Windows:
    return windows_of(component.all_measurements[MAIN])


def windows_of(measurement: Measurement) -> Windows:
    sign = 1 if measurement.polarity == "positive" else -1
    return Windows(
        measurement.baseline_ms,
        measurement.window_ms,
        measurement.onset_window_ms,
        sign,
        measurement.offset_window_ms,
        measurement.instant_ms,
    )


def subtract_baseline(waves: FloatArray, baseline: slice) -> FloatArray:
    return waves - waves[..., baseline].mean(axis=-1, keepdims=True)


def compute_mean_amplitude(waves: FloatArray, times_ms: FloatArray, windows: Windows) -> FloatArray:
    corrected = subtract_baseline(waves, nearest_window(times_ms, windows.baseline_ms))
    return corrected[..., nearest_window(times_ms, windows.window_ms)].mean(axis=-1)


def find_peaks(waves: FloatArray, window: slice) -> Peaks:
    """The highest sample that is above both neighbours and above the mean of three on each side.

    Where no sample qualifies, the window's maximum.
    """
    first, stop = window.start - NEIGHBORHOOD, window.stop + NEIGHBORHOOD
    beyond = (max(-first, 0), max(stop - waves.shape[1], 0))
    padded = np.pad(waves[:, max(first, 0) : stop], ((0, 0), beyond), constant_values=np.nan)

    def shifted(by: int) -> FloatArray:
        return padded[:, NEIGHBORHOOD + by : padded.shape[1] - NEIGHBORHOOD + by]

    inside = shifted(0)
    local = (inside > shifted(-1)) & (inside > shifted(1))
    for side in (-1, 1):
        local &= inside > sum(shifted(side * by) for by in range(1, NEIGHBORHOOD + 1)) / NEIGHBORHOOD
    n_local = local.sum(axis=1)
    is_local = n_local > 0
    candidates = np.where(local | ~is_local[:, None], inside, -np.inf)
    sample, amplitude = candidates.argmax(axis=1), candidates.max(axis=1)
    all_equal = (n_local > 1) & np.all(~local | (inside == amplitude[:, None]), axis=1)
    for row in np.flatnonzero(all_equal):
        sample[row] = np.floor(np.median(np.flatnonzero(local[row])) + 0.5)
    return Peaks(amplitude, sample + window.start, is_local)


def find_earliest_onset(onset_window: slice, sign: int) -> int:
    """ERPLAB lets the onset of a positive peak, but not of a negative one, precede the window a little."""
    return int(max(onset_window.start - NEIGHBORHOOD * (sign > 0), 0))


def find_latest_offset(offset_window: slice, sign: int) -> int:
    """Likewise the offset of a negative peak, but not of a positive one, may follow it."""
    return int(offset_window.stop - 1 + NEIGHBORHOOD * (sign < 0))


def find_onsets(waves: FloatArray, peaks: Peaks, earliest: int, fraction: float = 0.5) -> IntArray:
    """Walking back from the peak, the first sample at or below that fraction of it; -1 if there is none."""
    target = peaks.amplitude * fraction
    searched = slice(max(earliest, 0), peaks.sample.max(initial=0) + 1)
    index = np.arange(waves.shape[1])[searched]
    is_low = (waves[:, searched] <= target[:, None]) & (index <= peaks.sample[:, None])
    onset = np.where(is_low, index, -1).max(axis=1, initial=-1)
    # ERPLAB also gives up when that sample is exactly on the target.
    return np.where(waves[np.arange(len(waves)), onset] != target, onset, -1)


def find_offsets(waves: FloatArray, peaks: Peaks, latest: int, fraction: float = 0.5) -> IntArray:
    """The same, walking forward."""
    last = waves.shape[1] - 1
    mirrored = find_onsets(waves[:, ::-1], replace(peaks, sample=last - peaks.sample), last - latest, fraction)
    return np.where(mirrored >= 0, last - mirrored, -1)


def find_half_area(
    waves: FloatArray, window: slice, sfreq: float, stop_early: bool = False, fraction: float = 0.5
) -> IntArray:
    """The sample that halves the positive area, or ends another fraction of it, by ERPLAB's bisection; else -1.

    `stop_early` ends the search one step sooner, as ERPLAB 8.0 did.
    """
    steps = _measure_steps(np.maximum(waves[:, window], 0), sfreq)
    area = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0))).astype(np.float32)
    target, rows = area[:, -1] * np.float32(fraction), np.arange(len(waves))
    low, high = np.zeros(len(waves), int), np.full(len(waves), area.shape[1] - 1)
    tried = low.copy()
    while (searching := low + stop_early <= high).any():
        tried = np.where(searching, (low + high + 1) // 2, tried)
        # An exact hit moves both limits, which ends that row's search.
        high = np.where(searching & (area[rows, tried] >= target), tried - 1, high)
        low = np.where(searching & (area[rows, tried] <= target), tried + 1, low)
    return np.where(target > 0, tried + window.start, -1)


def compute_area(waves: FloatArray, window: slice, sfreq: float, kind: str) -> FloatArray:
    """By the trapezoid rule, in µV·s. Only the `integral` can be negative."""
    inside = waves[:, window]
    heights = {
        "integral": inside,
        "positive_area": np.maximum(inside, 0),
        "negative_area": np.maximum(-inside, 0),
        "rectified_area": np.abs(inside),
    }
    return _measure_steps(heights[kind], sfreq).sum(axis=1)


def _measure_steps(heights: FloatArray, sfreq: float) -> FloatArray:
    return (heights[:, 1:] + heights[:, :-1]) / (2 * sfreq)


def unit_of(measure: str) -> str:
    return "ms" if "latency" in measure else "µV·s" if measure.startswith(AREAS) else "µV"


@dataclass(frozen=True)
class Scores:
    values: dict[str, FloatArray]
    peaks: dict[str, Peaks]
    """For the scores that rest on a peak."""

    def note(self, score: str, row: int) -> str:
        """What a reader should know about one wave's score."""
        kind, percent = split_score(score)
        edge = kind.removesuffix("_latency")
        if np.isnan(self.values[score][row]):
            share = "half" if percent == 50 else f"{percent:g}% of"
            if score in self.peaks:
                return f"the wave does not fall to {share} its peak within the {edge} window"
            return "no area of the component's polarity in the window"
        if (peaks := self.peaks.get(score)) is None:
            return ""
        wrong_sign = WRONG_SIGN if kind.startswith("peak") else f"{WRONG_SIGN}, so it is its own {edge}"
        return "; ".join([NO_LOCAL_PEAK] * (not peaks.is_local[row]) + [wrong_sign] * bool(peaks.amplitude[row] < 0))


def score_waves(unfiltered: FloatArray, times_ms: FloatArray, measurement: Measurement) -> Scores:
    """One measurement's scores, with its own low-pass."""
    return compute_scores(
        unfiltered,
        smooth_waves(unfiltered, times_ms, measurement),
        times_ms,
        windows_of(measurement),
        measurement.scores,
    )


def smooth_waves(waves: FloatArray, times_ms: FloatArray, measurement: Measurement) -> FloatArray:
    if measurement.lowpass is None:
        return waves
    sfreq = 1000 * (len(times_ms) - 1) / (times_ms[-1] - times_ms[0])
    return lowpass(waves, sfreq, measurement.lowpass.cutoff_hz, measurement.lowpass.order)


def compute_scores(
    unfiltered: FloatArray, lowpassed: FloatArray, times_ms: FloatArray, windows: Windows, names: Iterable[str] = SCORES
) -> Scores:
    """Peaks, onsets and offsets of the low-passed waves, and the other scores of the unfiltered ones."""
    baseline, window = (nearest_window(times_ms, ms) for ms in (windows.baseline_ms, windows.window_ms))
    corrected = subtract_baseline(unfiltered, baseline)
    smooth = windows.sign * subtract_baseline(lowpassed, baseline)
    sfreq, values, peaks = 1000 / (times_ms[1] - times_ms[0]), {}, {}

    @cache
    def peaks_in(window_ms: tuple[float, float]) -> Peaks:
        return find_peaks(smooth, nearest_window(times_ms, window_ms))

    def latency(samples: IntArray) -> FloatArray:
        return np.where(samples >= 0, times_ms[samples], np.nan)

    for name in names:
        kind, percent = split_score(name)
        if kind == "mean_amplitude":
            values[name] = corrected[:, window].mean(axis=1)
        elif kind == "instantaneous_amplitude":
            values[name] = corrected[:, np.argmin(np.abs(times_ms - windows.instant_ms))]
        elif kind in AREAS:
            values[name] = compute_area(corrected, window, sfreq, kind)
        elif kind.startswith("area_latency"):
            stop_early = kind == "area_latency_erplab8"
            values[name] = latency(find_half_area(windows.sign * corrected, window, sfreq, stop_early, percent / 100))
        elif kind == "onset_latency":
            peaks[name] = peaks_in(windows.onset_window_ms)
            earliest = find_earliest_onset(nearest_window(times_ms, windows.onset_window_ms), windows.sign)
            values[name] = latency(find_onsets(smooth, peaks[name], earliest, percent / 100))
        elif kind == "offset_latency":
            peaks[name] = peaks_in(windows.offset_window_ms)
            latest = find_latest_offset(nearest_window(times_ms, windows.offset_window_ms), windows.sign)
            values[name] = latency(find_offsets(smooth, peaks[name], latest, percent / 100))
        else:
            found = peaks[name] = peaks_in(windows.window_ms)
            values[name] = latency(found.sample) if kind == "peak_latency" else windows.sign * found.amplitude
    return Scores(values, peaks)
