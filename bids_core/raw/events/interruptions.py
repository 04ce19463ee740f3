"""A run's boundaries and bad spans, from the marks in events.tsv and in the signal file."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import Span
from bids_core.erp.events import BOUNDARY
from bids_core.notices import notify
from bids_core.raw.events.marks import Design, Meaning, bare, find_meaning, is_condition, is_unmistakable
from bids_core.raw.events.onsets import Onsets
from bids_core.raw.formats.base import Mark, Signal
from bids_core.settings.base import normalize_code
from bids_core.settings.sections.events import EventSettings
from bids_core.userfiles.tables import UserTable, parse_number

_MAIN_COLUMNS = ("trial_type", "value")
_LABEL_COLUMNS = ("event_type", "type", "event", "event_name", "label", "marker", "annotation", "description", "code")
_TIME_COLUMNS = ("onset", "duration", "sample")


@dataclass(frozen=True)
class Interruptions:
    cuts: set[int]
    """The first sample after each boundary."""
    bad_spans: list[Span]
    rows: dict[int, Meaning]
    """The rows of the table that are such marks."""


def find_marked_rows(table: UserTable, codes: list[str], known: set[str], settings: EventSettings) -> dict[int, str]:
    """The rows that may be marks, with the label that says so. `known` has the codes that the settings use."""
    cut_codes = {code.casefold() for code in (*settings.boundaries, BOUNDARY)}
    listed = {code.casefold() for code in settings.bad_spans or ()}
    marked = {row: BOUNDARY for row, code in enumerate(codes) if code.casefold() in cut_codes}
    columns = [("value", codes), *(item for item in table.columns.items() if item[0] not in _TIME_COLUMNS)]
    for name, cells in columns:
        labels = {cell: normalize_code(cell) for cell in set(cells)}
        telling = {cell for cell, label in labels.items() if find_meaning(label) or bare(label).casefold() in listed}
        if not telling:
            continue
        for row, cell in enumerate(cells):
            if cell in telling and _is_about_the_signal(labels[cell], name, codes[row], known, cut_codes, listed):
                marked.setdefault(row, labels[cell])
    return marked


def _is_about_the_signal(
    label: str, column: str, code: str, known: set[str], cut_codes: set[str], listed: set[str]
) -> bool:
    """Elsewhere than among the codes, `boundary` may be a word on the screen, and -99 a missing value."""
    if bare(label).casefold() in listed:
        return True
    if label == "-99":
        return label in cut_codes and column in _MAIN_COLUMNS and code.casefold() in ("n/a", "status")
    if column in _MAIN_COLUMNS:
        return True
    return code not in known and (column in _LABEL_COLUMNS or code == "n/a" or is_unmistakable(label))


def read_interruptions(
    table: UserTable, marked: dict[int, str], onsets: Onsets, signal: Signal, design: Design, settings: EventSettings
) -> Interruptions:
    durations = table.columns.get("duration", [""] * len(table.lines))
    rows = {
        row: Mark(label, onsets.positions[row], (parse_number(durations[row]) or 0) * signal.sfreq)
        for row, label in marked.items()
    }
    in_table = [mark for mark in rows.values() if math.isfinite(mark.start)]
    meanings = _interpret([*in_table, *signal.marks], design, settings, table)
    if settings.bad_spans is None:
        _warn_of_other_bad_labels(table, durations, signal, design)
    if unplaced := [row for row, mark in rows.items() if not math.isfinite(mark.start)]:
        notify("mark_without_onset", table=table.path.name, lines=[table.lines[row] for row in unplaced])

    from_file = _first_samples([*signal.cuts, *_cuts_of(signal.marks, meanings)])
    from_table = _first_samples(_cuts_of(in_table, meanings))
    # The table often repeats the file's boundaries, less exactly.
    reach = max(1, math.ceil(onsets.precision))
    cuts = from_file | {first for first in from_table if from_file.isdisjoint(range(first - reach, first + reach + 1))}
    bad = [mark for mark in (*in_table, *signal.marks) if meanings.get(mark.label) in (Meaning.BAD, Meaning.GAP)]
    return Interruptions(
        {first for first in cuts if 0 < first < signal.n_samples},
        _to_spans([mark for mark in bad if mark.length or meanings[mark.label] is Meaning.BAD], signal),
        {row: meanings[mark.label] for row, mark in rows.items() if mark.label in meanings},
    )


def _interpret(marks: list[Mark], design: Design, settings: EventSettings, table: UserTable) -> dict[str, Meaning]:
    by_label = defaultdict(list)
    for mark in marks:
        by_label[mark.label].append(mark)
    listed = {code.casefold() for code in settings.bad_spans or ()}
    meanings, conditions = {}, []
    for label, occurrences in by_label.items():
        meaning, spellings = find_meaning(label), {label.casefold(), bare(label).casefold()}
        is_named = bool(spellings & design.named) and label not in (BOUNDARY, "-99")
        if meaning in (None, Meaning.BAD) and settings.bad_spans is not None:
            meaning = Meaning.BAD if spellings & listed else None
        elif is_named or (bare(label) in design.conditions and _may_be_a_word(label)):
            meaning = None
        elif meaning is Meaning.BAD and is_condition(label, occurrences, design):
            meaning = None
            conditions.append(bare(label))
        if meaning:
            meanings[label] = meaning
    if conditions:
        notify("bad_label_is_condition", table=table.path.name, labels=sorted(set(conditions)))
    return meanings


def _warn_of_other_bad_labels(table: UserTable, durations: list[str], signal: Signal, design: Design) -> None:
    """MNE would reject the span of any label that begins with `bad`, so its users may expect that."""
    labels = {mark.label for mark in signal.marks if mark.length > 1.5}
    for cells in (table.columns[name] for name in (*_MAIN_COLUMNS, *_LABEL_COLUMNS) if name in table.columns):
        begun = ((cell, length) for cell, length in zip(cells, durations, strict=True) if "bad" in cell.casefold())
        labels |= {cell for cell, length in begun if (parse_number(length) or 0) * signal.sfreq > 1.5}
    words = {bare(label) for label in labels if find_meaning(label) is None}
    if doubtful := sorted(w for w in words if w.casefold().startswith("bad") and w.casefold() not in design.named):
        notify("bad_label_ignored", table=table.path.name, labels=doubtful)


def _may_be_a_word(label: str) -> bool:
    return bare(label).startswith("EDGE") and BOUNDARY not in label


def _cuts_of(marks: list[Mark], meanings: dict[str, Meaning]) -> list[float]:
    cuts = [mark.start for mark in marks if meanings.get(mark.label) is Meaning.CUT]
    gaps = [mark for mark in marks if meanings.get(mark.label) is Meaning.GAP]
    return cuts + [round(at) for gap in gaps for at in (gap.start, gap.start + gap.length)]


def _first_samples(cuts: list[float]) -> set[int]:
    """A cut may be given half a sample before the first sample after it, or on that sample."""
    return {math.floor(at + 0.75) for at in cuts}


def _to_spans(marks: list[Mark], signal: Signal) -> list[Span]:
    """A mark without a duration stands for one sample."""
    spans, labels = set(), set()
    for mark in marks:
        start = round(mark.start)
        stop = max(round(mark.start + mark.length), start + 1)
        if stop > 0 and start < signal.n_samples:
            spans.add((max(start, 0), min(stop, signal.n_samples)))
            labels.add(bare(mark.label))
    if spans:
        is_bad = np.zeros(signal.n_samples, bool)
        for start, stop in spans:
            is_bad[start:stop] = True
        notify("spans_marked_bad", seconds=is_bad.sum() / signal.sfreq, file=signal.path.name, labels=sorted(labels))
    return sorted(spans)
