"""Forecasts of reliability and power, against published tables and simulated studies."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bids_core.analyses.power.compute import SAMPLE, tabulate_planning
from bids_core.analyses.power.settings import Planning
from bids_core.erp.statistics.power import compute_power, count_participants_needed, split_variance

TRUE_SD = 2


def simulate(rng, shape, effect, trial_factor=1):
    """True values, scores, SMEs and rare trials of people who differ in their noise and their number of trials."""
    true = rng.normal(effect, TRUE_SD, shape)
    noise_sd, rare = 10 * rng.lognormal(0, 0.3, shape), trial_factor * 4 * rng.integers(4, 9, shape)
    scores, variances = true.copy(), 0
    for n in (rare, 4 * rare):
        scores += noise_sd * rng.normal(size=shape) / np.sqrt(n)
        variances += noise_sd**2 * rng.chisquare(n - 1) / (n - 1) / n
    return true, scores, np.sqrt(variances), rare


@pytest.mark.parametrize("effects", [{"all": 1.2}, {"a": 5, "b": 3.2}])
def test_forecasts_match_simulated_studies(effects):
    rng = np.random.default_rng(0)
    pilot = {name: simulate(rng, 20_000, effect)[1:] for name, effect in effects.items()}
    pilot = {name: pd.DataFrame(np.transpose(own), columns=SAMPLE) for name, own in pilot.items()}
    table = tabulate_planning(pilot, Planning(effect_uv=0.8, participants=[12, 40]))
    table = table[table["participants"] <= 40]
    assert len(table) == 2 * 5 * 2
    for row in table.itertuples():
        means = effects.values() if row.effect != "named" else [0.8, 0][: len(effects)]
        groups = [simulate(rng, (2000, row.participants), mean, row.trial_factor) for mean in means]
        true, scores, _, rare = groups[0]
        test = stats.ttest_ind(scores, groups[1][1], axis=1) if groups[1:] else stats.ttest_1samp(scores, 0, axis=1)
        assert row.power == pytest.approx(np.mean(test.pvalue < 0.05), abs=0.05)
        assert row.reliability == pytest.approx(np.corrcoef(true.ravel(), scores.ravel())[0, 1] ** 2, abs=0.05)
        assert row.trials == pytest.approx(rare.mean(), rel=0.01)


def test_the_interval_of_a_small_pilot_holds_the_true_reliability():
    true, scores, errors, _ = simulate(np.random.default_rng(1), (2000, 20), 3)
    reliability = np.corrcoef(true.ravel(), scores.ravel())[0, 1] ** 2
    low, high = np.transpose([split_variance([own]).reliability_interval() for own in np.stack([scores, errors], -1)])
    assert np.mean((low <= reliability) & (reliability <= high)) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(
    ("effect_size", "n_groups", "alpha", "n"),
    [(0.2, 1, 0.05, 199), (-0.5, 1, 0.05, 34), (0.8, 1, 0.05, 15), (0.5, 2, 0.05, 64), (0.8, 2, 0.05, 26)],
)
def test_sample_sizes_are_the_textbooks(effect_size, n_groups, alpha, n):
    assert count_participants_needed(effect_size, n_groups, alpha) == n


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(0, 1) | st.floats(0, 1e4), st.integers(2, 9) | st.integers(2, 100_000), st.floats(1e-6, 0.5))
def test_power_lies_between_alpha_and_one_and_grows_with_the_effect(effect_size, n, alpha):
    power, more = (compute_power(size, n, 1, alpha) for size in (effect_size, 1.5 * effect_size))
    assert alpha - 1e-7 <= power <= more + 1e-7 <= 1 + 1e-7


def test_no_sample_is_enough_for_no_effect():
    assert np.isnan(count_participants_needed(0, 1, 0.05))


@pytest.mark.parametrize(
    ("scores", "true", "note"),
    [([1, 2, 3], 0, "taken to be 0"), ([1, 2], np.nan, "too few"), ([2, 2, 2], np.nan, "do not differ")],
)
def test_a_split_that_cannot_be_made_says_why(scores, true, note):
    split = split_variance([np.column_stack([scores, np.full(len(scores), 2.0)])])
    assert split.true == pytest.approx(true, nan_ok=True)
    assert note in split.note
