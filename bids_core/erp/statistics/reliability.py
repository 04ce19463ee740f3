"""How well a score tells participants apart."""

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.samples import keep_complete, varies

_FEWEST = 3


def compute_split_half_reliability(odd: FloatArray, even: FloatArray) -> tuple[float, int]:
    """The Spearman-Brown corrected correlation of two halves, and the number of people behind it."""
    halves = keep_complete(np.column_stack([odd, even]))
    n = len(halves)
    if n < _FEWEST or not varies(halves).all():
        return np.nan, n
    r = float(np.corrcoef(halves[:, 0], halves[:, 1])[0, 1])
    # The correction is meant for halves that agree; from a negative r it would make values far below -1.
    return (2 * r / (1 + r) if r > 0 else r), n


def pool_split_half_reliability(groups: list[FloatArray]) -> tuple[float, int]:
    """The same within groups, each of shape (n_people, 2): their differences from each other do not count."""
    complete = [halves for halves in map(keep_complete, groups) if len(halves) > 1]
    n = sum(map(len, complete))
    if n - len(complete) < _FEWEST - 1:
        return np.nan, min(n, _FEWEST - 1)
    deviations = np.vstack([halves - halves.mean(axis=0) for halves in complete])
    return compute_split_half_reliability(deviations[:, 0], deviations[:, 1])


def remark_on_reliability(reliability: float, n: int) -> str:
    if n < _FEWEST:
        return "needs at least three participants with two trials in each bin"
    if np.isnan(reliability):
        return "the participants' amplitudes do not differ"
    return "the halves correlate negatively, so the correlation is not corrected" if reliability < 0 else ""
