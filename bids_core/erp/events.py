"""Events on a recording's time line: delaying them, and carrying them through resampling."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Span
from bids_core.erp.filters import resampled_length
from bids_core.settings.values import read_numbers, select_codes, select_values

BOUNDARY = "boundary"
RUN = "\trun"
"""The column that tells the runs apart. No table's column has a tab in its name."""


def kept_key(column: str) -> str:
    """The name under which a column is carried to the outputs, with its cells as they were written."""
    return f"\tkept {column}"


@dataclass(frozen=True)
class Events:
    """Events in time order. A boundary at k - 0.5 is a cut between samples k - 1 and k."""

    samples: FloatArray
    codes: NDArray[np.str_]
    columns: Mapping[str, NDArray[np.str_]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.samples)

    def take(self, which: IntArray | BoolArray) -> Self:
        columns = {name: values[which] for name, values in self.columns.items()}
        return type(self)(self.samples[which], self.codes[which], columns)

    def in_time_order(self) -> Self:
        return self.take(np.argsort(self.samples, kind="stable"))

    def has_code(self, codes: Collection[str]) -> BoolArray:
        """A code may be a pattern, such as `face*`, which no boundary fits."""
        present = self.codes.tolist()
        wanted = select_codes(set(present), set(codes))
        if BOUNDARY not in codes:
            wanted.discard(BOUNDARY)
        return np.fromiter((code in wanted for code in present), bool, len(self))

    def has_value(self, column: str, values: Collection[str]) -> BoolArray:
        cells = self.columns[column]
        return np.isin(cells, select_values(set(cells.tolist()), values))

    def numbers(self, column: str) -> FloatArray:
        """NaN where a cell is no number."""
        return np.array(read_numbers(self.columns[column].tolist()), float)

    @property
    def boundaries(self) -> FloatArray:
        return self.samples[self.codes == BOUNDARY]

    def segments(self, n_samples: int) -> list[Span]:
        """The unbroken segments between the boundaries."""
        cuts = np.unique(np.clip([0, *np.ceil(self.boundaries), n_samples], 0, n_samples)).astype(int)
        return list(zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True))


def join_events(parts: list[Events]) -> Events:
    """Merge events that share a time line. A column that a part lacks is `n/a` there."""
    columns = {}
    for name in dict.fromkeys(chain.from_iterable(part.columns for part in parts)):
        cells = [part.columns.get(name, np.full(len(part), "n/a")) for part in parts]
        columns[name] = np.concatenate(cells)
    samples = np.concatenate([part.samples for part in parts])
    return Events(samples, np.concatenate([part.codes for part in parts]), columns).in_time_order()


def boundaries_before(first_samples: Collection[int]) -> Events:
    """A boundary in front of each of these samples."""
    return Events(np.array(sorted(first_samples), float) - 0.5, np.full(len(first_samples), BOUNDARY))


def delay_events(events: Events, codes: Collection[str], delay: int, n_samples: int) -> Events:
    """Move the listed codes by `delay` samples, dropping any that would cross a cut or the end."""
    moved = replace(events, samples=_delay_samples(events, codes, delay))
    return moved.take(~is_lost_by_delay(events, codes, delay, n_samples)).in_time_order()


def _delay_samples(events: Events, codes: Collection[str], delay: int) -> FloatArray:
    return np.where(events.has_code(codes), events.samples + delay, events.samples)


def is_lost_by_delay(events: Events, codes: Collection[str], delay: int, n_samples: int) -> BoolArray:
    moved = _delay_samples(events, codes, delay)
    early, late = np.minimum(events.samples, moved), np.maximum(events.samples, moved)
    barriers = np.sort([0, *events.boundaries, n_samples - 1])
    return np.searchsorted(barriers, late, "left") > np.searchsorted(barriers, early, "right")


def resampled_segments(segments: list[Span], ratio: Fraction) -> list[Span]:
    stops = list(accumulate(resampled_length(stop - start, ratio) for start, stop in segments))
    return list(zip([0, *stops[:-1]], stops, strict=True))


def resample_events(events: Events, n_samples: int, ratio: Fraction) -> Events:
    """Move events to the new rate without rounding; each segment starts on a whole sample."""
    segments = events.segments(n_samples)
    new_segments = resampled_segments(segments, ratio)
    old_starts = np.array([start for start, _ in segments] + [n_samples])
    new_starts = np.array([start for start, _ in new_segments] + [new_segments[-1][1]])
    segment = np.maximum(np.searchsorted(old_starts - 0.5, events.samples, "right") - 1, 0)
    samples = (events.samples - old_starts[segment]) * ratio.numerator / ratio.denominator
    return replace(events, samples=np.where(events.codes == BOUNDARY, -0.5, samples) + new_starts[segment])


def resample_spans(spans: list[Span], segments: list[Span], ratio: Fraction) -> list[Span]:
    """Move spans to the new rate, rounding outwards. The result is in order, and has no overlaps."""
    moved: list[Span] = []
    for (first, end), (new_first, _) in zip(segments, resampled_segments(segments, ratio), strict=True):
        for start, stop in sorted((max(a, first), min(b, end)) for a, b in spans if a < end and b > first):
            new_start = new_first + math.floor((start - first) * ratio)
            new_stop = new_first + math.ceil((stop - first) * ratio)
            if moved and new_start <= moved[-1][1]:
                moved[-1] = (moved[-1][0], max(moved[-1][1], new_stop))
            else:
                moved.append((new_start, new_stop))
    return moved
