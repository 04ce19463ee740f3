"""Assigning events to bins, by rules like those of ERPLAB's BINLISTER."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.events import RUN, Events
from bids_core.erp.neighbours import AFTER, BEFORE, NONE, ErplabSearch, ExactSearch, NeighbourSearch
from bids_core.erp.stored_epochs import are_repeats, split_by_epoch
from bids_core.errors import list_some
from bids_core.settings.sections.events import Matching
from bids_core.settings.sections.rules import Bin, EventMatch, Neighbor, Recent, Step

_SEARCHES: dict[Matching, Callable[[Events, float], NeighbourSearch]] = {"exact": ExactSearch, "erplab": ErplabSearch}


@dataclass(frozen=True)
class Matches:
    """The events that meet a rule and, for each, the neighbour that its RT refers to."""

    events: IntArray
    partners: IntArray
    """-1 where the rule names no neighbour."""
    rt_ms: FloatArray


def find_matches(
    events: Events, rule: Bin, sfreq: float, flagged: BoolArray | None = None, matching: Matching = "exact"
) -> Matches:
    """Try a rule on every event. `flagged` marks the events whose epoch has an artifact."""
    is_clean = np.ones(len(events), bool) if flagged is None else ~flagged
    home, partners, rt_ms = [], [], []
    # In a recording that was stored as epochs, what lies in the next epoch is no neighbour.
    for indexes in split_by_epoch(events):
        part = events.take(indexes)
        matches = _match(part, rule, _SEARCHES[matching](part, sfreq), is_clean[indexes])
        home.append(indexes[matches.events])
        partners.append(np.append(indexes, NONE)[matches.partners])
        rt_ms.append(matches.rt_ms)
    counts = ~are_repeats(events)[np.concatenate(home)]
    return Matches(np.concatenate(home)[counts], np.concatenate(partners)[counts], np.concatenate(rt_ms)[counts])


def explain_empty_bin(events: Events, rule: Bin) -> str:
    """Which part of its rule no event meets, for a bin whose codes occur."""
    for part in rule.parts:
        is_candidate = events.has_code(part.codes) if part.codes else np.ones(len(events), bool)
        for column, values in part.where.items():
            found = sorted(set(events.columns[column][is_candidate].tolist()))
            is_candidate &= events.has_value(column, values)
            if found and not is_candidate.any():
                return f"where asks for {list_some(values, 5)} in the column {column}, which has {list_some(found, 8)}"
    keys = [key for key in ("previous", "next", "not_previous", "not_next", "most_recent") if getattr(rule, key)]
    return f"what {' and '.join(keys)} ask{'s' if len(keys) == 1 else ''} for never holds. Check the codes and times"


def _match(events: Events, rule: Bin, search: NeighbourSearch, is_clean: BoolArray) -> Matches:
    home = np.flatnonzero(_is_listed(events, rule))
    if rule.unflagged:
        home = home[is_clean[home]]
    for cue in rule.most_recent or ():
        home = home[_is_most_recent(events, search, home, cue)]
    for unwanted, side in ((rule.not_previous, BEFORE), (rule.not_next, AFTER)):
        if unwanted is not None:
            is_absent = _find_sequence(events, search, is_clean, home, unwanted, side) == NONE
            home = home[is_absent & search.can_be_absent(home, unwanted.within_ms, side)]
    partners = np.full(len(home), NONE)
    for neighbour, side in ((rule.previous, BEFORE), (rule.next, AFTER)):
        if neighbour is not None:
            partners = _find_sequence(events, search, is_clean, home, neighbour, side)
            is_found = partners != NONE
            home, partners = home[is_found], partners[is_found]
    distances_s = np.abs(search.times_s[partners] - search.times_s[home]).astype(float)
    return Matches(home, partners, np.where(partners == NONE, np.nan, 1000 * distances_s))


def _is_listed(events: Events, match: EventMatch) -> BoolArray:
    excepted = match.other_than if isinstance(match, Step) else None
    listed = events.has_code(match.codes) if excepted is None else ~events.has_code(excepted)
    for column, values in match.where.items():
        listed &= events.has_value(column, values)
    return listed


def _is_most_recent(events: Events, search: NeighbourSearch, home: IntArray, cue: Recent) -> BoolArray:
    is_cue = events.has_code({*cue.codes, *(cue.among or ())})
    latest = search.find_latest(home, is_cue, _is_listed(events, cue))
    runs = events.columns.get(RUN, np.zeros(len(events)))
    return (latest != NONE) & (runs[latest] == runs[home])


def _find_sequence(
    events: Events, search: NeighbourSearch, is_clean: BoolArray, home: IntArray, neighbour: Neighbor, side: int
) -> IntArray:
    """The sequence's first event for each home event, or NONE. Each step goes on from the one before it."""
    found = [home]
    is_whole = np.ones(len(home), bool)
    for step in neighbour.steps:
        taken = search.find(found, _is_listed(events, step), step.within_ms, side)
        is_whole &= taken != NONE
        if step.unflagged:
            is_whole &= is_clean[taken]
        found.append(taken)
    return np.where(is_whole, found[1], NONE)
