"""Mixed analysis of variance as a multivariate linear model, with type III sums of squares.

Each within-person effect turns a person's cells into orthonormal contrasts. Those are regressed on the
between-person factors, coded to sum to zero, and on the centred covariates.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import linalg, special

from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.effect_sizes import bound_partial_eta_squared
from bids_core.erp.statistics.marginal_means import count_residual_df
from bids_core.erp.statistics.samples import ALPHA, is_rounding
from bids_core.erp.statistics.unequal_variances import GroupCovariances, estimate_covariances, judge_robustly

TOLERATED_RATES = (0.04, 0.06)
"""Of false positives. Within these the usual test and the robust one agree so closely that either holds its rate."""

Term = tuple[str, ...]
"""The factors of a main effect or an interaction; none for the grand mean."""


@dataclass(frozen=True)
class Effect:
    effect: str
    df1: float = np.nan
    df2: float = np.nan
    epsilon: float = np.nan
    """Greenhouse and Geisser's; `df1`, `df2` and `p` are corrected by it."""
    F: float = np.nan
    p: float = np.nan
    eta2_generalized: float = np.nan
    eta2_partial: float = np.nan
    df1_uncorrected: float = np.nan
    df2_uncorrected: float = np.nan
    p_uncorrected: float = np.nan
    note: str = ""
    eta2_partial_ci_low: float = np.nan
    eta2_partial_ci_high: float = np.nan
    F_robust: float = np.nan
    """The test that lets the groups' variances differ."""
    df1_robust: float = np.nan
    df2_robust: float = np.nan
    p_robust: float = np.nan
    false_positive_rate: float = np.nan
    """Of the usual test, if the groups' true variances are as in the sample."""
    use_robust: bool = False
    """Whether that rate is not tolerable, in this or any other effect of the ANOVA."""
    factors: Term = ()

    @property
    def reported_p(self) -> float:
        return self.p_robust if self.use_robust else self.p


@dataclass(frozen=True)
class _Stratum:
    """The fit of one within-person term's contrasts."""

    coefficients: FloatArray
    error_ss: float
    epsilon: float
    has_error: bool
    residuals: FloatArray


def compute_anova(
    values: FloatArray, within: Mapping[str, int], between: Mapping[str, IntArray], covariates: Mapping[str, FloatArray]
) -> list[Effect]:
    """Every effect of a design in which each factor has at least two levels.

    `values` is people by cells, with the last factor of `within` changing fastest; `within` gives each factor's
    number of levels, and `between` each person's level as a number.
    """
    columns = _code_between(len(values), between, covariates)
    model = np.hstack(list(columns.values()))
    if obstacle := _find_obstacle(model):
        return [Effect(name, note=obstacle) for name in name_effects(within, between, covariates)]
    strata = {term: _fit(model, values, _contrast_cells(term, within)) for term in _list_terms(within)}
    all_error_ss, error_df = sum(stratum.error_ss for stratum in strata.values()), len(model) - model.shape[1]
    unscaled_covariance = np.linalg.inv(model.T @ model)
    term_of_column = []
    for term, term_columns in columns.items():
        term_of_column += [term] * term_columns.shape[1]
    groups = _number_groups(len(values), between)
    group_df = count_residual_df(model, groups, groups.max() + 1)
    effects = []
    for within_term, stratum in strata.items():
        can_be_robust = stratum.has_error and group_df.all()
        covariances = estimate_covariances(stratum.residuals, groups, group_df) if can_be_robust else None
        for between_term in columns:
            in_term = np.array([term == between_term for term in term_of_column])
            estimates = stratum.coefficients[in_term]
            ss = np.sum(estimates * np.linalg.solve(unscaled_covariance[np.ix_(in_term, in_term)], estimates))
            df = estimates.size, error_df * estimates.shape[1]
            if not between_term and not within_term:
                continue
            effect = _test(between_term + within_term, float(ss), df, stratum, all_error_ss)
            if covariances:
                directions, _ = np.linalg.qr(model @ unscaled_covariance[:, in_term])
                effect = _add_robust_test(effect, float(ss), directions, covariances)
            effects.append(effect)
    lowest, highest = TOLERATED_RATES
    use_robust = any(effect.false_positive_rate < lowest or effect.false_positive_rate > highest for effect in effects)
    return [replace(effect, use_robust=use_robust) for effect in effects]


def _number_groups(n: int, between: Mapping[str, IntArray]) -> IntArray:
    """Each person's combination of levels, counted from 0."""
    levels = np.column_stack([np.zeros(n, int), *between.values()])
    return np.unique(levels, axis=0, return_inverse=True)[1].ravel()


