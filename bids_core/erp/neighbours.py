"""Finding the event that a rule asks for before or after another: exactly, or as ERPLAB's BINLISTER does."""

from typing import Protocol

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.events import Events

BEFORE, AFTER = -1, 1
NONE = -1
"""In place of an event's index."""
ROUNDING_MS = 1e-6
"""More than double precision loses in twelve hours, and far less than a sample."""

Window = tuple[float, float]


class NeighbourSearch(Protocol):
    times_s: FloatArray

    def find(self, found: list[IntArray], is_listed: BoolArray, within_ms: Window | None, side: int) -> IntArray:
        """For each trial, the next event of a sequence, or NONE.

        Parameters
        ----------
        found
            The sequence so far: each trial's time-locking event, then the events that earlier steps took.
        is_listed
            For each event, whether the step asks for it.
        within_ms
            The distance from the time-locking event. None asks for the event that is adjacent to the last one found.
        side
            BEFORE or AFTER.
        """

    def can_be_absent(self, home: IntArray, within_ms: Window | None, side: int) -> BoolArray:
        """For each time-locking event, whether a neighbour that is not found counts as absent."""

    def find_latest(self, home: IntArray, is_cue: BoolArray, is_listed: BoolArray) -> IntArray:
        """For each time-locking event, the last cue up to it if that is listed, or NONE."""


class ExactSearch:
    """The limits hold exactly, and events at the same time have no order: each is both before and after the others."""

    def __init__(self, events: Events, sfreq: float) -> None:
        self.times_s = events.samples / sfreq
        self._times_ms = events.samples * 1000 / sfreq
        self._codes = events.codes
        # Events at the same time share a number, which counts up from one time to the next.
        self._moments = np.cumsum(np.diff(self._times_ms, prepend=-np.inf) > ROUNDING_MS)

    def find(self, found: list[IntArray], is_listed: BoolArray, within_ms: Window | None, side: int) -> IntArray:
        listed = np.flatnonzero(is_listed)
        moments = self._moments[listed]
        last = self._moments[found[-1]]
        if within_ms is None:
            first = np.searchsorted(moments, np.minimum(last, last + side), "left")
            stop = np.searchsorted(moments, np.maximum(last, last + side), "right")
        else:
            limits = self._times_ms[found[0]] + side * np.array(within_ms)[:, None]
            first = np.searchsorted(self._times_ms[listed], limits.min(axis=0) - ROUNDING_MS, "left")
            stop = np.searchsorted(self._times_ms[listed], limits.max(axis=0) + ROUNDING_MS, "right")
            # A step does not go back behind the one before it.
            if side == AFTER:
                first = np.maximum(first, np.searchsorted(moments, last, "left"))
            else:
                stop = np.minimum(stop, np.searchsorted(moments, last, "right"))

        neighbours = np.full(len(last), NONE)
        sequences = np.transpose(found).tolist()
        for trial in np.flatnonzero(first < stop).tolist():
            taken = sequences[trial]
            candidates = [event for event in listed[first[trial] : stop[trial]].tolist() if event not in taken]
            if candidates:
                neighbours[trial] = self._choose(candidates, taken[-1])
        return neighbours

    def _choose(self, candidates: list[int], last: int) -> int:
        """One at the same time as the last event, else an adjacent one, else the earliest."""

        def rank(event: int) -> tuple[int, int, str]:
            distance = abs(self._moments[event] - self._moments[last])
            return min(distance, 2), self._moments[event], self._codes[event]

        return candidates[0] if len(candidates) == 1 else min(candidates, key=rank)

    def can_be_absent(self, home: IntArray, within_ms: Window | None, side: int) -> BoolArray:
        return np.ones(len(home), bool)

    def find_latest(self, home: IntArray, is_cue: BoolArray, is_listed: BoolArray) -> IntArray:
        cues = np.flatnonzero(is_cue)
        moments = self._moments[cues]
        latest = np.full(len(home), NONE)
        for trial, stop in enumerate(np.searchsorted(moments, self._moments[home], "right")):
            moment = None
            for cue in cues[:stop][::-1]:
                if cue == home[trial]:
                    continue
                if moment is not None and self._moments[cue] != moment:
                    break
                moment = self._moments[cue]
                if is_listed[cue]:
                    latest[trial] = cue
        return latest


class ErplabSearch:
    """Times are in single precision, so rounding decides an event that lies on a limit. The rows' order counts."""

    def __init__(self, events: Events, sfreq: float) -> None:
        self.times_s: FloatArray = (events.samples / sfreq).astype(np.float32)

    def find(self, found: list[IntArray], is_listed: BoolArray, within_ms: Window | None, side: int) -> IntArray:
        adjacent = found[-1] + side
        is_adjacent_listed = (adjacent >= 0) & np.append(is_listed, False)[np.maximum(adjacent, 0)]
        if within_ms is None:
            return np.where(is_adjacent_listed, adjacent, NONE)

        zero_s = self.times_s[found[0]]
        soonest_s, latest_s = np.array(within_ms, np.float32) / np.float32(1000)
        if side == AFTER:
            first = np.maximum(np.searchsorted(self.times_s, zero_s + soonest_s, "left"), adjacent)
            stop = np.searchsorted(self.times_s, zero_s + latest_s, "right")
            return _find_first_listed(is_listed, first, stop)
        first = np.searchsorted(self.times_s, zero_s - latest_s, "left")
        stop = np.minimum(np.searchsorted(self.times_s, zero_s - soonest_s, "right"), found[-1])
        does_adjacent_fit = is_adjacent_listed & (first <= adjacent) & (adjacent < stop)
        return np.where(does_adjacent_fit, adjacent, _find_first_listed(is_listed, first, stop))

    def can_be_absent(self, home: IntArray, within_ms: Window | None, side: int) -> BoolArray:
        """ERPLAB tries no time window before a recording's first event, or after its last."""
        if within_ms is None:
            return np.ones(len(home), bool)
        return (home + side >= 0) & (home + side < len(self.times_s))

    def find_latest(self, home: IntArray, is_cue: BoolArray, is_listed: BoolArray) -> IntArray:
        cues = np.flatnonzero(is_cue)
        latest = np.append(NONE, cues)[np.searchsorted(cues, home)]
        return np.where((latest != NONE) & is_listed[latest], latest, NONE)


def _find_first_listed(is_listed: BoolArray, first: IntArray, stop: IntArray) -> IntArray:
    """The earliest listed event in each range of events, or NONE. Nothing in between blocks the search."""
    candidates = np.append(np.flatnonzero(is_listed), len(is_listed))
    found = candidates[np.searchsorted(candidates, first)]
    return np.where(found < stop, found, NONE)
