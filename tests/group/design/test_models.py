"""Marginal means, robust tests and cautions, against emmeans, SciPy and simulations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.false_positives import Scenario, measure_rates, simulate_scores
from bids_core.erp.statistics.anova import compute_anova
from bids_core.erp.statistics.effect_sizes import bound_effect_size, bound_partial_eta_squared
from bids_core.erp.statistics.noise_bias import Noise
from bids_core.group.design.anovas import tabulate_anovas
from bids_core.group.design.covariates import tabulate_slopes
from bids_core.group.design.differences import tabulate_contrasts
from bids_core.group.design.marginal_means import tabulate_marginal_means
from bids_core.group.design.models import DesignIndex
from bids_core.group.design.plan import Study, plan_design
from bids_core.group.design.scores import Score, Scores
from bids_core.group.design.sessions_and_tasks import Entry
from bids_core.group.jackknife import Jackknife
from bids_core.settings.component import Component
from tests.support import ROOT

FOLDER = ROOT / "tests" / "data" / "marginal-means"
PEOPLE = pd.read_csv(FOLDER / "people.tsv", sep="\t")
ANSWERS = {
    name: [float(number) for number in numbers.split()]
    for name, numbers in pd.read_csv(FOLDER / "answers.tsv", sep="\t", header=None).to_numpy()
}
SCORE = Score("main", "Pz", "mean_amplitude")
CELLS = PEOPLE[["old", "new"]].to_numpy()


def make_component(**design):
    return Component.model_validate(
        {
            "tasks": ["t"],
            "bins": {"old": {"codes": [1]}, "new": {"codes": [2]}},
            "waves": {"difference": "new - old"},
            "measurement": {"channel": "Pz", "window_ms": [0, 600], "polarity": "positive", "lowpass": "none"},
            "design": {"cells": ["old", "new"]} | design,
        }
    )


def lay_out(**design):
    rows = {f"sub-{number:02}": row for number, row in enumerate(PEOPLE.astype(str).to_dict("records"))}
    entries = [Entry(who, None, "t", who) for who in rows]
    return DesignIndex(plan_design(Study("C", None, make_component(**design), "0.3.0", entries), rows))


def as_scores(values=CELLS):
    return Scores({SCORE: values}, {SCORE: "µV"})


def test_means_contrasts_and_slopes_are_those_of_emmeans():
    layout = lay_out(between=["group", "sex"], covariates=["age"])
    means = tabulate_marginal_means(layout, as_scores()).set_index(["group", "cell"])["mean"]
    assert [means["a", "all"], means["b", "all"]] == pytest.approx(ANSWERS["means of group"])
    assert [means["all", "old"], means["all", "new"]] == pytest.approx(ANSWERS["means of condition"])
    contrasts = tabulate_contrasts(layout, as_scores()).query("within == 'all'").set_index("contrast")
    for name in ("a - b", "new - old"):
        assert [contrasts["model_estimate"][name]] == pytest.approx(ANSWERS[name])
        assert "adjusted for age" in contrasts["note"][name]
    slopes = tabulate_slopes(layout, as_scores()).set_index("cell")["estimate"]
    assert [slopes["difference"]] == pytest.approx(ANSWERS["slope of new - old"])


def test_errors_are_those_of_emmeans_with_a_variance_for_each_group():
    layout = lay_out(between=["group", "sex"])
    row = tabulate_contrasts(layout, as_scores()).set_index(["contrast", "within"]).loc["a - b", "difference"]
    estimate, se, df = ANSWERS["estimate, se and df of a - b in new - old"]
    assert [row["model_estimate"], row["model_se"]] == pytest.approx([estimate, se], rel=1e-4)
    assert row["model_df"] == pytest.approx(df, rel=0.01)  # R finds them by numerical derivatives
    anova = tabulate_anovas(layout, as_scores()).set_index("effect")
    assert anova["p_robust"]["group:condition"] == pytest.approx(row["model_p"])
    slope = tabulate_slopes(lay_out(correlate=["age"]), as_scores()).set_index("cell").loc["difference"]
    expected = ANSWERS["slope and its interval without groups"]
    assert slope[["estimate", "ci_low", "ci_high"]].tolist() == pytest.approx(expected)


def test_the_model_is_of_the_anovas_people_and_otherwise_the_plain_test():
    layout = lay_out(between=["group"])
    simple = tabulate_contrasts(layout, as_scores()).query("test == 'welch' or within != 'all'")
    for name in ("estimate", "ci_low", "df", "p", "effect_size", "effect_size_ci_high"):
        assert simple[f"model_{name}"].tolist() == pytest.approx(simple[name].tolist())
    values = CELLS.copy()
    values[0, 1] = np.nan
    row = tabulate_contrasts(layout, as_scores(values)).set_index(["contrast", "within"]).loc["a - b", "old"]
    assert (row["n1"], row["model_n"]) == (11, 24)
    assert row["model_p"] == pytest.approx(stats.ttest_ind(CELLS[1:11, 0], CELLS[11:, 0], equal_var=False).pvalue)


def test_choosing_the_groups_contrast_keeps_their_interaction():
    contrasts = lay_out(between=["group"], contrasts=["b - a"]).record.contrasts
    assert {contrast.name for contrast in contrasts} == {"b - a"}
    assert [contrast.within for contrast in contrasts] == ["old", "new", "all", "difference"]


def test_the_robust_test_of_three_groups_is_brown_and_forsythes():
    groups = [np.array([-2.0, 3, 9, 14]), np.array([1.0, 2, 3] * 4), np.array([4.0, 5, 7, 4, 8, 6])]
    sizes = np.array([len(group) for group in groups])
    variances = np.array([group.var(ddof=1) for group in groups])
    values = np.concatenate(groups)
    between = sum(len(group) * (group.mean() - values.mean()) ** 2 for group in groups)
    shares = sizes / sizes.sum()
    terms = (1 - shares) * variances
    df1 = terms.sum() ** 2 / (np.sum(variances**2) + (shares @ variances) ** 2 - 2 * shares @ variances**2)
    df2 = terms.sum() ** 2 / np.sum(terms**2 / (sizes - 1))
    (effect,) = compute_anova(values[:, None], {}, {"group": np.repeat([0, 1, 2], sizes)}, {})
    assert (effect.F_robust, effect.df1_robust, effect.df2_robust) == pytest.approx((between / terms.sum(), df1, df2))
    assert effect.use_robust


def test_a_small_noisy_group_does_not_raise_the_false_positives():
    n = 400
    rates = measure_rates(simulate_scores, Scenario((6, 18), (3, 1)), n)
    for test, rate in rates.items():
        if test.endswith("usual"):
            assert rate > 0.15
        else:
            assert stats.binom.ppf(0.001, n, 0.05) <= n * rate <= stats.binom.ppf(0.999, n, 0.05), test


@pytest.mark.parametrize(("t", "df"), [(0.4, 5), (-3.1, 11), (9, 63), (39, 20), (41, 20), (-60, 30)])
def test_an_intervals_ends_leave_the_statistic_in_the_tails(t, df):
    ends = np.array(bound_effect_size(t, df, 0.5)) / 0.5
    assert stats.nct.cdf(t, df, ends) == pytest.approx([0.975, 0.025], abs=2e-4)
    ends = np.array(bound_partial_eta_squared(t**2, 2, df))
    tails = stats.ncf.cdf(t**2, 2, df, np.maximum(ends / (1 - ends) * (df + 3), 1e-9))
    assert tails[1] == pytest.approx(0.025, abs=2e-4)
    assert tails[0] == pytest.approx(0.975, abs=2e-4) or (ends[0] == 0 and tails[0] < 0.975)


@pytest.mark.parametrize("sign", ["from_trials", "in_baseline"])
@pytest.mark.parametrize(("noisier", "spared"), [(np.s_[:, 1], "group"), (np.s_[:11], "condition")])
def test_unequal_noise_spoils_only_the_tests_that_cross_it(sign, noisier, spared):
    people = np.linspace(1, 1.2, len(CELLS))[np.random.default_rng(0).permutation(len(CELLS))]
    jitter = np.resize([[0.01, 0], [0, 0.01]], CELLS.shape)
    noise = Noise(np.ones(CELLS.shape), people[:, None] + jitter)
    layout, scores = lay_out(between=["group"]), as_scores()
    scores.biasing_noise[SCORE] = noise
    even = tabulate_anovas(layout, scores)
    assert even["valid"].all()
    assert even["caution"].str.contains("unseen").tolist() == [True, False, True]
    getattr(noise, sign)[noisier] += 0.5
    assert tabulate_anovas(layout, scores).query("valid")["effect"].tolist() == [spared]
    contrasts = tabulate_contrasts(layout, scores).set_index(["factor", "within"])
    assert contrasts["valid"][spared, "old" if spared == "group" else "a"]
    assert not contrasts["valid"]["condition" if spared == "group" else "group", "all"]
    assert "not valid" in contrasts["caution"]["group", "new - old"]


@pytest.mark.parametrize(("score", "expected_ms"), [("onset_latency_30", 160), ("area_latency_25", 100 + 200 / 2**0.5)])
def test_the_jackknife_takes_the_scores_percentage(score, expected_ms):
    times_ms = np.arange(-200, 800, 2.0)
    triangles = np.array([1.0, 2, 4])[:, None, None] * np.interp(times_ms, [100, 300, 500], [0, 1, 0])
    jackknife = Jackknife(triangles, times_ms, make_component().all_measurements["main"], score)
    latencies, _ = jackknife.retrieve_latencies([0, 1, 2], [0])
    assert latencies.ravel() == pytest.approx([expected_ms] * 3, abs=0.05)
