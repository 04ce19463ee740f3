"""EGI's .mff folders: the channels, the samples, and the time line of their pauses or segments.

The samples come from mffpy, as MNE's do. MNE itself joins segments without a trace, and fails where the
physiological channels are a sample short.
"""

from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import BOUNDARY
from bids_core.errors import RecordingError, list_some
from bids_core.raw.formats.base import check_limits
from bids_core.raw.sources.event_fields import screen_fields
from bids_core.raw.sources.source import Channel, Marker, Source, find_kind
from bids_core.setup.importing.formats import mff_xml
from bids_core.setup.importing.formats.mff_xml import Segment
from bids_core.userfiles.channel_labels import number_repeats

_EEG, _PHYSIOLOGY = "EEG", "PNSData"
_KEYS_OF_E_PRIME = ("cel#", "obs#", "pos#", "argu", "rsp#", "eval", "rtim", "trl#", "#obs", "#spc", "label")
_LANDMARKS = {"Nasion": "nasion", "Left periauricular point": "lpa", "Right periauricular point": "rpa"}
_REJECTED = "BAD_marked_in_Net_Station"


@dataclass(frozen=True)
class _Span:
    """Samples that were recorded without a pause. Net Station calls them an epoch."""

    epoch: Any
    """mffpy's."""
    start_s: float
    """From the start of the recording."""
    length: int
    first: int
    """Its first sample in the imported signal."""


def read_mff(path: Path) -> Source:
    import mffpy

    with redirect_stdout(None):  # mffpy remarks on files that only segmented recordings have
        reader = mffpy.Reader(str(path))
        epochs = list(reader.epochs)
    sfreq = reader.sampling_rates[_EEG]
    block_lengths = reader.block_sample_counts[_EEG]
    if epochs[-1].lastBlock > len(block_lengths):
        raise RecordingError(f"{path} is truncated: its signal is shorter than epochs.xml says. Copy it again.")
    lengths = [int(sum(block_lengths[epoch.block_slice])) for epoch in epochs]
    # Times are in µs, and in older files in ns.
    tick_s = 1e-9 if (epochs[0].endTime - epochs[0].beginTime) > 1e8 * lengths[0] / sfreq else 1e-6
    segments = mff_xml.read_segments(path, tick_s)

    spans = []
    n_samples = 0
    for epoch, length in zip(epochs, lengths, strict=True):
        if abs((epoch.endTime - epoch.beginTime) * tick_s * sfreq - length) > 1.5:
            raise RecordingError(f"{path} is truncated, or its signal does not match epochs.xml. Copy it again.")
        start_s = epoch.beginTime * tick_s
        # A pause keeps its length, as in MNE. Segments are laid end to end.
        first = n_samples if segments else max(round(start_s * sfreq), n_samples)
        spans.append(_Span(epoch, start_s, length, first))
        n_samples = first + length

    channels, positions = _read_electrodes(path, reader.num_channels[_EEG])
    kinds, notes = [_EEG], []
    if reader.sampling_rates.get(_PHYSIOLOGY) == sfreq:
        kinds.append(_PHYSIOLOGY)
        channels += _read_physiology(path, reader.num_channels[_PHYSIOLOGY])
    elif _PHYSIOLOGY in reader.sampling_rates:
        notes.append("Its physiological channels have another rate than the EEG, and were left out.")
    check_limits(path, len(channels), sfreq, n_samples)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        samples = np.zeros((len(channels), stop - start))
        for span in spans:
            first, last = max(start, span.first), min(stop, span.first + span.length)
            if first < last:
                samples[:, first - start : last - start] = _read_part(reader, kinds, span, first, last, sfreq)
        return samples[picks]

    events, event_notes = _place_events(path, reader, spans, tick_s, is_segmented=bool(segments))
    markers = [*_mark_pauses(spans), *events]
    source = Source(path, channels, sfreq, n_samples, read, markers, positions, notes=notes + event_notes)
    return _with_segments(source, segments, spans) if segments else source


def _read_part(reader: Any, kinds: list[str], span: _Span, first: int, stop: int, sfreq: float) -> FloatArray:
    """Shape (n_channels, stop - first), in µV."""
    start_s, seconds = (first - span.first) / sfreq, (stop - first) / sfreq
    found = reader.get_physical_samples_from_epoch(span.epoch, t0=start_s, dt=seconds, channels=kinds)
    parts = []
    for kind in kinds:
        samples = found[kind][0][:, : stop - first]
        n_missing = stop - first - samples.shape[1]
        # Net Station may write the physiological channels one sample short.
        if n_missing > (1 if kind == _PHYSIOLOGY else 0):
            raise EOFError("its samples are cut short")
        parts.append(np.pad(samples, ((0, 0), (0, n_missing)), "edge" if samples.size else "constant"))
    return np.vstack(parts)


