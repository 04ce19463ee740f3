"""MNE's FIF files. They are in volts; everything on our side of these functions is in µV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from bids_core.erp.arrays import FloatArray, Positions
from bids_core.erp.averages import Wave
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.erp.epochs import Epochs
from bids_core.settings.component import Component

_HEAD_RADIUS_M = 0.095


@dataclass(frozen=True)
class Averages:
    """The waves of one `_ave.fif`."""

    waves: dict[str, Wave]
    channels: list[str]
    times_ms: FloatArray

    def at(self, wave: str, channel: str) -> FloatArray | None:
        rows = [name.casefold() for name in self.channels]
        if wave not in self.waves or channel.casefold() not in rows:
            return None
        return self.waves[wave].data[rows.index(channel.casefold())]


def make_info(channels: Sequence[str], positions: Positions, component: Component) -> mne.Info:
    """Channels are EEG if they are on the scalp or are a pair, and else EOG."""
    kinds = ["eeg" if name in positions or "/" in name else "eog" for name in channels]
    info = mne.create_info(list(channels), component.preprocessing.resample_hz, kinds)
    placed = {name: np.multiply(at, _HEAD_RADIUS_M) for name, at in positions.items() if at and name in channels}
    if placed:
        montage = mne.channels.make_dig_montage(placed, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    return info


def write_averages(path: Path, waves: Mapping[str, Wave], info: mne.Info, start_ms: float, is_error: bool) -> None:
    kind = "standard_error" if is_error else "average"
    evokeds = [
        mne.EvokedArray(wave.data * 1e-6, info, start_ms / 1000, name, wave.n, kind, verbose="error")
        for name, wave in waves.items()
    ]
    mne.write_evokeds(path, evokeds, verbose="error")


def read_averages(path: Path) -> Averages:
    """The file's waves; none if it does not exist, as when every bin is empty."""
    if not path.exists():
        return Averages({}, [], np.empty(0))
    evokeds = mne.read_evokeds(path, verbose="error")
    first = evokeds[0]
    times_ms = np.arange(first.first, first.last + 1) * 1000 / first.info["sfreq"]
    return Averages({e.comment: Wave(e.data * 1e6, e.nave) for e in evokeds}, first.ch_names, times_ms)


def make_epochs(epochs: Epochs, info: mne.Info, table: pd.DataFrame) -> mne.EpochsArray:
    """`table` has a row per epoch. An epoch's event is named after its first bin."""
    first_bins = [names.split(",")[0] for names in table["bins"]]
    event_id = {name: number for number, name in enumerate(dict.fromkeys(first_bins), 1)}
    # MNE wants a sample of its own for every epoch; the metadata has the true one.
    order = np.arange(len(table))
    samples = np.maximum.accumulate(table["sample"].to_numpy(int) - order) + order
    events = np.column_stack([samples, np.zeros_like(samples), [event_id[name] for name in first_bins]])
    volts = np.multiply(epochs.data, 1e-6, dtype=np.float64)
    metadata = table.reset_index(drop=True)
    return mne.EpochsArray(volts, info, events, epochs.times_ms[0] / 1000, event_id, metadata=metadata, verbose="error")


def write_ica(path: Path, decomposition: Decomposition, info: mne.Info, removed: Sequence[int]) -> None:
    """Save the decomposition so that MNE's `ICA.apply` removes what we removed, from the fitted channels."""
    fitted = np.flatnonzero(decomposition.unmixing.any(axis=0))
    n_components = len(decomposition.unmixing)
    rotation, sizes, axes = np.linalg.svd(decomposition.unmixing[:, fitted])
    ica = mne.preprocessing.ICA(n_components, method="picard", verbose="error")
    ica.info = mne.pick_info(info, fitted)
    ica.ch_names = ica.info.ch_names
    ica.current_fit = "raw"
    ica.n_components_ = n_components
    ica.n_pca_components = None if decomposition.keeps_residual else n_components
    ica.pre_whitener_ = np.full((len(fitted), 1), 1e-6)
    ica.pca_mean_ = np.zeros(len(fitted))
    ica.pca_components_ = axes
    ica.pca_explained_variance_ = np.ones(len(fitted))
    ica.unmixing_matrix_ = rotation * sizes
    ica.reject_ = None
    ica.exclude = list(removed)
    ica.save(path, verbose="error")
