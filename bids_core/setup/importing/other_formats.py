"""Sources that MNE reads for us: FIF, Neuroscan and EGI."""

import struct
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from bids_core.erp.arrays import FloatArray, true_spans
from bids_core.erp.events import BOUNDARY
from bids_core.errors import RecordingError
from bids_core.raw.formats.base import check_limits
from bids_core.setup.importing.source import Channel, Marker, Source, find_kind

_NOT_OF_THE_EEG = ("mag", "grad", "ref_meg", "chpi", "ias", "syst", "exci", "seeg", "ecog", "dbs")
_CNT_HEADER, _CNT_CHANNEL = 900, 75
_CNT_CUTS = (0xB, 0xE)
"""The flags of a DC correction and of a restart."""


def read_fif(path: Path) -> Source:
    try:
        raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
        return _from_epochs(path, mne.read_epochs(path, proj=False))
    return _without_meg(path, raw)


def _from_epochs(path: Path, epochs: mne.BaseEpochs) -> Source:
    """Each epoch's event, with its number as the code and its label as the type."""
    length, zero = len(epochs.times), round(-epochs.tmin * epochs.info["sfreq"])
    if not 0 <= zero < length:
        raise RecordingError(f"{path} holds epochs that do not include their event. Import the continuous recording.")
    labels = {number: str(label) for label, number in epochs.event_id.items()}
    numbers = epochs.events[:, 2].tolist()
    markers = [Marker(str(number), at * length + zero, 0, labels[number]) for at, number in enumerate(numbers)]
    source = _without_meg(path, mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info))
    # MNE's codes may be others than those of a trigger channel, which is therefore not read.
    channels = [replace(each, kind="misc") if each.kind == "stim" else each for each in source.channels]
    return replace(source, channels=channels, markers=markers, epoch_samples=length, epoch_zero=zero)


def _without_meg(path: Path, raw: mne.io.BaseRaw) -> Source:
    picks = [pick for pick, kind in enumerate(raw.get_channel_types()) if kind not in _NOT_OF_THE_EEG]
    n_others = len(raw.ch_names) - len(picks)
    notes = [f"{n_others} channels of MEG or implants were left out."] if n_others else []
    return replace(_from_raw(path, raw, picks), notes=notes)


def read_neuroscan(path: Path) -> Source:
    with path.open("rb") as file:
        header = file.read(_CNT_HEADER)
    if header.startswith((b"RIFF", b"RF64")):
        raise RecordingError(f"{path} is ANT Neuro's .cnt, not Neuroscan's. Export it as BrainVision.")
    (n_channels,), (table,) = struct.unpack_from("<H", header, 370), struct.unpack_from("<I", header, 886)
    first = _CNT_HEADER + _CNT_CHANNEL * n_channels
    if not first < table < path.stat().st_size:
        raise RecordingError(f"{path} is truncated, or no Neuroscan file: its events are missing. Copy it again.")
    width = _cnt_width(path, header, first, (table - first) // n_channels)
    raw = mne.io.read_raw_cnt(path, data_format="int16" if width == 2 else "int32", recompute_n_samples=True)
    source = _from_raw(path, raw, list(range(n_channels)))
    cuts = _cnt_cuts(path, table, first, n_channels * width)
    markers = [each for each in source.markers if each.code != "0" or round(each.start) not in cuts]
    # Its positions are places on the screen.
    return replace(source, markers=markers + [Marker(BOUNDARY, cut) for cut in cuts], positions={})


def read_egi(path: Path) -> Source:
    """Both forms show each event code as a channel, which becomes markers."""
    with redirect_stdout(None):  # mffpy remarks on files that only epochs have
        raw = mne.io.read_raw_egi(path, exclude=[])
    are_events = [kind == "stim" for kind in raw.get_channel_types()]
    picks = [pick for pick, is_event in enumerate(are_events) if not is_event]
    if path.is_dir():
        source = _from_raw(path, raw, picks)
        # MNE starts a pause half a sample early.
        markers = [replace(each, start=each.start + 0.5 * (each.code == "BAD_ACQ_SKIP")) for each in source.markers]
        return replace(source, markers=markers)
    with path.open("rb") as file:
        bits, full_range = struct.unpack(">26x2h", file.read(30))
    # Where the header gives a step, it is in µV, and MNE takes it for volts.
    is_in_microvolts = bits and full_range and np.isclose(raw.info["chs"][0]["cal"], full_range / 2**bits)
    source = _from_raw(path, raw, picks, 1 if is_in_microvolts else 1e6)
    codes = [name for name, is_event in zip(raw.ch_names, are_events, strict=True) if is_event]
    # MNE makes an event of each sample that one lasts.
    markers = [
        Marker(code, start, stop - start)
        for code, row in zip(codes, raw.get_data(codes) if codes else (), strict=True)
        for start, stop in true_spans(row != 0)
    ]
    return replace(source, markers=markers)


def _from_raw(path: Path, raw: mne.io.BaseRaw, chosen: list[int], to_microvolts: float = 1e6) -> Source:
    sfreq, stated = raw.info["sfreq"], raw.get_channel_types()
    check_limits(path, len(chosen), sfreq, raw.n_times)
    channels, positions = [], {}
    for pick in chosen:
        name, entry = raw.ch_names[pick], raw.info["chs"][pick]
        is_voltage = entry["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V
        kind = find_kind(name, stated[pick] if stated[pick] in ("eeg", "eog", "ecg", "emg", "stim") else "misc")
        channels.append(Channel(name, kind, "µV" if is_voltage and kind != "stim" else "n/a", name in raw.info["bads"]))
        positions[name] = entry["loc"][:3]
    factors = np.array([to_microvolts if channel.unit == "µV" else 1 for channel in channels])

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return raw.get_data([chosen[pick] for pick in picks], start, stop) * factors[picks, None]

    def read_levels(pick: int) -> FloatArray:
        return read([pick], 0, raw.n_times)[0]

    found = raw.annotations
    markers = [
        Marker(str(label), (onset - raw.first_time) * sfreq, duration * sfreq)
        for label, onset, duration in zip(found.description, found.onset, found.duration, strict=True)
    ]
    return Source(path, channels, sfreq, int(raw.n_times), read, read_levels, markers, positions, raw.info["line_freq"])


def _cnt_width(path: Path, header: bytes, first: int, bytes_per_channel: int) -> int:
    """Bytes per sample. No field says it, and the count of samples is often wrong."""
    (n_samples,) = struct.unpack_from("<I", header, 864)
    if bytes_per_channel in (2 * n_samples, 4 * n_samples):
        return bytes_per_channel // n_samples
    # The upper half of a 32-bit sample hardly changes, whereas neighbouring 16-bit samples are alike in size.
    words = np.abs(np.fromfile(path, "<i2", 200_000, offset=first).astype(float))
    return 4 if np.percentile(words[0::2], 75) > 20 * np.percentile(words[1::2], 75) else 2


def _cnt_cuts(path: Path, table: int, first: int, frame_bytes: int) -> set[int]:
    """MNE gives these as events with the code 0."""
    with path.open("rb") as file:
        file.seek(table)
        form, size, _ = struct.unpack("<Bll", file.read(9))
        entries = struct.iter_unpack("<HBBl" if form == 1 else "<HBBl11x", file.read(size))
    offsets = [offset for code, _, flags, offset in entries if not code and flags >> 4 in _CNT_CUTS]
    return {max((offset * (frame_bytes if form == 3 else 1) - first) // frame_bytes - 1, 0) for offset in offsets}
