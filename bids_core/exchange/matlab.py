"""MATLAB's values, as SciPy's savemat takes them."""

from typing import Any

import numpy as np

EMPTY = np.empty((0, 0))


def as_cell(value: object) -> np.ndarray:
    """A cell array of one."""
    cell = np.empty((1, 1), object)
    cell[0, 0] = value
    return cell


def structure_array(rows: list[dict[str, Any]]) -> np.ndarray:
    return np.array([tuple(row.values()) for row in rows], [(name, object) for name in rows[0]])
