"""Measurement error and group statistics, against formulas and simulations with known answers."""

from collections import defaultdict
from dataclasses import astuple

import numpy as np
import pytest
from scipy import ndimage, stats

from bids_core.erp import noise, statistics
from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons
from bids_core.erp.scores import Windows
from bids_core.erp.statistics.cluster_test import map_clusters
from bids_core.erp.statistics.jackknife import compute_pseudovalues, estimate_latency
from bids_core.group.jackknife import Jackknife
from bids_core.settings.formulas import bin_formulas, parse_formula
from bids_core.settings.loading import load_settings
from bids_core.settings.sections.analysis import Exclusion

TIMES = np.arange(-51, 205) * 1000 / 256
WINDOW = slice(128, 200)
TRIALS = {"a": np.arange(120) < 40, "b": np.arange(120) >= 40, "both": np.ones(120, bool)}


def smooth_noise(rng, *shape):
    return ndimage.gaussian_filter1d(rng.normal(0, 10, shape), 4, mode="wrap")


def trial_sides(rng):
    common = smooth_noise(rng, 120, 256)  # the two hemispheres share most of their noise
    return {
        "all": common,
        "left": common + 0.3 * smooth_noise(rng, 120, 256),
        "right": common + 0.3 * smooth_noise(rng, 120, 256),
    }


def test_sme_is_the_spread_over_repeated_experiments_and_the_bootstrap_agrees():
    rng, texts = np.random.default_rng(1), ["a", "a - b", "a - both", "contra(a, b)", "contra(a, b) - ipsi(a, b)"]
    formulas = {text: parse_formula(text, bin_formulas(TRIALS)) for text in texts}
    scores, errors, parts = defaultdict(list), defaultdict(list), {}
    for _ in range(300):
        sides = trial_sides(rng)
        for text, formula in formulas.items():
            means = [term.weight * sides[term.side][TRIALS[term.bin], WINDOW].mean() for term in formula.terms]
            scores[text].append(sum(means))
            parts[text] = noise.split_into_contributions(sides, TRIALS, formula)
            errors[text].append(noise.compute_analytic_sme(parts[text], WINDOW))
    for text in texts:
        assert np.mean(errors[text]) == pytest.approx(np.std(scores[text]), rel=0.12), text
        resampled = noise.bootstrap_waves(parts[text], 4000, seed=0)[:, WINDOW].mean(axis=1)
        assert resampled.std() == pytest.approx(errors[text][-1], rel=0.05), text
        assert resampled.mean() == pytest.approx(scores[text][-1], abs=errors[text][-1] / 10), text


def test_summary_is_scipys():
    values = np.random.default_rng(2).normal(1, 2, 17)
    ours, theirs = statistics.summarize(np.append(values, np.nan), True), stats.ttest_1samp(values, 0)
    assert (ours.n, ours.t, ours.p, ours.ci_low, ours.ci_high) == pytest.approx(
        (17, theirs.statistic, theirs.pvalue, *theirs.confidence_interval())
    )
    assert ours.dz == pytest.approx(theirs.statistic / np.sqrt(17))


def test_split_half_reliability_is_true_over_total_variance():
    rng = np.random.default_rng(3)
    truth = rng.normal(0, 2, 5000)
    odd, even = truth + rng.normal(0, 2, (2, 5000))
    assert statistics.compute_split_half_reliability(odd, even)[0] == pytest.approx(4 / (4 + 2), abs=0.02)


def find_clusters(waves, times, n_permutations, seed):
    return map_clusters([waves], times, n_permutations, seed).clusters


def jackknife_onset(waves, times, windows):
    return estimate_latency(compute_pseudovalues(waves, times, windows, "onset_latency", 0.5)[0])


def test_jackknife_error_is_the_spread_of_the_onset_over_repeated_studies():
    rng, times = np.random.default_rng(4), np.arange(-200, 800.0)
    windows = Windows((-200, 0), (300, 600), (100, 600), 1)
    found = np.array(
        [
            jackknife_onset(np.exp(-0.5 * ((times - rng.normal(420, 50, (12, 1))) / 70) ** 2), times, windows)
            for _ in range(200)
        ]
    )
    assert found[:, 0].mean() == pytest.approx(420 - np.hypot(70, 50) * np.sqrt(2 * np.log(2)), abs=5)
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.15)


def test_jackknife_resolves_differences_far_below_a_sample():
    starts = 300 + np.random.default_rng(6).uniform(0, 1, 30)
    ramps = np.clip((TIMES - starts[:, None]) / 100, 0, 1)
    found = jackknife_onset(ramps, TIMES, Windows((-200, 0), (300, 600), (200, 600), 1))
    assert found == pytest.approx((starts.mean() + 50, stats.sem(starts)))


