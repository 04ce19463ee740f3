"""Array types, and the ways in which ERPLAB turns times into samples."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
Span = tuple[int, int]
"""Samples from start up to, but not including, stop."""


def round_half_away(value: float) -> int:
    """Round as MATLAB does; Python would take halves to the even neighbour."""
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def nearest_samples(ms: float, sfreq: float) -> int:
    return round_half_away(ms * sfreq / 1000)


def whole_samples(ms: float, sfreq: float) -> int:
    return math.floor(ms * sfreq / 1000 + 1e-9)


def nearest_window(times_ms: FloatArray, window_ms: tuple[float, float]) -> slice:
    """The samples nearest to both limits (the earlier on a tie) and all between them."""
    first, last = (int(np.argmin(np.abs(times_ms - limit))) for limit in window_ms)
    return slice(first, last + 1)


def true_spans(mask: BoolArray) -> list[Span]:
    """The unbroken segments in which the mask is true."""
    if not mask.any():  # the usual case, and much quicker
        return []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def mask_of(spans: Iterable[Span], n_samples: int) -> BoolArray:
    """True within the spans, which may overlap and reach past either end."""
    mask = np.zeros(n_samples, bool)
    for start, stop in spans:
        mask[max(start, 0) : max(stop, 0)] = True
    return mask


def widen(mask: BoolArray, samples: int) -> BoolArray:
    return mask_of(((start - samples, stop + samples) for start, stop in true_spans(mask)), len(mask))


def remove_from_segments(segments: list[Span], removed: BoolArray) -> list[Span]:
    """What is left of the segments without the samples at which `removed` is true."""
    left = []
    for start, stop in segments:
        for first, last in true_spans(~removed[start:stop]):
            left.append((start + first, start + last))
    return left


Positions = Mapping[str, Sequence[float] | None]
"""The scalp channels, with their places on the unit sphere."""
