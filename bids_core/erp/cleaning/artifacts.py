"""ERPLAB's artifact detectors: one function for each kind in `settings/sections/detectors.py`.

Each takes the tested period of the epochs in µV, shape (n_epochs, n_channels, n_times). Only whole windows are tested.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bids_core.erp.arrays import BoolArray, FloatArray, nearest_samples, round_half_away, whole_samples
from bids_core.settings.sections.detectors import Detector


@dataclass(frozen=True)
class Extremes:
    """What a detector found in each epoch and channel, ready to be held against any threshold."""

    detector: Detector
    values: FloatArray
    """In µV, shape (n_epochs, n_channels)."""
    lowest: FloatArray | None = None
    """For a kind that rejects `beyond` two limits: what is held against the lower one."""

    def flag(self, threshold_uv: float) -> BoolArray:
        """Shape (n_epochs,)."""
        return np.asarray(self.flag_channels(threshold_uv).any(axis=1))

    def flag_channels(self, threshold_uv: float) -> BoolArray:
        """Shape (n_epochs, n_channels)."""
        rejects = self.detector.traits.rejects
        if rejects == "over":
            return self.values > threshold_uv
        if rejects == "under":
            return self.values <= threshold_uv
        lower_limit = self.detector.lower_threshold_uv or -threshold_uv
        return (self.values >= threshold_uv) | (self._lowest <= lower_limit)

    def rank_channels(self) -> tuple[FloatArray, FloatArray]:
        """The value that decides, and a rank that is higher the longer it stays flagged as the threshold is relaxed.

        Both have the shape (n_epochs, n_channels).
        """
        rejects = self.detector.traits.rejects
        if rejects == "over":
            return self.values, self.values
        if rejects == "under":
            return self.values, -self.values
        highest, lowest = self.values, self._lowest
        if self.detector.lower_threshold_uv is None:
            return np.where(-lowest > highest, lowest, highest), np.maximum(highest, -lowest)
        # A lower limit of its own does not move with the threshold, so what it flags ranks above all else.
        too_low = lowest <= self.detector.lower_threshold_uv
        return np.where(too_low, lowest, highest), np.where(too_low, highest.max() - lowest.astype(float), highest)

    def measure_nearness(self, threshold_uv: float) -> FloatArray:
        """How near each epoch came to being flagged, from 0 (far) to 1 (at the threshold). Shape (n_epochs,)."""
        if self.detector.traits.rejects == "under":
            return threshold_uv / np.maximum(self.values.min(axis=1), threshold_uv)
        _, ranks = self.rank_channels()
        return ranks.max(axis=1) / threshold_uv

    @property
    def _lowest(self) -> FloatArray:
        return self.values if self.lowest is None else self.lowest


def join_extremes(parts: Sequence[Extremes]) -> Extremes:
    """What one detector found in several blocks of epochs, as if in one."""
    values = np.concatenate([part.values for part in parts])
    lowest = [part.lowest for part in parts if part.lowest is not None]
    return Extremes(parts[0].detector, values, np.concatenate(lowest) if lowest else None)


def measure_extremes(epochs: FloatArray, first_offset: int, sfreq: float, detector: Detector) -> Extremes:
    """Run a detector on whole epochs, whose first sample lies `first_offset` samples after time zero."""
    if detector.period_ms is not None:
        first, last = (nearest_samples(ms, sfreq) - first_offset for ms in detector.period_ms)
        epochs = epochs[..., max(first, 0) : last + 1]
    # The table names the function and cannot hold it, since the settings are loaded without NumPy.
    find: Callable[[FloatArray, float, Detector], Extremes] = globals()[detector.traits.function]
    return find(epochs, sfreq, detector)


def find_extreme_values(epochs: FloatArray, sfreq: float, detector: Detector) -> Extremes:
    """The highest and the lowest voltage."""
    return Extremes(detector, epochs.max(axis=-1), epochs.min(axis=-1))


def find_largest_peak_to_peak(epochs: FloatArray, sfreq: float, detector: Detector) -> Extremes:
    """The largest difference between the maximum and the minimum of a moving window."""
    windows = _cut_windows(epochs, sfreq, detector)
    return Extremes(detector, np.ptp(windows, axis=-1).max(axis=-1))


def find_largest_step(epochs: FloatArray, sfreq: float, detector: Detector) -> Extremes:
    """The largest difference between the means of a moving window's two halves."""
    windows = _cut_windows(epochs.astype(np.float64), sfreq, detector)
    half = round_half_away(windows.shape[-1] / 2)
    steps = np.abs(windows[..., :half].mean(axis=-1) - windows[..., half:].mean(axis=-1))
    return Extremes(detector, steps.max(axis=-1))


def find_flattest_extreme(epochs: FloatArray, sfreq: float, detector: Detector) -> Extremes:
    """The narrowest band, below the maximum or above the minimum, that holds every sample of some window."""
    windows = _cut_windows(epochs, sfreq, detector)
    below_maximum = epochs.max(axis=-1) - windows.min(axis=-1).max(axis=-1)
    above_minimum = windows.max(axis=-1).min(axis=-1) - epochs.min(axis=-1)
    return Extremes(detector, np.minimum(below_maximum, above_minimum))


def _cut_windows(epochs: FloatArray, sfreq: float, detector: Detector) -> FloatArray:
    """A view of shape (n_epochs, n_channels, n_windows, n_times). A kind with no `step_ms` gets every window."""
    # Rounding at some sampling rates makes a window as long as the period one sample too long.
    length = min(whole_samples(detector.window_ms, sfreq), epochs.shape[-1])
    step = max(whole_samples(detector.step_ms, sfreq), 1) if detector.traits.has_step else 1
    return sliding_window_view(epochs, length, axis=-1)[..., ::step, :]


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