@pytest.mark.parametrize(
    ("sizes", "onset_window", "remark"),
    [
        ([1], (200, 600), "at least two"),
        ([-1, -2], (200, 600), "wrong sign in 2 of the 2"),
        ([1, 2], (380, 600), "does not fall to half"),
    ],
)
def test_a_jackknife_without_a_value_says_why(sizes, onset_window, remark):
    data = (
        np.outer(sizes, np.exp(-(((TIMES - 400) / 100) ** 2))),
        TIMES,
        Windows((-200, 0), (300, 600), onset_window, 1),
    )
    assert np.isnan(jackknife_onset(*data)).all()
    assert remark in compute_pseudovalues(*data, "onset_latency", 0.5)[1]


def test_the_jackknife_does_without_those_who_lack_a_wave():
    waves = np.outer([1, np.nan], np.exp(-(((TIMES - 400) / 100) ** 2)))
    jackknife = Jackknife(waves[:, None], TIMES, load_settings()["P3"].all_measurements["main"], "onset_latency")
    latencies, remark = jackknife.retrieve_latencies([0, 1], [0])
    assert np.isnan(latencies).tolist() == [[True]]
    assert "at least two" in remark


@pytest.mark.parametrize("values", [[0.1] * 3, [0.0] * 3, [0.3, 0.1 + 0.2], [4.0], [np.nan]])
def test_a_t_test_without_spread_says_why(values):
    summary = statistics.summarize(np.array(values), against_zero=True)
    assert np.isnan([summary.t, summary.p, summary.dz]).all()
    assert summary.note


@pytest.mark.parametrize(
    ("even", "expected", "remark"),
    [([3, 2, 1], -1, "not corrected"), ([2, 2, 2], np.nan, "do not differ"), ([1, 2, np.nan], np.nan, "three")],
)
def test_reliability_says_what_is_amiss(even, expected, remark):
    value, n = statistics.compute_split_half_reliability(np.array([1.0, 2, 3]), np.array(even))
    assert value == pytest.approx(expected, nan_ok=True)
    assert remark in statistics.remark_on_reliability(value, n)


@pytest.mark.parametrize("constant", [0, 5, 0.1])
def test_constant_samples_and_missing_people_leave_the_cluster_test_as_it_was(constant):
    waves = smooth_noise(np.random.default_rng(7), 8, 256) + 9 * ((TIMES > 300) & (TIMES < 500))
    expected = find_clusters(waves[:, 10:], TIMES[10:], 200, 0)
    waves[:, :10] = constant
    waves = np.vstack([waves, np.full(256, np.nan)])
    found = find_clusters(waves, TIMES, 200, 0)
    assert np.array([astuple(cluster) for cluster in found]) == pytest.approx(np.array(list(map(astuple, expected))))
    assert min(cluster.p for cluster in found) == 1 / 128
    assert astuple(map_clusters([waves], TIMES, 200, 0).test) == (
        8,
        128,
        "left out for being the same in everyone: 10 of 256 samples",
    )
    assert map_clusters([waves[[0, 0, 0]]], TIMES, 200, 0).test.n_permutations == 0


def test_cluster_test_keeps_its_false_positive_rate_and_finds_an_effect():
    rng = np.random.default_rng(5)
    # The test is exact with any number of permutations. With 61, p < .05 has a chance of 3/61, or 4.9 %.
    null = [find_clusters(smooth_noise(rng, 15, 256), TIMES, 61, seed) for seed in range(300)]
    false_positives = sum(any(cluster.p < 0.05 for cluster in clusters) for clusters in null)
    assert stats.binom.ppf(0.01, 300, 0.05) <= false_positives <= stats.binom.ppf(0.99, 300, 0.05)

    waves = smooth_noise(rng, 15, 256) - 6 * ((TIMES > 300) & (TIMES < 500))
    clusters = find_clusters(waves, TIMES, 2500, 0)
    (found,) = (cluster for cluster in clusters if cluster.p < 0.05)
    assert (found.start_ms, found.end_ms) == pytest.approx((300, 500), abs=25)
    assert found.t_sum < 0
    assert clusters == find_clusters(waves, TIMES, 2500, 0)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, None),
        ({"percent_rejected": 25}, "25.0% of epochs rejected"),
        ({"accuracy": 74.9}, "accuracy 74.9%"),
        ({"presented": {"rare": 13}}, "6 of 13 rare trials left"),
        ({"accepted": {"rare": 5}, "presented": {"rare": 10}}, "5 rare trials (minimum 6)"),
        ({"bad_measurement_channels": ["Pz"]}, "bad measurement channel Pz"),
        ({"heog_difference_uv": -3.4}, "the corrected HEOG differs by 3.4"),
    ],
)
def test_exclusion_rules_at_their_limits(change, reason):
    just_inside = {
        "percent_rejected": 24.99,
        "accuracy": 75,
        "accepted": {"rare": 6},
        "presented": {"rare": 12},
        "bad_measurement_channels": [],
        "heog_difference_uv": 3.39,
    }
    rules = Exclusion(min_trials={"rare": 6}, max_heog_difference_uv=3.4, exclude_for_heog=True)
    reasons = find_exclusion_reasons(InclusionMetrics(**just_inside | change), rules)
    assert [found.text.startswith(reason) for found in reasons] == [True] * bool(reason)
