"""Giving a run's events the columns of a behavioural table, if its rows are these trials."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.events import Events
from bids_core.errors import RecordingError, list_some, spelling_hint
from bids_core.notices import notify
from bids_core.raw.events.alignment import Alignment, Evidence, Labels, ResponseTimes, Times, in_unit_of
from bids_core.raw.events.columns import read_codes, read_values
from bids_core.raw.events.logs import fill_in, find_log, serves_other_runs
from bids_core.raw.formats.base import Signal
from bids_core.settings.sections.events import Join
from bids_core.settings.values import select_values
from bids_core.userfiles.columns import AmbiguousNumberError, standardize
from bids_core.userfiles.tables import UserTable, column_key, parse_number, read_user_table


def read_log(signal: Path, join: Join, wanted: Sequence[str]) -> UserTable:
    """The rows that are trials. The table must have the `wanted` columns."""
    named = [*wanted, *join.where, *join.checked_columns]
    path, keys = find_log(signal, join), list(map(column_key, named))
    log = read_user_table(path, keys, RecordingError, multiline=True, used=(), sheet=join.sheet, is_log=True)
    for column in named:
        if column_key(column) not in log.columns:
            raise RecordingError(
                f"{log.path} has no column {column}. {spelling_hint(column, log.columns)} Correct the name in the "
                "settings."
            )
    is_trial = np.ones(len(log.lines), bool)
    for column, values in join.where.items():
        filled = {fill_in(value, signal) for value in values}
        cells = read_values(log, column, filled)
        is_trial &= np.isin(cells, select_values(set(cells), filled))
    rows = np.flatnonzero(is_trial)
    if not len(rows):
        which = " that meet [events.join] where" if join.where else ""
        raise RecordingError(f"{log.path} has no rows{which}. {_advise(log)}")
    return log.take(rows.tolist())


def _advise(log: UserTable) -> str:
    remedy = (
        "Check that it is this run's table, that [events.join] codes has one event a trial, and that where leaves out "
        "the rows which are no trials."
    )
    if log.other_sheets:
        remedy += f" The first sheet with these columns was read: for {list_some(log.other_sheets, 5)}, set sheet."
    return remedy


def find_rows(events: Events, log: UserTable, signal: Signal, join: Join, is_recoded: bool = False) -> IntArray:
    """Each event's row of the table, or -1. `events` are in time order, with their boundaries."""
    trials = np.flatnonzero(events.has_code(join.codes))
    if not len(trials):
        raise RecordingError(
            f"{log.path} cannot be joined: {signal.path.name} has no event {list_some(join.codes, 8)}. Correct "
            "[events.join] codes."
        )
    evidence = _gather_evidence(events, trials, log, signal.sfreq, join, is_recoded)
    alignment = Alignment(len(log.lines), len(trials), evidence)
    shift = _choose_shift(alignment, log, events.samples[trials] / signal.sfreq, join)
    if not alignment.is_telling(shift):
        _report_weak_check(alignment, log, signal.path, join)
    of_trial = np.full(len(trials), -1)
    rows, paired = alignment.pair(shift)
    of_trial[paired] = rows
    # By time, since an event at the same time as the trial's may stand above it.
    latest_trial = np.searchsorted(events.samples[trials], events.samples, "right") - 1
    latest_trial[trials] = np.arange(len(trials))
    gets_row = events.has_code({*join.codes, *(join.carry_to or ())}) & (latest_trial >= 0)
    return np.where(gets_row, of_trial[latest_trial], -1)


def _choose_shift(alignment: Alignment, log: UserTable, onsets: FloatArray, join: Join) -> int:
    shifts, surplus = alignment.find_shifts(), alignment.n_rows - alignment.n_trials
    counts = f"{alignment.n_rows} rows for {alignment.n_trials} events {list_some(join.codes, 8)}"
    if not shifts:
        misfit, (rows, trials) = alignment.find_misfit(0), alignment.pair(0)
        assert misfit is not None
        raise RecordingError(
            f"{log.path} does not line up with the recording ({counts}). Line {log.lines[rows[misfit.place]]} would "
            f"be the trial at {onsets[trials[misfit.place]]:.3f} s, but {misfit.reason}. {_advise(log)} "
            "If only the timing is loose, raise tolerance_ms; if the wrong column was taken for the time, set "
            "time_column."
        )
    if len(shifts) > 1:
        raise RecordingError(
            f"{log.path} does not line up with the recording: it has {counts}, and nothing shows which belong "
            f"together. {_advise(log)}"
        )
    if surplus:
        key, what = ("extra_rows", "rows") if surplus > 0 else ("extra_events", "events")
        ends = {"first": abs(shifts[0]), "last": abs(surplus - shifts[0])}
        left_out = " and ".join(f"the {end} {n}" for end, n in ends.items() if n) + f" of the {what}"
        if not getattr(join, key):
            raise RecordingError(
                f"{log.path} has {counts}. They line up only without {left_out}. If that is as it should be, set "
                f"[events.join] {key} = true."
            )
        notify("joined_in_part", log=log.path.name, counts=counts, left_out=left_out)
    return shifts[0]


