"""Sources in the formats that the analysis reads too. Its readers know more marks than MNE's."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import BOUNDARY
from bids_core.errors import list_some
from bids_core.raw.events.marks import find_meaning
from bids_core.raw.formats.base import Mark, Signal, decode
from bids_core.raw.formats.biosemi import stores_bits
from bids_core.raw.formats.brainvision import open_brainvision
from bids_core.raw.formats.edf import open_edf
from bids_core.raw.formats.edf_records import open_records
from bids_core.raw.formats.eeglab import REJECTED_EPOCH, open_eeglab
from bids_core.raw.formats.matlab import column, load_fields
from bids_core.raw.sources.event_fields import screen_fields
from bids_core.raw.sources.source import Channel, Marker, Source, find_kind
from bids_core.raw.units import microvolts_per
from bids_core.userfiles.channel_labels import number_repeats
from bids_core.userfiles.tables import parse_number

_BOOKKEEPING = re.compile(
    r"^(?:type|latency|duration|urevent|epoch|channel|code|visible|onset|sample)$|^bv|^init_|^mff(?!key_)|begintime",
    re.IGNORECASE,
)
_NOSE_DEGREES = {"+X": 90, "+Y": 0, "-X": -90, "-Y": 180}
"""The turn to the left that brings EEGLAB's nose onto y."""


def read_bids_format(path: Path) -> Source:
    readers = {".vhdr": read_brainvision, ".set": read_eeglab, ".edf": read_edf, ".bdf": read_edf}
    return readers[path.suffix.lower()](path)


def read_brainvision(path: Path) -> Source:
    signal = open_brainvision(path)
    source = _from_signal(signal, [factor is not None for factor in signal.to_microvolts])
    markers = [brainvision_marker(mark) for mark in signal.marks]
    zeros = [round(marker.start) for marker in markers if marker.kind == "Time 0"]
    is_epoched = False
    if len(zeros) > 1:
        length = source.n_samples // len(zeros)
        is_epoched = len({zero % length for zero in zeros}) == 1
    if is_epoched:
        source = replace(source, epoch_samples=length, epoch_zero=zeros[0] % length)
    # Some exports begin a continuous recording with a Time 0. Among segments of several lengths it is an event.
    if is_epoched or len(zeros) == 1:
        markers = [marker for marker in markers if marker.kind != "Time 0"]
    return replace(source, markers=markers, positions=_brainvision_positions(path, source.channels))


def brainvision_marker(mark: Mark) -> Marker:
    """From a label `Type/Description`."""
    kind, _, description = mark.label.partition("/")
    if kind == "New Segment":
        code = BOUNDARY
    elif find_meaning(kind) or not description:
        code = kind
    else:
        code = description
    # Positions count from 1, but ANT's exports have a marker at 0.
    start = 0 if mark.start == -1 else mark.start
    return Marker(code, start, mark.length, kind or "Marker")


