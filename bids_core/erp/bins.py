"""Assigning events to bins, by rules like those of ERPLAB's BINLISTER."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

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


@dataclass(frozen=True)
class _Stretch:
    """The events that may be each other's neighbours. Each array has an entry for each of them.

    Codes and values are looked up in the whole recording, which alone tells whether `*go` is a name or a pattern.
    """

    indexes: IntArray
    is_clean: BoolArray
    runs: NDArray[Any]
    find_codes: Callable[[tuple[str, ...]], BoolArray]
    find_values: Callable[[str, tuple[str, ...]], BoolArray]

    def has_code(self, codes: tuple[str, ...]) -> BoolArray:
        return self.find_codes(codes)[self.indexes]

    def is_listed(self, match: EventMatch) -> BoolArray:
        excepted = match.other_than if isinstance(match, Step) else None
        listed = self.has_code(match.codes) if excepted is None else ~self.has_code(excepted)
        for column, values in match.where.items():
            listed &= self.find_values(column, values)[self.indexes]
        return listed


def find_matches(
    events: Events, rule: Bin, sfreq: float, flagged: BoolArray | None = None, matching: Matching = "exact"
) -> Matches:
    """Try a rule on every event. `flagged` marks the events whose epoch has an artifact."""
    is_clean = np.ones(len(events), bool) if flagged is None else ~flagged
    runs = events.columns.get(RUN, np.zeros(len(events)))
    find_codes, find_values = cache(events.has_code), cache(events.has_value)
    home, partners, rt_ms = [], [], []
    # In a recording that was stored as epochs, what lies in the next epoch is no neighbour.
    for indexes in split_by_epoch(events):
        stretch = _Stretch(indexes, is_clean[indexes], runs[indexes], find_codes, find_values)
        matches = _match(stretch, rule, _SEARCHES[matching](events.take(indexes), sfreq))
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


def _match(stretch: _Stretch, rule: Bin, search: NeighbourSearch) -> Matches:
    home = np.flatnonzero(stretch.is_listed(rule))
    if rule.unflagged:
        home = home[stretch.is_clean[home]]
    for cue in rule.most_recent or ():
        home = home[_is_most_recent(stretch, search, home, cue)]
    for unwanted, side in ((rule.not_previous, BEFORE), (rule.not_next, AFTER)):
        if unwanted is not None:
            is_absent = _find_sequence(stretch, search, home, unwanted, side) == NONE
            home = home[is_absent & search.can_be_absent(home, unwanted.within_ms, side)]
    partners = np.full(len(home), NONE)
    for neighbour, side in ((rule.previous, BEFORE), (rule.next, AFTER)):
        if neighbour is not None:
            partners = _find_sequence(stretch, search, home, neighbour, side)
            is_found = partners != NONE
            home, partners = home[is_found], partners[is_found]
    distances_s = np.abs(search.times_s[partners] - search.times_s[home]).astype(float)
    return Matches(home, partners, np.where(partners == NONE, np.nan, 1000 * distances_s))


def _is_most_recent(stretch: _Stretch, search: NeighbourSearch, home: IntArray, cue: Recent) -> BoolArray:
    is_cue = stretch.has_code((*cue.codes, *(cue.among or ())))
    latest = search.find_latest(home, is_cue, stretch.is_listed(cue))
    return (latest != NONE) & (stretch.runs[latest] == stretch.runs[home])


def _find_sequence(
    stretch: _Stretch, search: NeighbourSearch, home: IntArray, neighbour: Neighbor, side: int
) -> IntArray:
    """The sequence's first event for each home event, or NONE. Each step goes on from the one before it."""
    found = [home]
    is_whole = np.ones(len(home), bool)
    for step in neighbour.steps:
        taken = search.find(found, stretch.is_listed(step), step.within_ms, side)
        is_whole &= taken != NONE
        if step.unflagged:
            is_whole &= stretch.is_clean[taken]
        found.append(taken)
    return np.where(is_whole, found[1], NONE)
