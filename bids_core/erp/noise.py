"""Measures of noise: the amplitude spectrum, and the standardized measurement error (SME).

SME is from Luck, Stewart, Simmons and Rhemtulla (2021), Psychophysiology 58:e13793.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import fft

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Span, nearest_window
from bids_core.erp.overlap import find_peers, find_strata
from bids_core.settings.formulas import Formula

SPECTRUM_WINDOW_S = 5


def compute_spectrum(samples: FloatArray, segments: list[Span], sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies, and the mean amplitude of untapered windows over the joined segments (NaN if none fits)."""
    length = round(SPECTRUM_WINDOW_S * sfreq)
    joined = np.concatenate([np.empty(0), *(samples[start:stop] for start, stop in segments)])
    starts = _place_windows(segments, length)
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    if not len(starts):
        return frequencies, np.full(len(frequencies), np.nan)
    windows = scipy.signal.detrend(joined[starts[:, None] + np.arange(length)])
    return frequencies, 2 * np.abs(np.fft.rfft(windows)).mean(axis=0) / length


def compute_spectra(channels: Iterable[FloatArray], segments: list[Span], sfreq: float) -> FloatArray:
    """`compute_spectrum`'s amplitudes, several times as fast and in single precision.

    Shape (n_channels, n_frequencies), or empty if no window fits.
    """
    length = round(SPECTRUM_WINDOW_S * sfreq)
    starts = _place_windows(segments, length)
    if not len(starts):
        return np.empty((0, length // 2 + 1), np.float32)
    ramp = np.arange(length) - (length - 1) / 2
    trends = np.array([np.ones(length) / np.sqrt(length), ramp / np.linalg.norm(ramp)], np.float32)  # orthonormal
    spectra = []
    for samples in channels:
        joined = np.concatenate([samples[start:stop] for start, stop in segments], dtype=np.float32)
        windows = np.lib.stride_tricks.sliding_window_view(joined, length)[starts]
        windows -= windows @ trends.T @ trends
        spectra.append(2 * np.abs(fft.rfft(windows)).mean(axis=0) / length)
    return np.array(spectra, np.float32).reshape(-1, length // 2 + 1)


def _place_windows(segments: list[Span], length: int) -> IntArray:
    """The first samples, in the joined segments, of half-overlapping windows that span no join."""
    ends = np.cumsum([stop - start for start, stop in segments], dtype=int)
    starts = np.arange(0, ends.max(initial=0) - length + 1, length // 2)
    return starts[starts + length <= ends[np.searchsorted(ends, starts, "right")]]


def compute_noise(wave: FloatArray, times_ms: FloatArray, window_ms: tuple[float, float]) -> float:
    """The sample SD of a wave over time."""
    inside = wave[nearest_window(times_ms, window_ms)]
    return float(inside.std(ddof=1)) if len(inside) > 1 else np.nan


@dataclass(frozen=True)
class Contribution:
    """What the trials of one stratum add to a wave."""

    n_trials: int
    candidates: FloatArray
    """What one trial might add, a row each: the trials themselves or, for a lone trial, its peers around it."""


def split_into_contributions(
    by_side: Mapping[str, FloatArray], trials: Mapping[str, BoolArray], formula: Formula
) -> list[Contribution]:
    """What the trials add to a wave, grouped by the bins that they are in. Empty if a bin is empty.

    Trials are independent and exchangeable within a group, which is what both kinds of SME need. A trial
    that enters twice, at both hemispheres or in two bins, stays one observation.
    """
    if not all(trials[name].any() for name in formula.bins):
        return []

    def weigh(chosen: BoolArray, bins: tuple[str, ...]) -> FloatArray:
        terms = [term for term in formula.terms if term.bin in bins]
        return np.sum([term.weight / trials[term.bin].sum() * by_side[term.side][chosen] for term in terms], axis=0)

    contributions = []
    for stratum in find_strata({name: trials[name] for name in formula.bins}):
        candidates = weighted_trials = weigh(stratum.members, stratum.bins)
        if len(weighted_trials) == 1:
            peers = weigh(find_peers(stratum, trials), stratum.bins)
            candidates = weighted_trials + peers - peers.mean(axis=0)
        contributions.append(Contribution(len(weighted_trials), candidates))
    return contributions


def has_spread(contributions: list[Contribution]) -> bool:
    """True if every bin has at least two trials."""
    return bool(contributions) and all(len(part.candidates) > 1 for part in contributions)


def compute_analytic_sme(contributions: list[Contribution], window: slice, baseline: slice | None = None) -> float:
    """The standard error of a wave's mean amplitude; for one bin, the SD over trials divided by √n.

    `baseline` is one that has not been subtracted from the trials yet.
    """

    def amplitudes(trials: FloatArray) -> FloatArray:
        return trials[:, window].mean(axis=1) - (0 if baseline is None else trials[:, baseline].mean(axis=1))

    if not has_spread(contributions):
        return np.nan
    variances = [part.n_trials * amplitudes(part.candidates).var(ddof=1) for part in contributions]
    return float(np.sqrt(sum(variances)))


def bootstrap_waves(contributions: list[Contribution], n_resamples: int, seed: int) -> FloatArray:
    """The wave again and again, from trials drawn with replacement."""
    rng = np.random.default_rng(seed)
    waves = np.zeros((n_resamples, contributions[0].candidates.shape[1]))
    for part in contributions:
        n = len(part.candidates)
        drawn = rng.integers(n, size=(n_resamples, part.n_trials)) + n * np.arange(n_resamples)[:, None]
        waves += np.bincount(drawn.ravel(), minlength=n_resamples * n).reshape(n_resamples, n) @ part.candidates
    return waves
