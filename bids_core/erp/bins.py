"""Assigning events to bins, as ERPLAB's BINLISTER does."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.events import RUN, Events
from bids_core.erp.stored_epochs import are_repeats, split_by_epoch
from bids_core.settings.sections.rules import Bin, EventMatch, Neighbor, Recent, Step

_BEFORE, _AFTER = -1, 1


@dataclass(frozen=True)
class Matches:
    """The events that meet a rule and, for each, the neighbour that its RT refers to."""

    events: IntArray
    partners: IntArray
    """-1 where the rule names no neighbour."""
    rt_ms: FloatArray


def find_matches(events: Events, rule: Bin, sfreq: float, flagged: BoolArray | None = None) -> Matches:
    """Try a rule on every event. `flagged` marks the events whose epoch has an artifact."""
    clean = np.ones(len(events), bool) if flagged is None else ~flagged
    # In a recording that was stored as epochs, what lies in the next epoch is no neighbour.
    found = [(own, _match(events.take(own), rule, sfreq, clean[own])) for own in split_by_epoch(events)]
    home = np.concatenate([own[matches.events] for own, matches in found])
    partners = np.concatenate([np.append(own, -1)[matches.partners] for own, matches in found])
    counts = ~are_repeats(events)[home]
    return Matches(home[counts], partners[counts], np.concatenate([matches.rt_ms for _, matches in found])[counts])


def _match(events: Events, rule: Bin, sfreq: float, clean: BoolArray) -> Matches:
    # ERPLAB compares times in single precision, which decides a response exactly on a limit.
    times = (events.samples / sfreq).astype(np.float32)
    home = np.flatnonzero(_is_listed(events, rule) & (clean | (not rule.unflagged)))
    for cue in rule.most_recent or ():
        home = home[_is_most_recent(events, home, cue)]
    for unwanted, side in ((rule.not_previous, _BEFORE), (rule.not_next, _AFTER)):
        if unwanted is not None:
            home = home[_find_sequence(events, times, clean, home, unwanted, side) < 0]
    partners = np.full(len(home), -1)
    for neighbor, side in ((rule.previous, _BEFORE), (rule.next, _AFTER)):
        if neighbor is not None:
            partners = _find_sequence(events, times, clean, home, neighbor, side)
            home, partners = home[partners >= 0], partners[partners >= 0]
    rt_ms = np.where(partners >= 0, 1000 * np.abs(times[partners] - times[home]).astype(float), np.nan)
    return Matches(home, partners, rt_ms)


def _is_listed(events: Events, match: EventMatch) -> BoolArray:
    excepted = match.other_than if isinstance(match, Step) else None
    listed = events.has_code(match.codes) if excepted is None else ~events.has_code(excepted)
    for column, values in match.where.items():
        listed &= events.has_value(column, values)
    return listed


def _is_most_recent(events: Events, home: IntArray, cue: Recent) -> BoolArray:
    cues = np.flatnonzero(events.has_code({*cue.codes, *(cue.among or ())}))
    last = np.append(-1, cues)[np.searchsorted(cues, home)]
    runs = events.columns.get(RUN, np.zeros(len(events)))
    return (last >= 0) & _is_listed(events, cue)[last] & (runs[last] == runs[home])


def _find_sequence(
    events: Events, times: FloatArray, clean: BoolArray, home: IntArray, neighbor: Neighbor, side: int
) -> IntArray:
    """The sequence's first event for each home event, or -1. A step goes on from the event that the last one found."""
    find = _find_previous if side == _BEFORE else _find_next
    found, is_whole = [home], np.ones(len(home), bool)
    for step in neighbor.steps:
        found.append(find(times[home], found[-1], _is_listed(events, step), times, step))
        is_whole &= (found[-1] >= 0) & (clean[found[-1]] | (not step.unflagged))
    return np.where(is_whole, found[1], -1)


def _find_next(zero: FloatArray, start: IntArray, listed: BoolArray, times: FloatArray, rule: Step) -> IntArray:
    if rule.within_ms is None:
        return np.where(np.append(listed, False)[start + 1], start + 1, -1)
    soonest, latest = np.array(rule.within_ms, np.float32) / np.float32(1000)
    first = np.maximum(np.searchsorted(times, zero + soonest, "left"), start + 1)
    return _first_listed(listed, first, np.searchsorted(times, zero + latest, "right"))


def _find_previous(zero: FloatArray, start: IntArray, listed: BoolArray, times: FloatArray, rule: Step) -> IntArray:
    adjacent = np.maximum(start - 1, -1)
    adjacent_listed = (adjacent >= 0) & listed[adjacent]
    if rule.within_ms is None:
        return np.where(adjacent_listed, adjacent, -1)
    soonest, latest = np.array(rule.within_ms, np.float32) / np.float32(1000)
    first = np.searchsorted(times, zero - latest, "left")
    stop = np.minimum(np.searchsorted(times, zero - soonest, "right"), start)
    adjacent_fits = adjacent_listed & (first <= adjacent) & (adjacent < stop)
    return np.where(adjacent_fits, adjacent, _first_listed(listed, first, stop))


def _first_listed(listed: BoolArray, first: IntArray, stop: IntArray) -> IntArray:
    """The earliest listed event in each range of events, or -1. Nothing in between blocks the search."""
    candidates = np.append(np.flatnonzero(listed), len(listed))
    found = candidates[np.searchsorted(candidates, first)]
    return np.where(found < stop, found, -1)
