"""Scoring components against a bipolar EOG channel, for the rule with fixed thresholds."""

from dataclasses import dataclass

import numpy as np
import scipy

from bids_core.erp.arrays import BoolArray, FloatArray

_BAND_HZ = (0.5, 10)


@dataclass(frozen=True)
class OcularScores:
    """One value per component, for one bipolar channel."""

    correlation: FloatArray
    """Absolute correlation of the time courses."""
    focality: FloatArray
    """Size in the bipolar channel over RMS size on the scalp. The brain's sources stay near 1 or below."""
    peak_uv: FloatArray
    """The largest deflection that the component causes in the bipolar channel."""

    def are_ocular(self, min_correlation: float, min_focality: float, min_peak_uv: float) -> BoolArray:
        return (self.correlation >= min_correlation) & (self.focality >= min_focality) & (self.peak_uv >= min_peak_uv)


def compute_slow_sources(unmixing: FloatArray, data: FloatArray, kept: BoolArray, sfreq: float) -> FloatArray:
    """The components' time courses in the band of blinks and eye movements, at the kept samples."""
    factor = max(int(sfreq // 32), 1)
    length = data.shape[1] // factor * factor
    coarse = sum(data[:, phase:length:factor] for phase in range(factor)) / factor
    sections = scipy.signal.butter(2, _BAND_HZ, "bandpass", fs=sfreq / factor, output="sos")
    return scipy.signal.sosfiltfilt(sections, unmixing @ coarse)[:, kept[:length:factor]]


def score_components(sources: FloatArray, eog_pattern: FloatArray, scalp_patterns: FloatArray) -> OcularScores:
    """Score components, given each one's weight in the bipolar channel and at the scalp sites."""
    covariance = np.atleast_2d(np.cov(sources))
    with_eog = covariance @ eog_pattern
    tiny = np.finfo(float).tiny
    return OcularScores(
        correlation=np.abs(with_eog) / np.sqrt(np.diag(covariance) * (eog_pattern @ with_eog) + tiny),
        focality=np.abs(eog_pattern) / np.sqrt(np.mean(scalp_patterns**2, axis=0) + tiny),
        peak_uv=np.abs(eog_pattern) * np.abs(sources).max(axis=1),
    )
