"""The bias of dB values that come from few trials, by the jackknife.

The logarithm of a mean of n powers is too low, by less as n grows. The baseline's is less so, being a mean over time
too. So of two conditions that do not differ, the one with fewer trials has the lower dB. The formula for Gaussian noise
removes only half of that from real EEG, whose power comes in bursts.
"""

from collections.abc import Iterable

import numpy as np

from bids_core.analyses.time_frequency.measures import BinAverage
from bids_core.analyses.time_frequency.wavelets import MorletTransform, compute_power
from bids_core.erp.arrays import FloatArray

_DB_PER_LOG = 10 / np.log(10)


def estimate_db_bias(
    blocks: Iterable[FloatArray],
    average: BinAverage,
    transform: MorletTransform,
    weights: FloatArray,
    windows: tuple[slice, slice],
    is_induced: bool,
) -> FloatArray:
    """What to subtract from a bin's `db` or `induced_db`. Shape (n_sites, n_frequencies, n_times).

    Parameters
    ----------
    blocks
        The trials of the `average` once more, each block of shape (n_trials, n_channels, n_times).
    weights
        Shape (n_sites, n_channels). A row averages the power of a site's channels.
    windows
        The reported samples and the baseline, as they were for the `average`.
    """
    n = average.n_trials
    reported, baseline = map(transform.locate, windows)
    if is_induced:
        # Without a trial the average changes too, and so the sum of squares loses n / (n - 1) of that trial's.
        scale = n - 1
        means = (average.induced_power, average.baseline_induced_power)
    else:
        scale = n
        means = (average.power, average.baseline_power)
    total, baseline_total = (scale * np.einsum("sc,cft->fst", weights, mean) for mean in means)

    changes = np.zeros(total.shape)
    for block in blocks:
        for trials in transform.split(block):
            signals = trials - average.signal if is_induced else trials
            for row, coefficients in enumerate(transform.convolve(signals)):
                power = weights @ compute_power(coefficients)
                baseline_power = power[..., baseline].mean(axis=-1, keepdims=True)
                change = _leave_out(power[..., reported], total[row]) - _leave_out(baseline_power, baseline_total[row])
                changes[row] += change.sum(axis=0)
    return (_DB_PER_LOG * (n - 1) * changes / n).swapaxes(0, 1)


def _leave_out(power: FloatArray, total: FloatArray) -> FloatArray:
    """How the logarithm of the total changes without each trial. NaN if nothing is left."""
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.log1p(-power / total)
    return np.where(np.isfinite(change), change, np.nan)
