"""Limits that fit one person's recording: the fixed limit, raised where ordinary EEG would exceed it.

The rules see only how large each epoch is: never its condition, its sign or its score. All values are in µV.
"""

import math
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray

BREAK_EVEN = math.sqrt(2)
"""An epoch that is this many times as large as the others has twice their variance. Beyond that, it adds more noise
to an average than it takes away."""
LOOSE_ELECTRODE = math.sqrt(3)
"""A channel that is this many times as large as its interpolation has twice as much variance of its own as it shares
with its neighbours. A lower ratio repairs more often, and shrinks a focal effect."""
TOLERANCE = 0.05
"""Size says only roughly how much noise an epoch adds to a score, and muscle adds little. So where leaving epochs out
would lessen the average's noise by less than this share, they count as ordinary."""


@dataclass(frozen=True)
class Leeway:
    """How far a limit is raised."""

    times_ordinary: float
    """The raised limit, in multiples of the ordinary size."""
    most_times_fixed: float
    """Its ceiling, in multiples of the fixed limit. It keeps a recording that is all artifact from passing."""


AT_MEASURED_SITE = Leeway(times_ordinary=BREAK_EVEN, most_times_fixed=4)
"""Noise here is noise in the score. Four times the usual 125 µV is more than even a child's EEG."""
ELSEWHERE = Leeway(times_ordinary=2, most_times_fixed=8)
"""Little of the noise at other channels reaches the score, so only what is plainly an artifact is worth an epoch."""


def measure_ordinary_size(sizes_uv: FloatArray) -> float:
    """The RMS size of the quietest epochs, taking as many of them as leave their average nearly at its best.

    `sizes_uv` has the shape (n_epochs,). Unlike the median, the result holds if most epochs have an artifact.
    """
    ascending = np.sort(sizes_uv.astype(np.float64))
    n_taken = np.arange(1, len(ascending) + 1)
    mean_square = np.cumsum(ascending**2) / n_taken
    noise_of_average = np.sqrt(mean_square / n_taken)
    is_near_best = noise_of_average <= (1 + TOLERANCE) * noise_of_average.min()
    return math.sqrt(mean_square[is_near_best][-1])


def adapt_limit(sizes_uv: FloatArray, fixed_uv: float, leeway: Leeway) -> float:
    """A detector's limit for one person, from its largest value in each epoch, shape (n_epochs,).

    The fixed limit stays if it rejects only epochs that an average is better off without.
    """
    if not len(sizes_uv):
        return fixed_uv
    ordinary_uv = measure_ordinary_size(sizes_uv)
    if BREAK_EVEN * ordinary_uv <= fixed_uv:
        return fixed_uv
    return _raise_limit(ordinary_uv, fixed_uv, leeway)


def adapt_training_limit(sizes_uv: FloatArray, fixed_uv: float) -> float:
    """The limit of ICA's training data, from the largest value in each window of the task, shape (n_windows,).

    ICA needs much data more than it needs quiet data, so the median window counts as ordinary.
    """
    if not len(sizes_uv):
        return fixed_uv
    return _raise_limit(float(np.median(sizes_uv)), fixed_uv, ELSEWHERE)


def _raise_limit(ordinary_uv: float, fixed_uv: float, leeway: Leeway) -> float:
    wanted_uv = math.ceil(leeway.times_ordinary * ordinary_uv)
    return float(np.clip(wanted_uv, fixed_uv, leeway.most_times_fixed * fixed_uv))
