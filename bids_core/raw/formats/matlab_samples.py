"""Reading a part of the samples that lie inside a .set file. MATLAB readers load all of a variable or nothing."""

import struct
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from bids_core.erp.arrays import FloatArray

ReadPart = Callable[[int, int], FloatArray]
"""First sample and stop to samples by channels."""

_FILE_HEAD_BYTES, _CHUNK_BYTES = 128, 2**20
_LITTLE_ENDIAN_VERSION_5 = b"\x00\x01IM"
_COMPRESSED = 15
_NUMBER_TYPES: dict[int, np.dtype] = {7: np.dtype("<f4"), 9: np.dtype("<f8")}
_SCALAR_TYPES = {1: "<b", 2: "<B", 3: "<h", 4: "<H", 5: "<i", 6: "<I", 7: "<f", 9: "<d", 12: "<q", 13: "<Q"}
_MATRIX_HEAD = struct.Struct("<24x II ii HH4s II")
"""After its tag and flags: the tag and values of two dimensions, a name of four letters, and the numbers' tag."""


def open_samples(path: Path, n_channels: int, n_samples: int) -> ReadPart | None:
    """None unless `data` is a plain matrix of this shape, as EEGLAB saves it, and there is room to unpack it."""
    from scipy.io import matlab

    with path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            return _open_hdf5(path, (n_samples, n_channels))
        file.seek(0)
        for is_compressed, start, stop in _list_variables(file):
            head = next(_inflate(file, start + 8, stop), b"") if is_compressed else _read(file, start, 64)
            if len(head) < _MATRIX_HEAD.size:
                continue
            _, _, *shape, _, _, name, number_type, n_bytes = _MATRIX_HEAD.unpack_from(head)
            dtype = _NUMBER_TYPES.get(number_type)
            if (name, *shape) == (b"data", n_channels, n_samples) and dtype is not None:
                if n_bytes != n_channels * n_samples * dtype.itemsize:
                    return None
                store = _unpack(file, start + 8, stop) if is_compressed else path.open("rb")
                offset = _MATRIX_HEAD.size + (0 if is_compressed else start)
                return _read_from(store, offset, dtype, n_channels) if store else None
    return None


def peek_sizes(path: Path) -> dict[str, float]:
    """`nbchan`, `pnts`, `trials` and `srate`, from the first megabyte of an EEG structure that is saved whole.

    MATLAB readers would load the samples to get at them. Those that are not found there are absent.
    """
    with path.open("rb") as file, suppress(struct.error, zlib.error, EOFError, KeyError, ValueError):
        for is_compressed, start, stop in _list_variables(file):
            head = next(_inflate(file, start + 8, stop), b"") if is_compressed else _read(file, start, _CHUNK_BYTES)
            # After its tag come the flags, the dimensions and the name; then, in a structure, its fields.
            elements = _list_elements(head[8:])
            _, _, (_, name) = islice(elements, 3)
            if name == b"EEG":
                return _read_sizes(elements)
    return {}


def _list_elements(content: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and the bytes of each data element. A short one shares its eight bytes with its tag."""
    start = 0
    while start + 8 <= len(content):
        kind, size = struct.unpack_from("<II", content, start)
        if short_size := kind >> 16:
            yield kind & 0xFFFF, content[start + 4 : start + 4 + short_size]
            start += 8
        else:
            yield kind, content[start + 8 : start + 8 + size]
            start += 8 + size + -size % 8


def _read_sizes(elements: Iterator[tuple[int, bytes]]) -> dict[str, float]:
    (_, name_length), (_, all_names) = islice(elements, 2)
    names = np.frombuffer(all_names, f"S{int.from_bytes(name_length, 'little')}")
    sizes = {}
    for name, (_, matrix) in zip(names, elements, strict=False):
        if name in (b"nbchan", b"pnts", b"trials", b"srate"):
            *_, (kind, number) = _list_elements(matrix)
            (sizes[name.decode()],) = struct.unpack(_SCALAR_TYPES[kind], number)
    return sizes


def _list_variables(file: IO[bytes]) -> Iterator[tuple[bool, int, int]]:
    """Whether each is compressed, and the bytes at which it starts and stops."""
    start = _FILE_HEAD_BYTES
    if _read(file, 0, start).endswith(_LITTLE_ENDIAN_VERSION_5):
        while len(tag := _read(file, start, 8)) == 8:
            kind, size = struct.unpack("<II", tag)
            yield kind == _COMPRESSED, start, start + 8 + size
            start += 8 + size


def _read(file: IO[bytes], start: int, size: int) -> bytes:
    file.seek(start)
    return file.read(size)


def _inflate(file: IO[bytes], start: int, stop: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for first in range(start, stop, _CHUNK_BYTES):
        packed = _read(file, first, min(_CHUNK_BYTES, stop - first))
        # A flat signal grows a thousandfold, so it comes in pieces.
        while piece := inflater.decompress(packed, _CHUNK_BYTES):
            yield piece
            packed = inflater.unconsumed_tail
    if not inflater.eof:
        raise EOFError("its samples are cut short")


def _unpack(file: IO[bytes], start: int, stop: int) -> IO[bytes] | None:
    """Into a temporary file. None if it does not fit, as in a container's small /tmp."""
    with suppress(OSError), ExitStack() as on_failure:
        unpacked = on_failure.enter_context(TemporaryFile())
        unpacked.writelines(_inflate(file, start, stop))
        unpacked.flush()
        on_failure.pop_all()
        return unpacked
    return None


def _read_from(store: IO[bytes], offset: int, dtype: np.dtype, n_channels: int) -> ReadPart:
    def read(start: int, stop: int) -> FloatArray:
        width = n_channels * dtype.itemsize
        content = _read(store, offset + start * width, (stop - start) * width)
        if len(content) < (stop - start) * width:
            raise EOFError("its samples are cut short")
        return np.frombuffer(content, dtype).reshape(-1, n_channels)

    weakref.finalize(read, store.close)
    return read


def _open_hdf5(path: Path, shape: tuple[int, int]) -> ReadPart | None:
    import h5py

    def read(start: int, stop: int) -> FloatArray:
        with h5py.File(path, "r") as file:
            return np.asarray(file.get("EEG", file)["data"][start:stop])

    with h5py.File(path, "r") as file:
        data = file.get("EEG", file).get("data")
        return read if isinstance(data, h5py.Dataset) and data.shape == shape and data.dtype.kind == "f" else None
