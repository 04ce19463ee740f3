"""Whether averages differ in their noise, which alone makes their peaks, areas and latencies differ.

Two signs are used. The numbers of trials are known exactly, so a small difference in them counts. The noise in the
baseline also shows noisier people, but is itself uncertain, so it must differ significantly.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.anova import compute_anova
from bids_core.erp.statistics.differences import compare_between, compare_within
from bids_core.erp.statistics.samples import ALPHA, keep_complete

_MOST_TIMES_AS_NOISY = 1.05
"""That is a tenth more trials."""


@dataclass(frozen=True)
class Noise:
    """The noise in some averages. Both arrays have the shape (n_people, n_cells)."""

    from_trials: FloatArray
    """What is expected of them, as a share of one trial's noise."""
    in_baseline: FloatArray
    """Their SD over time, in µV."""

    def pick(self, rows: IntArray, columns: IntArray) -> "Noise":
        return Noise(self.from_trials[np.ix_(rows, columns)], self.in_baseline[np.ix_(rows, columns)])


def differs_within(noise: Noise, weights: FloatArray) -> bool:
    """Between the cells that are added and those that are subtracted."""
    expected = keep_complete(noise.from_trials)
    if not (weights < 0).any() or not len(expected):
        return False
    means = np.array([expected[:, weights > 0].mean(), expected[:, weights < 0].mean()])
    return _are_apart(means) or compare_within(noise.in_baseline, weights).p < ALPHA


def differs_between(first: Noise, second: Noise) -> bool:
    """Between two sets of people, over all their cells."""
    expected = [keep_complete(noise.from_trials) for noise in (first, second)]
    if not all(map(len, expected)):
        return False
    n_cells = first.in_baseline.shape[1]
    measured = compare_between(first.in_baseline, second.in_baseline, np.full(n_cells, 1 / n_cells))
    return _are_apart(np.array([values.mean() for values in expected])) or measured.p < ALPHA


def find_uneven_effects(
    noise: Noise, within: Mapping[str, int], between: Mapping[str, IntArray], covariates: Mapping[str, FloatArray]
) -> list[set[str]]:
    """The factors of each effect in which the noise differs. The arguments are as those of `compute_anova`."""
    effects = compute_anova(noise.in_baseline, within, between, covariates)
    uneven = [set(effect.factors) for effect in effects if effect.reported_p < ALPHA]

    levels = np.array(list(between.values()), int).reshape(len(between), len(noise.from_trials))
    sizes = {name: int(labels.max()) + 1 for name, labels in between.items()}
    means = np.zeros((*sizes.values(), noise.from_trials.shape[1]))
    for group in np.ndindex(*sizes.values()):
        means[group] = noise.from_trials[(np.array(group, int) == levels.T).all(axis=1)].mean(axis=0)
    means = means.reshape(*sizes.values(), *within.values(), 1)
    for axis, factor in enumerate([*sizes, *within]):
        if _are_apart(means, axis):
            uneven.append({factor})
    return uneven


def _are_apart(means: FloatArray, axis: int = 0) -> bool:
    return bool(np.any(means.max(axis) > _MOST_TIMES_AS_NOISY * means.min(axis)))
