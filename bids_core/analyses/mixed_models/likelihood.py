"""The REML or ML criterion of a linear mixed model, and its gradient.

The model is y = Xβ + Zb + ε. The residuals ε have the variance σ², and the random effects b of each participant or
item the covariance σ²ΛΛ', with one lower triangular Λ for each grouping. θ lists the free entries of all Λ. So y has
the covariance σ²V, with V = I + ZΛΛ'Z'. With the residual r = y - Xβ, -2 times the log-likelihood is

    ML:    log|V| + r'V⁻¹r / σ² + n log(2πσ²)
    REML:  log|V| + log|X'V⁻¹X| + r'V⁻¹r / σ² + (n - p) log(2πσ²)

(Bates, Mächler, Bolker & Walker, 2015, Journal of Statistical Software 67(1)). V is never formed. By Woodbury's
identity, V⁻¹ = I - ZHZ' with H = Λ(I + Λ'Z'ZΛ)⁻¹Λ', so all that is needed is cross-products of the columns, which
are formed once. The identity is used twice: for the largest grouping, whose H has a small block for each level, and
then for all the others together.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from bids_core.analyses.mixed_models.formula import ModelError
from bids_core.analyses.mixed_models.matrices import Grouping, ModelMatrices
from bids_core.erp.arrays import FloatArray

_MOST_FURTHER_EFFECTS = 1500
"""The most random effects in all groupings but the largest. The time grows with their cube."""
_MOST_CROSS_PRODUCTS = 30_000_000


@dataclass(frozen=True)
class Solution:
    """The model at one θ, in the units of the outcome and the predictors."""

    criterion: float
    theta_gradient: FloatArray
    log_sigma_gradient: float
    sigma: float
    beta: FloatArray
    beta_covariance: FloatArray


@dataclass(frozen=True)
class _Products:
    """Cross-products with V⁻¹ in the middle. D is the fixed columns and then the outcome."""

    log_determinant: float
    """log|V|."""
    data: FloatArray
    """D'V⁻¹D, shape (p + 1, p + 1)."""
    random_by_data: list[FloatArray]
    """For each grouping, Z'V⁻¹D, shape (n_levels, n_columns, p + 1)."""
    random: list[FloatArray]
    """For each grouping, Z'V⁻¹Z of each level with itself, summed over the levels. Shape (n_columns, n_columns)."""


