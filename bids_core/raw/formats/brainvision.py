"""BrainVision's header, marker and data files.

Read directly, since MNE passes over the byte order, skipped bytes and DataPoints, and stops at markers that are not
in UTF-8. The samples are MNE's, bit for bit.
"""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError, list_some
from bids_core.limits import MAX_TABLE_BYTES
from bids_core.notices import notify
from bids_core.raw.formats.base import (
    Mark,
    NotUnderstoodError,
    Signal,
    StoredEpochs,
    check_limits,
    decode,
    header_number,
    size_error,
)
from bids_core.raw.units import volts_per
from bids_core.userfiles.text import check_readable

_NUMBER_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4", "IEEE_FLOAT_64": "f8"}

Stored = Callable[[], FloatArray]
"""Gives the numbers of the data file, as channels by samples."""


@dataclass(frozen=True)
class _Header:
    path: Path
    entries: dict[str, str]
    """The entries of all sections that describe the data, under keys in lower case."""
    channels: list[list[str]]

    def text(self, key: str) -> str:
        return self.entries.get(key.lower(), "")

    def number(self, key: str, default: str = "") -> float:
        return header_number(self.text(key) or default, key, self.path)

    def count(self, key: str) -> int:
        return int(self.number(key, "0"))

    def choice(self, key: str, *known: str) -> str:
        """The first of the known values is the format's default."""
        if (value := self.text(key).upper() or known[0]) not in known:
            raise RecordingError(f"{self.path} has {key}={value}, which is not read. Export it as {list_some(known)}.")
        return value

    @property
    def is_vectorized(self) -> bool:
        return self.choice("DataOrientation", "MULTIPLEXED", "VECTORIZED") == "VECTORIZED"


def open_brainvision(path: Path) -> Signal:
    header = _read_header(path)
    header.choice("DataType", "TIMEDOMAIN")
    sfreq = 1e6 / header.number("SamplingInterval")
    check_limits(path, len(header.channels), sfreq, max(header.count("DataPoints"), 0) or None)
    data_file = _find_companion(path, header.text("DataFile"), ".eeg")
    check_readable(data_file, None, RecordingError)
    is_binary = header.choice("DataFormat", "BINARY", "ASCII") == "BINARY"
    n_samples, stored = (_open_binary if is_binary else _open_text)(header, data_file)
    check_limits(path, len(header.channels), sfreq, n_samples)

    names, steps, factors = [], [], []
    for name, _, resolution, unit, *_ in header.channels:
        volts = volts_per(unit or "µV")
        names.append(name)
        steps.append(header_number(resolution or "1", f"the resolution of {name}", path) * (volts or 1))
        factors.append(1e6 if volts else None)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return np.multiply(stored()[:, start:stop][picks], np.array(steps)[picks, None], order="C")

    length = header.count("SegmentDataPoints") if header.text("SegmentationType").upper() == "MARKERBASED" else 0
    epochs = StoredEpochs(length) if 0 < length < n_samples and not n_samples % length else None
    marks = _read_markers(header)
    return Signal(path, (path, data_file), names, sfreq, n_samples, [], factors, read, marks, epochs=epochs)


def _read_sections(path: Path) -> dict[str, list[tuple[str, str]]]:
    """The keys and values of each section. Names and keys are in lower case."""
    check_readable(path, MAX_TABLE_BYTES, RecordingError)
    sections: dict[str, list[tuple[str, str]]] = {}
    entries = sections[""] = []
    for line in re.split(r"[\r\n]+", decode(path.read_bytes()).replace("\0", "")):
        if title := re.fullmatch(r"\s*\[(.+)\]\s*", line):
            entries = sections.setdefault(title[1].lower(), [])
        elif entry := re.fullmatch(r"\s*(\w+)\s*=(.*)", line):
            entries.append((entry[1].lower(), entry[2].strip()))
    return sections


def _split(entry: str) -> list[str]:
    """At least four fields. A comma within one is written `\\1`."""
    return [part.replace("\\1", ",").strip() for part in [*entry.split(","), "", "", ""]]


