"""The best fit of a model, and t and F tests with Satterthwaite's degrees of freedom.

The tests follow lmerTest (Kuznetsova, Brockhoff & Christensen, 2017, Journal of Statistical Software 82(13)).
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from bids_core.analyses.mixed_models.formula import ModelError
from bids_core.analyses.mixed_models.likelihood import Likelihood, Solution
from bids_core.erp.arrays import FloatArray

_STARTS = (0.1, 1.0)
"""Random effects' SDs to search from, as shares of the residual's. The criterion can have several minima."""
_SINGULAR_SD = 1e-4
"""As a share of the residual's; lme4's limit."""
_STEP = 1e-5
_FLAT_CURVATURE = 1e-6
_CRITERION_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Estimate:
    """A weighted sum of the coefficients, with its test against 0 and its 95% confidence interval."""

    estimate: float
    se: float
    df: float
    t: float
    p: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class FTest:
    df1: int
    df2: float
    F: float
    p: float


@dataclass(frozen=True)
class Optimum:
    solution: Solution
    random_covariances: dict[str, FloatArray]
    """By grouping."""
    singular_groupings: list[str]
    """Those with a variance of 0, or with an effect that follows from their others."""
    covariance_gradient: FloatArray
    """Of the coefficients' covariance, by θ and log σ. Shape (n_parameters, n_coefficients, n_coefficients)."""
    parameter_covariance: FloatArray
    """The covariance of θ and log σ: twice the inverse of the criterion's Hessian."""

    def estimate(self, weights: FloatArray) -> Estimate:
        """With the variance v, its gradient g and the parameters' covariance A, df = 2v² / g'Ag."""
        value = float(weights @ self.solution.beta)
        variance = weights @ self.solution.beta_covariance @ weights
        gradient = self.covariance_gradient @ weights @ weights
        df = float(2 * variance**2 / (gradient @ self.parameter_covariance @ gradient))
        se = float(np.sqrt(variance))
        margin = float(stats.t.isf(0.025, df)) * se
        p = float(2 * stats.t.sf(abs(value / se), df))
        return Estimate(value, se, df, value / se, p, value - margin, value + margin)

    def test(self, contrasts: FloatArray) -> FTest:
        """Whether all of the contrasts are 0. Their shape is (n_contrasts, n_coefficients).

        They are turned into uncorrelated ones. F is the mean of their t², and df2 gives F the expected value of that.
        """
        _, rotation = np.linalg.eigh(contrasts @ self.solution.beta_covariance @ contrasts.T)
        parts = [self.estimate(weights) for weights in rotation.T @ contrasts]
        dfs = np.array([part.df for part in parts])
        if np.ptp(dfs) < 1e-6 * dfs.min():
            df2 = dfs.mean()
        elif dfs.min() <= 2:  # t² then has no expected value
            df2 = 2
        else:
            expected_sum = np.sum(dfs / (dfs - 2))
            df2 = 2 * expected_sum / (expected_sum - len(parts))
        f = float(np.mean([part.t**2 for part in parts]))
        return FTest(len(parts), float(df2), f, float(stats.f.sf(f, len(parts), df2)))


def find_optimum(likelihood: Likelihood) -> Optimum:
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return _describe_optimum(likelihood, _minimize(likelihood))
    except (np.linalg.LinAlgError, FloatingPointError):
        raise ModelError(
            "the fit broke down, as it does when the outcome hardly varies within a participant or an item"
        ) from None


def _minimize(likelihood: Likelihood) -> FloatArray:
    """The best θ. It has no bounds: at lme4's bound of 0 on Λ's diagonal, a search can stick far from the best fit."""

    def evaluate(theta: FloatArray) -> tuple[float, FloatArray]:
        solution = likelihood.solve(theta)
        return solution.criterion, solution.theta_gradient

    searches = []
    for relative_sd in _STARTS:
        searches.append(optimize.minimize(evaluate, likelihood.make_theta(relative_sd), jac=True, method="BFGS"))
    return np.asarray(min(searches, key=lambda search: search.fun).x)


def _describe_optimum(likelihood: Likelihood, theta: FloatArray) -> Optimum:
    solution = likelihood.solve(theta)
    parameters = np.append(theta, np.log(solution.sigma))
    hessian, covariance_gradient = [], []
    for place, parameter in enumerate(parameters):
        step = np.zeros(len(parameters))
        step[place] = _STEP * max(1, abs(parameter))
        above, below = (likelihood.solve(at[:-1], np.exp(at[-1])) for at in (parameters + step, parameters - step))
        hessian.append((_list_gradient(above) - _list_gradient(below)) / (2 * step[place]))
        covariance_gradient.append((above.beta_covariance - below.beta_covariance) / (2 * step[place]))

    # A singular fit has directions in which nothing changes. They are left out of the inverse.
    curvatures, directions = np.linalg.eigh((np.array(hessian) + np.array(hessian).T) / 2)
    is_curved = curvatures > _FLAT_CURVATURE
    inverse_hessian = (directions[:, is_curved] / curvatures[is_curved]) @ directions[:, is_curved].T

    gradient = _list_gradient(solution)
    gain_of_a_newton_step = gradient @ inverse_hessian @ gradient / 2
    if gain_of_a_newton_step > _CRITERION_TOLERANCE:
        raise ModelError("the search for the best fit did not converge. Try || in place of |, or fewer random slopes")

    singular = []
    for grouping, factor in zip(likelihood.groupings, likelihood.unpack(theta), strict=True):
        if np.linalg.svd(factor, compute_uv=False).min() < _SINGULAR_SD:
            singular.append(grouping.name)
    covariances = likelihood.covariances(theta, solution.sigma)
    return Optimum(solution, covariances, singular, np.array(covariance_gradient), 2 * inverse_hessian)


def _list_gradient(solution: Solution) -> FloatArray:
    return np.append(solution.theta_gradient, solution.log_sigma_gradient)
