"""Reading and resampling the runs, and finding their signal losses on the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import BoolArray, FloatArray, Span, mask_of, remove_from_segments, true_spans, widen
from bids_core.erp.cleaning.signal_loss import SignalLoss, find_disturbances, find_dropouts, find_recorded_losses
from bids_core.erp.filters import even_out_gain, resample_around, resample_segment, resampling_reach
from bids_core.participant.continuous.inspection import Inspection, RunPart
from bids_core.participant.continuous.segments import CUTTING, SignalLosses
from bids_core.raw.microvolts import MicrovoltReader

Read = Callable[[int, int], FloatArray]
Flags = NDArray[np.uint8]
_UNUSED_SHARE = 0.95


@dataclass(frozen=True)
class Unfiltered:
    data: FloatArray
    """In µV, shape (n_recorded_channels, n_samples)."""
    segments: list[Span]
    """The recording's segments, less their ends where the amplifier gave no signal."""
    signal_losses: SignalLosses
    readers: list[Read] = field(default_factory=list)
    """For each of the inspection's parts, its samples as recorded."""


def read_recording(inspection: Inspection, task_segments: list[Span], sfreq: float) -> Unfiltered:
    roles, in_task = inspection.roles, mask_of(task_segments, inspection.n_samples)
    data = np.zeros((len(roles.recorded), inspection.n_samples), np.float32)
    flags = np.zeros(data.shape, np.uint8)
    is_reference = np.isin(roles.recorded, [roles.implied or "", inspection.silent_reference or ""])
    has_vote = ~is_reference & ~np.isin(roles.recorded, list(inspection.marked_bad))
    segments, reach = [], max(resampling_reach(part.ratio) for part in inspection.parts)
    readers: list[Read] = [MicrovoltReader(p.run, p.picks, _find_in_run(in_task, p)) for p in inspection.parts]
    for part, read in zip(inspection.parts, readers, strict=True):
        for segment, (start, stop) in zip(part.segments, part.new_segments, strict=True):
            segment_data, segment_flags = data[:, start:stop], flags[:, start:stop]
            resample_into(segment_data, _noting_losses(read, part, segment, segment_flags), segment, part)
            first, last = _find_signal(segment_flags, has_vote, in_task[start:stop])
            if first < last:
                if last - first < stop - start:
                    resample_into(segment_data, _holding_ends(read, segment, (first, last), part.ratio), segment, part)
                _widen_losses(segment_flags[:, first:last], resampling_reach(part.ratio))
                segments.append((start + first, start + last))
    outside_signal = ~mask_of(segments, inspection.n_samples)
    for row, (samples, channel_flags) in enumerate(zip(data, flags, strict=True)):
        if is_reference[row]:
            channel_flags &= (~SignalLoss.FLAT).value
        else:
            _add_dropouts(samples, channel_flags, segments, in_task, reach, sfreq)
        is_lost = channel_flags & CUTTING.value > 0
        disturbed = find_disturbances(samples, remove_from_segments(segments, is_lost), in_task, is_lost, sfreq)
        channel_flags[disturbed] |= SignalLoss.DISTURBED.value
    everywhere = _find_shared(flags, has_vote, in_task) | outside_signal
    _share_losses(flags, everywhere, has_vote)
    return Unfiltered(data, segments, SignalLosses(flags, everywhere, in_task), readers)


def resample_into(out: FloatArray, read: Read, segment: Span, part: RunPart) -> None:
    """Missing samples become zeros. A reference that the file lacks keeps its own."""
    if segment in part.anchors:
        samples = _without_gaps(read(*segment))
        out[: len(part.picks)] = resample_around(samples, part.anchors[segment], part.ratio)
        return
    resample_segment(lambda *span: _without_gaps(read(*span)), segment, part.ratio, out[: len(part.picks)])
    even_out_gain(out, part.ratio)


def _without_gaps(samples: FloatArray) -> FloatArray:
    return np.nan_to_num(samples) if np.isnan(samples.min()) else samples