def _read_header(path: Path) -> _Header:
    sections = _read_sections(path)
    if "common infos" not in sections:
        raise NotUnderstoodError(f"{path} cannot be read: it has no [Common Infos]. Give the BrainVision header.")
    entries = dict(entry for name in ("common", "binary", "ascii") for entry in sections.get(f"{name} infos", []))
    listed = {int(key[2:]): value for key, value in sections.get("channel infos", []) if re.fullmatch(r"ch\d+", key)}
    header = _Header(path, entries, [_split(listed[number]) for number in sorted(listed)])
    n_channels = header.count("NumberOfChannels")
    if not listed:
        raise NotUnderstoodError(f"{path} cannot be read: it lists no channel under [Channel Infos]. Export it again.")
    if n_channels != len(listed) or max(listed) != n_channels:
        raise RecordingError(
            f"{path} gives the number of channels as {n_channels}, but [Channel Infos] lists {len(listed)}, up to "
            f"Ch{max(listed)}. Correct whichever is wrong."
        )
    return header


def _find_companion(header: Path, stated: str, extension: str) -> Path:
    """Renaming a recording to BIDS leaves the old names in its header, and by now they may be another run's."""
    named = header.parent / stated.replace("\\", "/")
    namesakes = [header.with_suffix(suffix) for suffix in (extension, extension.upper(), named.suffix) if suffix]
    found = (path for path in (*namesakes, named) if os.path.lexists(path) and not path.is_dir())
    return next(found, namesakes[0])


def _open_binary(header: _Header, data_file: Path) -> tuple[int, Stored]:
    if not header.text("BinaryFormat"):
        raise RecordingError(f"{header.path} does not give its BinaryFormat. Add it, or export the file again.")
    byte_order = ">" if header.choice("UseBigEndianOrder", "NO", "YES") == "YES" else "<"
    number_type = np.dtype(byte_order + _NUMBER_TYPES[header.choice("BinaryFormat", *_NUMBER_TYPES)])
    header.choice("SegmentHeaderSize", "0")
    n_channels, skipped, stated = len(header.channels), header.count("DataOffset"), header.count("DataPoints")
    size = data_file.stat().st_size - skipped - header.count("TrailerSize")
    n_samples, rest = divmod(size, n_channels * number_type.itemsize)
    if stated > 0 and n_samples != stated:
        raise size_error(data_file, header.path, n_channels, stated, number_type.itemsize, size)
    if stated <= 0 and rest:
        raise RecordingError(
            f"{data_file} is truncated, or has another number of channels than the {n_channels} in its header: it "
            "ends in mid-sample. Copy or download it again, or correct the header."
        )
    shape = (n_channels, n_samples)
    return n_samples, lambda: np.memmap(
        data_file, number_type, "r", skipped, shape, "C" if header.is_vectorized else "F"
    )


def _open_text(header: _Header, data_file: Path) -> tuple[int, Stored]:
    n_skipped = header.count("SkipColumns")

    def lines() -> Iterator[str]:
        """One at a time, so that the length is known before the memory is spent."""
        with data_file.open("rb") as file:
            is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        with data_file.open(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace") as text:
            yield from filter(str.strip, islice(text, header.count("SkipLines"), None))

    def cells(line: str) -> list[str]:
        return line.replace(",", "." if header.text("DecimalSymbol") == "," else " ").split()[n_skipped:]

    shape = (sum(1 for _ in lines()), len(cells(next(lines(), ""))))
    n_channels, n_samples = shape if header.is_vectorized else shape[::-1]
    if n_channels != len(header.channels) or header.count("DataPoints") not in (0, n_samples):
        raise RecordingError(
            f"{data_file} has {n_samples} samples of {n_channels} channels, which disagrees with DataPoints or the "
            f"number of channels in {header.path.name}. Export it again."
        )

    @cache
    def stored() -> FloatArray:
        values = np.array([np.array(cells(line), float) for line in lines()])
        return values if header.is_vectorized else values.T

    return n_samples, stored


def _read_markers(header: _Header) -> list[Mark]:
    """Labelled `Type/Description`, as by MNE."""
    path = _find_companion(header.path, header.text("MarkerFile"), ".vmrk")
    if not os.path.lexists(path):
        if header.text("MarkerFile"):
            notify("marker_file_missing", file=path.name)
        return []
    sections = _read_sections(path)
    marks = []
    for key, entry in sections.get("marker infos", sections[""]):
        if re.fullmatch(r"mk\d+", key):
            kind, description, position, length, *_ = _split(entry)
            start = header_number(position, f"the position of {key.capitalize()}", path) - 1
            marks.append(Mark(f"{kind}/{description}", start, int(length) if length.isdecimal() else 0))
    return marks
