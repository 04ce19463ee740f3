"""Where the rows of events.tsv lie in the signal, by their `onset` and `sample`."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.userfiles.columns import is_missing
from bids_core.userfiles.tables import UserTable, parse_number

_SLACK = 1.1
"""The samples by which two programs' ways of rounding the same time can differ."""


@dataclass(frozen=True)
class Onsets:
    """In samples from 0, and NaN for a row without an onset."""

    positions: FloatArray
    """A boundary may lie between two samples."""
    precision: float = 0
    """How far from the truth the positions may be."""

    @property
    def samples(self) -> FloatArray:
        return np.floor(self.positions + 0.5)


def read_onsets(table: UserTable, ordinary: BoolArray, sfreq: float) -> Onsets:
    """`sample` settles it where the onsets are too coarse, which is judged by the `ordinary` rows."""
    seconds = _read_seconds(table)
    position = seconds * sfreq
    stated = np.array([parse_number(cell) for cell in table.columns.get("sample", [""] * len(position))], float)
    has_both = ~np.isnan(stated - position)
    if not (comparable := ordinary & has_both).any():
        return _by_onsets_alone(seconds, ordinary, sfreq, table)

    offsets, steps = (stated - position)[comparable], _find_steps(seconds[comparable]) * sfreq
    if np.ptp(offsets) > (1 if np.median(steps) > 1.01 else 2 * _SLACK):
        first_sample, misfit = _fit_rounding(offsets, steps)
        if misfit <= _SLACK and not _is_drift(offsets, position[comparable], sfreq):
            # Marks are often added by another program, which may have left their samples wrong.
            fits = has_both & (np.abs(stated - position) <= steps.max() + 2 * _SLACK)
            return Onsets(np.where(fits, stated - first_sample, position))
    else:
        first_sample = 0 if np.median(offsets) < 0.5 else 1
        if np.abs(offsets - first_sample).max() <= _SLACK:
            is_exact = np.abs(position - np.floor(position + 0.5))[comparable].max() < 0.25
            if is_exact or abs(offsets.mean() - first_sample) > 0.25:
                return Onsets(position)
            return Onsets(np.where(comparable, stated - first_sample, position))
        if _is_rounding_at_a_fixed_pace(offsets, steps):
            notify(
                "unclear_event_times",
                case="samples used",
                table=table.path.name,
                difference_ms=1000 * abs(np.median(offsets)) / sfreq,
            )
            return Onsets(np.where(comparable, stated, position))
    notify("unclear_event_times", case="onsets used", table=table.path.name)
    return _by_onsets_alone(seconds, ordinary, sfreq, table)


def _read_seconds(table: UserTable) -> FloatArray:
    cells = table.columns["onset"]
    if any("," in cell for cell in cells) and any("." in cell for cell in cells):
        raise RecordingError(
            f"{table.path}: the onsets have both points and commas, so it is unclear which is the decimal mark. "
            "Use points only, and no thousands separators."
        )
    onsets = [np.nan if is_missing(cell) else parse_number(cell) for cell in cells]
    if None in onsets:
        row = onsets.index(None)
        raise RecordingError(
            f"{table.path}, line {table.lines[row]}: the onset '{cells[row]}' is not a number. Give seconds, or n/a."
        )
    return np.array(onsets, float)


def _by_onsets_alone(seconds: FloatArray, ordinary: BoolArray, sfreq: float, table: UserTable) -> Onsets:
    known = seconds[ordinary & ~np.isnan(seconds)]
    if len(known) < 10:  # so few can be round by chance
        return Onsets(seconds * sfreq)
    step = float(_find_steps(known).min())
    has_fixed_pace = len(np.unique(np.diff(np.unique(known)).round(6))) < 3
    if step in (0.1, 1) and not has_fixed_pace:
        notify("onsets_rounded", table=table.path.name, step_s=step)
    finest = min(float(_find_steps(seconds[~np.isnan(seconds)]).min()), 1)
    return Onsets(seconds * sfreq, finest * sfreq / 2)


def _find_steps(seconds: FloatArray) -> FloatArray:
    """The coarsest step that each onset may have been rounded to: its last decimal's, or one that all share."""
    microseconds = np.round(np.clip(seconds, -1e9, 1e9) * 1e6).astype(np.int64)
    steps = np.full(len(seconds), np.gcd.reduce(microseconds))
    for power in 10 ** np.arange(7):
        steps = np.where(microseconds % power == 0, np.maximum(steps, power), steps)
    return steps / 1e6


def _fit_rounding(offsets: FloatArray, steps: FloatArray) -> tuple[int, float]:
    """Whether `sample` counts from 0 or 1, and by how many samples rounding the onsets fails to explain the rest.

    Onsets may be rounded to the nearest step, down or up. BIDS counts from 0, so that holds if it can.
    """

    def least_misfit(first: int) -> float:
        return min(float(np.max(np.abs(offsets - first - way * steps / 2) - steps / 2)) for way in (0, 1, -1))

    from_0 = least_misfit(0)
    from_1 = least_misfit(1)
    return (0, from_0) if from_0 <= max(from_1, 0.01) else (1, from_1)


def _is_rounding_at_a_fixed_pace(offsets: FloatArray, steps: FloatArray) -> bool:
    """Rounding then moves all onsets alike. It would seldom move them by only a twentieth of its step."""
    return bool(_fit_rounding(offsets, steps)[1] <= _SLACK and abs(np.median(offsets)) > steps.min() / 20)


def _is_drift(offsets: FloatArray, position: FloatArray, sfreq: float) -> bool:
    """Differences that grow evenly to more than 10 ms come from another sampling rate, not from rounding."""
    if np.ptp(offsets) <= 0.01 * sfreq + 2 * _SLACK or len(np.unique(position)) < 3:
        return False
    line = np.polynomial.Polynomial.fit(position, offsets, 1)
    return bool(np.abs(offsets - line(position)).max() <= _SLACK)