def _report_weak_check(alignment: Alignment, log: UserTable, signal: Path, join: Join) -> None:
    columns = list_some(each.column for each in alignment.evidence)
    why = f"{columns} would fit as well if shifted by a trial" if columns else "there are no times to compare"
    remedy = "Name a time_column, rt_column or code_column in [events.join] that tells the trials apart."
    if serves_other_runs(signal, join):
        raise RecordingError(
            f"{log.path} would serve several runs, and nothing shows which rows are {signal.name}'s: {why}. Put "
            f"{{run}} into [events.join] path or where. Or: {remedy}"
        )
    notify("unchecked_join", log=log.path.name, why=why)


def _gather_evidence(
    events: Events, trials: IntArray, log: UserTable, sfreq: float, join: Join, is_recoded: bool
) -> list[Evidence]:
    times_ms = events.samples * 1000 / sfreq
    evidence: list[Evidence] = []
    if clock := _choose_clock(log, times_ms[trials], np.searchsorted(events.boundaries, events.samples[trials]), join):
        evidence.append(clock)
    if join.rt_column:
        logged, recorded = _read_numbers(log, join.rt_column), _time_responses(events, trials, times_ms, join)
        logged = in_unit_of(np.where(logged > 0, logged, np.nan), _typical(logged), _typical(recorded))
        evidence.append(ResponseTimes(join.rt_column, logged, recorded, join.tolerance_ms))
    if join.code_column:
        cells = np.array(read_codes(log, join.code_column, set(join.codes)))
        evidence.append(Labels(join.code_column, cells, events.codes[trials], is_recoded))
    return evidence


def _choose_clock(log: UserTable, recorded_ms: FloatArray, segments: IntArray, join: Join) -> Times | None:
    """The column that was named. Otherwise one that runs like the recording's clock, and if possible fits it."""
    is_unbroken = np.diff(segments) == 0  # between stored epochs, no interval is real
    if join.time_column == "none" or len(log.lines) < 2 or is_unbroken.sum() <= len(is_unbroken) / 2:
        return None
    pace_ms = _typical(np.diff(recorded_ms))
    candidates = [join.time_column] if join.time_column else list(log.columns)
    clocks = []
    for column in candidates:
        numbers = _read_numbers(log, column)
        logged_ms = in_unit_of(numbers, _typical(np.diff(numbers)), pace_ms)
        clock = Times(column, logged_ms, recorded_ms, segments, join.tolerance_ms)
        if join.time_column or column == "onset" or _runs_like_a_clock(numbers, clock) or _fits_if_sorted(clock):
            clocks.append(clock)
    fitting = (clock for clock in clocks if Alignment(len(log.lines), len(recorded_ms), [clock]).find_shifts())
    return next(fitting, clocks[0] if clocks else None)


def _runs_like_a_clock(numbers: FloatArray, clock: Times) -> bool:
    steps = np.diff(numbers)
    is_counter = _typical(steps) == 1
    pace = _typical(np.diff(clock.logged_ms)) / _typical(np.diff(clock.recorded_ms))
    return bool(np.mean(steps > 0) > 0.9 and not is_counter and 0.5 < pace < 2)


def _fits_if_sorted(clock: Times) -> bool:
    """The times of a table that someone sorted by another column."""
    in_order = np.sort(clock.logged_ms)
    in_order = in_unit_of(in_order, _typical(np.diff(in_order)), _typical(np.diff(clock.recorded_ms)))
    alignment = Alignment(len(in_order), len(clock.recorded_ms), [replace(clock, logged_ms=in_order)])
    return alignment.n_rows == alignment.n_trials and not alignment.find_misfit(0) and alignment.is_telling(0)


def _time_responses(events: Events, trials: IntArray, times_ms: FloatArray, join: Join) -> FloatArray:
    """From each trial's event to the first response before the next trial."""
    responses = np.append(np.flatnonzero(events.has_code(join.responses or ())), len(events))
    first = responses[np.searchsorted(responses, trials, "right")]
    is_own = first < np.append(trials[1:], len(events))
    return np.where(is_own, np.append(times_ms, np.nan)[first] - times_ms[trials], np.nan)


def _read_numbers(log: UserTable, column: str) -> FloatArray:
    """For the checks alone. They find the unit from the data, and fail if it is misread, so a doubt may pass."""
    cells = log.columns[column_key(column)]
    with suppress(AmbiguousNumberError):
        cells = standardize(cells)
    return np.array([parse_number(cell) for cell in cells], float)


def _typical(values: FloatArray) -> float:
    """The median of the positive values."""
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan
