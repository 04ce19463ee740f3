"""Limits of axes and of colour scales."""

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

Limits = tuple[float, float]
ROUND_STEPS = (1, 2, 5, 10)


def fit_limits(values: ArrayLike, include_zero: bool = True) -> Limits:
    """Limits with a little room around the values that exist. An axis that ends at zero has none there."""
    known = _drop_missing(values)
    if include_zero or not len(known):
        known = np.append(known, 0)
    low, high = float(known.min()), float(known.max())
    room = 0.08 * (high - low) or 1
    if include_zero and low == 0:
        return 0, high + room
    return low - room, high + room


def symmetric_limits(values: ArrayLike) -> Limits:
    """Round limits around zero that hold all the values."""
    largest = np.abs(_drop_missing(values)).max(initial=0) or 1
    limit = round(float(MaxNLocator(5, steps=ROUND_STEPS).tick_values(0, largest)[-1]), 12)
    return -limit, limit


def format_tick(value: float, position: int | None = None) -> str:
    """Without trailing zeros, and with a true minus sign."""
    return f"{round(value, 9) + 0.0:g}".replace("-", "−")


def _drop_missing(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, float)
    return numbers[np.isfinite(numbers)]
