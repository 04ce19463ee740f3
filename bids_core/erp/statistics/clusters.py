"""The cluster-mass permutation test, after Maris and Oostenveld (2007), J. Neurosci. Methods 164:177-190."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.samples import NEEDS_TWO, keep_complete, varies

ALPHA = 0.05
FEWEST_FOR_SIGNIFICANCE = 6
"""With five people there are 16 ways to flip signs, so the smallest p is .0625."""


@dataclass(frozen=True)
class Cluster:
    start_ms: float
    end_ms: float
    t_sum: float
    p: float


@dataclass(frozen=True)
class ClusterTest:
    """What the test can do with some data."""

    n: int
    n_permutations: int
    """0 if it cannot run."""
    note: str


def count_sign_flips(n: int) -> int:
    """Flipping everyone changes nothing in a two-sided test, which halves the number."""
    return int(2 ** (n - 1))


def remark_on_sample_size(n: int) -> str:
    return f"p < .05 takes at least {FEWEST_FOR_SIGNIFICANCE} participants" if n < FEWEST_FOR_SIGNIFICANCE else ""


def plan_cluster_test(waves: FloatArray, n_permutations: int) -> ClusterTest:
    waves = keep_complete(waves)
    n = len(waves)
    if n < 2:
        return ClusterTest(n, 0, NEEDS_TWO)
    constant = ~varies(waves)
    if constant.all():
        return ClusterTest(n, 0, "the participants' waves do not differ")
    remarks = [remark_on_sample_size(n)]
    if constant.any():
        remarks.append(f"left out for being the same in everyone: {constant.sum()} of {len(constant)} samples")
    return ClusterTest(n, min(n_permutations, count_sign_flips(n)), "; ".join(filter(None, remarks)))


def find_clusters(waves: FloatArray, times_ms: FloatArray, n_permutations: int, seed: int) -> list[Cluster]:
    """A two-sided test against zero, over time. Clusters form at p < .05.

    Participants with missing values are left out. A sample that is the same in everyone has no t, and joins no cluster.
    """
    from mne.stats import permutation_cluster_1samp_test

    if not plan_cluster_test(waves, n_permutations).n_permutations:
        return []
    waves = keep_complete(waves)
    constant = ~varies(waves)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        t, clusters, p_values, _ = permutation_cluster_1samp_test(
            # MNE computes t for excluded samples too, so they get values that it can divide by.
            np.where(constant, np.arange(len(waves))[:, None], waves),
            exclude=constant,
            threshold=stats.t.ppf(1 - ALPHA / 2, len(waves) - 1),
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
