"""ERPLAB's amplitude and latency measures, for many waves at once: one wave a row.

The peak and area measures look for a positive deflection; negate the waves for a negative one.
"""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_window
from bids_core.settings.component import Component

SCORES = ("mean_amplitude", "peak_amplitude", "peak_latency", "area_latency", "area_latency_erplab8", "onset_latency")
_NEIGHBORHOOD = 3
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


def scoring_windows(component: Component) -> Windows:
    sign = 1 if component.measurement.polarity == "positive" else -1
    return Windows(component.epochs.baseline_ms, component.measurement.window_ms, component.onset_window_ms, sign)


def subtract_baseline(waves: FloatArray, baseline: slice) -> FloatArray:
    return waves - waves[..., baseline].mean(axis=-1, keepdims=True)


def compute_mean_amplitude(waves: FloatArray, times_ms: FloatArray, windows: Windows) -> FloatArray:
    corrected = subtract_baseline(waves, nearest_window(times_ms, windows.baseline_ms))
    return corrected[..., nearest_window(times_ms, windows.window_ms)].mean(axis=-1)


def find_peaks(waves: FloatArray, window: slice) -> Peaks:
    """The highest sample that is above both neighbours and above the mean of three on each side.

    Where no sample qualifies, the window's maximum.
    """
    padded = np.pad(waves, ((0, 0), (_NEIGHBORHOOD, _NEIGHBORHOOD)), constant_values=np.nan)

    def shifted(by: int) -> FloatArray:
        return padded[:, window.start + _NEIGHBORHOOD + by : window.stop + _NEIGHBORHOOD + by]

    inside = shifted(0)
    local = (inside > shifted(-1)) & (inside > shifted(1))
    for side in (-1, 1):
        local &= inside > sum(shifted(side * by) for by in range(1, _NEIGHBORHOOD + 1)) / _NEIGHBORHOOD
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
    return int(max(onset_window.start - _NEIGHBORHOOD * (sign > 0), 0))


def find_onsets(waves: FloatArray, peaks: Peaks, earliest: int) -> IntArray:
    """Walking back from the peak, the first sample at or below half of it; -1 if there is none."""
    half = peaks.amplitude / 2
    index = np.arange(waves.shape[1])
    onset = np.where((waves <= half[:, None]) & (index <= peaks.sample[:, None]), index, -1).max(axis=1)
    # ERPLAB also gives up when that sample is exactly half the peak.
    found = (onset >= max(earliest, 0)) & (waves[np.arange(len(waves)), onset] != half)
    return np.where(found, onset, -1)


def find_half_area(waves: FloatArray, window: slice, sfreq: float, stop_early: bool = False) -> IntArray:
    """The sample that halves the positive area, by ERPLAB's bisection; -1 if there is no area.

    `stop_early` ends the search one step sooner, as ERPLAB 8.0 did.
    """
    positive = np.maximum(waves[:, window], 0)
    steps = (positive[:, 1:] + positive[:, :-1]) / (2 * sfreq)
    area = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0))).astype(np.float32)
    half, rows = area[:, -1] / 2, np.arange(len(waves))
    low, high = np.zeros(len(waves), int), np.full(len(waves), area.shape[1] - 1)
    tried = low.copy()
    while (searching := low + stop_early <= high).any():
        tried = np.where(searching, (low + high + 1) // 2, tried)
        # An exact hit moves both limits, which ends that row's search.
        high = np.where(searching & (area[rows, tried] >= half), tried - 1, high)
        low = np.where(searching & (area[rows, tried] <= half), tried + 1, low)
    return np.where(half > 0, tried + window.start, -1)


@dataclass(frozen=True)
class Scores:
    values: dict[str, FloatArray]
    peaks: Peaks
    onset_peaks: Peaks

    def notes(self, row: int) -> dict[str, str]:
        """What a reader should know about each of one wave's scores."""
        peak_note = _peak_note(self.peaks, row, WRONG_SIGN)
        notes = {"peak_amplitude": peak_note, "peak_latency": peak_note}
        notes["onset_latency"] = _peak_note(self.onset_peaks, row, f"{WRONG_SIGN}, so it is its own onset")
        if np.isnan(self.values["onset_latency"][row]):
            notes["onset_latency"] = "the wave does not fall to half its peak within the onset window"
        for name in ("area_latency", "area_latency_erplab8"):
            if np.isnan(self.values[name][row]):
                notes[name] = "no area of the component's polarity in the window"
        return notes


def _peak_note(peaks: Peaks, row: int, wrong_sign: str) -> str:
    remarks = [NO_LOCAL_PEAK] * (not peaks.is_local[row]) + [wrong_sign] * bool(peaks.amplitude[row] < 0)
    return "; ".join(remarks)


def compute_scores(unfiltered: FloatArray, lowpassed: FloatArray, times_ms: FloatArray, windows: Windows) -> Scores:
    """Mean and area measures of the unfiltered waves, peak and onset measures of the low-passed ones."""
    baseline, window, onset_window = (
        nearest_window(times_ms, ms) for ms in (windows.baseline_ms, windows.window_ms, windows.onset_window_ms)
    )
    upright = windows.sign * subtract_baseline(unfiltered, baseline)
    smooth = windows.sign * subtract_baseline(lowpassed, baseline)
    peaks, onset_peaks = find_peaks(smooth, window), find_peaks(smooth, onset_window)
    earliest_onset = find_earliest_onset(onset_window, windows.sign)
    sfreq = 1000 / (times_ms[1] - times_ms[0])

    def latency(samples: IntArray) -> FloatArray:
        return np.where(samples >= 0, times_ms[samples], np.nan)

    values = {
        "mean_amplitude": compute_mean_amplitude(unfiltered, times_ms, windows),
        "peak_amplitude": windows.sign * peaks.amplitude,
        "peak_latency": latency(peaks.sample),
        "area_latency": latency(find_half_area(upright, window, sfreq)),
        "area_latency_erplab8": latency(find_half_area(upright, window, sfreq, stop_early=True)),
        "onset_latency": latency(find_onsets(smooth, onset_peaks, earliest_onset)),
    }
    return Scores(values, peaks, onset_peaks)


def unit_of(measure: str) -> str:
    return "ms" if "latency" in measure else "µV"
