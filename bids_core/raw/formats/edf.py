"""EDF, BDF and their + forms.

Read directly, since MNE neither looks at the records' onsets nor gives all bits of BioSemi's Status, and brings
the EEG to the rate of the fastest channel. The samples are MNE's, bit for bit.
"""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.limits import MIN_SAMPLING_HZ
from bids_core.raw.formats.base import Mark, Reader, Signal, check_event_count, check_limits, decode
from bids_core.raw.formats.biosemi import interpret_status, is_status, stores_bits
from bids_core.raw.formats.edf_records import Channel, Records, open_records
from bids_core.raw.units import volts_per
from bids_core.userfiles.channel_labels import is_auxiliary, looks_like_eeg

# An onset, perhaps a duration, and texts that each end in byte 20.
_ANNOTATION_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_COMPARED_RECORDS = 10


def open_edf(path: Path, stated_hz: float | None = None, close_gaps: bool = False) -> Signal:
    """`stated_hz` helps to tell the EEG's rate in a file that has several. Gaps are refused, or become boundaries."""
    records = open_records(path)
    channels = [channel for channel in records.channels if not channel.holds_annotations]
    if not channels:
        raise RecordingError(f"{path} holds annotations and no signal. Give the recording itself.")
    length = _eeg_length(channels, records.seconds, stated_hz)
    sfreq, n_samples = length / records.seconds, length * records.count
    other_rates = {i: each.length / records.seconds for i, each in enumerate(channels) if each.length != length}
    check_limits(path, len(channels) - len(other_rates), sfreq, n_samples)

    marks = _read_annotations(records, sfreq, close_gaps)
    cuts: list[float] = []
    is_bdf = records.width == 3
    status_channels = [channel for channel in channels if is_bdf and is_status(channel)]
    for status in status_channels:
        (bits,) = records.digital([status], 0, records.count)
        if not stores_bits(status, bits, channels):
            continue
        pauses, gaps = interpret_status(bits, status.length / records.seconds)
        scale = length / status.length
        cuts += [sample * scale for sample in pauses]
        marks += [replace(gap, start=gap.start * scale, length=gap.length * scale) for gap in gaps]
    for mark in marks:
        if mark.label == "BAD_ACQ_SKIP" and round(mark.start) < n_samples <= round(mark.start + mark.length) + 1:
            n_samples = round(mark.start)  # padding that fills the last data record

    names = [channel.label for channel in channels]
    factors = [1e6 if volts_per(channel.unit) else None for channel in channels]
    read = _reader(records, channels, length)
    return Signal(path, (path,), names, sfreq, n_samples, cuts, factors, read, marks, other_rates)


def _eeg_length(channels: list[Channel], seconds: float, stated_hz: float | None) -> int:
    """The EEG's samples per record. Auxiliary channels may be faster or slower, and may outnumber it."""

    def evidence(length: int) -> tuple[int, ...]:
        labels, rate = [channel.label for channel in channels if channel.length == length], length / seconds
        is_stated = stated_hz is not None and abs(rate - stated_hz) < 1e-4 * rate
        n_others = sum(not is_auxiliary(label) for label in labels)
        return rate >= MIN_SAMPLING_HZ, sum(map(looks_like_eeg, labels)), is_stated and n_others > 1, n_others, length

    return max({channel.length for channel in channels}, key=evidence)


