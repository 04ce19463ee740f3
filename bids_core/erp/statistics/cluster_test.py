"""The cluster-mass permutation test, after Maris and Oostenveld (2007), J. Neurosci. Methods 164:177-190.

Waves are participants by samples, or participants by samples by channels. One group is tested against zero by flipping
signs, which for difference waves is the paired test. Two groups are compared by Welch's t, dealing the people anew.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, stats

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.statistics.samples import ALPHA, NEEDS_TWO, varies

FEWEST_FOR_SIGNIFICANCE = 6
"""With five people there are 16 ways to flip signs, so the smallest p is .0625."""
_T_STEP = 2.0**-20
"""Multiples of this add up exactly, so that a permutation that gives back the real groups ties with them."""


@dataclass(frozen=True)
class Cluster:
    start_ms: float
    end_ms: float
    t_sum: float
    p: float
    t_squared_sum: float


@dataclass(frozen=True)
class ClusterTest:
    """What the test can do with some data."""

    n: int
    n_permutations: int
    """0 if it cannot run."""
    note: str


@dataclass(frozen=True)
class ClusterMap:
    """A test's outcome. The arrays have the shape of one participant's waves."""

    test: ClusterTest
    t: FloatArray
    """NaN where there is none."""
    numbers: np.ndarray
    """The cluster that each point is in, counted from 1; 0 for none."""
    clusters: list[Cluster]
    """By their start."""


def count_sign_flips(n: int) -> int:
    """Flipping everyone changes nothing in a two-sided test, which halves the number."""
    return int(2 ** (n - 1))


def remark_on_sample_size(n: int) -> str:
    return f"p < .05 takes at least {FEWEST_FOR_SIGNIFICANCE} participants" if n < FEWEST_FOR_SIGNIFICANCE else ""


def map_clusters(
    groups: Sequence[FloatArray],
    times_ms: FloatArray,
    n_permutations: int,
    seed: int,
    neighbours: sparse.sparray | None = None,
) -> ClusterMap:
    """A two-sided test of one group against zero, or of the first against the second. Clusters form at p < .05.

    Participants with missing values are left out. A point that is the same in everyone has no t, and joins no cluster.
    `neighbours` says which channels touch.
    """
    groups = [_keep_complete(waves) for waves in groups]
    test, shape = _plan(groups, n_permutations), groups[0].shape[1:]
    numbers = np.zeros(shape, int)
    if not test.n_permutations:
        return ClusterMap(test, np.full(shape, np.nan), numbers, [])
    constant = _find_constant(groups)
    options = {
        "threshold": stats.t.ppf(1 - ALPHA / 2, test.n - len(groups)),
        "n_permutations": n_permutations,
        "adjacency": neighbours,
        "rng": np.random.default_rng(seed),
        "out_type": "indices",
        "buffer_size": None,
        "verbose": "error",
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        t, found, p_values = (_flip_signs if len(groups) == 1 else _deal_anew)(groups, constant, options)
    clusters = []
    for points, p in sorted(zip(found, p_values, strict=True), key=lambda each: each[0][0].min()):
        start_ms, end_ms, own = times_ms[points[0].min()], times_ms[points[0].max()], t[points]
        clusters.append(Cluster(float(start_ms), float(end_ms), float(own.sum()), float(p), float(np.sum(own**2))))
        numbers[points] = len(clusters)
    return ClusterMap(test, np.where(constant, np.nan, t), numbers, clusters)


def find_neighbours(places: Sequence[tuple[float, float, float]]) -> sparse.sparray | None:
    """Which sites touch, by MNE's triangulation. None if they span no surface, or if two are in one place."""
    import mne
    from scipy.spatial import QhullError

    if len(places) < 3:
        return None
    names = [str(number) for number in range(len(places))]
    info = mne.create_info(names, 1, "eeg")
    on_head = {name: 0.095 * np.asarray(place) for name, place in zip(names, places, strict=True)}
    try:
        info.set_montage(mne.channels.make_dig_montage(on_head, coord_frame="head"), verbose="error")
        with mne.use_log_level("error"):
            return sparse.csr_array(mne.channels.find_ch_adjacency(info, "eeg")[0])
    except (QhullError, ValueError):
        return None


def _keep_complete(waves: FloatArray) -> FloatArray:
    is_complete = np.isfinite(waves).all(axis=tuple(range(1, waves.ndim)))
    return waves if is_complete.all() else waves[is_complete]


