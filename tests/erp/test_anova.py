"""The mixed ANOVA against afex, SciPy and textbook identities, and its error rates on simulated scores."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bids_core.erp.statistics.anova import compute_anova


def anova(values, within=None, between=None, covariates=None):
    return {row.effect: row for row in compute_anova(values, within or {}, between or {}, covariates or {})}


def test_obrien_and_kaisers_data_give_afexs_table(shared):
    long = pd.read_csv(shared / "novelty/obk_long.csv")
    wide = long.pivot(index=["id", "treatment", "gender"], columns=["phase", "hour"], values="value").sort_index(axis=1)
    between = {name: pd.factorize(wide.index.get_level_values(name))[0] for name in ("treatment", "gender")}
    ours = pd.DataFrame(compute_anova(wide.to_numpy(), {"phase": 3, "hour": 5}, between, {}))
    theirs = pd.read_csv(shared / "novelty/obk_anova.tsv", sep="\t").loc[:, "effect":]
    pd.testing.assert_frame_equal(ours[theirs.columns], theirs, rtol=1e-7, atol=0, check_dtype=False)


def test_simple_designs_are_scipys_tests():
    rng = np.random.default_rng(0)
    values, three, two = rng.normal(size=(17, 2)), np.repeat([0, 1, 2], [4, 6, 7]), np.repeat([0, 1], [5, 12])
    one_way = anova(values[:, :1], between={"group": three})["group"]
    expected = stats.f_oneway(*(values[three == level, 0] for level in range(3)))
    assert (one_way.F, one_way.p, one_way.df1, one_way.df2) == pytest.approx((*expected, 2, 14))
    assert anova(values, {"time": 2})["time"].p == pytest.approx(stats.ttest_rel(*values.T).pvalue)

    mixed, change = anova(values, {"time": 2}, {"group": two}), values[:, 1] - values[:, 0]
    assert list(mixed) == ["group", "time", "group:time"]
    assert mixed["group:time"].p == pytest.approx(stats.ttest_ind(change[:5], change[5:]).pvalue)
    # Type III: the groups weigh equally, however large they are.
    variance = (4 * change[:5].var(ddof=1) + 11 * change[5:].var(ddof=1)) / 15
    ratio = (change[:5].mean() + change[5:].mean()) ** 2 / (variance * (1 / 5 + 1 / 12))
    assert pytest.approx(ratio) == mixed["time"].F


def test_epsilon_and_effect_sizes_follow_their_definitions():
    values = np.random.default_rng(1).normal(size=(9, 4)) * [1, 1, 2, 5] + [0, 1, 2, 3]
    found = anova(values, {"time": 4})["time"]
    centring = np.eye(4) - 1 / 4
    roots = np.linalg.eigvalsh(centring @ np.cov(values.T) @ centring)
    epsilon = roots.sum() ** 2 / (3 * np.sum(roots**2))
    of_time, of_people = 9 * 4 * values.mean(axis=0).var(), 9 * 4 * values.mean(axis=1).var()
    error = 36 * values.var() - of_time - of_people
    assert (found.epsilon, found.df1, found.df2) == pytest.approx((epsilon, 3 * epsilon, 24 * epsilon))
    assert found.p == pytest.approx(stats.f.sf(8 * of_time / error, 3 * epsilon, 24 * epsilon))
    assert found.eta2_partial == pytest.approx(of_time / (of_time + error))
    assert found.eta2_generalized == pytest.approx(of_time / (of_time + of_people + error))


def test_a_covariate_is_centred_and_adjusted_for():
    rng = np.random.default_rng(2)
    age, group = rng.uniform(20, 70, 15), np.repeat([0, 1], [6, 9])
    values = rng.normal(size=(15, 2)) + np.outer(age, [0.02, 0.06])
    found = anova(values, {"time": 2}, {"group": group}, {"age": age})
    model = np.column_stack([np.ones(15), group - 0.5, age - age.mean()])
    for outcome, names in ((values.sum(axis=1), ("", "group", "age")), (np.diff(values)[:, 0], list(found)[2:])):
        full = np.linalg.lstsq(model, outcome)[1][0]
        for column, name in enumerate(names):
            reduced = np.linalg.lstsq(np.delete(model, column, axis=1), outcome)[1][0]
            assert not name or pytest.approx((reduced - full) / (full / 12)) == found[name].F
    assert list(found) == ["group", "age", "time", "group:time", "age:time"]


@pytest.mark.parametrize(
    ("values", "covariate", "note"),
    [
        (np.ones((6, 2)), None, "do not differ"),
        (np.arange(4.0).reshape(2, 2) ** 2, None, "needs more than 2 participants"),
        (np.arange(12.0).reshape(6, 2) ** 2, np.full(6, 0.1), "a covariate is constant"),
        (np.arange(12.0).reshape(6, 2) ** 2, np.arange(6.0) % 2, "follows from the other factors"),
    ],
)
def test_what_cannot_be_tested_says_why(values, covariate, note):
    covariates = {} if covariate is None else {"age": covariate}
    for row in anova(values, {"time": 2}, {"group": np.arange(len(values)) % 2}, covariates).values():
        assert np.isnan([row.F, row.p]).all()
        assert note in row.note


def simulate_rates(sizes, spread, planted=0.0, n_studies=600):
    """The share of studies in which each effect has p < .05, with and without the correction."""
    rng, group, found = np.random.default_rng(3), np.repeat([0, 1], sizes), []
    for _ in range(n_studies):
        values = rng.normal(size=(len(group), 4)) * spread + rng.normal(size=(len(group), 1))
        values[:, 0] += planted * group
        rows = compute_anova(values, {"condition": 4}, {"group": group}, {})
        found.append([(row.p, row.p_uncorrected) for row in rows])
    return np.mean(np.array(found) < 0.05, axis=0).T


@pytest.mark.parametrize(("sizes", "spread"), [((12, 12), [1, 1, 1, 1]), ((7, 19), [0.3, 0.3, 0.3, 3])])
def test_null_data_keep_the_false_positive_rate(sizes, spread):
    corrected, uncorrected = simulate_rates(sizes, spread)
    low, high = np.array(stats.binom.interval(0.999, 600, 0.05)) / 600
    assert ((low <= corrected) & (corrected <= high)).all()
    assert (uncorrected[1:] > high).all() == (max(spread) > 1)


def test_a_planted_interaction_is_found():
    assert simulate_rates((10, 16), [1, 1, 1, 1], planted=2.5, n_studies=50)[0, 2] > 0.9
