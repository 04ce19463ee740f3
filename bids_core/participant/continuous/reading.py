"""Reading and resampling the runs, and finding their faults on the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import BoolArray, FloatArray, Span, mask_of, remove_from_segments, true_spans, widen
from bids_core.erp.cleaning.signal_loss import SignalLoss, find_disturbances, find_dropouts, find_recorded_faults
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
    """The layout's recorded channels, by samples."""
    segments: list[Span]
    """The recording's, less their ends where the amplifier gave no signal."""
    faults: SignalLosses
    readers: list[Read] = field(default_factory=list)
    """For each of the inspection's parts, its samples as recorded."""


def read_recording(inspection: Inspection, stretches: list[Span], sfreq: float) -> Unfiltered:
    roles, in_task = inspection.roles, mask_of(stretches, inspection.n_samples)
    data = np.zeros((len(roles.recorded), inspection.n_samples), np.float32)
    flags = np.zeros(data.shape, np.uint8)
    is_reference = np.isin(roles.recorded, [roles.implied or "", inspection.silent_reference or ""])
    has_vote = ~is_reference & ~np.isin(roles.recorded, list(inspection.marked_bad))
    segments, reach = [], max(resampling_reach(part.ratio) for part in inspection.parts)
    readers: list[Read] = [MicrovoltReader(p.run, p.picks, _find_in_run(in_task, p)) for p in inspection.parts]
    for part, read in zip(inspection.parts, readers, strict=True):
        for segment, (start, stop) in zip(part.segments, part.new_segments, strict=True):
            own_data, own_flags = data[:, start:stop], flags[:, start:stop]
            resample_into(own_data, _noting_faults(read, part, segment, own_flags), segment, part)
            first, last = _find_signal(own_flags, has_vote, in_task[start:stop])
            if first < last:
                if last - first < stop - start:
                    resample_into(own_data, _holding_ends(read, segment, (first, last), part.ratio), segment, part)
                _widen_faults(own_flags[:, first:last], resampling_reach(part.ratio))
                segments.append((start + first, start + last))
    outside_signal = ~mask_of(segments, inspection.n_samples)
    for row, (samples, own_flags) in enumerate(zip(data, flags, strict=True)):
        if is_reference[row]:
            own_flags &= (~SignalLoss.FLAT).value
        else:
            _add_dropouts(samples, own_flags, segments, in_task, reach, sfreq)
        faulty = own_flags & CUTTING.value > 0
        disturbed = find_disturbances(samples, remove_from_segments(segments, faulty), in_task, faulty, sfreq)
        own_flags[disturbed] |= SignalLoss.DISTURBED.value
    everywhere = _find_shared(flags, has_vote, in_task) | outside_signal
    _share_faults(flags, everywhere, has_vote)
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
    """The task's stretches in the run's own samples."""
    return [
        (start + math.floor(first / part.ratio), min(start + math.floor(last / part.ratio), stop))
        for (start, stop), new in zip(part.segments, part.new_segments, strict=True)
        for first, last in true_spans(in_task[slice(*new)])
    ]


def _noting_faults(read: Read, part: RunPart, segment: Span, flags: Flags) -> Read:
    """A reader that marks in the resampled segment's `flags` what only the recorded samples show."""
    up, down = part.ratio.numerator, part.ratio.denominator

    def read_and_note(start: int, stop: int) -> FloatArray:
        block, offset = read(start, stop), start - segment[0]
        for samples, own_flags in zip(block, flags, strict=False):
            for fault, faulty in find_recorded_faults(samples, part.run.signal.sfreq):
                for first, last in true_spans(faulty):
                    own_flags[(offset + first) * up // down : math.ceil((offset + last) * up / down)] |= fault.value
        return block

    return read_and_note


def _find_shared(flags: Flags, has_vote: BoolArray, in_task: BoolArray) -> BoolArray:
    """Mark where most channels are faulty, of those that are not so for nearly all of the task."""
    never = np.zeros(flags.shape[1], bool)  # one array for all the sound channels
    faulty = [flags[row] & CUTTING.value > 0 if flags[row].any() else never for row in np.flatnonzero(has_vote)]
    most = _UNUSED_SHARE * np.count_nonzero(in_task)
    in_use = [channel for channel in faulty if np.count_nonzero(channel & in_task) < most]
    voters = in_use or [channel for channel in faulty if not channel.all()] or faulty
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


def _widen_faults(flags: Flags, reach: int) -> None:
    """Resampling spreads a fault to its neighbours."""
    for channel in flags if reach else ():
        for fault in SignalLoss(int(np.bitwise_or.reduce(channel))) & CUTTING:
            channel[widen(channel & fault.value > 0, reach)] |= fault.value


def _add_dropouts(
    samples: FloatArray, flags: Flags, segments: list[Span], in_task: BoolArray, reach: int, sfreq: float
) -> None:
    faulty = flags & CUTTING.value > 0
    dead = find_dropouts(samples, remove_from_segments(segments, faulty), in_task, sfreq)
    # A jump into the dropout rings to both sides, and hides its first samples.
    flags[widen(dead, 2 * reach) & ~faulty] |= SignalLoss.FLAT.value


def _share_faults(flags: Flags, everywhere: BoolArray, has_vote: BoolArray) -> None:
    """Where most channels fail the rest cannot be trusted: all get the commonest fault."""
    for start, stop in true_spans(everywhere):
        stretch = flags[:, start:stop]
        counts = {fault: np.count_nonzero(stretch[has_vote] & fault.value) for fault in CUTTING}
        stretch[stretch & CUTTING.value == 0] = max(counts, key=counts.__getitem__).value