def _find_constant(groups: list[FloatArray]) -> BoolArray:
    return ~np.any([varies(waves) for waves in groups], axis=0)


def _plan(groups: list[FloatArray], n_permutations: int) -> ClusterTest:
    sizes = [len(waves) for waves in groups]
    n, is_one = sum(sizes), len(groups) == 1
    if min(sizes) < 2:
        return ClusterTest(n, 0, NEEDS_TWO if is_one else f"{NEEDS_TWO} in each group")
    constant = _find_constant(groups)
    if constant.all():
        return ClusterTest(n, 0, "the participants' waves do not differ")
    remarks = [remark_on_sample_size(n) if is_one else _remark_on_group_sizes(*sizes)]
    if constant.any():
        remarks.append(f"left out for being the same in everyone: {constant.sum()} of {constant.size} samples")
    done = min(n_permutations, count_sign_flips(n)) if is_one else n_permutations
    return ClusterTest(n, done, "; ".join(filter(None, remarks)))


def _remark_on_group_sizes(first: int, second: int) -> str:
    n_splits = math.comb(first + second, first) // (2 if first == second else 1)
    return f"groups of {first} and {second} are too small for p < .05" if n_splits <= 1 / ALPHA else ""


_Found = tuple[FloatArray, list[tuple[np.ndarray, ...]], FloatArray]
"""t, each cluster's indices, and each cluster's p."""


def _flip_signs(groups: list[FloatArray], constant: BoolArray, options: dict[str, Any]) -> _Found:
    from mne.stats import permutation_cluster_1samp_test

    (waves,) = groups
    if constant.any():
        # MNE computes t for excluded points too, so they get values that it can divide by.
        waves = waves.copy()
        waves[:, constant] = np.arange(len(waves))[:, None]
    t, found, p_values, _ = permutation_cluster_1samp_test(waves, exclude=constant.ravel(), **options)
    return t, list(found), p_values


def _deal_anew(groups: list[FloatArray], constant: BoolArray, options: dict[str, Any]) -> _Found:
    """MNE's test of groups keeps only the positive clusters of a permutation, which would halve a two-sided p.

    So it gets a one-sided test of t and −t, laid end to end in time with a gap. It shuffles the people's numbers in
    place of their waves, which is many times quicker.
    """
    from mne.stats import permutation_cluster_test

    welch, gap = _WelchT(groups, constant), np.zeros((1, *constant.shape[1:]))

    def both_signs(first: np.ndarray, _second: np.ndarray) -> FloatArray:
        t = np.round(welch.compute(first[:, 0]) / _T_STEP) * _T_STEP
        return np.concatenate([t, gap, -t]).ravel()

    n_first, n, offset = len(groups[0]), sum(map(len, groups)), len(constant) + 1
    people = np.empty((n, 2 * offset - 1, *constant.shape[1:]), np.min_scalar_type(n))
    people.T[:] = np.arange(n)
    _, found, p_values, _ = permutation_cluster_test(
        np.split(people, [n_first]), stat_fun=both_signs, tail=1, **options
    )
    return welch.compute(np.arange(n_first)), [(times % offset, *rest) for times, *rest in found], p_values


class _WelchT:
    """Welch's t between any choice of people and the others."""

    def __init__(self, groups: list[FloatArray], constant: BoolArray) -> None:
        self._shape = constant.shape
        self._values = np.concatenate(groups, dtype=float).reshape(-1, constant.size)
        self._values -= self._values.mean(axis=0)
        self._values[:, constant.ravel()] = 0
        self._squares = self._values**2
        self._all_squares = self._squares.sum(axis=0)

    def compute(self, chosen: np.ndarray) -> FloatArray:
        is_chosen = np.zeros(len(self._values))
        is_chosen[chosen] = 1
        n1, n2 = len(chosen), len(self._values) - len(chosen)
        # The values are centred, so the others' sum is the opposite of this one.
        total, squares = is_chosen @ self._values, is_chosen @ self._squares
        variance1 = (squares - total**2 / n1) / (n1 - 1)
        variance2 = (self._all_squares - squares - total**2 / n2) / (n2 - 1)
        error = np.sqrt(np.maximum(variance1 / n1 + variance2 / n2, 0))
        t = np.divide(total / n1 + total / n2, error, out=np.zeros_like(total), where=error > 0)
        return t.reshape(self._shape)
