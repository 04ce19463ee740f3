"""The cluster-mass permutation test, after Maris and Oostenveld (2007), J. Neurosci. Methods 164:177-190.

Waves are participants by samples, or participants by samples by channels. One group is tested against zero by flipping
signs, which for difference waves is the paired test. Two groups are compared by Welch's t, flipping the signs of
people's deviations from the common mean. That wild bootstrap keeps each group's variance. Dealing the people anew would
not, and finds clusters far too often when the smaller group is the noisier.

The one-sided test is ours. MNE 1.13's exact form can count the observed signs twice, which doubles the smallest p.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage, sparse, stats

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.statistics.samples import ALPHA, NEEDS_TWO, varies

FEWEST_FOR_SIGNIFICANCE = 6
"""With five people there are 16 ways to flip signs, so the smallest p is .0625."""
FEWEST_FOR_ONE_SIDED = 5
"""A one-sided test has twice as many."""
_FEWEST_IN_A_GROUP = 4
_MOST_VALUES_AT_ONCE = 500_000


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
    `neighbours` says which channels touch. Without it, the last axis is a row, as frequencies are.
    """
    from mne.stats import permutation_cluster_1samp_test

    groups = [_keep_complete(waves) for waves in groups]
    test, shape = _plan(groups, n_permutations), groups[0].shape[1:]
    numbers = np.zeros(shape, int)
    if not test.n_permutations:
        return ClusterMap(test, np.full(shape, np.nan), numbers, [])
    constant = _find_constant(groups)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        t, found, p_values, _ = permutation_cluster_1samp_test(
            _prepare_for_flipping(groups, constant),
            stat_fun=partial(_compute_welch_t, n_first=len(groups[0])) if len(groups) == 2 else None,
            exclude=constant if neighbours is None else constant.ravel(),
            threshold=stats.t.ppf(1 - ALPHA / 2, test.n - len(groups)),
            n_permutations=n_permutations,
            adjacency=neighbours,
            rng=np.random.default_rng(seed),
            out_type="indices",
            buffer_size=None,
            verbose="error",
        )
    clusters = []
    for points, p in sorted(zip(found, p_values, strict=True), key=lambda each: each[0][0].min()):
        start_ms, end_ms = float(times_ms[points[0].min()]), float(times_ms[points[0].max()])
        clusters.append(Cluster(start_ms, end_ms, float(t[points].sum()), float(p), float(np.sum(t[points] ** 2))))
        numbers[points] = len(clusters)
    return ClusterMap(test, np.where(constant, np.nan, t), numbers, clusters)


