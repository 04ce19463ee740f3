"""Assigning events to bins, as ERPLAB's BINLISTER does."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.events import Events
from bids_core.settings.sections.rules import Bin, EventMatch, Neighbor
from bids_core.settings.values import select_values


@dataclass(frozen=True)
class Matches:
    """The events that meet a rule and, for each, the neighbour that its RT refers to."""

    events: IntArray
    partners: IntArray
    """-1 where the rule names no neighbour."""
    rt_ms: FloatArray


def find_matches(events: Events, rule: Bin, sfreq: float, flagged: BoolArray | None = None) -> Matches:
    """Try a rule on every event. `flagged` marks the events whose epoch has an artifact."""
    # ERPLAB compares times in single precision, which decides a response exactly on a limit.
    times = (events.samples / sfreq).astype(np.float32)
    clean = np.ones(len(events), bool) if flagged is None else ~flagged
    home = np.flatnonzero(_is_listed(events, rule) & (clean | (not rule.unflagged)))
    partners = np.full(len(home), -1)
    for neighbor, find in ((rule.previous, _find_previous), (rule.next, _find_next)):
        if neighbor is not None:
            partners = find(home, _is_listed(events, neighbor), times, neighbor)
            found = (partners >= 0) & (clean[partners] | (not neighbor.unflagged))
            home, partners = home[found], partners[found]
    rt_ms = np.where(partners >= 0, 1000 * np.abs(times[partners] - times[home]).astype(float), np.nan)
    return Matches(home, partners, rt_ms)


def _is_listed(events: Events, match: EventMatch) -> BoolArray:
    listed = events.has_code(match.codes)
    for column, values in match.where.items():
        cells = events.columns[column]
        listed &= np.isin(cells, select_values(set(cells.tolist()), values))
    return listed


def _find_next(home: IntArray, listed: BoolArray, times: FloatArray, rule: Neighbor) -> IntArray:
    if rule.within_ms is None:
        return np.where(np.append(listed, False)[home + 1], home + 1, -1)
    soonest, latest = np.array(rule.within_ms, np.float32) / np.float32(1000)
    first = np.maximum(np.searchsorted(times, times[home] + soonest, "left"), home + 1)
    return _first_listed(listed, first, np.searchsorted(times, times[home] + latest, "right"))


def _find_previous(home: IntArray, listed: BoolArray, times: FloatArray, rule: Neighbor) -> IntArray:
    adjacent = home - 1
    adjacent_listed = (adjacent >= 0) & listed[adjacent]
    if rule.within_ms is None:
        return np.where(adjacent_listed, adjacent, -1)
    soonest, latest = np.array(rule.within_ms, np.float32) / np.float32(1000)
    first = np.searchsorted(times, times[home] - latest, "left")
    stop = np.minimum(np.searchsorted(times, times[home] - soonest, "right"), home)
    adjacent_fits = adjacent_listed & (first <= adjacent) & (adjacent < stop)
    return np.where(adjacent_fits, adjacent, _first_listed(listed, first, stop))


def _first_listed(listed: BoolArray, first: IntArray, stop: IntArray) -> IntArray:
    """The earliest listed event in each range of events, or -1. Nothing in between blocks the search."""
    candidates = np.append(np.flatnonzero(listed), len(listed))
    found = candidates[np.searchsorted(candidates, first)]
    return np.where(found < stop, found, -1)
