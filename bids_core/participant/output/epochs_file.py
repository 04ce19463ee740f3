"""Writing the epochs' FIF file one epoch at a time. MNE's own writer takes four times their memory."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from bids_core.derivatives.fif import Header, make_epochs
from bids_core.derivatives.fif_tags import TAG_HEAD, split_into_tags
from bids_core.erp.arrays import FloatArray
from bids_core.erp.epochs import Epochs

_MOST_BYTES_UNSPLIT = 1_900_000_000


def write_epochs(path: Path, epochs: Epochs, header: Header, table: pd.DataFrame) -> None:
    """`table` has a row per epoch. MNE writes the file for their first sample, and the others are then put in."""
    if epochs.data.nbytes > _MOST_BYTES_UNSPLIT:  # FIF files end at 2 GB, and MNE knows how to chain them
        make_epochs(epochs, header, table).save(path, verbose="error")
        return
    make_epochs(replace(epochs, data=epochs.data[..., :1]), header, table).save(path, verbose="error")
    tags = list(split_into_tags(path.read_bytes()))
    with path.open("wb") as file:
        for kind, head, content in tags:
            if kind == FIFF.FIFF_EPOCH:
                _write_samples(file, epochs.data)
            elif kind == FIFF.FIFF_LAST_SAMPLE:
                file.write(head + struct.pack(">i", epochs.first_offset + epochs.data.shape[-1] - 1))
            else:
                file.write(head + content)


def _write_samples(file: BinaryIO, data_uv: FloatArray) -> None:
    """As a matrix of volts in single precision, which its dimensions follow."""
    dimensions = struct.pack(">iiii", *data_uv.shape[::-1], data_uv.ndim)
    size = 4 * data_uv.size + len(dimensions)
    file.write(TAG_HEAD.pack(FIFF.FIFF_EPOCH, FIFF.FIFFT_FLOAT | FIFF.FIFFT_MATRIX, size, FIFF.FIFFV_NEXT_SEQ))
    for epoch in data_uv:
        file.write(np.multiply(epoch, 1e-6, dtype=np.float64).astype(">f4").tobytes())
    file.write(dimensions)
