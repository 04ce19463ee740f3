"""Noise and measurement error where a trial is in several bins."""

import numpy as np
import pytest

from bids_core.erp import averages, noise
from bids_core.settings.formulas import bin_formulas, parse_formula

INDEX = np.arange(61)
NO_BOUNDARY = np.zeros(61, bool)
SHARING_ONE = {"a": INDEX <= 20, "b": INDEX >= 20}


def plus_minus(epochs, trials, text, has_boundary=NO_BOUNDARY):
    formulas = {"wave": parse_formula(text, bin_formulas(trials))}
    halves = averages.average_halves(epochs[:, None], trials, has_boundary)
    odd, even = (averages.derive_waves(half, formulas, {"all": slice(None)}) for half in halves)
    return averages.compute_plus_minus(odd, even)["wave"].data[0]


@pytest.mark.parametrize("seed", range(5))
def test_all_minus_frequent_is_a_share_of_rare_minus_frequent(seed):
    rng = np.random.default_rng(seed)
    rare, epochs = rng.random(61) < 0.3, rng.normal(size=(61, 8))
    expected = [(own[::2].mean(axis=0) - own[1::2].mean(axis=0)) / 2 for own in (epochs[rare], epochs[~rare])]
    found = plus_minus(epochs + 50 * rare[:, None], {"all": INDEX >= 0, "frequent": ~rare}, "all - frequent")
    assert found == pytest.approx(rare.mean() * (expected[0] - expected[1]))


def test_boundaries_take_a_number_but_never_a_whole_half():
    epochs, trials = np.c_[INDEX**2.0], {"a": INDEX < 4, "b": (INDEX >= 10) & (INDEX < 13)}
    has_boundary = np.isin(INDEX, [1, 11])
    assert plus_minus(epochs, trials, "a", has_boundary) == pytest.approx([((0 + 4) / 2 - 9) / 2])
    assert plus_minus(epochs, trials, "b", has_boundary) == pytest.approx([(100 - 144) / 2])


@pytest.mark.parametrize("trials", [SHARING_ONE, {"a": INDEX >= 0, "b": INDEX > 0}], ids=["shared", "left over"])
def test_a_lone_trial_still_gives_the_true_error(trials):
    weights = trials["a"] / trials["a"].sum() - trials["b"] / trials["b"].sum()
    true_error = 3 * np.linalg.norm(weights)
    epochs = np.random.default_rng(0).normal(0, 3, (61, 2000))  # each column is an experiment
    parts = noise.split_into_contributions({"all": epochs}, trials, parse_formula("a - b", bin_formulas(trials)))
    errors = [noise.compute_analytic_sme(parts, slice(column, column + 1)) for column in range(300)]
    assert np.mean(errors) == pytest.approx(true_error, rel=0.03)
    resampled = noise.bootstrap_waves(parts, 500, seed=0)
    assert resampled.std(axis=0).mean() == pytest.approx(true_error, rel=0.05)
    assert resampled.mean(axis=0) == pytest.approx(weights @ epochs, abs=true_error / 4)
    assert plus_minus(epochs, trials, "a - b").std() == pytest.approx(true_error, rel=0.05)


def test_a_bin_of_one_trial_has_no_error():
    trials, epochs = {"a": INDEX == 0, "b": INDEX >= 0}, np.c_[INDEX**2.0]
    parts = noise.split_into_contributions({"all": epochs}, trials, parse_formula("a - b", bin_formulas(trials)))
    assert np.isnan(noise.compute_analytic_sme(parts, slice(None)))
    assert [list(half) for half in averages.average_halves(epochs, trials, NO_BOUNDARY)] == [["b"], ["b"]]
