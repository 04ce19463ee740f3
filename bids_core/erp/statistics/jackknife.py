"""The onset of the grand average, after Miller, Patterson and Ulrich (1998), Psychophysiology 35:99-115."""

import numpy as np

from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.erp.scores import Peaks, Windows, find_earliest_onset, find_peaks, subtract_baseline
from bids_core.erp.statistics.samples import NEEDS_TWO, keep_complete, varies


def compute_jackknife_onset(lowpassed: FloatArray, times_ms: FloatArray, windows: Windows) -> tuple[float, float]:
    """The mean onset of the leave-one-out grand averages, and its corrected standard error.

    NaN if any of them has no onset, or a peak of the wrong sign. Participants with missing values are left out.
    """
    waves = keep_complete(lowpassed)
    if len(waves) < 2:
        return np.nan, np.nan
    onsets, _ = _leave_one_out(waves, times_ms, windows)
    return float(onsets.mean()), float(np.sqrt((len(waves) - 1) * onsets.var()))


def remark_on_jackknife(lowpassed: FloatArray, times_ms: FloatArray, windows: Windows) -> str:
    """Why the jackknife has no value, or why its value needs care."""
    waves = keep_complete(lowpassed)
    if len(waves) < 2:
        return NEEDS_TWO
    onsets, peaks = _leave_one_out(waves, times_ms, windows)
    for affected, remark in (
        (peaks.amplitude <= 0, "the peak has the wrong sign"),
        (np.isnan(onsets), "the wave does not fall to half its peak within the onset window"),
        (~peaks.is_local, "the window's extreme stands in for a local peak"),
    ):
        if affected.any():
            return f"{remark} in {affected.sum()} of the {len(waves)} leave-one-out averages"
    return "" if varies(waves).any() else "the participants' waves do not differ"


def _leave_one_out(waves: FloatArray, times_ms: FloatArray, windows: Windows) -> tuple[FloatArray, Peaks]:
    averages = (waves.sum(axis=0) - waves) / (len(waves) - 1)
    upright = windows.sign * subtract_baseline(averages, nearest_window(times_ms, windows.baseline_ms))
    window = nearest_window(times_ms, windows.onset_window_ms)
    peaks, earliest = find_peaks(upright, window), find_earliest_onset(window, windows.sign)
    onsets = [
        _find_crossing(wave[earliest : peak + 1], times_ms[earliest : peak + 1])
        for wave, peak in zip(upright, peaks.sample, strict=True)
    ]
    return np.array(onsets), peaks


def _find_crossing(rise: FloatArray, times_ms: FloatArray) -> float:
    """When a wave that ends on its peak last passes half of it.

    The averages differ by much less than a sample, and the standard error multiplies that difference by n − 1,
    so the time is interpolated.
    """
    half = rise[-1] / 2
    below = np.flatnonzero(rise <= half)
    if half <= 0 or not len(below):
        return np.nan
    around = slice(below[-1], below[-1] + 2)
    return float(np.interp(half, rise[around], times_ms[around]))
