"""Turning a run's events.tsv into events on its time line."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import FloatArray, Span
from bids_core.erp.events import RUN, Events, boundaries_before, join_events
from bids_core.errors import RecordingError, list_some
from bids_core.notices import notify
from bids_core.raw.events.columns import (
    check_numbers,
    list_known_codes,
    list_matches,
    list_tested_columns,
    read_codes,
    read_columns,
)
from bids_core.raw.events.doubles import drop_doubles, list_paired_codes
from bids_core.raw.events.interruptions import find_marked_rows, read_interruptions
from bids_core.raw.events.joining import find_rows, read_log
from bids_core.raw.events.marks import Design, Meaning, bare
from bids_core.raw.events.onsets import read_onsets
from bids_core.raw.runs import OpenRun
from bids_core.settings.base import normalize_code
from bids_core.settings.component import Component
from bids_core.settings.sections.events import Join
from bids_core.settings.values import select_codes
from bids_core.userfiles.columns import is_missing
from bids_core.userfiles.tables import UserTable, column_key


def read_events(run: OpenRun, component: Component) -> tuple[Events, list[Span]]:
    """The table's events, with the boundaries of both the table and the signal file; and the bad spans of both."""
    table, signal = run.events, run.signal
    if not table.lines:
        raise RecordingError(f"{table.path} has no events. Add them, or leave this recording out.")
    known, tested = list_known_codes(component), list_tested_columns(component)
    recoding = component.events.recode or {}
    recorded_codes = read_codes(table, _code_column(table, component), known | recoding.keys())
    _check_column_choice(table, recorded_codes, known | recoding.keys(), component)
    codes = _recode(recorded_codes, recoding, known, table)
    known |= select_codes(set(codes), known)
    in_table, joined = _divide_columns([*tested, *(component.events.keep or ())], table, component.events.join)
    columns = read_columns(table, in_table, component)

    marked = find_marked_rows(table, codes, known, component.events)
    is_known = np.array([code in known for code in codes])
    is_ordinary = is_known | np.array([row not in marked for row in range(len(codes))])
    onsets = read_onsets(table, is_ordinary, signal.sfreq)
    samples = onsets.samples
    design = Design(
        named={text.casefold() for text in known.union(*tested.values())},
        conditions=_find_synonyms(marked, codes, known),
        labels={bare(label) for label in {*codes, *table.columns.get("trial_type", ())}},
        samples={int(sample) for sample in samples[is_known & np.isfinite(samples)]},
    )
    interruptions = read_interruptions(table, marked, onsets, signal, design, component.events)

    # A mark must not come between a stimulus and its response, but a trial that is marked bad is still a trial.
    is_event = np.ones(len(codes), bool)
    for row, meaning in interruptions.rows.items():
        is_event[row] = meaning is Meaning.BAD and is_known[row]
    _check_inside(samples[is_event], run)
    usable = samples >= 0
    if n_unusable := int(np.sum(~usable & is_event)):
        notify("events_without_onset", table=table.path.name, n_events=n_unusable)
    events = _drop_repeats(Events(samples, np.array(codes), columns).take(usable & is_event), tested, table)
    single = known - select_codes(set(codes), list_paired_codes(list_matches(component)))
    trial_codes = select_codes(set(codes), component.time_locking_codes)
    events = drop_doubles(events, single, trial_codes, tested, signal.sfreq, table.path.name)
    events = join_events([boundaries_before(interruptions.cuts), events])
    check_numbers(events, table, in_table, component)
    events = _add_joined(events, joined, run, component)
    return _with_columns(events, {RUN: np.full(len(events), signal.path.name)}), interruptions.bad_spans


def check_recoding(run: OpenRun, recoding: dict[str, str], component: Component) -> None:
    """Of one exception's part in the component's recoding. It may name codes that only the rest would bring about."""
    table, whole = run.events, component.events.recode or {}
    codes = read_codes(table, _code_column(table, component), list_known_codes(component) | whole.keys())
    if recoding.keys().isdisjoint(codes) and not whole.keys().isdisjoint(codes):
        notify("exception_recodes_nothing", table=table.path.name, codes=list(recoding))


def _recode(codes: list[str], recoding: dict[str, str], known: set[str], table: UserTable) -> list[str]:
    if recoding and recoding.keys().isdisjoint(codes):
        notify("nothing_recoded", table=table.path.name, codes=list(recoding))
    spelling = {code.casefold(): code for code in known}
    new_codes = {old: new if new in known else spelling.get(new.casefold(), new) for old, new in recoding.items()}
    return [new_codes.get(code, code) for code in codes]


def _divide_columns(names: list[str], table: UserTable, join: Join | None) -> tuple[list[str], list[str]]:
    """Those to take from events.tsv, and those to take from the joined table."""
    if join is None:
        return names, []
    filled = {name for name, cells in table.columns.items() if not all(map(is_missing, cells))}
    filled -= set(map(column_key, join.columns or ()))
    return [n for n in names if column_key(n) in filled], [n for n in names if column_key(n) not in filled]


