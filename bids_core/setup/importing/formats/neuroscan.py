"""Neuroscan's .cnt.

Read directly, since MNE misplaces the events of large files, stops at a rejected block that is never closed, and
calls a channel bad if its name has five letters. The samples are MNE's, and so are the events' times in other files.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import BOUNDARY
from bids_core.errors import RecordingError
from bids_core.raw.formats.base import check_event_count, check_limits, decode
from bids_core.raw.sources.source import Channel, Marker, Source, find_kind
from bids_core.userfiles.channel_labels import number_repeats

_HEADER_BYTES = 900
_HEADER = struct.Struct("<370x H 4x H 486x i 18x I 4x i")
"""The channels, the rate, the samples, where the event table is, and the bytes of a channel's block."""
_CHANNEL = np.dtype(
    {
        "names": ["label", "is_bad", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "<i2", "<f4", "<f4"],
        "offsets": [0, 14, 47, 59, 71],
        "itemsize": 75,
    }
)
_TABLE_HEAD = struct.Struct("<Bl4x")
_SHORT_ENTRY = np.dtype([("code", "<u2"), ("key", "u1"), ("flags", "u1"), ("offset", "<u4")])
_LONG_ENTRY = np.dtype(
    [*_SHORT_ENTRY.descr, ("type", "<i2"), ("response", "<i2"), ("latency", "<f4"), ("spare", "V2"), ("accuracy", "i1")]
)
_ENTRIES = {1: _SHORT_ENTRY, 2: _LONG_ENTRY, 3: _LONG_ENTRY}
_COUNTS_SAMPLES = 3
"""The form of table that large files have. The others count bytes from the start of the file."""
_DC_CORRECTION, _REJECT, _ACCEPT, _RESTART = 0xB, 0xC, 0xD, 0xE
_REJECTED = "BAD_0"
"""As MNE labels it."""


@dataclass(frozen=True)
class _EventTable:
    position: int
    """In bytes from the start of the file."""
    form: int
    entries: np.ndarray


