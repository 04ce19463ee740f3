"""Whether the rows of a behavioural table are the trials of a recording, and which row is which trial."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray

_MAX_DRIFT = 1e-3
"""Of one clock against another. Real ones differ by less than a tenth of this."""
_MIN_COMPARED = 3


@dataclass(frozen=True)
class Misfit:
    """Where a pairing fails, and why."""

    place: int
    """Among the pairs."""
    reason: str


class Evidence(Protocol):
    """Something that both the table and the recording know about each trial."""

    @property
    def column(self) -> str: ...

    def find_misfit(self, rows: IntArray, trials: IntArray) -> Misfit | None: ...


@dataclass(frozen=True)
class Times:
    """Intervals are compared, so the clocks may start apart and drift."""

    column: str
    logged_ms: FloatArray
    recorded_ms: FloatArray
    segments: IntArray
    """The segment that each trial is in. Time is lost at a cut in the recording."""
    tolerance_ms: float

    def find_misfit(self, rows: IntArray, trials: IntArray) -> Misfit | None:
        logged, recorded = np.diff(self.logged_ms[rows]), np.diff(self.recorded_ms[trials])
        has_cut = np.diff(self.segments[trials]) != 0
        is_compared = (logged >= 0) & ~has_cut  # a log's clock may start again with each block
        if is_compared.sum() < len(logged) / 2:
            return Misfit(0, f"{self.column} can be compared for too few trials: it is empty, or the recording is cut")
        excess = np.where(has_cut, recorded - logged, np.abs(logged - recorded))
        if (wrong := np.flatnonzero((logged >= 0) & (excess > self.tolerance_ms + _MAX_DRIFT * recorded))).size:
            at = int(wrong[0])
            return Misfit(
                at + 1,
                f"by {self.column} it comes {logged[at]:.0f} ms after the trial before, and in the recording "
                f"{recorded[at]:.0f} ms",
            )
        if is_compared.sum() >= 20 and _fits_better_shifted(np.where(is_compared, logged, np.nan), recorded):
            return Misfit(0, f"the intervals in {self.column} fit the recording better when shifted by one trial")
        return None


def _fits_better_shifted(logged: FloatArray, recorded: FloatArray) -> bool:
    """Where the intervals vary by less than the tolerance, a shift shows only in this."""
    unshifted = np.nanmedian(np.abs(logged - recorded))
    log_is_late = np.nanmedian(np.abs(logged[1:] - recorded[:-1]))
    log_is_early = np.nanmedian(np.abs(logged[:-1] - recorded[1:]))
    return bool(unshifted > 2 * min(log_is_late, log_is_early) + 2)


@dataclass(frozen=True)
class ResponseTimes:
    """They may differ by a constant, as when the log counts from another moment of the trial."""

    column: str
    logged_ms: FloatArray
    recorded_ms: FloatArray
    tolerance_ms: float

    def find_misfit(self, rows: IntArray, trials: IntArray) -> Misfit | None:
        logged, recorded = self.logged_ms[rows], self.recorded_ms[trials]
        compared = np.flatnonzero(np.isfinite(logged - recorded))
        if len(compared) < max(_MIN_COMPARED, 0.75 * min(np.isfinite(logged).sum(), np.isfinite(recorded).sum())):
            return Misfit(0, f"too few trials have a response both in {self.column} and in the recording")
        differences = (logged - recorded)[compared]
        offset = np.median(differences)
        is_wrong = np.abs(differences - offset) > self.tolerance_ms
        if _are_stray(is_wrong):
            return None
        at = int(compared[is_wrong][0])
        return Misfit(
            at,
            f"its {self.column} is {logged[at]:.0f} ms, and the recording's RT {recorded[at]:.0f} ms; {is_wrong.sum()} "
            f"of {len(compared)} trials stray from the median difference of {offset:.0f} ms",
        )


def _are_stray(is_wrong: BoolArray) -> bool:
    """A second key press spoils one trial here and there, whereas a shift spoils trials in a row."""
    return bool(is_wrong.mean() <= 0.03 and not (is_wrong[1:] & is_wrong[:-1]).any())


@dataclass(frozen=True)
class Labels:
    """The table has the trials' codes, or words for them."""

    column: str
    logged: NDArray[np.str_]
    recorded: NDArray[np.str_]
    is_recoded: bool = False
    """Whether the settings gave the events other codes than the table may have."""

    def find_misfit(self, rows: IntArray, trials: IntArray) -> Misfit | None:
        logged, recorded = self.logged[rows].tolist(), self.recorded[trials].tolist()
        if set(logged) == set(recorded) and not self.is_recoded:
            wrong = [place for place, (one, other) in enumerate(zip(logged, recorded, strict=True)) if one != other]
        else:
            wrong = min(_find_exceptions(logged, recorded), _find_exceptions(recorded, logged), key=len)
        if not wrong:
            return None
        return Misfit(wrong[0], f"its {self.column} is {logged[wrong[0]]}, and the event's code {recorded[wrong[0]]}")


def _find_exceptions(keys: list[str], values: list[str]) -> list[int]:
    """The places at which a key does not go with its usual value."""
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for key, value in zip(keys, values, strict=True):
        seen[key][value] += 1
    usual = {key: counts.most_common(1)[0][0] for key, counts in seen.items()}
    return [place for place, key in enumerate(keys) if values[place] != usual[key]]


@dataclass(frozen=True)
class Alignment:
    """A shift is the number of rows before the first trial's; if negative, of trials before the first row's."""

    n_rows: int
    n_trials: int
    evidence: Sequence[Evidence]

    def pair(self, shift: int) -> tuple[IntArray, IntArray]:
        trials = np.arange(max(0, -shift), min(self.n_trials, self.n_rows - shift))
        return trials + shift, trials

    def find_misfit(self, shift: int) -> Misfit | None:
        return next(filter(None, (each.find_misfit(*self.pair(shift)) for each in self.evidence)), None)

    def find_shifts(self) -> list[int]:
        """Those that fit, with the shorter of the two lying wholly within the longer."""
        surplus = self.n_rows - self.n_trials
        return [shift for shift in range(min(surplus, 0), max(surplus, 0) + 1) if not self.find_misfit(shift)]

    def is_telling(self, shift: int) -> bool:
        """Whether the evidence would show a slip by one trial. At a fixed pace, times do not."""
        is_long_enough = min(self.n_rows, self.n_trials) > _MIN_COMPARED
        return is_long_enough and all(self.find_misfit(shift + slip) for slip in (-1, 1))


def in_unit_of(values: FloatArray, typical: float, typical_ms: float) -> FloatArray:
    """Convert to ms by the power of ten that brings a typical value nearest to the recording's."""
    return values * 10.0 ** np.round(np.log10(typical_ms / typical)) if typical > 0 and typical_ms > 0 else values
