"""The mean of a score, and its test against zero."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.effect_sizes import bound_effect_size
from bids_core.erp.statistics.samples import NEEDS_TWO, varies


@dataclass(frozen=True)
class Summary:
    n: int
    mean: float = np.nan
    sd: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    dz: float = np.nan
    t: float = np.nan
    p: float = np.nan
    note: str = ""
    dz_ci_low: float = np.nan
    dz_ci_high: float = np.nan


def summarize(values: FloatArray, against_zero: bool) -> Summary:
    """Mean, SD and 95% confidence interval of the values that exist, and a two-sided t test if asked."""
    values = values[np.isfinite(values)]
    n = len(values)
    if n == 0:
        return Summary(n, note="no participant has a value")
    mean = float(values.mean())
    if n == 1:
        return Summary(n, mean, note=f"{'the test' if against_zero else 'the SD'} {NEEDS_TWO}")
    if not varies(values):
        lacking = "there is no test" if against_zero else "the interval has no width"
        return Summary(n, mean, 0, mean, mean, note=f"all values are equal, so {lacking}")
    sd = float(values.std(ddof=1))
    margin = stats.t.ppf(0.975, n - 1) * sd / np.sqrt(n)
    if not against_zero:
        return Summary(n, mean, sd, mean - margin, mean + margin)
    t = mean / sd * np.sqrt(n)
    p = 2 * stats.t.sf(abs(t), n - 1)
    dz_low, dz_high = bound_effect_size(t, n - 1, 1 / np.sqrt(n))
    return Summary(n, mean, sd, mean - margin, mean + margin, mean / sd, t, p, dz_ci_low=dz_low, dz_ci_high=dz_high)
