"""Two-sided t tests of differences within and between people, correlations, and Holm's correction."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.effect_sizes import bound_effect_size
from bids_core.erp.statistics.samples import NEEDS_TWO, is_rounding, keep_complete

NO_VARIANCE = "the participants do not differ in this, so there is no test"
_FEWEST_TO_CORRELATE = 4


@dataclass(frozen=True)
class Difference:
    n1: int
    n2: float = np.nan
    estimate: float = np.nan
    se: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    t: float = np.nan
    df: float = np.nan
    p: float = np.nan
    effect_size: float = np.nan
    """Cohen's dz within people, and Hedges' g between them."""
    note: str = ""
    effect_size_ci_low: float = np.nan
    effect_size_ci_high: float = np.nan


@dataclass(frozen=True)
class Correlation:
    n: int
    r: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    p: float = np.nan
    rho: float = np.nan
    p_rho: float = np.nan
    note: str = ""


def compare_within(cells: FloatArray, weights: FloatArray) -> Difference:
    """A weighted sum of each person's cells against zero. Whoever lacks one of them is left out."""
    cells = keep_complete(cells)
    differences, n = cells @ weights, len(cells)
    estimate = float(differences.mean()) if n else np.nan
    if n < 2:
        return Difference(n, estimate=estimate, note=NEEDS_TWO)
    if is_rounding(differences - estimate, cells):
        return Difference(n, estimate=estimate, note=NO_VARIANCE)
    sd = float(differences.std(ddof=1))
    return judge_estimate(n, np.nan, estimate, sd / np.sqrt(n), n - 1, sd)


def compare_between(first_cells: FloatArray, second_cells: FloatArray, weights: FloatArray) -> Difference:
    """Welch's test of a weighted sum of cells: the first people's minus the second's."""
    first_cells, second_cells = keep_complete(first_cells), keep_complete(second_cells)
    first, second = first_cells @ weights, second_cells @ weights
    n1, n2 = len(first), len(second)
    estimate = float(first.mean() - second.mean()) if n1 and n2 else np.nan
    if min(n1, n2) < 2:
        return Difference(n1, n2, estimate, note=f"{NEEDS_TWO} in each group")
    deviations = np.concatenate([first - first.mean(), second - second.mean()])
    if is_rounding(deviations, np.vstack([first_cells, second_cells])):
        return Difference(n1, n2, estimate, note=NO_VARIANCE)
    error1, error2 = first.var(ddof=1) / n1, second.var(ddof=1) / n2
    df = (error1 + error2) ** 2 / (error1**2 / (n1 - 1) + error2**2 / (n2 - 1))
    pooled_df = n1 + n2 - 2
    pooled_sd = np.sqrt(np.sum(deviations**2) / pooled_df)
    return judge_estimate(n1, n2, estimate, np.sqrt(error1 + error2), df, pooled_sd / compute_hedges_factor(pooled_df))


def compute_hedges_factor(df: float) -> float:
    """What takes the bias out of Cohen's d."""
    return float(np.exp(special.gammaln(df / 2) - special.gammaln((df - 1) / 2)) / np.sqrt(df / 2))


def judge_estimate(n1: int, n2: float, estimate: float, se: float, df: float, unit: float) -> Difference:
    """The t test and the intervals. The effect size is the estimate over `unit`."""
    margin, t = special.stdtrit(df, 0.975) * se, estimate / se
    p = 2 * special.stdtr(df, -abs(t))
    low, high = estimate - margin, estimate + margin
    size_low, size_high = bound_effect_size(t, df, se / unit)
    return Difference(n1, n2, estimate, se, low, high, t, df, p, estimate / unit, "", size_low, size_high)


def correlate(cells: FloatArray, weights: FloatArray, covariate: FloatArray) -> Correlation:
    """Pearson's and Spearman's correlation of a weighted sum of cells with a covariate, in those who have both."""
    complete = keep_complete(np.column_stack([cells, covariate]))
    cells, covariate, n = complete[:, :-1], complete[:, -1], len(complete)
    if n < _FEWEST_TO_CORRELATE:
        return Correlation(n, note="needs at least four participants")
    scores = cells @ weights
    if is_rounding(scores - scores.mean(), cells) or not np.ptp(covariate):
        return Correlation(n, note=NO_VARIANCE)
    pearson, spearman = stats.pearsonr(scores, covariate), stats.spearmanr(scores, covariate)
    low, high = pearson.confidence_interval()
    return Correlation(n, pearson.statistic, low, high, pearson.pvalue, spearman.statistic, spearman.pvalue)


def correct_by_holm(p: FloatArray) -> FloatArray:
    """Adjusted p values for one family. A test that did not run does not count."""
    n = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:n]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(n, 0, -1)), 1)
    return adjusted
