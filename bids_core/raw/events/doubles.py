"""Triggers that were registered twice, as when a contact bounces or two programs each send the code."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import Events
from bids_core.notices import notify
from bids_core.settings.sections.rules import Bin, EventMatch

_SAME_TRIGGER_MS = 10
"""Less than a frame of most monitors, and than any two key presses are apart."""
_SUSPICIOUS_MS = 50
_JUST_ABOVE_MS = 80


def list_paired_codes(matches: Iterable[EventMatch]) -> set[str]:
    """The codes for which a rule looks right beside the same code, as for paired clicks. Their pairs are meant."""
    paired: set[str] = set()
    for rule in matches:
        if not isinstance(rule, Bin):
            continue
        for neighbour in (rule.previous, rule.next, rule.not_previous, rule.not_next):
            if neighbour and neighbour.within_ms and neighbour.within_ms[1] <= _SUSPICIOUS_MS:
                paired |= set(rule.codes) & set(neighbour.codes)
    return paired


def drop_doubles(
    events: Events,
    known: Collection[str],
    trial_codes: Collection[str],
    tested: Collection[str],
    sfreq: float,
    table: str,
) -> Events:
    """Count an event once if its code comes again at once, and warn of trials that are only a little farther apart.

    Only the `known` codes, which the settings use, are looked at. Events that differ in a `tested` column both stay.
    """
    by_code = defaultdict(list)
    for index in np.argsort(events.samples, kind="stable").tolist():
        if events.codes[index] in known:
            by_code[str(events.codes[index])].append(index)
    times_ms = 1000 * events.samples / sfreq
    columns = [cells for name, cells in events.columns.items() if name in tested]

    doubles, close = [], []
    for code, indexes in by_code.items():
        if _is_often_close(times_ms[indexes]):
            continue
        for first, *others in _find_bursts(indexes, times_ms.tolist()):
            for other in others:
                delay_ms = times_ms[other] - times_ms[first]
                is_alike = all(cells[other] == cells[first] for cells in columns)
                if is_alike and delay_ms <= _SAME_TRIGGER_MS + 1e-6:
                    doubles.append(other)
                elif code in trial_codes and delay_ms > 0:
                    close.append(other)

    if doubles:
        codes = sorted(set(events.codes[doubles].tolist()))
        notify("triggers_doubled", table=table, n_events=len(doubles), codes=codes, within_ms=_SAME_TRIGGER_MS)
    if close:
        codes = sorted(set(events.codes[close].tolist()))
        notify("trials_very_close", table=table, n_events=len(close), codes=codes, within_ms=_SUSPICIOUS_MS)
    return events.take(np.delete(np.arange(len(events)), doubles))


def _is_often_close(times_ms: FloatArray) -> bool:
    """Whether intervals just above the suspicious ones are common too, as among stimuli that come at random times."""
    intervals = np.diff(times_ms)
    n_suspicious = np.sum(intervals <= _SUSPICIOUS_MS)
    n_just_above = np.sum((intervals > _SUSPICIOUS_MS) & (intervals <= _JUST_ABOVE_MS))
    return bool(4 * n_just_above >= n_suspicious)


def _find_bursts(indexes: list[int], times_ms: list[float]) -> Iterator[list[int]]:
    """The groups of events that follow each other closely and are soon over. A train of clicks or frames goes on."""
    groups: list[list[int]] = []
    for index in indexes:
        if groups and times_ms[index] - times_ms[groups[-1][-1]] <= _SUSPICIOUS_MS:
            groups[-1].append(index)
        else:
            groups.append([index])
    for group in groups:
        if len(group) > 1 and times_ms[group[-1]] - times_ms[group[0]] <= _SUSPICIOUS_MS:
            yield group
