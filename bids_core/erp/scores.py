"""ERPLAB's amplitude and latency measures. The kinds of score are listed in `settings/score_kinds.py`.

Many waves are scored at once: they are in µV, with the shape (n_waves, n_times). The functions that find peaks and
areas look for a positive deflection; negate the waves for a negative one.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_window
from bids_core.erp.filters import lowpass
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import USUAL_SCORES, ScoreKind, score_kind, split_score

NEIGHBORHOOD = 3
NO_LOCAL_PEAK = "no local peak; the window's extreme is used"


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

    def select(self, kind: ScoreKind) -> tuple[float, float]:
        """Where a kind of score is found, in ms."""
        if kind.window == "instant_ms":
            return self.instant_ms, self.instant_ms
        start, end = getattr(self, kind.window)
        return start, end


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
    margin = NEIGHBORHOOD if sign > 0 else 0
    return int(max(onset_window.start - margin, 0))


def find_latest_offset(offset_window: slice, sign: int) -> int:
    """ERPLAB lets the offset of a negative peak, but not of a positive one, follow the window a little."""
    margin = NEIGHBORHOOD if sign < 0 else 0
    return int(offset_window.stop - 1 + margin)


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
    """Walking forward from the peak, the first sample at or below that fraction of it; -1 if there is none."""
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


def _measure_steps(heights: FloatArray, sfreq: float) -> FloatArray:
    """The area between each sample and the next by the trapezoid rule, in µV·s."""
    return (heights[:, 1:] + heights[:, :-1]) / (2 * sfreq)


@dataclass(frozen=True)
class WavesToScore:
    """What a score's function gets. It returns one value for each wave, which is NaN where there is none."""

    waves: FloatArray
    """Less their baseline, and low-passed if the kind asks for it. In µV, shape (n_waves, n_times)."""
    times_ms: FloatArray
    window: slice
    """The samples of the kind's window."""
    sign: int
    """1 for a positive component and -1 for a negative one."""

    @property
    def sfreq(self) -> float:
        return float(1000 / (self.times_ms[1] - self.times_ms[0]))

    @property
    def in_window(self) -> FloatArray:
        return self.waves[:, self.window]

    @cached_property
    def upright(self) -> FloatArray:
        """The waves, turned so that the component points up."""
        return self.sign * self.waves

    @cached_property
    def peaks(self) -> Peaks:
        """The local peaks of the upright waves in the window."""
        return find_peaks(self.upright, self.window)

    def to_ms(self, samples: IntArray) -> FloatArray:
        """The times of some samples, with NaN for -1."""
        return np.where(samples >= 0, self.times_ms[samples], np.nan)


def score_mean_amplitude(given: WavesToScore) -> FloatArray:
    return given.in_window.mean(axis=1)


def score_peak_amplitude(given: WavesToScore) -> FloatArray:
    return given.sign * given.peaks.amplitude


def score_peak_latency(given: WavesToScore) -> FloatArray:
    return given.to_ms(given.peaks.sample)


def score_area_latency(given: WavesToScore, fraction: float) -> FloatArray:
    return given.to_ms(find_half_area(given.upright, given.window, given.sfreq, fraction=fraction))


def score_area_latency_as_erplab8(given: WavesToScore) -> FloatArray:
    return given.to_ms(find_half_area(given.upright, given.window, given.sfreq, stop_early=True))


def score_onset_latency(given: WavesToScore, fraction: float) -> FloatArray:
    earliest = find_earliest_onset(given.window, given.sign)
    return given.to_ms(find_onsets(given.upright, given.peaks, earliest, fraction))


def score_offset_latency(given: WavesToScore, fraction: float) -> FloatArray:
    latest = find_latest_offset(given.window, given.sign)
    return given.to_ms(find_offsets(given.upright, given.peaks, latest, fraction))


def score_positive_area(given: WavesToScore) -> FloatArray:
    return _measure_steps(np.maximum(given.in_window, 0), given.sfreq).sum(axis=1)


def score_negative_area(given: WavesToScore) -> FloatArray:
    """Given as a positive number."""
    return _measure_steps(np.maximum(-given.in_window, 0), given.sfreq).sum(axis=1)


def score_rectified_area(given: WavesToScore) -> FloatArray:
    return _measure_steps(np.abs(given.in_window), given.sfreq).sum(axis=1)


def score_integral(given: WavesToScore) -> FloatArray:
    return _measure_steps(given.in_window, given.sfreq).sum(axis=1)


@dataclass(frozen=True)
class Scores:
    values: dict[str, FloatArray]
    """By the score's name, shape (n_waves,)."""
    peaks: dict[str, Peaks]
    """For the scores that rest on a peak."""

    def note(self, score: str, row: int) -> str:
        """What a reader should know about one wave's score."""
        kind = score_kind(score)
        if np.isnan(self.values[score][row]):
            _, percent = split_score(score)
            return kind.note_if_missing.format(share="half" if percent == 50 else f"{percent:g}% of")
        if not kind.rests_on_peak:
            return ""
        notes = []
        if not self.peaks[score].is_local[row]:
            notes.append(NO_LOCAL_PEAK)
        if self.peaks[score].amplitude[row] < 0:
            notes.append(kind.note_if_wrong_sign)
        return "; ".join(notes)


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
    unfiltered: FloatArray,
    lowpassed: FloatArray,
    times_ms: FloatArray,
    windows: Windows,
    names: Iterable[str] = USUAL_SCORES,
) -> Scores:
    """The named scores, each of the unfiltered or the low-passed waves as its kind says."""
    baseline = nearest_window(times_ms, windows.baseline_ms)
    corrected = subtract_baseline(unfiltered, baseline)
    smooth = subtract_baseline(lowpassed, baseline)
    # Scores of the same waves and window share their peaks.
    shared: dict[tuple[bool, tuple[float, float]], WavesToScore] = {}
    values, peaks = {}, {}
    for name in names:
        kind = score_kind(name)
        window_ms = windows.select(kind)
        waves = smooth if kind.is_lowpassed else corrected
        given = WavesToScore(waves, times_ms, nearest_window(times_ms, window_ms), windows.sign)
        given = shared.setdefault((kind.is_lowpassed, window_ms), given)
        values[name] = _compute_score(name, given)
        if kind.rests_on_peak:
            peaks[name] = given.peaks
    return Scores(values, peaks)


def _compute_score(name: str, given: WavesToScore) -> FloatArray:
    kind = score_kind(name)
    # The table names the function and cannot hold it, since the settings are loaded without NumPy.
    function: Callable[..., FloatArray] = globals()[kind.function]
    if not kind.takes_percent:
        return function(given)
    _, percent = split_score(name)
    return function(given, fraction=percent / 100)
