"""t tests, correlations, Holm's correction and jackknife tests, against SciPy and answers worked out by hand."""

import numpy as np
import pytest
from scipy import stats

from bids_core.erp.scores import Windows
from bids_core.erp.statistics.differences import compare_between, compare_within, correct_by_holm, correlate
from bids_core.erp.statistics.jackknife import compute_pseudovalues

SECOND_MINUS_FIRST = np.array([-1.0, 1])
TIMES = np.arange(-100, 600, 4.0)
WINDOWS = Windows((-100, 0), (100, 560), (100, 560), 1)


def test_t_tests_are_scipys_and_leave_out_the_incomplete():
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=(9, 2)), rng.normal(0, 3, size=(14, 2))
    ones, others = np.diff(first)[:, 0], np.diff(second)[:, 0]
    with_gap = np.vstack([first, [np.nan, 5]])
    paired, welch = compare_within(with_gap, SECOND_MINUS_FIRST), compare_between(with_gap, second, SECOND_MINUS_FIRST)
    for ours, theirs in (
        (paired, stats.ttest_rel(first[:, 1], first[:, 0])),
        (welch, stats.ttest_ind(ones, others, equal_var=False)),
    ):
        expected = (theirs.statistic, theirs.df, theirs.pvalue, *theirs.confidence_interval())
        assert (ours.t, ours.df, ours.p, ours.ci_low, ours.ci_high) == pytest.approx(expected)
    assert (paired.n1, welch.n1, welch.n2) == (9, 9, 14)
    assert paired.effect_size == pytest.approx(paired.t / 3)
    cohens_d = stats.ttest_ind(ones, others).statistic * np.sqrt(1 / 9 + 1 / 14)
    assert welch.effect_size == pytest.approx(cohens_d * (1 - 3 / (4 * 21 - 1)), rel=1e-4)


def test_correlations_are_scipys():
    cells, age = np.random.default_rng(1).normal(size=(12, 2)), np.r_[np.nan, np.arange(11.0) ** 2]
    found, change = correlate(cells, SECOND_MINUS_FIRST, age), np.diff(cells)[1:, 0]
    r = np.corrcoef(change, age[1:])[0, 1]
    assert (found.n, found.r, found.p) == pytest.approx((11, r, stats.linregress(change, age[1:]).pvalue))
    assert found.ci_low == pytest.approx(np.tanh(np.arctanh(r) - 1.959964 / np.sqrt(8)))
    assert found.rho == pytest.approx(np.corrcoef(stats.rankdata(change), np.arange(11))[0, 1])


def test_too_few_people_and_no_variance_give_a_note():
    same_change = np.array([[0.1, 0.3], [1.1, 1.3], [7.1, 7.3], [2.1, 2.3]])
    for found, note in (
        (compare_within(same_change, SECOND_MINUS_FIRST), "do not differ"),
        (compare_within(same_change[:1], SECOND_MINUS_FIRST), "at least two"),
        (compare_between(same_change, same_change[:1], SECOND_MINUS_FIRST), "two participants in each group"),
        (compare_between(same_change, 2 * same_change, SECOND_MINUS_FIRST), "do not differ"),
        (correlate(same_change, SECOND_MINUS_FIRST, np.arange(4.0)), "do not differ"),
    ):
        assert np.isnan(found.p)
        assert note in found.note


def test_holm_steps_down_and_counts_only_the_tests_that_ran():
    adjusted = correct_by_holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6, 0.7]))
    np.testing.assert_allclose(adjusted, [0.12, np.nan, 0.05, 0.12, 1, 1])


def triangles(starts_ms):
    """Waves that rise for 100 ms to a peak at 400 ms or before, and fall as long."""
    return np.maximum(1 - np.abs(TIMES - np.asarray(starts_ms)[:, None] - 100) / 100, 0)


@pytest.mark.parametrize(("kind", "fraction", "after_ms"), [("onset_latency", 0.3, 30), ("area_latency", 0.5, 100)])
def test_jackknife_latencies_fall_between_samples(kind, fraction, after_ms):
    waves = triangles([200] * 4) * [[1], [2], [3], [4]]
    assert compute_pseudovalues(waves, TIMES, WINDOWS, kind, fraction)[0] == pytest.approx([200 + after_ms] * 4)
    values, remark = compute_pseudovalues(-waves - (TIMES > 0), TIMES, WINDOWS, kind, fraction)
    assert np.isnan(values).all()
    assert "4 of the 4" in remark


def test_the_jackknife_t_is_millers():
    rng = np.random.default_rng(2)
    cells = [triangles(rng.normal(start, 15, 8)) for start in (200, 230)]

    def onset(wave):
        rise = slice(np.flatnonzero(wave)[0] - 1, wave.argmax() + 1)
        return np.interp(wave.max() / 2, wave[rise], TIMES[rise])

    left_out = np.array([[onset(np.delete(cell, i, 0).mean(axis=0)) for cell in cells] for i in range(8)])
    differences = left_out @ SECOND_MINUS_FIRST
    error = np.sqrt(7 / 8 * np.sum((differences - differences.mean()) ** 2))
    values = np.column_stack([compute_pseudovalues(cell, TIMES, WINDOWS, "onset_latency", 0.5)[0] for cell in cells])
    found = compare_within(values, SECOND_MINUS_FIRST)
    assert (found.estimate, found.se, found.df) == pytest.approx((differences.mean(), error, 7))


def test_null_data_keep_the_false_positive_rates():
    """Unequal groups, of which the smaller varies more."""
    rng, found = np.random.default_rng(3), []
    for _ in range(400):
        small, large = (
            triangles(rng.normal(220, sd, n)) * rng.uniform(0.5, 2, (n, 1)) for n, sd in ((10, 25), (24, 12))
        )
        retrieved = [compute_pseudovalues(own, TIMES, WINDOWS, "area_latency", 0.5)[0] for own in (small, large)]
        first, second = rng.normal(0, 3, (6, 2)), rng.normal(0, 1, (20, 2))
        family = [compare_within(first, SECOND_MINUS_FIRST).p, compare_between(first, second, SECOND_MINUS_FIRST).p]
        jackknife = compare_between(retrieved[0][:, None], retrieved[1][:, None], np.ones(1)).p
        found.append([*family, correct_by_holm(np.array(family)).min(), jackknife])
    low, high = stats.binom.interval(0.999, 400, 0.05)
    counts = np.sum(np.array(found) < 0.05, axis=0)
    assert ((low <= counts) & (counts <= high)).all()
