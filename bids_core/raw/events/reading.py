"""Turning a run's events.tsv into events on its time line."""

import logging
from collections import Counter, defaultdict

import numpy as np

from bids_core.erp.arrays import FloatArray, Span
from bids_core.erp.events import Events, boundaries_before, join_events
from bids_core.errors import RecordingError, list_some, spelling_hint
from bids_core.raw.events.interruptions import find_marked_rows, read_interruptions
from bids_core.raw.events.marks import Design, Meaning, bare
from bids_core.raw.events.onsets import read_onsets
from bids_core.raw.runs import OpenRun
from bids_core.settings.base import normalize_code
from bids_core.settings.component import Component
from bids_core.userfiles.tables import UserTable, column_key, is_blank

logger = logging.getLogger(__name__)


def read_events(run: OpenRun, component: Component) -> tuple[Events, list[Span]]:
    """The table's events, with the boundaries of both the table and the signal file; and the bad spans of both."""
    table, signal = run.events, run.signal
    if not table.lines:
        raise RecordingError(f"{table.path} has no events. Add them, or leave this recording out.")
    matches = component.event_matches
    known = {*component.events.stimuli, *(code for match in matches for code in match.codes)}
    codes = _read_codes(table, _code_column(table, component), known)
    _check_column_choice(table, codes, known, component)
    wanted: dict[str, set[str]] = {}
    for match in matches:
        for column, values in match.where.items():
            wanted.setdefault(column, set()).update(values)
    columns = {column: np.array(_read_codes(table, column, values)) for column, values in wanted.items()}

    marked = find_marked_rows(table, codes, known, component.events)
    is_known = np.array([code in known for code in codes])
    is_ordinary = is_known | np.array([row not in marked for row in range(len(codes))])
    onsets = read_onsets(table, is_ordinary, signal.sfreq)
    samples = onsets.samples
    design = Design(
        named={text.casefold() for text in known.union(*wanted.values())},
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
        logger.warning(f"{table.path.name}: {n_unusable} events with no onset or a negative one were left out.")
    events = _drop_repeats(Events(samples, np.array(codes), columns).take(usable & is_event), table)
    return join_events([boundaries_before(interruptions.cuts), events]), interruptions.bad_spans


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
        own = {codes[row] for row in rows}
        if own <= known and sum(counts[code] for code in own) == len(rows):
            synonyms.add(bare(label))
    return synonyms


def _read_codes(table: UserTable, column: str, known: set[str]) -> list[str]:
    """A column's codes. One that differs from a known code in letter case alone gets the known spelling."""
    if column_key(column) not in table.columns:
        raise RecordingError(
            f"{table.path} has no column {column}. {spelling_hint(column, table.columns)} Name the right one in "
            "[events] column, or in the rule's `where`."
        )
    cells = table.columns[column_key(column)]
    spelt = {cell: "n/a" if is_blank(cell) else normalize_code(cell) for cell in set(cells)}
    # A task may use both `a` and `A`, so a code that the table also has as it stands is not lent out.
    lendable = {code.casefold(): code for code in sorted(known - set(spelt.values()))}
    spelt = {cell: code if code in known else lendable.get(code.casefold(), code) for cell, code in spelt.items()}
    for code in known & set(spelt.values()):
        if others := {other for other in spelt.values() if other not in known and other.casefold() == code.casefold()}:
            logger.warning(
                f"{table.path.name} has both {code} and {list_some(sorted(others))}; only the first counts. "
                "If they are the same event, list both in the settings."
            )
    return [spelt[cell] for cell in cells]


def _check_inside(samples: FloatArray, run: OpenRun) -> None:
    signal = run.signal
    if (late := samples[samples > signal.n_samples]).size:
        raise RecordingError(
            f"{run.events.path}: {late.size} events lie past the end of {signal.path.name} (the last at "
            f"{late.max() / signal.sfreq:.1f} s of {signal.n_samples / signal.sfreq:.1f} s). Check that the signal "
            "is not truncated, and that the onsets are in seconds."
        )


def _drop_repeats(events: Events, table: UserTable) -> Events:
    rows = zip(events.samples, events.codes, *events.columns.values(), strict=True)
    first_of: dict[tuple[object, ...], int] = {}
    for index, row in enumerate(rows):
        first_of.setdefault(row, index)
    if n_repeats := len(events) - len(first_of):
        logger.warning(f"{table.path.name}: {n_repeats} rows repeat an event at the same sample, and count once.")
    return events.take(np.array(list(first_of.values()), int))
