"""MNE's FIF files. They are in volts; everything on our side of these functions is in µV.

Averages that a file has in V/m² are in µV/cm² on our side.
"""

import copy
import struct
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from bids_core.derivatives.fif_tags import split_into_tags
from bids_core.erp.arrays import FloatArray, Positions, nearest_samples
from bids_core.erp.averages import Wave
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.erp.epochs import Epochs
from bids_core.errors import BidsCoreError, RecordingError, list_some
from bids_core.settings.component import Component
from bids_core.settings.sections.preparation import Preprocessing
from bids_core.userfiles.labels import locate_site

_HEAD_RADIUS_M = 0.095
_CHANNEL = struct.Struct(">16xf52xi4x16s")  # of a channel's description, the calibration, the unit and the name


@dataclass(frozen=True)
class Averages:
    """The waves of one `_ave.fif`."""

    waves: dict[str, Wave]
    channels: list[str]
    times_ms: FloatArray

    def at(self, wave: str, channel: str) -> FloatArray | None:
        row = locate_site(channel, self.channels)
        return None if wave not in self.waves or row is None else self.waves[wave].data[row]


@dataclass(frozen=True)
class Header:
    """What a file says of its channels, and of what was done to them."""

    info: mne.Info
    baseline_s: tuple[float, float]
    """The first and the last sample of the baseline that was subtracted from the epochs."""
    average_lowpass_hz: float

    @cached_property
    def after_lowpass(self) -> "Header":
        """For the low-passed averages."""
        cutoff_hz = min(self.info["lowpass"], self.average_lowpass_hz)
        return replace(self, info=_amend(self.info, lowpass=cutoff_hz))


def check_channel_names(channels: Sequence[str]) -> None:
    if unwritable := [name for name in channels if not name.isascii()]:
        raise RecordingError(
            f"FIF files cannot hold channel names with other than plain English letters: {list_some(unwritable)}. "
            "Give them other names with [channels] rename."
        )


