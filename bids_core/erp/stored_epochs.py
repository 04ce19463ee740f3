"""Events of a recording that was stored as epochs, one after the other."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Span
from bids_core.erp.events import BOUNDARY, Events

STORED_EPOCH = " stored epoch"
"""A column of such events, which no table can have: their epoch's number, or `n/a` for a boundary between two."""
REPEAT = " repeat"
"""An events column: `yes` for an event that is a trial in another epoch, if at all. It can still be a neighbour."""

_LOCKING_SHARE = 0.2


def split_by_epoch(events: Events) -> list[IntArray]:
    """The events that may be each other's neighbours: all, in a continuous recording."""
    if STORED_EPOCH not in events.columns:
        return [np.arange(len(events))]
    numbers = events.columns[STORED_EPOCH]
    return np.split(np.arange(len(events)), np.flatnonzero(numbers[1:] != numbers[:-1]) + 1)


def are_repeats(events: Events) -> BoolArray:
    return events.columns[REPEAT] == "yes" if REPEAT in events.columns else np.zeros(len(events), bool)


def measure_room(events: Events, zeros: IntArray, n_samples: int) -> tuple[IntArray, IntArray]:
    """How many samples its stored epoch, or else the recording, has before each of these, and from it on."""
    between = events.samples[events.columns[STORED_EPOCH] == "n/a"] if STORED_EPOCH in events.columns else []
    edges = np.array([0, *np.ceil(between), n_samples], int)
    after = np.clip(np.searchsorted(edges, zeros, "right"), 1, len(edges) - 1)
    return zeros - edges[after - 1], edges[after] - zeros


def number_events(events: Events, length: int, zero: int | None, window: Span) -> Events:
    """Add the two columns. Of an event's copies, one counts around which the `window` fits, if there is one."""
    number, offsets = np.divmod(np.ceil(events.samples).astype(int), length)
    is_cut = events.codes == BOUNDARY
    at_zero = ~is_cut & (offsets == zero)
    fits = (offsets + window[0] >= 0) & (offsets + window[1] <= length)
    is_repeat = events.has_code(_find_locking_codes(events.codes, number, at_zero)) & ~at_zero
    original = np.arange(len(events))
    for earlier, later in _find_copies(events.codes, number, offsets, ~is_cut, length):
        original[later] = original[earlier]
    counted = set()
    for event in np.lexsort((~fits, ~at_zero)):
        is_repeat[event] |= original[event] in counted and not at_zero[event]
        counted.add(original[event])
    columns = {
        STORED_EPOCH: np.where(is_cut & (offsets == 0), "n/a", (number + 1).astype(str)),
        REPEAT: np.where(is_repeat, "yes", "no"),
    }
    return replace(events, columns={**events.columns, **columns})


def _find_locking_codes(codes: np.ndarray, number: IntArray, at_zero: BoolArray) -> set[str]:
    """The codes that the epochs were cut around, and not those that now and then fall on time zero as well."""
    n_at_zero, in_all, in_epoch = Counter(codes[at_zero]), Counter(codes), Counter(number[at_zero])
    alone = {code for code, epoch in zip(codes[at_zero], number[at_zero], strict=True) if in_epoch[epoch] == 1}
    return alone | {code for code, n in n_at_zero.items() if n >= _LOCKING_SHARE * in_all[code]}


def _find_copies(
    codes: np.ndarray, number: IntArray, offsets: FloatArray | IntArray, is_event: BoolArray, length: int
) -> Iterator[tuple[IntArray, IntArray]]:
    """Where one epoch ends with the same two or more events as the next begins with, equally spaced, they overlap."""
    rows = np.flatnonzero(is_event)
    epochs = np.split(rows, np.flatnonzero(np.diff(number[rows])) + 1)
    for one, following in pairwise(epochs):
        for n in range(min(len(one), len(following)), 1, -1):
            tail, head = one[-n:], following[:n]
            shifts = offsets[tail] - offsets[head]
            if shifts.min() <= 2 or np.ptp(shifts) > 1 or (codes[tail] != codes[head]).any():
                continue
            # Whatever else lay in the overlap would be in both as well.
            if (offsets[one[:-n]] <= shifts.max()).all() and (
                offsets[following[n:]] >= length - shifts.max() - 1
            ).all():
                yield tail, head
                break
