"""What every statistic asks of its data: who has values, and whether those differ."""

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray

ALPHA = 0.05
NEEDS_TWO = "needs at least two participants"
_ROUNDING = 1e-6
"""Waves are stored in single precision, so a smaller share of their size is no difference."""


def keep_complete(rows: FloatArray) -> FloatArray:
    """The participants, one a row, who lack no value."""
    return rows[np.isfinite(rows).all(axis=1)]


def varies(rows: FloatArray) -> BoolArray:
    """For each column, whether the participants differ by more than rounding."""
    return np.ptp(rows, axis=0) > _ROUNDING * np.abs(rows).max()


def is_rounding(deviations: FloatArray, values: FloatArray) -> bool:
    """Whether the deviations of something computed from the values are no more than the values' rounding."""
    return bool(np.abs(deviations).max() <= _ROUNDING * np.abs(values).max())
