"""Statistics over participants."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bids_core.erp.arrays import FloatArray
from bids_core.erp.scores import Windows, compute_scores


@dataclass(frozen=True)
class Summary:
    n: int
    mean: float = np.nan
    sd: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    dz: float = np.nan
    t: float = np.nan
    p: float = np.nan


@dataclass(frozen=True)
class Cluster:
    start_ms: float
    end_ms: float
    t_sum: float
    p: float


def summarize(values: FloatArray, against_zero: bool) -> Summary:
    """Mean, SD and 95% confidence interval of the values that exist, and a two-sided t test if asked."""
    values = values[~np.isnan(values)]
    n = len(values)
    if n < 2:
        return Summary(n, float(values[0]) if n else np.nan)
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    margin = stats.t.ppf(0.975, n - 1) * sd / np.sqrt(n)
    if not against_zero or sd == 0:
        return Summary(n, mean, sd, mean - margin, mean + margin)
    t = mean / sd * np.sqrt(n)
    return Summary(n, mean, sd, mean - margin, mean + margin, mean / sd, t, 2 * stats.t.sf(abs(t), n - 1))


def compute_split_half_reliability(odd: FloatArray, even: FloatArray) -> tuple[float, int]:
    """The Spearman-Brown corrected correlation of two halves, and the number of people behind it."""
    both = ~np.isnan(odd) & ~np.isnan(even)
    n = int(both.sum())
    if n < 3 or np.ptp(odd[both]) == 0 or np.ptp(even[both]) == 0:
        return np.nan, n
    r = float(np.corrcoef(odd[both], even[both])[0, 1])
    # The correction is meant for halves that agree; from a negative r it would make values far below -1.
    return (2 * r / (1 + r) if r > 0 else r), n


def compute_jackknife_onset(lowpassed: FloatArray, times_ms: FloatArray, windows: Windows) -> tuple[float, float]:
    """The mean onset of the leave-one-out grand averages, and its corrected standard error.

    After Miller, Patterson and Ulrich (1998), Psychophysiology 35:99-115. NaN if any of them has no onset,
    or a peak of the wrong sign.
    """
    n = len(lowpassed)
    if n < 2:
        return np.nan, np.nan
    leave_one_out = (lowpassed.sum(axis=0) - lowpassed) / (n - 1)
    scores = compute_scores(leave_one_out, leave_one_out, times_ms, windows)
    onsets = np.where(scores.onset_peaks.amplitude > 0, scores.values["onset_latency"], np.nan)
    return float(onsets.mean()), float(np.sqrt((n - 1) * onsets.var()))


def find_clusters(waves: FloatArray, times_ms: FloatArray, n_permutations: int, seed: int) -> list[Cluster]:
    """A two-sided cluster-mass permutation test against zero, over time. Clusters form at p < .05."""
    from mne.stats import permutation_cluster_1samp_test

    if len(waves) < 2 or not np.all(waves.std(axis=0) > 0):
        return []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        t, clusters, p_values, _ = permutation_cluster_1samp_test(
            waves,
            threshold=stats.t.ppf(0.975, len(waves) - 1),
            n_permutations=n_permutations,
            rng=np.random.default_rng(seed),
            out_type="indices",
            verbose="error",
        )
    found = [
        Cluster(float(times_ms[samples[0]]), float(times_ms[samples[-1]]), float(t[samples].sum()), float(p))
        for (samples,), p in zip(clusters, p_values, strict=True)
    ]
    return sorted(found, key=lambda cluster: cluster.start_ms)
