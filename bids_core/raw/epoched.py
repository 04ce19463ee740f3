"""Recordings that were stored as epochs: their length, their time zero, and where the rows of events.tsv lie.

The epochs are read one after the other, with a cut between each two.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.raw.events.marks import find_meaning
from bids_core.raw.formats.base import Signal, StoredEpochs
from bids_core.settings.base import normalize_code
from bids_core.userfiles.tables import UserTable, parse_number

_NEARLY_ALL = 0.9
_FEWEST_TO_TELL = 5
_ROUNDING_S = 0.005
_TIME_COLUMNS = ("onset", "duration", "sample")


@dataclass(frozen=True)
class _Placed:
    """The table's rows among the joined epochs."""

    positions: FloatArray
    zero: int | None
    remark: str = ""
    rows: IntArray | None = None
    """The row at each position, unless that is each row once."""


def join_epochs(signal: Signal, table: UserTable, sidecar: dict[str, Any]) -> tuple[Signal, UserTable]:
    """The signal with its epochs and cuts, and the table on its time line. Continuous ones come back as they are."""
    is_stated = str(sidecar.get("RecordingType")).strip().casefold() == "epoched"
    certain = signal.epochs or _find_segments(signal, is_stated)
    candidates = []
    if certain:
        candidates = [certain]
    elif is_stated:
        candidates = _guess_epochs(signal, sidecar)
    for epochs in candidates:
        if not table.lines:
            break
        whole = replace(signal, n_samples=signal.n_samples // epochs.length * epochs.length)
        epochs = replace(epochs, zero=_find_marked_zero(signal, epochs))
        if placed := _place_rows(whole, table, epochs):
            if placed.remark:
                notify("onsets_matched_to_epochs", table=table.path.name, how=placed.remark)
            if epochs.zero is None:
                _warn_of_rival_zero(signal, table, placed, epochs.length)
            cuts = [*signal.cuts, *range(epochs.length, whole.n_samples, epochs.length)]
            return replace(whole, cuts=cuts, epochs=replace(epochs, zero=placed.zero)), _rewrite(table, placed, signal)
    counts = [signal.n_samples // epochs.length for epochs in candidates]
    if table.lines and (certain or _are_events(table).sum() in counts):
        raise RecordingError(
            f"{table.path} does not line up with the {counts[0]} epochs of {candidates[0].length / signal.sfreq:g} s "
            f"in {signal.path.name}. Give each onset in seconds from the start of the first epoch, with the epochs "
            "laid end to end, and a row at each epoch's time zero."
        )
    if is_stated and not certain:
        file_tells = signal.path.suffix.lower() == ".set"  # EEGLAB records whether it holds epochs
        notify("sidecar_says_epoched" if file_tells else "epochs_not_found", file=signal.path.name)
    return signal, table


def _warn_of_rival_zero(signal: Signal, table: UserTable, placed: _Placed, length: int) -> None:
    """At a fixed pace, every epoch has the trials' codes at other times too."""
    codes = np.array(table.columns.get("value") or table.columns.get("trial_type") or [""] * len(table.lines))
    offsets, slack = np.round(placed.positions) % length, max(1.5, _ROUNDING_S * signal.sfreq)
    if placed.zero is None or placed.rows is not None:
        return
    at_zero = np.abs(offsets - placed.zero) <= slack
    others = offsets[np.isin(codes, codes[at_zero]) & ~at_zero & np.isfinite(offsets)]
    if len(others) and max(np.sum(np.abs(others - at) <= slack) for at in set(others)) >= _NEARLY_ALL * at_zero.sum():
        notify(
            "unclear_time_zero", file=signal.path.name, zero_ms=1000 * placed.zero / signal.sfreq, table=table.path.name
        )


def _find_segments(signal: Signal, is_stated: bool) -> StoredEpochs | None:
    """BrainVision begins each epoch with a New Segment, as it does after a pause."""
    starts = sorted(
        {0, *(round(mark.start) for mark in signal.marks if mark.label.casefold().startswith("new segment"))}
    )
    lengths = set(np.diff([*starts, signal.n_samples]).tolist())
    is_epoched = is_stated or _time_zero_marks(signal)
    return StoredEpochs(lengths.pop()) if is_epoched and len(starts) > 1 and len(lengths) == 1 else None


def _guess_epochs(signal: Signal, sidecar: dict[str, Any]) -> list[StoredEpochs]:
    """EpochLength may be counted from the first sample to the last, and EDF may fill up its last second."""
    if signal.path.suffix.lower() == ".set" and not signal.marks:
        return []
    stated = round((parse_number(str(sidecar.get("EpochLength"))) or 0) * signal.sfreq)
    spare = signal.sfreq if signal.path.suffix.lower() in (".edf", ".bdf") else 1
    lengths = [n for n in (stated, stated + 1) if 1 < n <= signal.n_samples / 2 and signal.n_samples % n < spare]
    return [StoredEpochs(length) for length in sorted(lengths, key=lambda length: signal.n_samples % length)]


def _time_zero_marks(signal: Signal) -> list[int]:
    return [round(mark.start) for mark in signal.marks if mark.label.casefold().startswith("time 0")]


def _find_marked_zero(signal: Signal, epochs: StoredEpochs) -> int | None:
    offsets = {start % epochs.length for start in _time_zero_marks(signal)}
    return offsets.pop() if epochs.zero is None and len(offsets) == 1 else epochs.zero


def _numbers(table: UserTable, column: str) -> FloatArray:
    return np.array([parse_number(cell) for cell in table.columns.get(column, [""] * len(table.lines))], float)


def _are_events(table: UserTable) -> BoolArray:
    """All rows but the boundaries and bad spans."""
    columns = [table.columns[name] for name in ("value", "trial_type") if name in table.columns]
    distinct_cells: set[str] = set().union(*columns)
    marks = {cell for cell in distinct_cells if find_meaning(normalize_code(cell))}
    return np.array([marks.isdisjoint(cells[row] for cells in columns) for row in range(len(table.lines))])


def _place_rows(signal: Signal, table: UserTable, epochs: StoredEpochs) -> _Placed | None:
    is_event, onsets = _are_events(table), _numbers(table, "onset") * signal.sfreq
    readings = [(onsets, ""), (_numbers(table, "sample"), "")]
    readings += [(at, "the onsets were read as times within each epoch.") for at in _by_number(table, onsets, epochs)]
    fits = [(*fit, remark) for at, remark in readings if (fit := _line_up(at, is_event, signal, epochs))]
    if fits:
        # `sample` beats onsets that are rounded more coarsely.
        _, placed, remark = min(fits, key=lambda fit: (bool(fit[1].remark), round(fit[0], 1)))
        return replace(placed, remark=f"{remark} {placed.remark}".strip())
    marked = [mark.start for mark in signal.marks]
    if np.isin(np.round(onsets[is_event]), np.round(marked)).sum() > max(_NEARLY_ALL * is_event.sum(), _FEWEST_TO_TELL):
        return _Placed(onsets, epochs.zero)
    return _by_order(signal, table, epochs, is_event) or _by_locking_codes(signal, table, epochs, onsets)


def _by_number(table: UserTable, onsets: FloatArray, epochs: StoredEpochs) -> Iterator[FloatArray]:
    """With a column `epoch`, onsets may count from each epoch's time zero or its start."""
    numbers = _numbers(table, "epoch")
    if np.isfinite(numbers).any():
        starts = (numbers - min(float(np.nanmin(numbers)), 1.0)) * epochs.length
        yield from (starts + origin + onsets for origin in (epochs.zero, 0) if origin is not None)


def _line_up(at: FloatArray, is_event: BoolArray, signal: Signal, epochs: StoredEpochs) -> tuple[float, _Placed] | None:
    """The scatter in samples and the placed rows, if nearly every epoch has an event at one and the same time."""
    rows = np.flatnonzero(is_event & np.isfinite(at))
    if not len(rows) or at[rows].max() > signal.n_samples + 1:
        return None
    number = np.floor((at[rows] + 0.5) / epochs.length)
    offsets, slack = at[rows] - number * epochs.length, max(1.5, _ROUNDING_S * signal.sfreq)
    needed = max(_NEARLY_ALL * len(set(number)), min(_FEWEST_TO_TELL, signal.n_samples // epochs.length))
    # Rows at the very start are more likely marks of the epochs than their events.
    times, counts = np.unique(np.round(offsets).astype(int), return_counts=True)
    usual = sorted(times[np.argsort(-counts, kind="stable")[:3]].tolist(), key=lambda time: time == 0)
    if epochs.zero is not None:
        usual.insert(0, epochs.zero)
    for time in usual:
        is_near = np.abs(offsets - time) <= slack
        if len(set(number[is_near])) < needed:
            continue
        nearest = _nearest_in_each(offsets - time, number, is_near)
        errors = offsets[nearest] - time
        if epochs.zero not in (None, time):
            return float(errors.std()), _apart_from_zero(at, rows, time, signal, epochs)
        positions = at - np.trunc(1.34 * np.median(errors)) if np.ptp(errors) < 0.5 else at.copy()  # counted from 1
        positions[rows[nearest]] = number[nearest] * epochs.length + time
        return float(errors.std()), _Placed(positions, time)
    return None


def _nearest_in_each(errors: FloatArray, number: FloatArray, is_near: BoolArray) -> BoolArray:
    least: dict[float, float] = {}
    for epoch, error in zip(number[is_near], np.abs(errors[is_near]), strict=True):
        least[epoch] = min(error, least.get(epoch, np.inf))
    return is_near & (np.abs(errors) == [least.get(epoch, -1) for epoch in number])


def _apart_from_zero(at: FloatArray, rows: IntArray, time: int, signal: Signal, epochs: StoredEpochs) -> _Placed:
    """Every epoch has an event at this `time`, and none at the file's time zero."""
    zero = epochs.zero or 0
    if time <= 1 and len(rows) <= signal.n_samples // epochs.length:
        positions = at.copy()
        positions[rows] = np.round(at[rows] / epochs.length) * epochs.length + zero
        return _Placed(positions, zero, "its rows mark the epochs' starts, and were moved to their time zero.")
    ms = 1000 * (time - zero) / signal.sfreq
    return _Placed(at, time, f"its events lie {ms:+.0f} ms from the time zero of {signal.path.name}. They were used.")


def _codes(table: UserTable) -> list[list[str]]:
    """Each column that may hold the codes."""
    columns = (cells for name, cells in table.columns.items() if name not in _TIME_COLUMNS)
    return [[normalize_code(cell) for cell in cells] for cells in columns]


def _labels_by_place(signal: Signal) -> dict[int, set[str]]:
    labels: dict[int, set[str]] = {}
    for mark in sorted(signal.marks, key=lambda mark: mark.start):
        if not find_meaning(mark.label):
            labels.setdefault(round(mark.start), set()).add(normalize_code(mark.label))
    return labels


def _by_order(signal: Signal, table: UserTable, epochs: StoredEpochs, is_event: BoolArray) -> _Placed | None:
    """A row for each of the file's own events, or for each epoch."""
    labels, rows = _labels_by_place(signal), np.flatnonzero(is_event)
    every_label = set().union(*labels.values())
    shared = []
    for cells in _codes(table):
        codes = [cells[row] for row in rows]
        if set(codes) <= every_label:
            shared.append(codes)
    zeros = [] if epochs.zero is None else list(range(epochs.zero, signal.n_samples, epochs.length))
    for places, what in ((zeros, "epochs"), (list(labels), "file's own events")):
        if not places or len(places) != len(rows):
            continue
        agree = (all(code in labels.get(at, ()) for code, at in zip(codes, places, strict=True)) for codes in shared)
        if any(agree) or (not shared and places is zeros):
            positions = np.full(len(is_event), np.nan)
            positions[rows] = places
            remark = f"the onsets are not those of the joined epochs, so the rows were matched to the {what} in order."
            return _Placed(positions, epochs.zero, remark)
    return None


def _by_locking_codes(signal: Signal, table: UserTable, epochs: StoredEpochs, onsets: FloatArray) -> _Placed | None:
    """The table of the continuous recording, if its time-locking events are just those of the epochs."""
    if (zero := epochs.zero) is None:
        return None
    labels = _labels_by_place(signal)
    locking = [labels.get(at, set()) for at in range(zero, signal.n_samples, epochs.length)]
    every_label = set().union(*locking)
    for codes in _codes(table):
        locks = [row for row in np.argsort(onsets, kind="stable") if codes[row] in every_label]
        if len(locks) != len(locking):
            continue
        if all(codes[row] in at_zero for row, at_zero in zip(locks, locking, strict=True)):
            rows, positions = [], []
            for number, lock in enumerate(locks):
                offsets = np.round(onsets - onsets[lock]) + zero
                rows.append(np.flatnonzero((offsets >= 0) & (offsets < epochs.length)))
                positions.append(number * epochs.length + offsets[rows[-1]])
            remark = "the onsets are those of the continuous recording, and were carried over to its epochs."
            return _Placed(np.concatenate(positions), zero, remark, np.concatenate(rows))
    return None


def _rewrite(table: UserTable, placed: _Placed, signal: Signal) -> UserTable:
    rows = np.arange(len(table.lines)) if placed.rows is None else placed.rows
    columns = {name: [cells[row] for row in rows] for name, cells in table.columns.items()}
    samples = np.floor(placed.positions + 0.5 + 1e-6).tolist()
    # A cell that is no number stays, for the reader of events to name it.
    kept = [cell if parse_number(cell) is None else "n/a" for cell in columns["onset"]]
    columns["onset"] = [
        f"{at / signal.sfreq:.9f}" if np.isfinite(at) else cell for at, cell in zip(samples, kept, strict=True)
    ]
    columns["sample"] = [f"{at:.0f}" if np.isfinite(at) else "n/a" for at in samples]
    return replace(table, columns=columns, lines=[table.lines[row] for row in rows])
