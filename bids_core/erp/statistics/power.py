"""From the SME to true and measurement variance, and from those to reliability and power with more or fewer trials.

A score is a person's true value plus an independent error whose SD is the SME (Luck, Stewart, Simmons and Rhemtulla,
2021). For a mean amplitude, the error's variance is inversely proportional to the number of trials.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.samples import varies

WANTED_POWER = 0.8
MOST_PARTICIPANTS = 100_000
_FEWEST_DF = 2
_CERTAIN_Z, _NEGLIGIBLE_SHIFT = 8, 1e-4


@dataclass(frozen=True)
class Variances:
    n: int
    df: float
    """Of the ratio of total to measurement variance. People who differ in their noise make it smaller."""
    total: float = np.nan
    """Between people; within groups, if there are several."""
    measurement: float = np.nan
    """The mean of the squared SMEs."""

    @property
    def true(self) -> float:
        return float(np.maximum(self.total - self.measurement, 0))

    def error(self, trial_factor: float) -> float:
        """The measurement variance with this many times the trials."""
        return self.measurement / trial_factor

    def reliability(self, trial_factor: float = 1) -> float:
        return self.true / (self.true + self.error(trial_factor))

    def expected_sd(self, trial_factor: float) -> float:
        return float(np.sqrt(self.true + self.error(trial_factor)))

    def reliability_interval(self, trial_factor: float = 1) -> tuple[float, float]:
        """95%, from the χ² interval of that ratio."""
        totals = (self.df * self.total / special.chdtri(self.df, tail) for tail in (0.025, 0.975))
        low, high = (Variances(self.n, self.df, total, self.measurement).reliability(trial_factor) for total in totals)
        return low, high

    @property
    def note(self) -> str:
        if np.isnan(self.total):
            return (
                "too few participants have the score and its SME"
                if self.df < _FEWEST_DF
                else "the scores do not differ"
            )
        if self.total <= self.measurement:
            return "the scores vary no more than their errors predict, so the true variance is taken to be 0"
        return ""


def split_variance(groups: Sequence[FloatArray]) -> Variances:
    """Each group has a row per person, with the score and its SME. None may be missing."""
    groups = [group for group in groups if len(group)]
    n = sum(map(len, groups))
    df = n - len(groups)
    if df < _FEWEST_DF or not any(varies(group[:, 0]) for group in groups):
        return Variances(n, df)
    # Each group's errors get the weight that its scores have.
    total = sum(len(group) * group[:, 0].var() for group in groups) / df
    measurement = sum((len(group) - 1) * np.mean(group[:, 1] ** 2) for group in groups) / df
    errors = np.concatenate([group[:, 1] for group in groups]) ** 2
    return Variances(n, df / _compute_inflation(errors, total), float(total), float(measurement))


def _compute_inflation(errors: FloatArray, total: float) -> float:
    """How much more the ratio of total to measurement variance varies than with equal errors, by the delta method."""
    if not errors.any():
        return 1
    mean = errors.mean()
    total = max(total, mean)
    return float(1 + errors.var() * (1 / total**2 + (1 / mean - 1 / total) ** 2 / 2))


def compute_power(effect_size: float, n: int, n_groups: int, alpha: float) -> float:
    """Of a two-sided t test: of n people against zero, or between two groups of n."""
    df, shift = n_groups * (n - 1), abs(effect_size) * np.sqrt(n / n_groups)
    critical = special.stdtrit(df, 1 - alpha / 2)
    # SciPy fails at both extremes, where the answer is plain.
    if shift > _CERTAIN_Z * (1 + critical):
        return 1.0
    if shift < _NEGLIGIBLE_SHIFT:
        return alpha
    missed = special.ncfdtr(1, df, shift**2, critical**2)
    return 1.0 if np.isnan(missed) and shift > critical else float(1 - missed)


def count_participants_needed(effect_size: float, n_groups: int, alpha: float) -> float:
    """The fewest per group that give the wanted power; NaN if there is no such number within reason."""
    sizes = range(2, MOST_PARTICIPANTS + 1)
    place = bisect_left(sizes, True, key=lambda n: compute_power(effect_size, n, n_groups, alpha) >= WANTED_POWER)
    return sizes[place] if place < len(sizes) else np.nan
