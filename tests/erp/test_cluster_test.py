"""Cluster tests between groups and over channels, against SciPy and every possible permutation."""

import itertools

import numpy as np
import pytest
from scipy import ndimage, sparse, stats

from bids_core.erp.statistics.cluster_test import find_neighbours, map_clusters, map_clusters_above_zero
from bids_core.raw.positions import find_position

TIMES = np.arange(24) * 10.0
BUMP = (TIMES >= 80) & (TIMES <= 150)
CHAIN = sparse.csr_array(np.eye(4, k=1) + np.eye(4, k=-1))
"""Four channels in a row, so that SciPy's labelling of an image finds the same clusters."""


def noise(rng, n, *channels):
    return 2 * ndimage.gaussian_filter1d(rng.normal(size=(n, len(TIMES), *channels)), 1.5, axis=1)


def find_masses(t, df):
    labelled = [ndimage.label(sign * t > stats.t.isf(0.025, df)) for sign in (1, -1)]
    return [t[labels == label].sum() for labels, n in labelled for label in range(1, n + 1)]


def welch(first, second):
    error = np.sqrt(first.var(axis=0, ddof=1) / len(first) + second.var(axis=0, ddof=1) / len(second))
    return (first.mean(axis=0) - second.mean(axis=0)) / error


@pytest.mark.parametrize(("n_first", "n_second", "channels"), [(3, 6, ()), (3, 3, ()), (5, 3, (4,))])
def test_two_groups_agree_with_every_way_of_flipping_their_deviations(n_first, n_second, channels):
    n = n_first + n_second
    waves = noise(np.random.default_rng(n), n, *channels)
    waves[:n_first, BUMP] -= 5
    waves[:n_first, 16:19] += 3  # of the other sign, and touching
    groups = np.split(waves, [n_first])
    found = map_clusters(groups, TIMES, 1500, 0, CHAIN if channels else None)
    assert found.t == pytest.approx(stats.ttest_ind(*groups, equal_var=False).statistic)
    masses = sorted(find_masses(found.t, n - 2))
    assert masses[0] < 0 < masses[-1]
    precisions = [len(group) / group.var(axis=0, ddof=1).mean() for group in groups]
    deviations = waves - np.average([group.mean(axis=0) for group in groups], axis=0, weights=precisions)
    flipped = ((deviations.T * signs).T for signs in itertools.product((1, -1), repeat=n))
    largest = np.array(
        [np.abs(find_masses(welch(*np.split(each, [n_first])), n - 2)).max(initial=0) for each in flipped]
    )
    assert found.test.n_permutations == 2 ** (n - 1)
    for cluster, mass in zip(sorted(found.clusters, key=lambda cluster: cluster.t_sum), masses, strict=True):
        exact = np.mean(largest >= abs(mass) - 1e-9)
        assert cluster.t_sum == pytest.approx(mass)
        assert cluster.p == pytest.approx(exact)
    for number, cluster in enumerate(found.clusters, 1):
        inside = found.numbers == number
        assert cluster.t_squared_sum == pytest.approx(np.sum(found.t[inside] ** 2))
        assert (cluster.start_ms, cluster.end_ms) == tuple(TIMES[np.nonzero(inside)[0][[0, -1]]])
    assert "too small" in found.test.note


def test_one_group_over_channels_leaves_out_a_reference_of_zeros():
    waves = noise(np.random.default_rng(1), 7, 4)
    waves[:, BUMP] += 4
    waves[..., 1] = 0
    found = map_clusters([waves], TIMES, 100, 0, CHAIN)
    t = np.zeros(waves.shape[1:])
    t[:, [0, 2, 3]] = stats.ttest_1samp(waves[..., [0, 2, 3]], 0).statistic
    assert sorted(cluster.t_sum for cluster in found.clusters) == pytest.approx(sorted(find_masses(t, 6)))
    assert np.isnan(found.t[:, 1]).all()
    assert 0 < found.numbers[11, 0] != found.numbers[11, 2] == found.numbers[11, 3]


