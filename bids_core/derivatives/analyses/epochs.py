"""One recording's trials, for an analysis to read a block at a time. A dense cap's do not fit into memory twice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.bin_members import find_bin_members
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.settings.component import Component

Rows = Sequence[int] | IntArray
"""Places among the saved epochs, from 0."""

REJECTED = "rejected"
"""Why a longer epoch is unusable if the ERP has not used its trial either."""
EDGE = "edge"
"""Why a longer epoch is unusable if it does not fit into the recording, or into its stored epoch."""
BOUNDARY = "boundary"
"""Why a longer epoch is unusable if it spans a break in the recording, as between two runs."""

_EPOCHS_READ_AT_ONCE = 64


@dataclass(frozen=True)
class SavedEpochs:
    """The epochs of `epo.fif`, the rejected ones too."""

    channels: list[str]
    sfreq: float
    times_ms: FloatArray
    events: pd.DataFrame
    """Each epoch's row of the events table."""
    in_bin: dict[str, BoolArray]
    is_accepted: BoolArray
    read: Callable[[Rows], FloatArray]
    """Gives µV in single precision, shape (n_rows, n_channels, n_times)."""


@dataclass(frozen=True)
class LongerEpochs:
    """The same trials in the same order, cut anew from the cleaned recording and judged over their whole length."""

    channels: list[str]
    sfreq: float
    times_ms: FloatArray
    """They span the window that was asked for, less its last sample, and the ERP's epoch."""
    reasons: list[str]
    """Why each epoch is unusable: `REJECTED`, `EDGE`, `BOUNDARY`, a kind of signal loss, or a detector's name.

    It is empty for a usable one.
    """
    limits_uv: dict[str, float]
    """Each detector's limit for these epochs."""
    read: Callable[[Rows], FloatArray]
    """Gives usable epochs, in µV and single precision, shape (n_rows, n_channels, n_times)."""

    @property
    def is_usable(self) -> BoolArray:
        return np.array([not reason for reason in self.reasons], bool)


def open_saved_epochs(path: Path, component: Component) -> SavedEpochs:
    import mne

    saved = mne.read_epochs(path, proj=False, preload=False, verbose="error")
    sfreq = component.preprocessing.resample_hz  # the file's own is rounded
    times_ms = (round(saved.tmin * sfreq) + np.arange(len(saved.times))) * 1000 / sfreq
    events = saved.metadata.reset_index(drop=True)
    in_bin = find_bin_members(events, component.bins)

    def read(rows: Rows) -> FloatArray:
        data_uv = np.empty((len(rows), len(saved.ch_names), len(times_ms)), np.float32)
        for start in range(0, len(rows), _EPOCHS_READ_AT_ONCE):
            block = slice(start, start + _EPOCHS_READ_AT_ONCE)
            data_uv[block] = 1e6 * saved.get_data(item=np.asarray(rows[block]), verbose="error")
        return data_uv

    is_accepted = ~events["rejected"].to_numpy(bool)
    return SavedEpochs(list(saved.ch_names), sfreq, times_ms, events, in_bin, is_accepted, read)