def make_info(
    channels: Sequence[str], positions: Positions, component: Component, recorded_hz: Sequence[float] = ()
) -> Header:
    check_channel_names(channels)
    settings, sfreq = component.preprocessing, component.preprocessing.resample_hz
    kinds = [_choose_kind(name, positions, component) for name in channels]
    is_rereferenced = settings.reference != "as_recorded"
    nyquist_hz = min(sfreq, max(recorded_hz, default=sfreq)) / 2
    info = _amend(
        mne.create_info(list(channels), sfreq, kinds),
        highpass=float(settings.highpass_hz),
        lowpass=float(min(settings.lowpass_hz or nyquist_hz, nyquist_hz)),
        custom_ref_applied=FIFF.FIFFV_MNE_CUSTOM_REF_ON if is_rereferenced else FIFF.FIFFV_MNE_CUSTOM_REF_OFF,
        description=_describe_processing(settings),
    )
    placed = {name: np.multiply(at, _HEAD_RADIUS_M) for name, at in positions.items() if at and name in channels}
    if placed:
        montage = mne.channels.make_dig_montage(placed, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    start, stop = (nearest_samples(ms, sfreq) for ms in component.epochs.baseline_ms)
    return Header(info, (start / sfreq, (stop - 1) / sfreq), float(component.lowpass.cutoff_hz))


def _choose_kind(name: str, positions: Positions, component: Component) -> str:
    """A cluster of sites is no EEG to MNE, which would count its members twice."""
    if name in positions or component.channels.names_pair(name):
        return "eeg"
    return "misc" if name in component.channels.clusters else "eog"


def relabel_as_density(header: Header) -> Header:
    """For the same channels after a surface Laplacian. MNE then knows the EEG channels as the type `csd`, in V/m²."""
    description = "Current source density, which has no reference. Cutoffs are at half amplitude."
    info = _amend(header.info, custom_ref_applied=FIFF.FIFFV_MNE_CUSTOM_REF_CSD, description=description)
    for channel in info["chs"]:
        channel["unit"] = FIFF.FIFF_UNIT_V_M2
        if channel["kind"] == FIFF.FIFFV_EEG_CH:
            channel["coil_type"] = FIFF.FIFFV_COIL_EEG_CSD
    return replace(header, info=info)


def _amend(info: mne.Info, **entries: object) -> mne.Info:
    """MNE lets only its own filters change these entries of an Info, but makes a new one from any."""
    return mne.Info.from_json_dict(info.to_json_dict() | entries)


def _describe_processing(settings: Preprocessing) -> str:
    """What FIF has no entry for."""
    named = settings.reference
    reference = named.replace("_", " ") if isinstance(named, str) else " and ".join(named)
    notch = f" Notch: {settings.notch_hz:g} Hz and its multiples." if settings.notch_hz else ""
    return f"Reference: {reference}.{notch} Cutoffs are at half amplitude."


def write_averages(path: Path, waves: Mapping[str, Wave], header: Header, start_ms: float, is_error: bool) -> None:
    kind = "standard_error" if is_error else "average"
    first = mne.EvokedArray(next(iter(waves.values())).data, header.info, start_ms / 1000, kind=kind, verbose="error")
    first.baseline = header.baseline_s  # as an argument, it would be subtracted once more
    evokeds = [copy.copy(first) for _ in waves]  # they share one header, which is slow to make
    to_file_unit = 1e-2 if header.info["chs"][0]["unit"] == FIFF.FIFF_UNIT_V_M2 else 1e-6
    for evoked, (name, wave) in zip(evokeds, waves.items(), strict=True):
        evoked.data, evoked.comment, evoked.nave = wave.data * to_file_unit, name, wave.n
    mne.write_evokeds(path, evokeds, verbose="error")


def read_averages(path: Path) -> Averages:
    """The waves of a file from `write_averages`; none if it does not exist, as when every bin is empty.

    MNE's reader gives the same, but parses the whole header anew for each wave, which was half of the group level.
    """
    if not path.exists():
        return Averages({}, [], np.empty(0))
    try:
        return _to_averages(_read_tags(path.read_bytes()))
    except (ValueError, IndexError, struct.error) as error:
        raise BidsCoreError(f"{path} is damaged. Compute it again with --force.") from error


def _read_tags(content: bytes) -> dict[tuple[int, int], list[bytes]]:
    """The tags' contents, by the kind of the block that they are in and their own kind."""
    tags = defaultdict(list)
    open_blocks = [FIFF.FIFFB_ROOT]
    block_start, block_end = int(FIFF.FIFF_BLOCK_START), int(FIFF.FIFF_BLOCK_END)
    for kind, _, data in split_into_tags(content):
        if kind == block_start:
            open_blocks.append(int.from_bytes(data))
        elif kind == block_end:
            open_blocks.pop()
        else:
            tags[open_blocks[-1], kind].append(data)
    if len(open_blocks) != 1:
        raise ValueError("the file is cut short")
    return tags


def _to_averages(tags: dict[tuple[int, int], list[bytes]]) -> Averages:
    def numbers(block: int, kind: int, dtype: str = ">i4") -> list:
        return np.frombuffer(b"".join(tags[block, kind]), dtype).tolist()

    def texts(block: int, kind: int) -> list[str]:
        return [text.decode("latin1") for text in tags[block, kind]]

    described = [_CHANNEL.unpack(channel) for channel in tags[FIFF.FIFFB_MEAS_INFO, FIFF.FIFF_CH_INFO]]
    calibrations = np.array([[calibration] for calibration, _, _ in described])
    _, file_unit, _ = described[0]
    from_file_unit = 1e2 if file_unit == FIFF.FIFF_UNIT_V_M2 else 1e6
    # If any name has more than 15 letters, all are given again in blocks of their own.
    channels = texts(FIFF.FIFFB_CH_INFO, FIFF.FIFF_CH_DACQ_NAME)
    if not channels:
        channels = [name.rstrip(b"\0").decode() for _, _, name in described]
    first = numbers(FIFF.FIFFB_EVOKED, FIFF.FIFF_FIRST_SAMPLE)[0]
    last = numbers(FIFF.FIFFB_EVOKED, FIFF.FIFF_LAST_SAMPLE)[0]
    sfreq = numbers(FIFF.FIFFB_MEAS_INFO, FIFF.FIFF_SFREQ, ">f4")[0]
    times_ms = np.arange(first, last + 1) * 1000 / sfreq
    names = texts(FIFF.FIFFB_EVOKED, FIFF.FIFF_COMMENT)
    counts = numbers(FIFF.FIFFB_ASPECT, FIFF.FIFF_NAVE)
    waves = {}
    for name, n, matrix in zip(names, counts, tags[FIFF.FIFFB_ASPECT, FIFF.FIFF_EPOCH], strict=True):
        # A matrix ends in three numbers that give its shape.
        values = np.frombuffer(matrix, ">f4")[:-3].reshape(len(channels), len(times_ms))
        waves[name] = Wave(values * calibrations * from_file_unit, n)
    return Averages(waves, channels, times_ms)


def make_epochs(epochs: Epochs, header: Header, table: pd.DataFrame) -> "mne.EpochsArray":
    """`table` has a row per epoch. An epoch's event is named after its first bin."""
    first_bins = [names.split(",")[0] for names in table["bins"]]
    event_id = {name: number for number, name in enumerate(dict.fromkeys(first_bins), 1)}
    # MNE wants a sample of its own for every epoch; the metadata has the true one.
    order = np.arange(len(table))
    samples = np.maximum.accumulate(table["sample"].to_numpy(int) - order) + order
    events = np.column_stack([samples, np.zeros_like(samples), [event_id[name] for name in first_bins]])
    volts = np.multiply(epochs.data, 1e-6, dtype=np.float64)
    metadata = table.reset_index(drop=True)
    start_s = epochs.times_ms[0] / 1000
    made = mne.EpochsArray(volts, header.info, events, start_s, event_id, metadata=metadata, verbose="error")
    made.baseline = header.baseline_s
    return made


def round_as_saved(epochs: Epochs) -> Epochs:
    """The epochs, in the same memory, as `read_epochs` will give them back after their time as volts."""
    data = epochs.data.astype(np.float32, copy=False)
    for rounded, epoch in zip(data, epochs.data, strict=True):
        rounded[:] = np.multiply(epoch, 1e-6, dtype=np.float64).astype(np.float32).astype(np.float64) * 1e6
    return replace(epochs, data=data)


def read_epochs(path: Path, sfreq: float) -> tuple[Epochs, list[str], pd.DataFrame]:
    """The epochs, their channels and their rows of the events table. The file's own rate is rounded."""
    saved = mne.read_epochs(path, proj=False, verbose="error")
    data, table = saved.get_data(copy=False), saved.metadata
    data *= 1e6
    has_boundary = table["boundary"].to_numpy(bool)
    epochs = Epochs(data.astype(np.float32), round(saved.tmin * sfreq), sfreq, np.arange(len(data)), has_boundary)
    return epochs, saved.ch_names, table


def write_ica(path: Path, decomposition: Decomposition, header: Header, removed: Sequence[int]) -> None:
    """Save the decomposition so that MNE's `ICA.apply` removes what we removed, from the fitted channels."""
    fitted = np.flatnonzero(decomposition.unmixing.any(axis=0))
    n_components = len(decomposition.unmixing)
    rotation, sizes, axes = np.linalg.svd(decomposition.unmixing[:, fitted])
    ica = mne.preprocessing.ICA(n_components, method="picard", verbose="error")
    ica.info = mne.pick_info(header.info, fitted)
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