def test_unequal_groups_and_variances_keep_the_false_positive_rate():
    """The smaller group is the noisier, where dealing the people anew finds clusters in far too many studies."""
    rng, n = np.random.default_rng(2), 200
    tests = (map_clusters([4 * noise(rng, 4), noise(rng, 12)], TIMES, 40, seed) for seed in range(n))
    false_positives = sum(any(cluster.p <= 0.05 for cluster in test.clusters) for test in tests)
    assert stats.binom.ppf(0.005, n, 0.05) <= false_positives <= stats.binom.ppf(0.995, n, 0.05)


def test_the_seed_decides_and_a_test_that_cannot_run_says_why():
    rng = np.random.default_rng(3)
    groups = [noise(rng, 8) + BUMP, noise(rng, 9)]
    first, again, other = (map_clusters(groups, TIMES, 200, seed).clusters for seed in (0, 0, 1))
    assert first == again != other
    groups[1][1:, 5] = np.nan
    test = map_clusters(groups, TIMES, 200, 0).test
    assert (test.n, test.n_permutations, test.note) == (9, 0, "needs at least two participants in each group")


def test_neighbours_come_from_the_positions():
    names = ["Fz", "F3", "F4", "Cz", "C3", "C4", "Pz", "P3", "P4"]
    touching = find_neighbours([find_position(name) for name in names]).toarray()
    assert touching[names.index("Cz"), [names.index(name) for name in ("Fz", "C3", "C4", "Pz")]].all()
    assert not touching[names.index("F3"), [names.index(name) for name in ("P4", "C4", "Pz")]].any()
    for few in ([], ["Fz", "Cz"], ["Fz", "Cz", "Pz"], ["Fz", "Fz", "C3", "C4"]):
        assert find_neighbours([find_position(name) for name in few]) is None


@pytest.mark.parametrize("second_axis", [(), (3,)])
def test_the_one_sided_test_agrees_with_every_way_of_flipping(second_axis):
    waves = noise(np.random.default_rng(2), 6, *second_axis)
    waves[:, BUMP] += 1.2
    waves[:, 18:22] -= 4  # which a one-sided test must not find

    def find_masses_above(flipped):
        t = stats.ttest_1samp(flipped, 0).statistic
        labels, n = ndimage.label(t > stats.t.isf(0.05, 5))
        return [t[labels == label].sum() for label in range(1, n + 1)]

    largest = [max(find_masses_above((waves.T * signs).T), default=0) for signs in itertools.product((1, -1), repeat=6)]
    masses = find_masses_above(waves)
    found = map_clusters_above_zero(waves, TIMES, 2500, 0, least_sd=1e-6)
    assert found.test.n_permutations == 64
    assert masses
    assert [cluster.t_sum for cluster in found.clusters] == pytest.approx(masses)
    assert [cluster.p for cluster in found.clusters] == [np.mean(np.array(largest) >= mass) for mass in masses]


def test_random_flips_come_near_the_exact_one_sided_p():
    waves = noise(np.random.default_rng(3), 13)
    waves[:, BUMP] += 0.35
    exact, sampled = (map_clusters_above_zero(waves, TIMES, n, 0, least_sd=1e-6) for n in (2**13, 4000))
    assert sampled.test.n_permutations == 4000
    assert 0.01 < max(cluster.p for cluster in exact.clusters) < 0.99
    assert [cluster.p for cluster in sampled.clusters] == pytest.approx([each.p for each in exact.clusters], abs=0.025)


def test_a_point_that_is_the_same_in_everyone_can_be_above_zero():
    waves = np.zeros((5, len(TIMES)))
    waves[:, BUMP] = 0.5
    (cluster,) = map_clusters_above_zero(waves, TIMES, 2500, 0, least_sd=0.001).clusters
    assert (cluster.start_ms, cluster.end_ms, cluster.p) == (80, 150, 1 / 32)
    assert "at least 5" in map_clusters_above_zero(waves[:4], TIMES, 2500, 0, least_sd=0.001).test.note