def _reader(records: Records, channels: list[Channel], length: int) -> Reader:
    def calibrated(chosen: list[Channel], first_record: int, stop_record: int) -> FloatArray:
        samples = records.digital(chosen, first_record, stop_record).astype(float)
        for row, channel in zip(samples, chosen, strict=True):
            row *= channel.step
            row += channel.offset
            row *= volts_per(channel.unit) or 1
        return samples

    @cache
    def resampled(pick: int) -> FloatArray:
        from scipy.signal import resample_poly

        (whole,) = calibrated([channels[pick]], 0, records.count)
        middle = np.median(whole)  # an offset would leak through the filter as a ripple
        return resample_poly(whole - middle, length, channels[pick].length, padtype="edge") + middle

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        if any(channels[pick].length != length for pick in picks):
            return np.array([read_one(pick, start, stop) for pick in picks])
        first, skipped = divmod(start, length)
        samples = calibrated([channels[pick] for pick in picks], first, -(-stop // length))
        return samples[:, skipped : skipped + stop - start]

    def read_one(pick: int, start: int, stop: int) -> FloatArray:
        return read([pick], start, stop)[0] if channels[pick].length == length else resampled(pick)[start:stop]

    return read


def _read_annotations(records: Records, sfreq: float, close_gaps: bool) -> list[Mark]:
    """The annotations, timed from the first record. Each record's first says when that record began."""
    onsets: dict[int, float] = {}
    found = []
    for channel in records.channels:
        if not channel.holds_annotations:
            continue
        for record, content in enumerate(records.contents(channel)):
            for onset, duration, texts in _ANNOTATION_LIST.findall(content):
                labels = decode(texts).split("\x14")
                if not labels[0]:
                    onsets.setdefault(record, float(onset))
                # MNE appends the channel to an annotation that is meant for one.
                found += [(label.split("@@")[0], float(onset), float(duration or 0)) for label in labels if label]
            check_event_count(records.path, len(found))
    starts = np.array([onsets.get(record, np.nan) for record in range(records.count)])
    if close_gaps and records.may_have_gaps and (np.diff(starts) > 0).all():
        return _without_gaps(found, starts, records.seconds, sfreq)
    _check_continuity(records, starts, sfreq)
    zero = onsets.get(0, 0)
    return [Mark(label, (onset - zero) * sfreq, duration * sfreq) for label, onset, duration in found]


def _without_gaps(
    found: list[tuple[str, float, float]], starts: FloatArray, seconds: float, sfreq: float
) -> list[Mark]:
    """The annotations on a time line of the samples alone, and a boundary at each gap. One in a gap has no sample."""

    def place(time: float) -> tuple[float, bool]:
        record = max(int(np.searchsorted(starts, time + 0.5 / sfreq)) - 1, 0)
        within = time - starts[record]
        return (record * seconds + min(within, seconds)) * sfreq, within < seconds

    after_gap = np.flatnonzero(np.diff(starts) - seconds > max(0.5 / sfreq, 0.001) + 1e-9) + 1
    marks = [Mark("boundary", record * seconds * sfreq) for record in after_gap]
    for label, onset, duration in found:
        (start, has_sample), (stop, _) = place(onset), place(onset + duration)
        if has_sample or stop > start:
            marks.append(Mark(label, start, stop - start))
    return marks


def _check_continuity(records: Records, onsets: FloatArray, sfreq: float) -> None:
    """After a gap, nothing tells whether events.tsv counts the clock's time or the samples."""
    remedy = "Export it as continuous data, or as runs."
    if records.may_have_gaps and np.isnan(onsets).any():
        raise RecordingError(f"{records.path} is marked discontinuous, but not every record has an onset. {remedy}")
    if not records.may_have_gaps and not (np.diff(onsets) > 0).all():
        return  # some writers of continuous files do not keep the time
    gaps = np.diff(onsets) - records.seconds
    rounding = max(0.5 / sfreq, 0.001 if records.may_have_gaps else 0.01) + 1e-9
    lateness = onsets - np.arange(len(onsets)) * records.seconds
    jumps = np.flatnonzero(np.abs(gaps) > rounding).tolist()
    if before := [last for last in jumps if records.may_have_gaps or _is_lasting(lateness, last + 1, rounding)]:
        raise RecordingError(
            f"{records.path} is discontinuous: its clock jumps by {gaps[before[0]]:g} s after "
            f"{(before[0] + 1) * records.seconds:g} s of signal. {remedy}"
        )


def _is_lasting(lateness: FloatArray, first: int, rounding: float) -> bool:
    """Whether the records from `first` on are all shifted against those before. Some writers' stamps merely jitter."""
    before, after = lateness[max(first - _COMPARED_RECORDS, 0) : first], lateness[first : first + _COMPARED_RECORDS]
    shift = max(after.min() - before.max(), before.min() - after.max())
    jitter = np.median(np.abs(np.diff(lateness))) if len(lateness) > 3 else 0
    return bool(shift > rounding + 2 * jitter)