class Likelihood:
    def __init__(self, matrices: ModelMatrices, is_reml: bool) -> None:
        self.groupings = sorted(matrices.groupings, key=lambda grouping: -grouping.n_effects)
        self._is_reml = is_reml
        n_trials, n_fixed = matrices.fixed.shape
        self._df = n_trials - n_fixed if is_reml else n_trials
        _check_size(self.groupings, n_fixed)

        # Neither offsets nor units may cost digits. So X is made orthonormal, y loses its least-squares fit, and the
        # columns of Z get a size of 1. `solve` and `covariances` undo that.
        orthonormal, triangle = np.linalg.qr(matrices.fixed)
        self._to_beta = np.linalg.inv(triangle)
        self._log_determinant_of_x = 2 * np.log(np.abs(np.diag(triangle))).sum()
        self._least_squares = orthonormal.T @ matrices.outcome
        residual = matrices.outcome - orthonormal @ self._least_squares
        if residual.std() < 1e-6 * matrices.outcome.std():
            raise ModelError("the predictors give the outcome exactly, so nothing is left to test them against")
        self._sizes = [np.sqrt(np.mean(grouping.columns**2, axis=0)) for grouping in self.groupings]

        largest, *others = map(_spread_over_levels, self.groupings, self._sizes)
        rest = sparse.hstack([*others, sparse.csr_array(np.column_stack([orthonormal, residual]))], format="csr")
        n_levels, n_columns = len(self.groupings[0].levels), len(self._sizes[0])
        scaled = self.groupings[0].columns / self._sizes[0]
        self._largest = (largest.T @ scaled).reshape(n_levels, n_columns, n_columns)
        self._largest_by_rest = (largest.T @ rest).toarray().reshape(n_levels, n_columns, -1)
        self._rest = (rest.T @ rest).toarray()

    def make_theta(self, relative_sd: float) -> FloatArray:
        """The θ of uncorrelated random effects that all have this SD, as a share of the residual's."""
        parts = [np.eye(len(grouping.column_names))[grouping.is_estimated] for grouping in self.groupings]
        return relative_sd * np.concatenate(parts)

    def unpack(self, theta: FloatArray) -> list[FloatArray]:
        """Each grouping's Λ, for its scaled columns."""
        factors: list[FloatArray] = []
        start = 0
        for grouping in self.groupings:
            stop = start + grouping.is_estimated.sum()
            factor = np.zeros(grouping.is_estimated.shape)
            factor[grouping.is_estimated] = theta[start:stop]
            factors.append(factor)
            start = stop
        return factors

    def covariances(self, theta: FloatArray, sigma: float) -> dict[str, FloatArray]:
        """By grouping, the covariance of its random effects."""
        covariances: dict[str, FloatArray] = {}
        for grouping, factor, sizes in zip(self.groupings, self.unpack(theta), self._sizes, strict=True):
            covariances[grouping.name] = sigma**2 * (factor @ factor.T) / np.outer(sizes, sizes)
        return covariances

    def solve(self, theta: FloatArray, sigma: float | None = None) -> Solution:
        """With the best β for this θ, and the best σ too unless it is given."""
        factors = self.unpack(theta)
        products = self._multiply(factors)
        xx, xy, yy = products.data[:-1, :-1], products.data[:-1, -1], products.data[-1, -1]
        xx_inverse, log_determinant_of_xx = _invert(xx)
        beta = xx_inverse @ xy
        squares = yy - xy @ beta
        variance = squares / self._df if sigma is None else sigma**2

        criterion = products.log_determinant + squares / variance + self._df * np.log(2 * np.pi * variance)
        if self._is_reml:
            criterion += log_determinant_of_xx + self._log_determinant_of_x

        # By ΛΛ', the derivative is Z'V⁻¹Z - (Z'V⁻¹r)(Z'V⁻¹r)' / σ², and for REML less Z'V⁻¹X (X'V⁻¹X)⁻¹ X'V⁻¹Z.
        gradient = []
        for place, grouping in enumerate(self.groupings):
            zx, zy = products.random_by_data[place][..., :-1], products.random_by_data[place][..., -1]
            zr = zy - zx @ beta
            by_covariance = products.random[place] - zr.T @ zr / variance
            if self._is_reml:
                by_covariance -= _sum_over_levels(zx, xx_inverse)
            gradient.append((2 * by_covariance @ factors[place])[grouping.is_estimated])

        return Solution(
            criterion=float(criterion),
            theta_gradient=np.concatenate(gradient),
            log_sigma_gradient=2 * (self._df - squares / variance),
            sigma=float(np.sqrt(variance)),
            beta=self._to_beta @ (self._least_squares + beta),
            beta_covariance=variance * self._to_beta @ xx_inverse @ self._to_beta.T,
        )

    def _multiply(self, factors: list[FloatArray]) -> _Products:
        # First the largest grouping, level by level.
        factor, n_rest = factors[0], len(self._rest)
        inner = np.eye(len(factor)) + factor.T @ self._largest @ factor
        log_determinant = np.linalg.slogdet(inner).logabsdet.sum()
        h = factor @ np.linalg.inv(inner) @ factor.T
        shrunk = h @ self._largest_by_rest
        rest = self._rest - self._largest_by_rest.reshape(-1, n_rest).T @ shrunk.reshape(-1, n_rest)
        largest_by_rest = self._largest_by_rest - self._largest @ shrunk
        largest = (self._largest - self._largest @ h @ self._largest).sum(axis=0)
        if len(factors) == 1:
            return _Products(log_determinant, rest, [largest_by_rest], [largest])

        # Then all the others, whose effects are the first of the rest.
        others = self.groupings[1:]
        blocks = [
            sparse.kron(sparse.eye_array(len(each.levels)), f) for each, f in zip(others, factors[1:], strict=True)
        ]
        all_factors = sparse.block_diag(blocks, format="csr")
        n_effects = all_factors.shape[0]
        z, d = slice(n_effects), slice(n_effects, None)
        inner_inverse, further_log_determinant = _invert(np.eye(n_effects) + all_factors.T @ rest[z, z] @ all_factors)
        h = all_factors @ inner_inverse @ all_factors.T
        shrunk = h @ rest[z]
        random_by_data = [largest_by_rest[..., d] - largest_by_rest[..., z] @ shrunk[:, d]]
        random = [largest - _sum_over_levels(largest_by_rest[..., z], h)]
        rest = rest - rest[:, z] @ shrunk

        start = 0
        for grouping in others:
            effects = slice(start, start + grouping.n_effects)
            shape = len(grouping.levels), len(grouping.column_names)
            random_by_data.append(rest[effects, d].reshape(*shape, -1))
            random.append(np.einsum("lilj->ij", rest[effects, effects].reshape(*shape, *shape)))
            start = effects.stop
        return _Products(log_determinant + further_log_determinant, rest[d, d], random_by_data, random)


def _spread_over_levels(grouping: Grouping, sizes: FloatArray) -> sparse.csr_array:
    """The grouping's part of Z, shape (n_trials, n_levels * n_columns). A trial is 0 outside its own level."""
    n_trials, n_columns = grouping.columns.shape
    rows = np.repeat(np.arange(n_trials), n_columns)
    columns = grouping.level_of_trial[:, None] * n_columns + np.arange(n_columns)
    values = grouping.columns / sizes
    return sparse.csr_array((values.ravel(), (rows, columns.ravel())), shape=(n_trials, grouping.n_effects))


def _sum_over_levels(blocks: FloatArray, middle: FloatArray) -> FloatArray:
    """The sum of B M B' over the blocks B, whose shape is (n_levels, n_columns, len(M))."""
    weighted = (blocks.reshape(-1, len(middle)) @ middle).reshape(blocks.shape)
    return np.einsum("lia,lja->ij", weighted, blocks)


def _invert(matrix: FloatArray) -> tuple[FloatArray, float]:
    """The inverse of a positive definite matrix, and the logarithm of its determinant."""
    cholesky = linalg.cho_factor(matrix)
    return linalg.cho_solve(cholesky, np.eye(len(matrix))), 2 * np.log(np.diag(cholesky[0])).sum()


def _check_size(groupings: list[Grouping], n_fixed: int) -> None:
    n_further = sum(grouping.n_effects for grouping in groupings[1:])
    if n_further > _MOST_FURTHER_EFFECTS or groupings[0].n_effects * (n_further + n_fixed) > _MOST_CROSS_PRODUCTS:
        sizes = " and ".join(f"{grouping.n_effects:,} for {grouping.name}" for grouping in groupings)
        raise ModelError(f"there are too many random effects ({sizes}). Leave out some slopes, or fit it with lme4")
