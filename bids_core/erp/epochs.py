"""Cutting epochs, as ERPLAB's pop_epochbin does."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_samples
from bids_core.erp.events import Events
from bids_core.erp.stored_epochs import STORED_EPOCH, measure_room


@dataclass(frozen=True)
class Epochs:
    data: FloatArray
    """Epochs by channels by samples."""
    first_offset: int
    """The first sample, counted from time zero."""
    sfreq: float
    events: IntArray
    """The time-locking event of each epoch."""
    has_boundary: BoolArray
    baselines: FloatArray | None = None
    """What the baseline correction subtracted. Shape (n_epochs, n_channels). It is not saved with the epochs."""

    @property
    def times_ms(self) -> FloatArray:
        return (self.first_offset + np.arange(self.data.shape[-1])) * 1000 / self.sfreq


def find_fitting(
    events: Events, binned: IntArray, n_samples: int, sfreq: float, window_ms: tuple[float, float]
) -> BoolArray:
    """Which of the binned events have room for the window, in the recording or in their stored epoch."""
    first, stop = (nearest_samples(ms, sfreq) for ms in window_ms)
    before, after = measure_room(events, np.floor(events.samples[binned]).astype(int), n_samples)
    return (before >= -first) & (after >= stop)


def cut_epochs(
    data: FloatArray,
    events: Events,
    binned: IntArray,
    sfreq: float,
    window_ms: tuple[float, float],
    baseline_ms: tuple[float, float],
    matrix: FloatArray | None = None,
) -> Epochs:
    """Cut a baseline-corrected epoch for each binned event that fits inside the recording, or its stored epoch.

    Time zero is the sample at or before the event. Epoch and baseline both leave out their last sample.
    With a `matrix`, the epochs are those of `matrix @ data`.
    """
    first, stop = (nearest_samples(ms, sfreq) for ms in window_ms)
    fits = find_fitting(events, binned, data.shape[1], sfreq, window_ms)
    zero = np.floor(events.samples[binned[fits]]).astype(int)
    epochs = np.empty((len(zero), len(data if matrix is None else matrix), stop - first), data.dtype)
    for epoch, sample in zip(epochs, zero, strict=True):
        piece = data[:, sample + first : sample + stop]
        epoch[:] = piece if matrix is None else matrix @ piece.astype(np.float64)
    baseline = slice(*(nearest_samples(ms, sfreq) - first for ms in baseline_ms))
    baselines = epochs[..., baseline].mean(axis=-1)
    epochs -= baselines[..., None]

    earliest, latest = (zero + ms * sfreq / 1000 for ms in window_ms)
    if STORED_EPOCH in events.columns:  # a window may use its stored epoch to the last sample
        earliest, latest = zero + first, zero + stop - 1
    cuts = events.boundaries
    has_boundary = np.searchsorted(cuts, latest, "right") > np.searchsorted(cuts, earliest, "left")
    return Epochs(epochs, first, sfreq, binned[fits], has_boundary, baselines)