def _read_electrodes(path: Path, n_channels: int) -> tuple[list[Channel], dict[str, FloatArray]]:
    """Named and placed as by MNE."""
    sensors = mff_xml.read_sensors(path / "coordinates.xml")
    electrodes = [sensor for sensor in sensors if sensor.is_electrode]
    names = [f"E{number}" for number in range(1, n_channels + 1)]
    positions: dict[str, FloatArray] = {}
    if len(electrodes) == n_channels:
        names = number_repeats([sensor.name or f"E{sensor.number}" for sensor in electrodes])
        positions = {name: sensor.position_cm / 100 for name, sensor in zip(names, electrodes, strict=True)}
    landmarks = {_LANDMARKS[each.name]: each.position_cm / 100 for each in sensors if each.name in _LANDMARKS}
    if len(landmarks) == len(_LANDMARKS):
        to_head = mne.channels.compute_native_head_t(mne.channels.make_dig_montage(**landmarks))
        positions = {name: mne.transforms.apply_trans(to_head, position) for name, position in positions.items()}
    return [Channel(name, find_kind(name)) for name in names], positions


def _read_physiology(path: Path, n_channels: int) -> list[Channel]:
    """The signal may have more channels than pnsSet.xml describes."""
    sensors = mff_xml.read_sensors(path / "pnsSet.xml")[:n_channels]
    names = number_repeats([sensor.name or f"PNS{number}" for number, sensor in enumerate(sensors, 1)])
    channels = []
    for name, sensor in zip(names, sensors, strict=True):
        channels.append(Channel(name, find_kind(name, "misc"), "µV" if sensor.unit == "uV" else "n/a"))
    return channels + [Channel(f"PNS{number + 1}", "misc", "n/a") for number in range(len(sensors), n_channels)]


def _mark_pauses(spans: list[_Span]) -> Iterator[Marker]:
    end = 0
    for span in spans:
        if span.first > end:
            yield Marker("BAD_ACQ_SKIP", end, span.first - end)
        elif end:
            yield Marker(BOUNDARY, end)
        end = span.first + span.length


def _locate(seconds: float, spans: list[_Span], sfreq: float) -> tuple[_Span, int] | None:
    """The span that holds this time, and the sample within it."""
    for span in spans:
        sample = round((seconds - span.start_s) * sfreq)
        if 0 <= sample < span.length:
            return span, sample
    return None


def _place_events(
    path: Path, reader: Any, spans: list[_Span], tick_s: float, is_segmented: bool
) -> tuple[list[Marker], list[str]]:
    sfreq = reader.sampling_rates[_EEG]
    events = mff_xml.read_events(path, reader.startdatetime, tick_s)
    markers = []
    for event in sorted(events, key=lambda event: event.onset_s):
        if not is_segmented:
            sample = round(event.onset_s * sfreq)
        elif found := _locate(event.onset_s, spans, sfreq):
            sample = found[0].first + found[1]
        else:
            continue
        # An event without a duration is given a millisecond or a sample.
        length = event.duration_s * sfreq if event.duration_s > 1.5 * max(0.001, 1 / sfreq) else 0
        markers.append(Marker(event.code, sample, length, columns=event.keys))
    markers, notes = screen_fields(markers, "egi", harmless=_KEYS_OF_E_PRIME)
    if withheld := list(dict.fromkeys(name for event in events for name in event.withheld)):
        notes.append(f"What describes the person or is free text was left out of the events: {', '.join(withheld)}.")
    if len(markers) < len(events):
        notes.append(f"Markers outside the segments were left out ({len(events) - len(markers)}).")
    return markers, notes


def _with_segments(source: Source, segments: list[Segment], spans: list[_Span]) -> Source:
    """Each segment's category becomes an event at its time zero, and one that is marked bad a bad span."""
    if any(segment.is_average for segment in segments):
        raise RecordingError(f"{source.path} holds averages. Import the recording that they were made from.")
    markers, notes = list(source.markers), list(source.notes)
    zeros = set()
    for segment in segments:
        found = _locate(segment.start_s, spans, source.sfreq)
        if found is None:
            raise RecordingError(f"{source.path}: a segment in categories.xml has no signal. Export it again.")
        span, offset = found
        zero = offset + round((segment.zero_s - segment.start_s) * source.sfreq)
        zeros.add(zero)
        markers.append(Marker(segment.category, span.first + zero, kind="Category"))
        if segment.is_bad:
            length = round((segment.stop_s - segment.start_s) * source.sfreq)
            markers.append(Marker(_REJECTED, span.first + offset, length))
    notes.append("It holds segments. Each one's category became an event at its time zero.")
    if n_bad := sum(segment.is_bad for segment in segments):
        notes.append(f"{n_bad} segments are marked bad, and became bad spans, {_REJECTED}.")

    always_bad = frozenset.intersection(*(segment.bad_channels for segment in segments))
    ever_bad = frozenset.union(*(segment.bad_channels for segment in segments))
    channels = [replace(each, is_bad=number in always_bad) for number, each in enumerate(source.channels, 1)]
    if sometimes := [each.name for number, each in enumerate(channels, 1) if number in ever_bad - always_bad]:
        notes.append(f"The marks on channels that are bad in some segments only were left out: {list_some(sometimes)}.")
    source = replace(source, channels=channels, markers=markers, notes=notes)

    # Net Station times the event more finely than it cuts, so time zero may round either way.
    lengths = {span.length for span in spans}
    if len(spans) > 1 and len(lengths) == 1 and max(zeros) - min(zeros) <= 1 and 0 <= min(zeros) < min(lengths):
        return replace(source, epoch_samples=lengths.pop(), epoch_zero=min(zeros))
    return source