def _find_in_run(in_task: BoolArray, part: RunPart) -> list[Span]:
    """The task's segments, in samples of the run as it was recorded."""
    spans = []
    for (start, stop), (new_start, new_stop) in zip(part.segments, part.new_segments, strict=True):
        for first, last in true_spans(in_task[new_start:new_stop]):
            spans.append((start + math.floor(first / part.ratio), min(start + math.floor(last / part.ratio), stop)))
    return spans


def _noting_losses(read: Read, part: RunPart, segment: Span, flags: Flags) -> Read:
    """A reader that marks in the resampled segment's `flags` what only the recorded samples show."""
    up, down = part.ratio.numerator, part.ratio.denominator

    def read_and_note(start: int, stop: int) -> FloatArray:
        block, offset = read(start, stop), start - segment[0]
        for samples, channel_flags in zip(block, flags, strict=False):
            for loss, is_lost in find_recorded_losses(samples, part.run.signal.sfreq):
                for first, last in true_spans(is_lost):
                    channel_flags[(offset + first) * up // down : math.ceil((offset + last) * up / down)] |= loss.value
        return block

    return read_and_note


def _find_shared(flags: Flags, has_vote: BoolArray, in_task: BoolArray) -> BoolArray:
    """Mark where most channels lose their signal, of those that do not lack it for nearly all of the task."""
    never = np.zeros(flags.shape[1], bool)  # one array for all the sound channels
    is_lost = [flags[row] & CUTTING.value > 0 if flags[row].any() else never for row in np.flatnonzero(has_vote)]
    most = _UNUSED_SHARE * np.count_nonzero(in_task)
    in_use = [channel for channel in is_lost if np.count_nonzero(channel & in_task) < most]
    voters = in_use or [channel for channel in is_lost if not channel.all()] or is_lost
    return 2 * sum((channel for channel in voters if channel.any()), np.zeros(flags.shape[1], np.int16)) > len(voters)


def _find_signal(flags: Flags, has_vote: BoolArray, in_task: BoolArray) -> Span:
    """From the first to the last sample of a segment at which the amplifier works."""
    working = true_spans(~_find_shared(flags, has_vote, in_task))
    return (working[0][0], working[-1][1]) if working else (0, 0)


def _holding_ends(read: Read, segment: Span, signal: Span, ratio: Fraction) -> Read:
    """A reader that repeats the signal's first and last sample, as if the segment ended there."""
    lowest = min(segment[0] + math.ceil(signal[0] / ratio), segment[1] - 1)
    highest = max(min(segment[0] + math.floor(signal[1] / ratio), segment[1]) - 1, lowest)

    def read_held(start: int, stop: int) -> FloatArray:
        wanted = np.clip(np.arange(start, stop), lowest, highest)
        return read(int(wanted[0]), int(wanted[-1]) + 1).take(wanted - wanted[0], axis=1)

    return read_held


def _widen_losses(flags: Flags, reach: int) -> None:
    """Resampling spreads a signal loss to its neighbours."""
    if not reach:
        return
    for channel in flags:
        for loss in SignalLoss(int(np.bitwise_or.reduce(channel))) & CUTTING:
            channel[widen(channel & loss.value > 0, reach)] |= loss.value


def _add_dropouts(
    samples: FloatArray, flags: Flags, segments: list[Span], in_task: BoolArray, reach: int, sfreq: float
) -> None:
    is_lost = flags & CUTTING.value > 0
    dead = find_dropouts(samples, remove_from_segments(segments, is_lost), in_task, sfreq)
    # A jump into the dropout rings to both sides, and hides its first samples.
    flags[widen(dead, 2 * reach) & ~is_lost] |= SignalLoss.FLAT.value


def _share_losses(flags: Flags, everywhere: BoolArray, has_vote: BoolArray) -> None:
    """Where most channels fail the rest cannot be trusted: all get the commonest signal loss."""
    for start, stop in true_spans(everywhere):
        segment_flags = flags[:, start:stop]
        counts = {loss: np.count_nonzero(segment_flags[has_vote] & loss.value) for loss in CUTTING}
        segment_flags[segment_flags & CUTTING.value == 0] = max(counts, key=counts.__getitem__).value
