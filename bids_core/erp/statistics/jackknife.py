"""Latencies of the grand average, after Miller, Patterson and Ulrich (1998), Psychophysiology 35:99-115."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_window
from bids_core.erp.scores import Windows, find_earliest_onset, find_peaks, subtract_baseline
from bids_core.erp.statistics.samples import NEEDS_TWO
from bids_core.settings.score_kinds import SCORE_KINDS


def estimate_latency(pseudovalues: FloatArray) -> tuple[float, float]:
    """The jackknife's latency and its standard error, in ms. NaN if any leave-one-out average has no latency."""
    n = len(pseudovalues)
    if n < 2:
        return np.nan, np.nan
    return float(pseudovalues.mean()), float(pseudovalues.std(ddof=1) / np.sqrt(n))


def compute_pseudovalues(
    waves: FloatArray, times_ms: FloatArray, windows: Windows, kind: str, fraction: float
) -> tuple[FloatArray, str]:
    """For each person a latency, retrieved from those of the leave-one-out averages; and any remark.

    Their mean and its standard error are the jackknife's, so ordinary t tests apply (Smulders, 2010).
    """
    n = len(waves)
    if n < 2:
        return np.full(n, np.nan), NEEDS_TWO
    find = globals()[SCORE_KINDS[kind].jackknife]
    latencies, remark = find(_leave_one_out(waves, times_ms, windows), times_ms, windows, fraction)
    return n * latencies.mean() - (n - 1) * latencies, remark


def _leave_one_out(waves: FloatArray, times_ms: FloatArray, windows: Windows) -> FloatArray:
    """The averages of all but one, turned so that the component points up."""
    averages = (waves.sum(axis=0) - waves) / (len(waves) - 1)
    return windows.sign * subtract_baseline(averages, nearest_window(times_ms, windows.baseline_ms))


def interpolate_onsets(
    upright: FloatArray, times_ms: FloatArray, windows: Windows, fraction: float = 0.5
) -> tuple[FloatArray, str]:
    """When each average reaches that fraction of its peak, in ms; and any remark."""
    window = nearest_window(times_ms, windows.onset_window_ms)
    peaks, earliest = find_peaks(upright, window), find_earliest_onset(window, windows.sign)
    samples, target = np.arange(len(times_ms)), fraction * peaks.amplitude
    is_low = (upright <= target[:, None]) & (samples >= earliest) & (samples < peaks.sample[:, None])
    last_low = np.where(is_low & (target[:, None] > 0), samples, -1).max(axis=1)
    onsets = _interpolate(upright, times_ms, last_low, target)
    share = "half" if fraction == 0.5 else f"{100 * fraction:g}% of"
    return onsets, _remark(
        {
            "the peak has the wrong sign": peaks.amplitude <= 0,
            f"the wave does not fall to {share} its peak within the onset window": np.isnan(onsets),
            "the window's extreme stands in for a local peak": ~peaks.is_local,
        }
    )


def interpolate_area_latencies(
    upright: FloatArray, times_ms: FloatArray, windows: Windows, fraction: float
) -> tuple[FloatArray, str]:
    """When each average reaches that fraction of its area, in ms; and any remark."""
    window = nearest_window(times_ms, windows.window_ms)
    areas = cumulative_trapezoid(np.maximum(upright[:, window], 0), initial=0)
    target = fraction * areas[:, -1]
    latencies = _interpolate(areas, times_ms[window], (areas < target[:, None]).sum(axis=1) - 1, target)
    return latencies, _remark({"there is no area of the component's polarity": np.isnan(latencies)})


def _interpolate(rising: FloatArray, times_ms: FloatArray, before: IntArray, target: FloatArray) -> FloatArray:
    """When each row reaches its target, between the sample `before` and the next; NaN where that is -1.

    The averages differ by much less than a sample, and the standard error multiplies that difference by n − 1,
    so whole samples would not do.
    """
    rows = np.flatnonzero(before >= 0)
    start, times = before[rows], np.full(len(rising), np.nan)
    share = (target[rows] - rising[rows, start]) / (rising[rows, start + 1] - rising[rows, start])
    times[rows] = times_ms[start] + share * (times_ms[start + 1] - times_ms[start])
    return times


def _remark(problems: dict[str, BoolArray]) -> str:
    """The first problem that any leave-one-out average has."""
    for text, is_affected in problems.items():
        if is_affected.any():
            return f"{text} in {is_affected.sum()} of the {len(is_affected)} leave-one-out averages"
    return ""
