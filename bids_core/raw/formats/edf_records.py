"""The header of an EDF or BDF file, checked against the data records that follow it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import IntArray
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.raw.formats.base import decode, header_number

_BLOCK = 256
"""The bytes of the header's general part, and of each channel's."""
_MOST_MAPPED_BYTES = 2**25
_CHANNEL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filters": 80, "samples per record": 8,
}  # fmt: skip


@dataclass(frozen=True)
class Channel:
    label: str
    transducer: str
    unit: str
    step: float
    offset: float
    """A sample is its digital value times `step`, plus this."""
    first: int
    length: int
    """The samples in each record, of which `first` belong to earlier channels."""

    @property
    def holds_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Records:
    path: Path
    channels: list[Channel]
    count: int
    seconds: float
    width: int
    """Bytes per sample."""
    may_have_gaps: bool

    @property
    def header_bytes(self) -> int:
        return _BLOCK * (len(self.channels) + 1)

    @property
    def record_bytes(self) -> int:
        return self.width * sum(channel.length for channel in self.channels)

    def digital(self, channels: list[Channel], first: int, stop: int) -> IntArray:
        """These records of channels that share a rate, as channels by samples."""
        parts = [self._read_digital(channels, stored) for stored in self._map_in_parts(first, stop)]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def contents(self, channel: Channel) -> list[bytes]:
        parts = (self._part(stored, channel) for stored in self._map_in_parts(0, self.count))
        return [record.tobytes() for part in parts for record in part]

    def _read_digital(self, channels: list[Channel], stored: NDArray[np.uint8]) -> IntArray:
        # Each sample goes into the upper bytes of four, so that shifting it down keeps its sign.
        padded = np.zeros((len(channels), len(stored), channels[0].length, 4), np.uint8)
        for target, channel in zip(padded, channels, strict=True):
            channel_bytes = self._part(stored, channel)
            for byte in range(self.width):
                target[..., 4 - self.width + byte] = channel_bytes[:, byte :: self.width]
        return padded.view("<i4").reshape(len(channels), -1) >> 8 * (4 - self.width)

    def _map_in_parts(self, first: int, stop: int) -> Iterator[NDArray[np.uint8]]:
        """Records by bytes. What is mapped counts as our memory, also if only one channel is read of it."""
        step = max(_MOST_MAPPED_BYTES // self.record_bytes, 1)
        for record in range(first, stop, step):
            start, shape = self.header_bytes + record * self.record_bytes, (min(step, stop - record), self.record_bytes)
            yield np.asarray(np.memmap(self.path, np.uint8, "r", start, shape))

    def _part(self, stored: NDArray[np.uint8], channel: Channel) -> NDArray[np.uint8]:
        return stored[:, channel.first * self.width : (channel.first + channel.length) * self.width]


def open_records(path: Path) -> Records:
    with path.open("rb") as file:
        general = file.read(_BLOCK)
        if len(general) < _BLOCK:
            raise RecordingError(f"{path} cannot be read: it is shorter than any header. Copy or download it again.")
        n_channels = int(header_number(_text(general[252:256]), "the number of channels", path))
        stated_bytes = header_number(_text(general[184:192]), "its own size", path)
        if n_channels < 1 or stated_bytes != _BLOCK * (n_channels + 1):
            raise RecordingError(
                f"{path}: a header of {stated_bytes:g} bytes does not fit its number of channels, {n_channels}. "
                "Export it again."
            )
        table = file.read(_BLOCK * n_channels)
    if len(table) < _BLOCK * n_channels:
        raise RecordingError(f"{path} is truncated: it ends within its header. Copy or download it again.")
    records = Records(
        path,
        _read_channels(table, n_channels, path),
        count=int(header_number(_text(general[236:244]), "the number of records", path)),
        seconds=header_number(_text(general[244:252]), "a record's duration", path),
        width=3 if path.suffix.lower() == ".bdf" else 2,
        may_have_gaps=general[193:197] == b"DF+D",
    )
    if records.seconds <= 0 or not records.record_bytes:
        raise RecordingError(f"{path}: its header gives the records no duration or no samples. Export it again.")
    _check_extension(records, is_bdf=general.startswith(b"\xff"))
    return replace(records, count=_count_records(records))


def _text(field: bytes) -> str:
    """Fields are to be padded with spaces, but some programs pad with NUL."""
    return decode(field.lstrip(b"\0").split(b"\0")[0]).strip()


def _read_channels(table: bytes, n_channels: int, path: Path) -> list[Channel]:
    rows: list[dict[str, str]] = [{} for _ in range(n_channels)]
    start = 0
    for name, width in _CHANNEL_FIELDS.items():
        for row in rows:
            row[name] = _text(table[start : start + width])
            start += width
    channels, first = [], 0
    for row in rows:
        low, high, digital_low, digital_high, length = (
            header_number(row[name], f"the {name} of {row['label']}", path)
            for name in _CHANNEL_FIELDS
            if name.startswith(("physical", "digital", "samples"))
        )
        step = (high - low or 1) / (digital_high - digital_low or 1)
        offset = low - digital_low * step
        channels.append(Channel(row["label"], row["transducer"], row["unit"], step, offset, first, int(length)))
        first += int(length)
    return channels


def _check_extension(records: Records, is_bdf: bool) -> None:
    size = records.path.stat().st_size - records.header_bytes
    if is_bdf != (records.width == 3) and size != records.count * records.record_bytes:
        kind = "BDF" if is_bdf else "EDF"
        raise RecordingError(f"{records.path} is in the {kind} format. Give it the extension .{kind.lower()}.")


def _count_records(records: Records) -> int:
    """The records that are there. A recorder that was not stopped leaves the header's count unknown or too low."""
    path, size = records.path, records.path.stat().st_size
    present, rest = divmod(size - records.header_bytes, records.record_bytes)
    if records.count <= 0:
        return present
    expected = records.header_bytes + records.count * records.record_bytes
    sizes = f"it has {size:,} bytes, and its header describes {expected:,}"
    if size < expected:
        doubt = "" if rest and not _differs_by_channels(records, expected - size) else ", or its header is wrong"
        raise RecordingError(f"{path} is truncated{doubt}: {sizes}. Copy or download it again.")
    if size == expected or not np.memmap(path, np.uint8, "r", expected).any():
        return records.count
    if _differs_by_channels(records, size - expected) or (rest and present > records.count):
        raise RecordingError(f"{path} disagrees with its header: {sizes}. Export it again.")
    if present > records.count:
        notify("uncounted_records", file=path.name, n_present=present, n_stated=records.count)
    return present


def _differs_by_channels(records: Records, n_bytes: int) -> bool:
    """Whether so many bytes are what a few channels take, so that every record would be misread."""
    lengths = {channel.length * records.width * records.count for channel in records.channels}
    return any(n_bytes == n * length for length in lengths for n in range(1, min(len(records.channels), 9)))