def read_edf(path: Path) -> Source:
    records = open_records(path)
    stored = [channel for channel in records.channels if not channel.holds_annotations]
    signal = open_edf(path, close_gaps=True)
    source = _from_signal(signal, [not each.unit or microvolts_per(each.unit) is not None for each in stored])

    def read_levels(pick: int) -> FloatArray:
        channel = stored[pick]
        digital = records.digital([channel], 0, records.count)[0, : signal.n_samples * channel.length // length]
        if stores_bits(channel, digital, stored):
            return digital.astype(float)
        return digital * channel.step + channel.offset

    length = round(signal.sfreq * records.seconds)
    source = replace(source, read_stored_levels=read_levels)
    if records.may_have_gaps:
        resampled = list_some(signal.names[pick] for pick in signal.other_rates)
        return replace(source, notes=[f"Brought to {signal.sfreq:g} Hz: {resampled}."] if resampled else [])
    channels = [
        replace(channel, unit=_spell_unit(each.unit, channel), own_hz=signal.other_rates.get(pick))
        for pick, (channel, each) in enumerate(zip(source.channels, stored, strict=True))
    ]
    return replace(source, channels=channels, is_copied=True)


def read_eeglab(path: Path) -> Source:
    signal = open_eeglab(path)
    fields = load_fields(path, ("chanlocs", "chaninfo", "event", "icaweights"))
    stated = [_text(kind) for kind in column(fields.get("chanlocs"), "type")]
    source = _from_signal(signal, [True] * len(signal.names), stated)
    markers, notes = screen_fields(_eeglab_markers(fields.get("event")), "eeglab")
    if rejected := [marker for marker in source.markers if marker.code == REJECTED_EPOCH]:
        markers += rejected
        notes.append(f"{len(rejected)} epochs are marked for rejection, and became bad spans, {REJECTED_EPOCH}.")
    if np.size(fields.get("icaweights", [])):
        notes.append("Its ICA and any marks on components were left out. [ica] weights_file can use the weights.")
    return replace(source, markers=markers, positions=_eeglab_positions(fields, source.channels), notes=notes)


def _from_signal(signal: Signal, are_voltages: list[bool], stated: list[str] | None = None) -> Source:
    names = number_repeats([name or f"Ch{number}" for number, name in enumerate(signal.names, 1)])
    channels = []
    for name, is_voltage, kind in zip(names, are_voltages, stated or [""] * len(names), strict=True):
        kind = find_kind(name, kind, is_voltage)
        channels.append(Channel(name, kind, "µV" if kind == "eeg" or (is_voltage and kind != "stim") else "n/a"))
    factors = np.array([factor or 1 for factor in signal.to_microvolts], float)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return signal.read(picks, start, stop) * factors[picks, None]

    markers = [Marker(mark.label, mark.start, mark.length) for mark in signal.marks]
    markers += [Marker(BOUNDARY, cut) for cut in signal.cuts]
    source = Source(signal.path, channels, signal.sfreq, signal.n_samples, read, markers)
    epochs = signal.epochs
    return replace(source, epoch_samples=epochs.length, epoch_zero=epochs.zero) if epochs else source


def _spell_unit(stated: str, channel: Channel) -> str:
    voltages = {1.0: "µV", 1e3: "mV", 1e6: "V", 1e-3: "nV"}
    return voltages.get(microvolts_per(stated) or 0, channel.unit)


def _brainvision_positions(path: Path, channels: list[Channel]) -> dict[str, FloatArray]:
    """Its coordinates are a radius, the angle from the vertex and that from the right ear."""
    section = re.search(r"(?ims)^\[Coordinates\](.*?)(?=^\[|\Z)", decode(path.read_bytes()))
    if not section:
        return {}
    positions = {}
    for number, entry in re.findall(r"(?im)^Ch(\d+)=(.*)", section[1]):
        values = np.array([parse_number(part.strip()) for part in entry.split(",")], float)
        if len(values) == 3 and 0 < int(number) <= len(channels):
            theta, phi = np.radians(values[1:])
            direction = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
            positions[channels[int(number) - 1].name] = values[0] * np.array(direction)
    return positions


def _eeglab_positions(fields: dict[str, Any], channels: list[Channel]) -> dict[str, FloatArray]:
    axes = [[parse_number(_text(value)) for value in column(fields.get("chanlocs"), axis)] for axis in "XYZ"]
    if any(len(values) != len(channels) for values in axes):
        return {}
    nose = _text(column(fields.get("chaninfo"), "nosedir"))
    angle = np.radians(_NOSE_DEGREES.get(nose.upper(), 90))
    turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    return {channel.name: point for channel, point in zip(channels, (turn @ np.array(axes, float)).T, strict=True)}


def _eeglab_markers(events: Any) -> list[Marker]:
    """The code is the event's `type`. Fields that are not EEGLAB's own bookkeeping come along."""
    names = list(events) if isinstance(events, dict) else getattr(getattr(events, "dtype", None), "names", None) or ()
    table = {name: [_text(value) for value in column(events, name)] for name in names}
    further = [name for name in names if not _BOOKKEEPING.search(name)]
    markers = []
    for cells in zip(*table.values(), strict=True):
        row = dict(zip(table, cells, strict=True))
        latency = parse_number(row.get("latency", ""))
        if latency is None:
            continue
        code = row.get("type", "")
        kind = row.get("code", "")  # the marker's type, after an import from BrainVision
        if find_meaning(kind) and not find_meaning(code):
            code = kind
        length = parse_number(row.get("duration", "")) or 0
        markers.append(Marker(code, latency - 1, length, kind or "Marker", {name: row[name] for name in further}))
    return markers


def _text(value: Any) -> str:
    """A text or number, which MATLAB may have left empty or wrapped in a cell."""
    while isinstance(value, np.ndarray | list):
        value = np.ravel(value)[0] if np.size(value) else ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip(" \t\r\n\0")
