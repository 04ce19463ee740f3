"""From lines of many points to the few that can be seen. A point is the complex number x + iy."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bids_core.erp.arrays import BoolArray

Piece = list[int]
"""An unbroken run of points: x, y, x, y and so on."""

_LONGEST_STEP = 64
"""Every so many points one is kept, which limits the rounds that simplifying takes."""


def trace(lines: Sequence[np.ndarray], reach: float, tolerance: float) -> list[list[Piece]]:
    """Each line's pieces, nowhere farther from it than the tolerance, plus rounding to whole numbers.

    All lines go through NumPy together, which is many times quicker than one by one.
    """
    if not lines:
        return []
    gap = np.array([np.nan])
    points = np.concatenate([part for line in lines for part in (line, gap)])
    owners = np.repeat(np.arange(len(lines)), [len(line) + 1 for line in lines])
    points, owners = _confine(np.where(np.isfinite(points), points, np.nan), owners, reach)
    is_known = ~np.isnan(points)
    is_first, is_last = (~np.roll(is_known, shift)[is_known] for shift in (1, -1))
    points, owners = points[is_known], owners[is_known]
    kept = _simplify(points, is_first | is_last, tolerance)
    numbers = points[kept].view(float).round().astype(int).tolist()
    bounds = [*(2 * np.flatnonzero(is_first[kept])).tolist(), len(numbers)]
    pieces: list[list[Piece]] = [[] for _ in lines]
    for owner, (start, end) in zip(owners[is_first].tolist(), pairwise(bounds), strict=True):
        if end - start > 2:
            pieces[owner].append(numbers[start:end])
    return pieces


def _confine(points: np.ndarray, owners: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Lead what goes beyond ±reach along that border instead, since viewers fail on enormous numbers."""
    for direction in (1, -1, 1j, -1j):
        turned = points / direction
        if (is_beyond := turned.real > reach).any():
            crossings = np.flatnonzero(is_beyond[:-1] != is_beyond[1:])
            before, after = turned[crossings], turned[crossings + 1]
            share = (reach - before.real) / (after.real - before.real)
            border = np.where(np.isnan(share), np.nan, reach + 1j * (before.imag + share * (after.imag - before.imag)))
            turned.real[is_beyond] = reach
            points = np.insert(turned, crossings + 1, border) * direction
            owners = np.insert(owners, crossings + 1, owners[crossings])
    return points, owners


def _simplify(points: np.ndarray, is_end: BoolArray, tolerance: float) -> BoolArray:
    """Which points to keep, by Douglas and Peucker: of those between two kept ones, the farthest, if it is far."""
    kept = is_end.copy()
    kept[::_LONGEST_STEP] = True
    starts, ends = np.flatnonzero(kept)[:-1], np.flatnonzero(kept)[1:]
    while (is_open := ends - starts > 1).any():
        starts, ends = starts[is_open], ends[is_open]
        counts = ends - starts - 1
        firsts = np.cumsum(counts) - counts
        between = np.arange(counts.sum()) + np.repeat(starts + 1 - firsts, counts)
        distances = _squared_distances(points[between], points[starts], points[ends], counts)
        largest = np.maximum.reduceat(distances, firsts)
        farthest = np.maximum.reduceat(between * (distances == np.repeat(largest, counts)), firsts)
        is_far = largest > tolerance**2
        kept[farthest[is_far]] = True
        starts, ends = np.append(starts[is_far], farthest[is_far]), np.append(farthest[is_far], ends[is_far])
    return kept


def _squared_distances(points: np.ndarray, starts: np.ndarray, ends: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """From each point to its straight stroke; `counts` says how many points in a row belong to each stroke."""
    lengths = np.abs(ends - starts)
    turns = np.exp(-1j * np.angle(ends - starts))
    # Turned so that the stroke lies on the x axis, from 0 to its length.
    turned = (points - np.repeat(starts, counts)) * np.repeat(turns, counts)
    overshoot = np.maximum(np.maximum(-turned.real, turned.real - np.repeat(lengths, counts)), 0)
    return overshoot**2 + turned.imag**2