def name_effects(within: Iterable[str], between: Iterable[str], covariates: Iterable[str]) -> list[str]:
    between_terms = _list_between_terms(between, covariates)
    names = []
    for within_term in _list_terms(within):
        for between_term in between_terms:
            if between_term or within_term:
                names.append(":".join(between_term + within_term))
    return names


def _list_terms(factors: Iterable[str]) -> list[Term]:
    names = list(factors)
    terms: list[Term] = []
    for size in range(len(names) + 1):
        terms += combinations(names, size)
    return terms


def _list_between_terms(between: Iterable[str], covariates: Iterable[str]) -> list[Term]:
    """Covariates interact with the within-person factors only."""
    return sorted([*_list_terms(between), *((name,) for name in covariates)], key=len)


def _code_between(
    n: int, between: Mapping[str, IntArray], covariates: Mapping[str, FloatArray]
) -> dict[Term, FloatArray]:
    """Each term's columns of the model matrix."""
    coded = {name: _standardize(values)[:, None] for name, values in covariates.items()}
    for name, labels in between.items():
        levels, codes = np.unique(labels, return_inverse=True)
        coded[name] = linalg.helmert(len(levels)).T[codes]

    def interact(first: FloatArray, second: FloatArray) -> FloatArray:
        return (first[:, :, None] * second[:, None, :]).reshape(n, -1)

    terms = _list_between_terms(between, covariates)
    columns: dict[Term, FloatArray] = {}
    for term in terms:
        columns[term] = reduce(interact, [coded[name] for name in term], np.ones((n, 1)))
    return columns


def _standardize(values: FloatArray) -> FloatArray:
    """The scale changes no test, and keeps the model well conditioned."""
    return (values - values.mean()) / values.std() if np.ptp(values) else np.zeros(len(values))


def _find_obstacle(model: FloatArray) -> str:
    n, n_terms = model.shape
    if n <= n_terms:
        return f"needs more than {n_terms} participant{'s' if n_terms > 1 else ''}"
    if np.linalg.matrix_rank(model, tol=1e-8) < n_terms:
        return "a group is empty, or a covariate is constant or follows from the other factors and covariates"
    return ""


def _contrast_cells(term: Term, within: Mapping[str, int]) -> FloatArray:
    """Cells by orthonormal contrasts: differences along the term's factors, and means along the others."""
    parts = (linalg.helmert(n).T if name in term else np.full((n, 1), n**-0.5) for name, n in within.items())
    return reduce(np.kron, parts, np.ones((1, 1)))


def _fit(model: FloatArray, values: FloatArray, contrasts: FloatArray) -> _Stratum:
    scores = values @ contrasts
    coefficients = np.linalg.lstsq(model, scores, rcond=None)[0]
    residuals = scores - model @ coefficients
    products = residuals.T @ residuals
    has_error = not is_rounding(residuals, values)
    epsilon = np.trace(products) ** 2 / (len(products) * np.sum(products**2)) if has_error else np.nan
    return _Stratum(coefficients, float(np.trace(products)), float(epsilon), has_error, residuals)


def _test(factors: Term, ss: float, df: tuple[int, int], stratum: _Stratum, all_error_ss: float) -> Effect:
    name = ":".join(factors)
    if not stratum.has_error:
        return Effect(name, note="the participants do not differ in this, so there is no test")
    ratio = (ss / df[0]) / (stratum.error_ss / df[1])
    df1, df2 = (stratum.epsilon * each for each in df)
    low, high = bound_partial_eta_squared(ratio, df1, df2)
    return Effect(
        name,
        df1,
        df2,
        stratum.epsilon,
        ratio,
        p=float(special.fdtrc(df1, df2, ratio)),
        eta2_generalized=ss / (ss + all_error_ss),
        eta2_partial=ss / (ss + stratum.error_ss),
        df1_uncorrected=df[0],
        df2_uncorrected=df[1],
        p_uncorrected=float(special.fdtrc(df[0], df[1], ratio)),
        eta2_partial_ci_low=low,
        eta2_partial_ci_high=high,
        factors=factors,
    )


def _add_robust_test(effect: Effect, ss: float, directions: FloatArray, covariances: GroupCovariances) -> Effect:
    robust = judge_robustly(ss, directions, covariances)
    # The usual F is the robust one times a factor that does not depend on the effect's size.
    inflation = effect.F / robust.F if ss else 1
    critical = special.fdtri(effect.df1, effect.df2, 1 - ALPHA)
    rate = special.fdtrc(robust.df1, covariances.count_df(covariances.df), critical / inflation)
    return replace(
        effect,
        F_robust=robust.F,
        df1_robust=robust.df1,
        df2_robust=robust.df2,
        p_robust=robust.p,
        false_positive_rate=float(rate),
    )