def read_neuroscan(path: Path) -> Source:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES).ljust(_HEADER_BYTES, b"\0")
        n_channels, sfreq, stated_samples, table_position, block_bytes = _HEADER.unpack_from(header)
        first = _HEADER_BYTES + _CHANNEL.itemsize * n_channels
        table = _read_table(file, path, table_position, first)
        check_limits(path, n_channels, sfreq, None)
        file.seek(_HEADER_BYTES)
        electrodes = np.frombuffer(file.read(first - _HEADER_BYTES), _CHANNEL)

    room = table.position - first
    width = _find_width(path, first, room, n_channels, stated_samples)
    block = max(block_bytes // width, 1)
    n_stored = room // (n_channels * width * block) * block
    steps = electrodes["sensitivity"].astype(float) * electrodes["calibration"] / 204.8

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        stored = np.memmap(path, f"<i{width}", "r", first, (n_stored // block, n_channels, block))
        first_block, skipped = divmod(start, block)
        blocks = stored[first_block : (stop - 1) // block + 1, picks]
        samples = blocks.transpose(1, 0, 2).reshape(len(picks), -1)[:, skipped : skipped + stop - start]
        return (samples.astype(float) - electrodes["baseline"][picks, None]) * steps[picks, None]

    samples = _event_samples(table, first, n_channels * width)
    n_samples, notes = n_stored, []
    if 0 < stated_samples < n_stored:
        may_go_on = not room % (n_channels * width) and np.any(samples > stated_samples)
        everything = list(range(n_channels))
        before = read(everything, max(stated_samples - sfreq, 0), stated_samples)
        last = read(everything, max(n_stored - sfreq, stated_samples), n_stored)
        if may_go_on and _is_like(last, before):
            notes.append(f"Its header counts {stated_samples:,} samples, but signal and events go on. All were read.")
        else:
            n_samples = stated_samples
            n_spare = room - n_samples * n_channels * width
            notes.append(f"{n_spare:,} bytes after the {n_samples:,} samples that its header counts were left out.")
    check_limits(path, n_channels, sfreq, n_samples)

    labels = [decode(label.split(b"\0")[0]).strip() for label in electrodes["label"]]
    names = number_repeats([label or f"Ch{number}" for number, label in enumerate(labels, 1)])
    channels = []
    for name, is_bad in zip(names, electrodes["is_bad"], strict=True):
        kind = find_kind(name)
        channels.append(Channel(name, kind, "n/a" if kind == "stim" else "µV", bool(is_bad)))
    # Its positions are places on the screen, so none are taken.
    return Source(path, channels, sfreq, n_samples, read, _as_markers(table, samples, n_samples), notes=notes)


def _read_table(file: BinaryIO, path: Path, stated_position: int, first: int) -> _EventTable:
    """The header has only 32 bits for the table's position, which a file of more than 4 GB exceeds."""
    size = path.stat().st_size
    for position in reversed(range(stated_position, size - _TABLE_HEAD.size + 1, 2**32)):
        file.seek(position)
        form, n_bytes = _TABLE_HEAD.unpack(file.read(_TABLE_HEAD.size))
        if position > first and form in _ENTRIES and 0 <= n_bytes <= size - file.tell():
            count = n_bytes // _ENTRIES[form].itemsize
            check_event_count(path, count)
            return _EventTable(position, form, np.frombuffer(file.read(n_bytes), _ENTRIES[form], count))
    raise RecordingError(f"{path} is truncated, or no Neuroscan file: its events are missing. Copy it again.")


def _find_width(path: Path, first: int, room: int, n_channels: int, stated_samples: int) -> int:
    """Bytes per sample, where `room` bytes lie before the event table. No field says it."""
    n_values = n_channels * stated_samples
    if room == 2 * n_values:
        return 2
    n_words = min(200_000, room // 2, n_values if n_values > 0 else room)
    words = np.fromfile(path, "<i2", n_words // 2 * 2, offset=first).astype(float)
    lower, upper = words[0::2], words[1::2]
    # The upper half of a 32-bit sample is small, or only its sign. Neighbouring 16-bit samples are alike in size.
    is_sign = np.mean(upper == np.where(lower < 0, -1, 0)) > 0.9
    least_ratio = 3 if room == 4 * n_values else 20
    is_small = np.percentile(np.abs(lower), 75) > least_ratio * np.percentile(np.abs(upper), 75)
    return 4 if is_sign or is_small else 2


def _is_like(samples: FloatArray, signal: FloatArray) -> bool:
    """Whether these change from one sample to the next about as much as the signal. Both are (n_channels, n_times)."""
    if min(samples.shape[1], signal.shape[1]) < 2:
        return False
    change, usual = np.abs(np.diff(samples)).mean(), np.abs(np.diff(signal)).mean()
    return bool(usual / 5 < change < usual * 5)


def _event_samples(table: _EventTable, first: int, frame_bytes: int) -> np.ndarray:
    """An entry points to the end of its sample."""
    offsets = table.entries["offset"].astype(np.int64)
    if table.form != _COUNTS_SAMPLES:
        n_overflows = np.cumsum(np.diff(offsets, prepend=0) < -(2**31))
        offsets = (offsets + n_overflows * 2**32 - first) // frame_bytes
    return np.maximum(offsets - 1, 0)


def _as_markers(table: _EventTable, samples: np.ndarray, n_samples: int) -> list[Marker]:
    # Behavioural data that were merged into the file.
    merged = [name for name in ("response", "latency", "accuracy") if table.form > 1 and table.entries[name].any()]
    markers = []
    rejected_from = None
    for entry, sample in zip(table.entries, samples.tolist(), strict=True):
        flag, button = divmod(int(entry["flags"]), 16)
        if entry["code"]:
            columns = {f"neuroscan_{name}": f"{entry[name]:g}" for name in merged}
            markers.append(Marker(str(entry["code"]), sample, columns=columns))
        if button:
            markers.append(Marker(f"KeyPad Response {button}", sample, kind="Response"))
        if entry["key"]:
            markers.append(Marker(f"Keyboard Response {entry['key']}", sample, kind="Response"))
        if flag in (_DC_CORRECTION, _RESTART):
            markers.append(Marker(BOUNDARY, sample))
        elif flag == _REJECT and rejected_from is None:
            rejected_from = sample
        elif flag == _ACCEPT and rejected_from is not None:
            markers.append(Marker(_REJECTED, rejected_from, sample - rejected_from))
            rejected_from = None
    if rejected_from is not None:
        markers.append(Marker(_REJECTED, rejected_from, n_samples - rejected_from))
    return markers
