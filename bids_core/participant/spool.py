"""A copy of the recording before it is filtered, for trying other filters once the cleaning is known."""

import weakref
from tempfile import SpooledTemporaryFile

import numpy as np

from bids_core.erp.arrays import FloatArray, Span

_MOST_BYTES_IN_MEMORY = 64 * 2**20


class Spool:
    """A large recording waits in a temporary file, and comes back one channel at a time."""

    def __init__(self, data: FloatArray, segments: list[Span]) -> None:
        self.segments = segments
        self._dtype, self._row_bytes = data.dtype, data[0].nbytes
        self._file = SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for channel in data:
            self._file.write(channel.tobytes())

    def read(self, row: int) -> FloatArray:
        self._file.seek(row * self._row_bytes)
        return np.frombuffer(self._file.read(self._row_bytes), self._dtype).astype(np.float64)
