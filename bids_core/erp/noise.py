"""Measures of noise: the amplitude spectrum, and the standardized measurement error (SME).

SME is from Luck, Stewart, Simmons and Rhemtulla (2021), Psychophysiology 58:e13793.
"""

from collections.abc import Mapping

import numpy as np
from scipy import signal

from bids_core.erp.arrays import BoolArray, FloatArray, Span, nearest_window
from bids_core.settings.formulas import Formula

_SPECTRUM_WINDOW_S = 5


def compute_spectrum(samples: FloatArray, segments: list[Span], sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies, and the mean amplitude of untapered windows over the joined segments (NaN if none fits)."""
    length = round(_SPECTRUM_WINDOW_S * sfreq)
    joined = np.concatenate([np.empty(0), *(samples[start:stop] for start, stop in segments)])
    ends = np.cumsum([stop - start for start, stop in segments])
    starts = np.arange(0, len(joined) - length + 1, length // 2)
    starts = starts[starts + length <= ends[np.searchsorted(ends, starts, "right")]]
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    if not len(starts):
        return frequencies, np.full(len(frequencies), np.nan)
    windows = signal.detrend(joined[starts[:, None] + np.arange(length)])
    return frequencies, 2 * np.abs(np.fft.rfft(windows)).mean(axis=0) / length


def compute_noise(wave: FloatArray, times_ms: FloatArray, window_ms: tuple[float, float]) -> float:
    """The sample SD of a wave over time."""
    inside = wave[nearest_window(times_ms, window_ms)]
    return float(inside.std(ddof=1)) if len(inside) > 1 else np.nan


def split_into_contributions(
    by_side: Mapping[str, FloatArray], trials: Mapping[str, BoolArray], formula: Formula
) -> list[FloatArray]:
    """What each trial adds to a wave, grouped by the bins that the trial is in. All of it sums to the wave.

    Trials are independent and exchangeable within a group, which is what both kinds of SME need. A trial
    that enters twice, at both hemispheres or in two bins, stays one observation. Empty if a bin is empty.
    """
    if not all(trials[name].any() for name in formula.bins):
        return []
    membership = np.stack([trials[name] for name in formula.bins], axis=1)
    groups = []
    for pattern in np.unique(membership[membership.any(axis=1)], axis=0):
        chosen = np.all(membership == pattern, axis=1)
        parts = [
            term.weight / trials[term.bin].sum() * by_side[term.side][chosen]
            for term in formula.terms
            if pattern[formula.bins.index(term.bin)]
        ]
        groups.append(np.sum(parts, axis=0))
    return groups


def has_spread(contributions: list[FloatArray]) -> bool:
    return bool(contributions) and all(len(group) > 1 for group in contributions)


def compute_analytic_sme(contributions: list[FloatArray], window: slice) -> float:
    """The standard error of a wave's mean amplitude; for one bin, the SD over trials divided by √n."""
    if not has_spread(contributions):
        return np.nan
    means = [group[:, window].mean(axis=1) for group in contributions]
    return float(np.sqrt(sum(len(values) * values.var(ddof=1) for values in means)))


def bootstrap_waves(contributions: list[FloatArray], n_resamples: int, seed: int) -> FloatArray:
    """The wave again and again, from trials drawn with replacement."""
    rng = np.random.default_rng(seed)
    waves = np.zeros((n_resamples, contributions[0].shape[1]))
    for group in contributions:
        n = len(group)
        drawn = rng.integers(n, size=(n_resamples, n)) + n * np.arange(n_resamples)[:, None]
        waves += np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape) @ group
    return waves
