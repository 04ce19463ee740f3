"""The markers' outlines, by matplotlib's names for them."""

import numpy as np

_CROSS = np.array([-1 - 2j, -1j, 1 - 2j, 2 - 1j, 1, 2 + 1j, 1 + 2j, 1j, -1 + 2j, -2 + 1j, -1, -2 - 1j]) / 2
_TRIANGLE = np.array([-1j, 1 + 1j, -1 + 1j])

DISCS = {"o": 1.0, ".": 0.5}
"""The radius, as a share of half the marker's size."""
CORNERS = {
    "s": [np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])],
    "D": [np.array([-1j, 1, 1j, -1]) * 2**0.5],
    "d": [np.array([-1j, 0.6, 1j, -0.6]) * 2**0.5],
    "X": [_CROSS],
    "^": [_TRIANGLE],
    "v": [-_TRIANGLE],
    "<": [_TRIANGLE * -1j],
    ">": [_TRIANGLE * 1j],
    "x": [np.array([-1 - 1j, 1 + 1j]), np.array([-1 + 1j, 1 - 1j])],
    "+": [np.array([-1, 1]), np.array([-1j, 1j])],
    "|": [np.array([-1j, 1j])],
    "_": [np.array([-1, 1])],
}
"""Polygons and strokes, as x + iy in halves of the marker's size."""
