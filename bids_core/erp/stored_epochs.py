"""Events of a recording that was stored as epochs, one after the other."""

import numpy as np

from bids_core.erp.arrays import BoolArray, IntArray
from bids_core.erp.events import Events

STORED_EPOCH = " stored epoch"
"""A column of such events, which no table can have: their epoch's number, or `n/a` for a boundary between two."""
REPEAT = " repeat"
"""Likewise: `yes` for an event that is a trial in another epoch, if at all. It can still be a neighbour."""


def split_by_epoch(events: Events) -> list[IntArray]:
    """The events that may be each other's neighbours: all, in a continuous recording."""
    if STORED_EPOCH not in events.columns:
        return [np.arange(len(events))]
    numbers = events.columns[STORED_EPOCH]
    return np.split(np.arange(len(events)), np.flatnonzero(numbers[1:] != numbers[:-1]) + 1)


def are_repeats(events: Events) -> BoolArray:
    return events.columns[REPEAT] == "yes" if REPEAT in events.columns else np.zeros(len(events), bool)
