"""ERPLAB's artifact detectors. Each takes epochs by channels by samples, and tests whole windows only."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bids_core.erp.arrays import BoolArray, FloatArray, nearest_samples, round_half_away, whole_samples
from bids_core.settings.sections.detectors import Detector


@dataclass(frozen=True)
class Extremes:
    """What a detector found in each epoch and channel, ready to be held against any threshold."""

    detector: Detector
    highest: FloatArray
    lowest: FloatArray | None = None

    def flag(self, threshold_uv: float) -> BoolArray:
        return np.asarray(self.flag_channels(threshold_uv).any(axis=1))

    def flag_channels(self, threshold_uv: float) -> BoolArray:
        if self.lowest is None:
            return self.highest > threshold_uv
        lower = self.detector.lower_threshold_uv
        return (self.highest >= threshold_uv) | (self.lowest <= (-threshold_uv if lower is None else lower))


def measure_extremes(epochs: FloatArray, first_offset: int, sfreq: float, detector: Detector) -> Extremes:
    if detector.period_ms is not None:
        first, last = (nearest_samples(ms, sfreq) - first_offset for ms in detector.period_ms)
        epochs = epochs[..., max(first, 0) : last + 1]
    if detector.kind == "extreme_value":
        return Extremes(detector, epochs.max(axis=-1), epochs.min(axis=-1))
    # Rounding at some sampling rates makes a window as long as the period one sample too long.
    window = min(whole_samples(detector.window_ms, sfreq), epochs.shape[-1])
    step = max(whole_samples(detector.step_ms, sfreq), 1)
    measure = largest_peak_to_peak if detector.kind == "peak_to_peak" else largest_step
    return Extremes(detector, measure(epochs, window, step))


def largest_peak_to_peak(epochs: FloatArray, window: int, step: int) -> FloatArray:
    """The largest difference between the maximum and the minimum of a moving window."""
    return np.ptp(sliding_window_view(epochs, window, axis=-1)[..., ::step, :], axis=-1).max(axis=-1)


def largest_step(epochs: FloatArray, window: int, step: int) -> FloatArray:
    """The largest difference between the means of a moving window's two halves."""
    windows = sliding_window_view(epochs.astype(np.float64), window, axis=-1)[..., ::step, :]
    half = round_half_away(window / 2)
    return np.abs(windows[..., :half].mean(axis=-1) - windows[..., half:].mean(axis=-1)).max(axis=-1)


def choose_threshold(thresholds_uv: FloatArray, sme: FloatArray, percent_rejected: FloatArray) -> float:
    """The most lenient threshold whose SME is within 2% of the best.

    Thresholds that reject a quarter of the epochs, the usual ground for exclusion, are passed over.
    The margin keeps the choice from
    chasing chance dips in the SME.
    """
    allowed = np.isfinite(sme) & (percent_rejected < 25)
    if not allowed.any():
        return float(thresholds_uv.max())
    return float(thresholds_uv[allowed & (sme <= 1.02 * sme[allowed].min())].max())
