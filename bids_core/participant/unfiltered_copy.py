"""A copy of the recording before it is filtered, for trying other filters once the cleaning is known."""

import logging
import weakref
from contextlib import suppress
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from bids_core.erp.arrays import FloatArray, Span

logger = logging.getLogger(__name__)

_MOST_BYTES_IN_MEMORY = 64 * 2**20


class UnfilteredCopy:
    """A large recording waits in a temporary file, if there is room for it, and comes back one channel at a time."""

    def __init__(self, data: FloatArray, segments: list[Span]) -> None:
        self.segments = segments
        self._dtype, self._row_bytes = data.dtype, data[0].nbytes
        on_disk = _write_temporary_file(data) if data.nbytes > _MOST_BYTES_IN_MEMORY else None
        self._file = on_disk or BytesIO(data.tobytes())
        weakref.finalize(self, self._file.close)

    def read(self, row: int) -> FloatArray:
        self._file.seek(row * self._row_bytes)
        return np.frombuffer(self._file.read(self._row_bytes), self._dtype).astype(np.float64)


def _write_temporary_file(data: FloatArray) -> IO[bytes] | None:
    """It has no name, so a killed run leaves nothing. None if it does not fit, as in a container's small /tmp."""
    file = None
    try:
        file = TemporaryFile()  # noqa: SIM115
        file.writelines(channel.tobytes() for channel in data)
        file.flush()
    except OSError as error:
        logger.info(f"TMPDIR cannot take the unfiltered recording ({error}), so it is kept in memory")
        if file:
            with suppress(OSError):  # closing tries once more to write
                file.close()
        return None
    return file
