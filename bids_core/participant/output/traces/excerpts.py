"""Cutting a segment out of the recording, as it was analysed and as it is in the file."""

from bisect import bisect_left, bisect_right
from itertools import chain

import numpy as np

from bids_core.derivatives.traces import Excerpt, Rows, make_rows
from bids_core.erp.arrays import BoolArray, FloatArray, Span
from bids_core.participant.continuous.segments import CUTTING
from bids_core.participant.pipeline import ProcessedRecording


class Cutter:
    def __init__(self, processed: ProcessedRecording) -> None:
        inspection = processed.inspection
        self._prepared, self._roles = processed.prepared, inspection.roles
        # Of the clusters only the tested ones, since others can be added to a result without making this anew.
        tested = chain.from_iterable(processed.flags.tested.values())
        self.names = list(
            dict.fromkeys([*self._roles.kept, *self._roles.recorded, *processed.trials.channels, *tested])
        )
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self._recorded = {name: row for row, name in enumerate(self._roles.recorded)}
        self._segments = []
        for read, part in zip(self._prepared.readers, inspection.parts, strict=True):
            for old, new in zip(part.segments, part.new_segments, strict=True):
                self._segments.append((read, part.ratio, old, new))
        self._starts = [start for start, _ in inspection.segments]

    def number(self, names: list[str]) -> list[int]:
        return [self.numbers[name] for name in names]

    def cut(self, span: Span, analysed: list[str], recorded: list[str], most_points: int) -> Excerpt:
        """A reference that was dropped is left out of `analysed`."""
        (start, stop), analysed = span, [name for name in analysed if name in self._roles.kept]
        data = self._prepared.data[self.number(analysed), start:stop]
        boundaries = self._starts[bisect_right(self._starts, start) : bisect_left(self._starts, stop)]
        pieces = np.split(np.where(self.mark_cuts(analysed, span), np.nan, data), [at - start for at in boundaries], 1)
        return Excerpt(
            start=start,
            stop=stop,
            boundaries=boundaries,
            analysed=make_rows(self.number(analysed), thin_out(_join_centred(pieces), most_points)),
            recorded=self.read(span, recorded, most_points),
        )

    def mark_cuts(self, names: list[str], span: Span) -> BoolArray:
        """Where a loss of signal was cut out, shape (n_channels, n_times)."""
        cuts = np.zeros((len(names), span[1] - span[0]), bool)
        for is_cut, name in zip(cuts, names, strict=True):
            if (row := self._recorded.get(name)) in self._prepared.signal_losses.rows:
                is_cut[:] = self._prepared.signal_losses.flags[row, slice(*span)] & CUTTING.value > 0
        return cuts

    def read(self, span: Span, names: list[str], most_points: int) -> Rows:
        """From the file itself, since the reference shows in a dead channel once it is re-referenced."""
        names = [name for name in names if name != self._roles.implied]
        if not names:
            return make_rows([], np.empty((0, 0)))
        (start, stop), pieces = span, []
        overlapping = self._segments[bisect_right(self._starts, start) - 1 : bisect_left(self._starts, stop)]
        for read, ratio, (old_start, old_stop), (new_start, new_stop) in overlapping:
            # The file's samples at the times of the analysed ones, and as many between them as the first run has.
            per_sample = max(round(1 / overlapping[0][1]), 1)
            times = np.arange(max(start, new_start), min(stop, new_stop), 1 / per_sample) - new_start
            wanted = np.minimum(old_start + np.rint(times / float(ratio)).astype(int), old_stop - 1)
            block = read(int(wanted[0]), int(wanted[-1]) + 1)
            pieces.append(block[[self._recorded[name] for name in names]][:, wanted - wanted[0]])
        return make_rows(self.number(names), thin_out(_join_centred(pieces), min(most_points, stop - start)))


def thin_out(data: FloatArray, most_points: int) -> FloatArray:
    """The lowest and the highest sample of each short segment, so that neither a spike nor line noise gets lost."""
    if data.shape[1] <= most_points:
        return data
    edges = np.linspace(0, data.shape[1], max(most_points // 2, 1) + 1).astype(int)
    low, high = (extreme.reduceat(data, edges[:-1], axis=1) for extreme in (np.minimum, np.maximum))
    rises = data[:, edges[:-1]] <= data[:, edges[1:] - 1]
    return np.stack([np.where(rises, low, high), np.where(rises, high, low)], axis=-1).reshape(len(data), -1)


def _join_centred(pieces: list[FloatArray]) -> FloatArray:
    """Stored epochs each have an offset of their own, which would dwarf the signal."""
    return np.hstack([_centre(piece) for piece in pieces if piece.size])


def _centre(data: FloatArray) -> FloatArray:
    """Less each row's median. NaN sorts last."""
    middles = np.sort(data, axis=1)[np.arange(len(data)), np.isfinite(data).sum(axis=1) // 2]
    return data - middles[:, None]
