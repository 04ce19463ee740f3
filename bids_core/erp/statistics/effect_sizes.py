"""95% confidence intervals of effect sizes, from the noncentral t and F distributions."""

import numpy as np
from scipy import special

_TAILS = np.array([0.975, 0.025])
"""The share of the distribution that is below the statistic, at the interval's lower and upper end."""
_LARGEST_T, _LARGEST_NONCENTRALITY = 40, 2000
"""Beyond these SciPy's searches are slow or fail, and the statistic varies with its denominator almost alone."""


def bound_effect_size(t: float, df: float, size_per_t: float) -> tuple[float, float]:
    """The interval of a standardized difference, such as dz, which is `size_per_t` times t."""
    if abs(t) > _LARGEST_T:
        low, high = np.sign(t) * np.sqrt(_approximate_noncentrality(t**2, 1, df))
        return size_per_t * min(low, high), size_per_t * max(low, high)
    low, high = special.nctdtrinc(df, _TAILS, t)
    return size_per_t * low, size_per_t * high


def bound_partial_eta_squared(ratio: float, df1: float, df2: float) -> tuple[float, float]:
    """The interval of partial eta squared, for an F ratio with these degrees of freedom."""
    if ratio * df1 > _LARGEST_NONCENTRALITY:
        noncentrality = _approximate_noncentrality(ratio, df1, df2)
    else:
        is_above_zero = special.fdtr(df1, df2, ratio) > _TAILS
        noncentrality = np.zeros(2)
        noncentrality[is_above_zero] = special.ncfdtrinc(df1, df2, _TAILS[is_above_zero], ratio)
    low, high = noncentrality / (noncentrality + df1 + df2 + 1)
    return float(low), float(high)


def _approximate_noncentrality(ratio: float, df1: float, df2: float) -> np.ndarray:
    """For a huge F. Its numerator is taken for a central χ² with the same mean and variance (Patnaik, 1949)."""
    expected = np.full(2, ratio * df1)
    for _ in range(3):  # the matching degrees of freedom depend a little on the answer
        matching_df = expected**2 / (2 * expected - df1)
        expected = np.maximum(ratio * df1 / special.fdtri(matching_df, df2, _TAILS), df1)
    return expected - df1
