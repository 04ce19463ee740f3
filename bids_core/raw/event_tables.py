"""Turning a run's events.tsv into events on its time line."""

import logging
from collections import Counter

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Span
from bids_core.erp.events import BOUNDARY, Events, boundaries_before, join_events
from bids_core.errors import RecordingError, list_some, spelling_hint
from bids_core.raw.runs import OpenRun
from bids_core.settings.base import normalize_code
from bids_core.settings.component import Component
from bids_core.userfiles.tables import UserTable, column_key, is_blank, parse_number

logger = logging.getLogger(__name__)


def read_events(run: OpenRun, component: Component) -> Events:
    """The table's events, with the boundaries of both the table and the signal file."""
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

    position = _read_onsets(table) * signal.sfreq
    cut_codes = {code.casefold() for code in (*component.events.boundaries, BOUNDARY)}
    kinds = table.columns.get("trial_type", codes)
    is_cut = np.array([_marks_cut(code, kind, cut_codes) for code, kind in zip(codes, kinds, strict=True)])
    samples = _round_to_samples(position, table, ~is_cut, signal.sfreq)
    _check_inside(samples[~is_cut], run)
    usable = samples >= 0
    if n_unusable := int(np.sum(~usable & ~is_cut)):
        logger.warning(f"{table.path.name}: {n_unusable} events with no onset or a negative one were left out.")
    events = _drop_repeats(Events(samples, np.array(codes), columns).take(usable & ~is_cut), table)
    return join_events([boundaries_before(_merge_cuts(position[is_cut], signal.cuts, signal.n_samples)), events])


def read_bad_spans(run: OpenRun, component: Component) -> list[Span]:
    """The rows labelled as MNE labels bad spans, unless the settings use their code."""
    table, sfreq = run.events, run.signal.sfreq
    known = {*component.events.stimuli, *(code for match in component.event_matches for code in match.codes)}
    codes = _read_codes(table, _code_column(table, component), known)
    spans = []
    for onset, code, (_, row) in zip(_read_onsets(table), codes, table.rows(), strict=True):
        is_bad = any(label.startswith("BAD_") for label in (code, row.get("trial_type", "")))
        if is_bad and code not in known and np.isfinite(onset):
            start, stop = (round((onset + after) * sfreq) for after in (0, parse_number(row.get("duration", "")) or 0))
            spans.append((start, max(stop, start + 1)))
    return spans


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


def _marks_cut(code: str, trial_type: str, cut_codes: set[str]) -> bool:
    texts = (code.casefold(), trial_type.casefold())
    generic = (BOUNDARY, "bad boundary", "edge boundary", "new segment", "new segment/")
    return texts[0] in cut_codes or any(text in generic for text in texts)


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


def _read_onsets(table: UserTable) -> FloatArray:
    cells = table.columns["onset"]
    if any("," in cell for cell in cells) and any("." in cell for cell in cells):
        raise RecordingError(
            f"{table.path}: the onsets have both points and commas, so it is unclear which is the decimal mark. "
            "Use points only, and no thousands separators."
        )
    onsets = [np.nan if is_blank(cell) else parse_number(cell) for cell in cells]
    if None in onsets:
        row = onsets.index(None)
        raise RecordingError(
            f"{table.path}, line {table.lines[row]}: the onset '{cells[row]}' is not a number. Give seconds, or n/a."
        )
    return np.array(onsets, float)


def _round_to_samples(position: FloatArray, table: UserTable, ordinary: BoolArray, sfreq: float) -> FloatArray:
    """The sample nearest to each onset. `sample` settles it where the onsets have too few decimals."""
    rounded = np.floor(position + 0.5)
    stated = np.array([parse_number(cell) for cell in table.columns.get("sample", [""] * len(position))], float)
    comparable = ordinary & ~np.isnan(stated - position)
    if not comparable.any():
        return rounded
    offsets = (stated - position)[comparable]
    first_sample = 0 if np.median(offsets) < 0.5 else 1
    hundredths = position[comparable] / sfreq * 100
    is_coarse = np.allclose(hundredths, hundredths.round(), rtol=0, atol=1e-6) and np.ptp(offsets) > 1
    # Three decimals at 2048 Hz are up to a sample off, and two decimals 5 ms; more than that is no rounding.
    if np.abs(offsets - first_sample).max() > 1.1 + 0.005 * sfreq * is_coarse:
        logger.warning(f"{table.path.name}: the column sample disagrees with onset. The onsets were used.")
        return rounded
    is_exact = np.abs(position - rounded)[comparable].max() < 0.25
    if not is_coarse and (is_exact or abs(offsets.mean() - first_sample) > 0.25):
        return rounded
    return np.where(comparable, np.floor(stated - first_sample + 0.5), rounded)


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


def _merge_cuts(in_table: FloatArray, in_file: list[float], n_samples: int) -> set[int]:
    """The first sample after each cut. A cut may be given half a sample before it, or on it."""
    from_file, from_table = (
        {int(np.floor(at + 0.75)) for at in cuts if np.isfinite(at)} for cuts in (in_file, in_table)
    )
    new = {first for first in from_table if not from_file & {first - 1, first + 1}}
    return {first for first in from_file | new if 0 < first < n_samples}