def map_clusters_above_zero(
    waves: FloatArray, times_ms: FloatArray, n_permutations: int, seed: int, least_sd: float
) -> ClusterMap:
    """A one-sided test of one group against zero, by sign flips. Clusters form at a one-sided p < .05.

    Parameters
    ----------
    waves
        Shape (n_participants, n_times, ...). Points that are next to each other along any axis touch. Participants
        with missing values are left out.
    least_sd
        A smaller SD counts as this one, so that a point which is the same in everyone has a t. It must be above 0.
    """
    waves = _keep_complete(waves)
    n, shape = len(waves), waves.shape[1:]
    numbers = np.zeros(shape, int)
    if n < 2:
        return ClusterMap(ClusterTest(n, 0, NEEDS_TWO), np.full(shape, np.nan), numbers, [])

    flips = _list_sign_flips(n, n_permutations, seed)
    threshold = stats.t.ppf(1 - ALPHA, n - 1)
    n_at_once = max(_MOST_VALUES_AT_ONCE // waves[0].size, 1)
    largest_masses = np.zeros(len(flips))
    for first in range(0, len(flips), n_at_once):
        block = slice(first, first + n_at_once)
        largest_masses[block] = _find_largest_masses(_compute_flipped_t(waves, flips[block], least_sd), threshold)

    (t,) = _compute_flipped_t(waves, flips[:1], least_sd)
    numbers, n_clusters = ndimage.label(t > threshold)
    clusters = []
    for number in range(1, n_clusters + 1):
        points = np.nonzero(numbers == number)
        mass = float(t[points].sum())
        p = float(np.mean(largest_masses >= mass * (1 - 1e-9)))  # rounding must not hide the observed signs
        start_ms, end_ms = float(times_ms[points[0].min()]), float(times_ms[points[0].max()])
        clusters.append(Cluster(start_ms, end_ms, mass, p, float(np.sum(t[points] ** 2))))
    remarks = []
    if n < FEWEST_FOR_ONE_SIDED:
        remarks.append(f"p < .05 takes at least {FEWEST_FOR_ONE_SIDED} participants")
    n_raised = np.count_nonzero((waves.std(axis=0, ddof=1) < least_sd) & (numbers > 0))
    if n_raised:
        remarks.append(f"at {n_raised} of the clusters' points everyone is alike, so t rests on an SD of {least_sd:g}")
    return ClusterMap(ClusterTest(n, len(flips), "; ".join(remarks)), t, numbers, clusters)


def _list_sign_flips(n: int, n_permutations: int, seed: int) -> FloatArray:
    """Shape (n_flips, n): all that there are, or else so many at random. The first flips no one."""
    if 2**n <= n_permutations:
        return np.array(list(product((1.0, -1.0), repeat=n)))
    flips = np.random.default_rng(seed).choice((1.0, -1.0), (n_permutations, n))
    flips[0] = 1
    return flips


def _compute_flipped_t(waves: FloatArray, flips: FloatArray, least_sd: float) -> FloatArray:
    """Shape (n_flips, n_times, ...). Flipping changes the mean, and not the sum of squares."""
    n = len(waves)
    means = np.tensordot(flips, waves, axes=1) / n
    variances = (np.sum(waves**2, axis=0) - n * means**2) / (n - 1)
    return means / np.sqrt(np.maximum(variances, least_sd**2) / n)


def _find_largest_masses(t: FloatArray, threshold: float) -> FloatArray:
    """For each permutation, along the first axis, its largest sum of t over a cluster; 0 if it has none."""
    touching = ndimage.generate_binary_structure(t.ndim, 1)
    touching[[0, 2]] = False  # one permutation's points do not touch the next one's
    numbers, _ = ndimage.label(t > threshold, touching)
    masses = np.bincount(numbers.ravel(), weights=t.ravel())
    masses[0] = 0
    return masses[numbers].reshape(len(t), -1).max(axis=1)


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
    remarks = [remark_on_sample_size(n)]
    if not is_one and min(sizes) < _FEWEST_IN_A_GROUP:
        remarks.append(f"a group of {min(sizes)} is too small for p to be trusted")
    if constant.any():
        remarks.append(f"left out for being the same in everyone: {constant.sum()} of {constant.size} samples")
    done = min(n_permutations, count_sign_flips(n))
    return ClusterTest(n, done, "; ".join(filter(None, remarks)))


def _prepare_for_flipping(groups: list[FloatArray], constant: BoolArray) -> FloatArray:
    """Everyone's waves, which are around zero if there is no effect."""
    waves = np.concatenate(groups)
    if len(groups) == 2:
        waves = waves - _estimate_common_mean(*groups)
    # MNE computes t for excluded points too, so they get values that it can divide by.
    waves[:, constant] = np.arange(len(waves))[:, None]
    return waves


def _estimate_common_mean(first: FloatArray, second: FloatArray) -> FloatArray:
    """The group whose mean is the more precise weighs more, so that the other's noise does not spread to it."""
    first_error, second_error = (
        waves.var(axis=0, ddof=1, dtype=float).mean() / len(waves) for waves in (first, second)
    )
    share = second_error / (first_error + second_error)
    return share * first.mean(axis=0, dtype=float) + (1 - share) * second.mean(axis=0, dtype=float)


def _compute_welch_t(waves: FloatArray, n_first: int) -> FloatArray:
    """Between the first so many rows and the others; 0 where neither vary."""
    first, second = waves[:n_first], waves[n_first:]
    error = np.sqrt(first.var(axis=0, ddof=1) / len(first) + second.var(axis=0, ddof=1) / len(second))
    return np.divide(first.mean(axis=0) - second.mean(axis=0), error, out=np.zeros_like(error), where=error > 0)
