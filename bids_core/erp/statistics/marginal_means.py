"""Estimated marginal means, their differences and covariates' slopes, from the model that the ANOVA fits.

That model has a mean for each group and one slope for each covariate. Groups weigh equally, and covariates are held at
their mean. Each group keeps its own variance, so without covariates the tests are the paired t test and Welch's.
"""

import numpy as np

from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.differences import NO_VARIANCE, Difference, compute_hedges_factor, judge_estimate
from bids_core.erp.statistics.samples import NEEDS_TWO, is_rounding

_NEGLIGIBLE = 1e-9


def count_residual_df(model: FloatArray, groups: IntArray, n_groups: int) -> FloatArray:
    """Each group's share of the residual degrees of freedom. Without covariates it is the group's size less one."""
    leverages = np.sum(model * np.linalg.pinv(model).T, axis=1)
    shares = np.bincount(groups, 1 - leverages, n_groups)
    return np.where(shares > _NEGLIGIBLE, shares, 0)


class GroupModel:
    """The model of some people, which can be fitted to any weighted sum of their cells."""

    def __init__(self, groups: IntArray, n_groups: int, covariates: FloatArray) -> None:
        """`groups` is each person's group, counted from 0. `covariates` has the shape (n_people, n_covariates)."""
        self._groups = groups
        self._sizes = np.bincount(groups, minlength=n_groups)
        self._scales = np.ones(covariates.shape[1])
        if len(groups):
            ranges = np.ptp(covariates, axis=0)
            self._scales = np.where(ranges > 0, ranges, 1)
            covariates = (covariates - covariates.mean(axis=0)) / self._scales
        self._model = np.hstack([np.eye(n_groups)[groups], covariates])
        self._solver = np.linalg.pinv(self._model)
        self._residual_df = count_residual_df(self._model, groups, n_groups)
        n_terms = np.count_nonzero(self._sizes) + covariates.shape[1]
        self._is_determined = not len(groups) or np.linalg.matrix_rank(self._model, tol=1e-8) == n_terms

    def estimate_mean(self, cells: FloatArray, weights: FloatArray, group_weights: FloatArray) -> Difference:
        """A weighted sum over groups of a weighted sum of cells, against zero. `cells` is (n_people, n_cells)."""
        is_involved = group_weights != 0
        n = int(self._sizes[is_involved].sum())
        if not self._sizes[is_involved].all():
            return Difference(n, note="no one in a group has every value")
        combination = np.concatenate([group_weights, np.zeros(len(self._scales))])
        return self._estimate(cells, weights, combination, n)

    def estimate_slope(self, cells: FloatArray, weights: FloatArray, covariate: int) -> Difference:
        """By how much a weighted sum of cells changes, within groups, with each unit of a covariate."""
        if not len(cells):
            return Difference(0, note="no one has every value")
        combination = np.zeros(self._model.shape[1])
        combination[len(self._sizes) + covariate] = 1 / self._scales[covariate]
        return self._estimate(cells, weights, combination, len(cells))

    def _estimate(self, cells: FloatArray, weights: FloatArray, combination: FloatArray, n: int) -> Difference:
        if not self._is_determined:
            return Difference(n, note="a covariate is constant, or follows from the groups and other covariates")
        scores = cells @ weights
        person_weights = combination @ self._solver
        estimate = float(person_weights @ scores)
        influences = self._sum_by_group(person_weights**2)
        counts = influences > _NEGLIGIBLE**2 * influences.max()
        residual_df = self._residual_df[counts]
        if not residual_df.all():
            return Difference(n, estimate=estimate, note=f"{NEEDS_TWO} in each group, and one more for each covariate")
        residuals = scores - self._model @ (self._solver @ scores)
        if is_rounding(residuals[counts[self._groups]], cells):
            return Difference(n, estimate=estimate, note=NO_VARIANCE)

        squares = self._sum_by_group(residuals**2)
        errors = influences[counts] * squares[counts] / residual_df
        df = errors.sum() ** 2 / np.sum(errors**2 / residual_df)
        return judge_estimate(n, np.nan, estimate, np.sqrt(errors.sum()), df, self._find_unit(squares, combination))

    def _find_unit(self, squares: FloatArray, combination: FloatArray) -> float:
        """What the estimate is divided by for dz or, between groups, for Hedges' g. A slope has no such size."""
        group_weights = combination[: len(self._sizes)]
        is_involved = group_weights != 0
        if not is_involved.any():
            return np.nan
        df = self._residual_df[is_involved].sum()
        sd = float(np.sqrt(squares[is_involved].sum() / df))
        return sd / compute_hedges_factor(df) if (group_weights < 0).any() else sd

    def _sum_by_group(self, values: FloatArray) -> FloatArray:
        return np.bincount(self._groups, values, len(self._sizes)).astype(float)