def _add_joined(events: Events, names: list[str], run: OpenRun, component: Component) -> Events:
    if (join := component.events.join) is None:
        return events
    if not names:
        notify("join_adds_nothing")
        return events
    _check_reach(names, join, component)
    log = read_log(run.signal.path, join, names)
    used = [*list_tested_columns(component), *(component.events.keep or ())]
    if in_both := [name for name in used if name not in names and column_key(name) in log.columns]:
        notify("column_in_both_tables", columns=in_both, table=run.events.path.name, log=log.path.name)
    rows = find_rows(events, log, run.signal, join, is_recoded=bool(component.events.recode))
    columns = read_columns(log, names, component)
    events = _with_columns(events, {name: np.append(cells, "n/a")[rows] for name, cells in columns.items()})
    check_numbers(events, log, names, component)
    return events


def _check_reach(joined: list[str], join: Join, component: Component) -> None:
    reached = {*join.codes, *(join.carry_to or ())}
    for match in list_matches(component):
        is_reached = select_codes(reached, match.codes) or select_codes(match.codes, reached)
        if match.codes and not is_reached and (columns := match.where.keys() & joined):
            raise RecordingError(
                f"a rule asks for {columns.pop()} at the events {list_some(match.codes, 8)}, which get no row of the "
                "joined table. Add them to [events.join] carry_to if they come later in the trial, or make them its "
                "codes."
            )


def _with_columns(events: Events, columns: dict[str, NDArray[np.str_]]) -> Events:
    return replace(events, columns={**events.columns, **columns})


def describe_codes(runs: list[OpenRun], component: Component) -> str:
    """Which codes the tables have, and any other column that seems to hold the expected ones."""
    column = _code_column(runs[0].events, component)
    found = Counter(normalize_code(cell) for run in runs for cell in run.events.columns.get(column_key(column), []))
    text = f"Found in the column {column}: {list_some(f'{code} ({n}×)' for code, n in found.most_common())}."
    expected = {code.casefold() for code in component.time_locking_codes}
    for name, cells in runs[0].events.columns.items():
        is_other = name not in (column_key(column), "onset", "duration", "sample")
        if is_other and expected & {normalize_code(cell).casefold() for cell in cells}:
            return f'{text} The column {name} has expected codes: set [events] column = "{name}".'
    return f"{text} Set the codes in [bins] and [behavior.conditions], or the column in [events]."


def _code_column(table: UserTable, component: Component) -> str:
    only_trial_type = "value" not in table.columns and "trial_type" in table.columns
    return component.events.column or ("trial_type" if only_trial_type else "value")


def _check_column_choice(table: UserTable, codes: list[str], known: set[str], component: Component) -> None:
    """MNE-BIDS may number the events anew under value, and keep their codes under trial_type."""
    if component.events.column is None and known & set(codes):
        kinds = map(normalize_code, table.columns.get("trial_type", codes))
        for line, code, kind in zip(table.lines, codes, kinds, strict=True):
            if kind in known and kind.casefold() != code.casefold():
                raise RecordingError(
                    f"{table.path}, line {line}: value is {code} and trial_type is {kind}, and both columns have "
                    'expected codes. Say which is meant: [events] column = "trial_type" or "value".'
                )


def _find_synonyms(marked: dict[int, str], codes: list[str], known: set[str]) -> set[str]:
    """The labels that go with known codes only, and with every row of those codes."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, label in marked.items():
        rows_of[label].append(row)
    counts, synonyms = Counter(codes), set()
    for label, rows in rows_of.items():
        row_codes = {codes[row] for row in rows}
        if row_codes <= known and sum(counts[code] for code in row_codes) == len(rows):
            synonyms.add(bare(label))
    return synonyms


def _check_inside(samples: FloatArray, run: OpenRun) -> None:
    signal = run.signal
    if (late := samples[samples > signal.n_samples]).size:
        raise RecordingError(
            f"{run.events.path}: {late.size} events lie past the end of {signal.path.name} (the last at "
            f"{late.max() / signal.sfreq:.1f} s of {signal.n_samples / signal.sfreq:.1f} s). Check that the signal "
            "is not truncated, and that the onsets are in seconds."
        )


def _drop_repeats(events: Events, tested: Collection[str], table: UserTable) -> Events:
    """A column that is only kept must not change how many trials there are."""
    telling = (cells for name, cells in events.columns.items() if name in tested)
    rows = zip(events.samples, events.codes, *telling, strict=True)
    first_of: dict[tuple[object, ...], int] = {}
    for index, row in enumerate(rows):
        first_of.setdefault(row, index)
    if n_repeats := len(events) - len(first_of):
        notify("events_repeated", table=table.path.name, n_rows=n_repeats)
    return events.take(np.array(list(first_of.values()), int))
