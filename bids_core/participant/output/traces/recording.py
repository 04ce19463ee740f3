"""The whole recording at a glance, and how the room is shared between it, the channels and the trials."""

import math

import numpy as np

from bids_core.derivatives.traces import LEVELS_PER_DOUBLING, ChannelView, Excerpt, Overview, Traces, encode
from bids_core.erp.arrays import BoolArray, FloatArray, Span, mask_of
from bids_core.participant.continuous.segments import CUTTING
from bids_core.participant.output.traces.channels import find_doubts, find_moments, find_neighbours, list_channels
from bids_core.participant.output.traces.excerpts import Cutter
from bids_core.participant.output.traces.trials import describe_epochs, show_trials
from bids_core.participant.pipeline import ProcessedRecording

MOST_BYTES = 580_000
_ROOM_FOR_NOTES = 30_000
_SHARES = {"overview": 0.12, "typical": 0.3, "doubted": 0.25}
"""Shares of the room that the epochs' values leave. The trials get the rest."""
_POINTS_PER_BYTE = 3 / 4
_MOST_COLUMNS, _MOST_POINTS, _FEWEST_POINTS = 600, 1024, 64
_EXCERPT_S = 4
_MOST_TYPICAL, _MOST_DOUBTED = 2, 24
_CUT = 255


def make_traces(processed: ProcessedRecording) -> Traces:
    inspection, roles, cutter = processed.inspection, processed.inspection.roles, Cutter(processed)
    epochs, neighbours = describe_epochs(processed, cutter), find_neighbours(roles)
    room = max(MOST_BYTES - _ROOM_FOR_NOTES - len(epochs.model_dump_json()), 0)
    points = {part: int(share * room * _POINTS_PER_BYTE) for part, share in _SHARES.items()}

    n_columns = np.clip(points["overview"] // len(roles.kept), _FEWEST_POINTS, _MOST_COLUMNS)
    step = math.ceil(inspection.n_samples / n_columns)
    sizes = _measure_sizes(processed.prepared.data, inspection.segments, step)
    traces = Traces(
        sfreq=processed.trials.epochs.sfreq,
        n_samples=inspection.n_samples,
        names=cutter.names,
        runs=[(part.run.signal.path.name, part.new_segments[0][0]) for part in inspection.parts],
        channels=_view_channels(processed, cutter, neighbours, sizes, step, points["doubted"]),
        overview=_make_overview(processed, cutter, sizes, step),
        typical=_cut_typical(processed, cutter, sizes, step, points["typical"]),
        epochs=epochs,
    )
    traces.epochs.shown = show_trials(
        processed, cutter, neighbours, MOST_BYTES - len(traces.model_dump_json().encode())
    )
    return traces


def _measure_sizes(data: FloatArray, segments: list[Span], step: int) -> FloatArray:
    """Channels by columns, from peak to peak. A jump at a boundary does not count."""
    columns = np.arange(0, data.shape[1], step)
    starts = np.union1d(columns, [start for start, stop in segments if start < stop])
    pieces = [np.maximum.reduceat(row, starts) - np.minimum.reduceat(row, starts) for row in data]
    return np.maximum.reduceat(pieces, np.searchsorted(starts, columns), axis=1)


def _make_overview(processed: ProcessedRecording, cutter: Cutter, sizes: FloatArray, step: int) -> Overview:
    inspection, training, n_samples = processed.inspection, processed.training, processed.inspection.n_samples
    losses = processed.prepared.signal_losses
    levels = np.clip(np.rint(LEVELS_PER_DOUBLING * np.log2(np.fmax(sizes, 1))), 0, _CUT - 1)
    for channel_levels, name in zip(levels, inspection.roles.kept, strict=True):
        if (row := inspection.roles.recorded.index(name)) in losses.rows:
            channel_levels[
                np.bitwise_or.reduceat(losses.flags[row], np.arange(0, n_samples, step)) & CUTTING.value > 0
            ] = _CUT
    marked = mask_of(inspection.bad_spans, n_samples)
    lanes = {
        "break": ~losses.in_task & ~marked,
        "marked": marked,
        "cut": ~mask_of(processed.prepared.segments, n_samples),
        "boundary": mask_of(((start, start + 1) for start, _ in inspection.segments[1:]), n_samples),
    }
    if processed.correction.ica.key:  # imported weights were not fitted here
        lanes["unused"] = ~training.kept
    shares = {
        name: encode(np.ceil(255 * _share_per_column(mask, step)), "u1") for name, mask in lanes.items() if mask.any()
    }
    return Overview(
        step=step, channels=cutter.number(list(inspection.roles.kept)), sizes=encode(levels, "u1"), lanes=shares
    )


def _share_per_column(mask: BoolArray, step: int) -> FloatArray:
    starts = np.arange(0, len(mask), step)
    return np.add.reduceat(mask, starts, dtype=np.int32) / np.diff(starts, append=len(mask))


def _view_channels(
    processed: ProcessedRecording,
    cutter: Cutter,
    neighbours: dict[str, list[str]],
    sizes: FloatArray,
    step: int,
    n_points: int,
) -> list[ChannelView]:
    """The bad channels get their own excerpts first, and then those with most doubts."""
    bad, views = processed.bad_channels.reasons, {}
    for name, doubts in find_doubts(processed).items():
        beside = cutter.number(neighbours[name])
        views[name] = ChannelView(channel=cutter.numbers[name], neighbours=beside, bad=bad.get(name, ""), doubts=doubts)
    doubted = [name for name, view in views.items() if view.bad or view.doubts]
    doubted = sorted(doubted, key=lambda name: (name not in bad, -len(views[name].doubts)))[:_MOST_DOUBTED]
    moments = {name: find_moments(name, neighbours[name], sizes, step, processed) for name in doubted}
    n_rows = sum(len(moments[name]) * (len(neighbours[name]) + 2) for name in doubted)
    for name in doubted:
        for kind, sample in moments[name].items():
            span, rows = _span_around(sample, processed), [name, *neighbours[name]]
            views[name].excerpts[kind] = cutter.cut(span, rows, [name], _limit(n_points // n_rows))
    return list(views.values())


def _cut_typical(
    processed: ProcessedRecording, cutter: Cutter, sizes: FloatArray, step: int, n_points: int
) -> list[Excerpt]:
    """From each part of the task, the segment in which the median channel is of its median size."""
    names, losses = list_channels(processed.inspection.roles), processed.prepared.signal_losses
    n_excerpts = int(np.clip(n_points // (2 * len(names) * _MOST_POINTS), 1, _MOST_TYPICAL))
    in_task = _share_per_column(losses.in_task & ~losses.everywhere, step)
    candidates, usual = np.flatnonzero(in_task == in_task.max()), np.median(sizes, axis=0)
    excerpts = []
    for columns in np.array_split(candidates, min(n_excerpts, len(candidates))):
        column = int(columns[np.argsort(usual[columns], kind="stable")[len(columns) // 2]])
        span = _span_around(column * step + step // 2, processed)
        excerpts.append(cutter.cut(span, names, names, _limit(n_points // (2 * len(names) * n_excerpts))))
    return excerpts


def _limit(n_points: int) -> int:
    return min(max(n_points, _FEWEST_POINTS), _MOST_POINTS)


def _span_around(sample: int, processed: ProcessedRecording) -> Span:
    n_samples = processed.inspection.n_samples
    length = min(round(_EXCERPT_S * processed.trials.epochs.sfreq), n_samples)
    start = min(max(sample - length // 2, 0), n_samples - length)
    return start, start + length
