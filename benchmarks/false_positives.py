"""How often the design's tests find an effect in simulated studies that have none.

    python -m benchmarks.false_positives [STUDIES]

A person's score is their own level plus an error that grows as their trials get fewer. Groups differ in size and in
spread, the three conditions in their trials, and the groups in their age, which the scores depend on.
"""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from bids_core.erp.scores import Windows
from bids_core.erp.statistics.anova import compute_anova
from bids_core.erp.statistics.cluster_test import map_clusters
from bids_core.erp.statistics.differences import compare_between
from bids_core.erp.statistics.jackknife import compute_pseudovalues
from bids_core.erp.statistics.marginal_means import GroupModel
from bids_core.erp.statistics.noise_bias import Noise, differs_between
from bids_core.erp.statistics.samples import ALPHA

TRIALS = np.array([80, 20, 10])
TIMES_MS = np.arange(40) * 10.0
EPOCH_MS = np.arange(-25, 76) * 8.0
WINDOWS = Windows((-200, 0), (300, 500), (200, 500), sign=1)


@dataclass(frozen=True)
class Scenario:
    sizes: tuple[int, ...]
    spreads: tuple[float, ...]
    has_covariate: bool = False


SCENARIOS = (
    Scenario((12, 36), (2, 1)),
    Scenario((6, 18), (3, 1)),
    Scenario((6, 18), (1, 3)),
    Scenario((4, 12), (4, 1)),
    Scenario((8, 8), (3, 1)),
    Scenario((8, 20), (1, 1)),
    Scenario((20, 20), (1.2, 1)),
    Scenario((8, 20), (3, 1), has_covariate=True),
    Scenario((6, 12, 24), (3, 2, 1)),
)


def simulate_scores(scenario: Scenario, rng: np.random.Generator) -> dict[str, float]:
    """One study's p values, by test. `usual` is the ANOVA that assumes equal variances."""
    n_groups = len(scenario.sizes)
    groups = np.repeat(np.arange(n_groups), scenario.sizes)
    n = len(groups)
    trials = rng.binomial(TRIALS, rng.uniform(0.5, 1, (n, 1))) + 1
    values = rng.normal(size=(n, 1)) + 5 * rng.normal(size=trials.shape) / np.sqrt(trials)
    values *= np.array(scenario.spreads)[groups, None]
    covariates = {}
    if scenario.has_covariate:
        covariates["age"] = rng.normal(30 + 10 * groups, 10)
        values += 0.2 * covariates["age"][:, None]

    found = {}
    for effect in compute_anova(values, {"condition": len(TRIALS)}, {"group": groups}, covariates):
        if effect.effect != "age":
            found[f"{effect.effect}, usual"] = effect.p
            found[effect.effect] = effect.reported_p
    model = GroupModel(groups, n_groups, np.reshape(list(covariates.values()), (-1, n)).T)
    difference = np.array([-1, 0, 1])
    first_minus_last = np.eye(n_groups)[0] - np.eye(n_groups)[-1]
    found["contrast within"] = model.estimate_mean(values, difference, np.full(n_groups, 1 / n_groups)).p
    found["contrast between"] = model.estimate_mean(values, difference, first_minus_last).p
    if covariates:
        found["slope"] = model.estimate_slope(values, difference, 0).p
    return found


def simulate_clusters(scenario: Scenario, rng: np.random.Generator) -> dict[str, float]:
    """The smallest p of a cluster test between the first group and the last."""
    groups = []
    for group in (0, -1):
        size = scenario.sizes[group]
        noise = ndimage.gaussian_filter1d(rng.normal(size=(size, len(TIMES_MS))), 2.5, axis=1)
        groups.append(scenario.spreads[group] * noise / np.sqrt(rng.uniform(0.5, 1, (size, 1))))
    found = map_clusters(groups, TIMES_MS, 101, seed=int(rng.integers(2**31)))
    return {"clusters between": min((cluster.p for cluster in found.clusters), default=1)}


def simulate_waves(scenario: Scenario, rng: np.random.Generator) -> dict[str, float]:
    """Between the first group and the last: the peaks of pure noise, and the jackknifed latency of a true wave."""
    pair = [(scenario.sizes[group], scenario.spreads[group]) for group in (0, -1)]
    noises, peaks, latencies = [], [], []
    for size, spread in pair:
        from_trials = 1 / np.sqrt(rng.integers(30, 41, (size, 1)))
        waves = 30 * spread * from_trials * ndimage.gaussian_filter1d(rng.normal(size=(size, len(EPOCH_MS))), 2, axis=1)
        noises.append(Noise(from_trials, waves[:, EPOCH_MS <= 0].std(axis=1, keepdims=True)))
        peaks.append(waves[:, EPOCH_MS >= 300].max(axis=1, keepdims=True))
        hills = 10 * np.exp(-0.5 * ((EPOCH_MS - rng.normal(400, 15 * spread, (size, 1))) / 60) ** 2)
        pseudovalues, _ = compute_pseudovalues(waves + hills, EPOCH_MS, WINDOWS, "area_latency", 0.5)
        latencies.append(pseudovalues[:, None])
    p_of_peaks = compare_between(*peaks, np.ones(1)).p
    return {
        "peaks, usual": p_of_peaks,
        "peaks, where valid": 1 if differs_between(*noises) else p_of_peaks,
        "jackknife between": compare_between(*latencies, np.ones(1)).p,
    }


def measure_rates(simulate, scenario: Scenario, n_studies: int) -> dict[str, float]:
    """By test, the share of studies in which it is significant."""
    rng = np.random.default_rng(scenario.sizes)
    counts: Counter[str] = Counter()
    for _ in range(n_studies):
        counts.update({test: int(p < ALPHA) for test, p in simulate(scenario, rng).items()})
    return {test: count / n_studies for test, count in counts.items()}


def main() -> None:
    n_studies = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print(f"False positives in {n_studies} studies each, and a quarter as many for the clusters")
    for scenario in SCENARIOS:
        rates = measure_rates(simulate_scores, scenario, n_studies)
        if not scenario.has_covariate:
            rates |= measure_rates(simulate_waves, scenario, n_studies)
            rates |= measure_rates(simulate_clusters, scenario, n_studies // 4)
        print(scenario)
        print("    " + "; ".join(f"{test} {rate:.1%}" for test, rate in rates.items()), flush=True)


if __name__ == "__main__":
    main()
