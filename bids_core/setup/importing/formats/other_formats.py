"""Formats that MNE reads with little help: EGI's simple binary, ANT, GDF, Nihon Kohden and V-Amp."""

import re
import struct
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import BOUNDARY
from bids_core.errors import RecordingError
from bids_core.raw.formats.base import check_limits, decode
from bids_core.raw.formats.through_mne import is_misread_by_mne
from bids_core.raw.sources.source import Marker, Source
from bids_core.raw.units import microvolts_per
from bids_core.setup.importing.formats.from_mne import from_raw
from bids_core.userfiles.channel_labels import looks_like_eeg

_EGI_HEADER = struct.Struct(">i 16x hh 2x hh ih")
"""The version, the rate, the channels, the bits, their range in µV, the samples and the event codes."""
_EGI_SAMPLE_BYTES = {2: 2, 4: 4, 6: 8}
_GDF_NEW_SEGMENT = 0x7FFE
_GDF_MICROVOLTS = {4256: 1e6, 4274: 1e3, 4275: 1.0, 4276: 1e-3}


def read_egi_binary(path: Path) -> Source:
    """Each event code is a channel of the file, which becomes markers."""
    with path.open("rb") as file:
        header = file.read(_EGI_HEADER.size)
    version, sfreq, n_channels, bits, full_range, n_samples, n_codes = _EGI_HEADER.unpack(header)
    if version in (3, 5, 7):
        raise RecordingError(f"{path} holds segments. Export the continuous recording, or the segments as .mff.")
    if version not in _EGI_SAMPLE_BYTES:
        raise RecordingError(f"{path} is not EGI's simple binary. Export it as BrainVision or EDF.")
    # MNE reads all event channels as it opens the file.
    check_limits(path, n_channels, sfreq, n_samples)
    if path.stat().st_size < n_samples * (n_channels + n_codes) * _EGI_SAMPLE_BYTES[version]:
        raise RecordingError(f"{path} is truncated: it is shorter than its header says. Copy it again.")

    raw = mne.io.read_raw_egi(path, exclude=[])
    # Where the header gives a step, it is in µV, and MNE takes it for volts.
    is_in_microvolts = bits and full_range and np.isclose(raw.info["chs"][0]["cal"], full_range / 2**bits)
    factors = [1 if is_in_microvolts else 1e6] * len(raw.ch_names)
    source = from_raw(path, raw, factors, without=raw.ch_names[n_channels:])

    # MNE makes an event of each sample that one lasts.
    markers: list[Marker] = []
    for code, sample in sorted((marker.code, round(marker.start)) for marker in source.markers):
        if markers and (markers[-1].code, markers[-1].start + markers[-1].length) == (code, sample):
            markers[-1] = replace(markers[-1], length=markers[-1].length + 1)
        else:
            markers.append(Marker(code, sample, 1))
    return replace(source, markers=markers)


def read_ant(path: Path) -> Source:
    if find_spec("antio") is None:
        raise RecordingError(
            f"{path} is ANT Neuro's .cnt, which needs one more library. Run `pip install antio`, or export it as "
            "BrainVision."
        )
    from antio import read_cnt
    from antio.parser import read_info

    _, units, *_ = read_info(read_cnt(path))
    # MNE brings µV to volts, and leaves all other units as they are.
    factors = [1e6 if unit in ("uv", "µv") else microvolts_per(unit or "µV") for unit in units]
    source = from_raw(path, mne.io.read_raw_ant(path, misc=None), factors)
    markers = []
    for marker in source.markers:
        # MNE appends an annotation's text to its code.
        if parts := re.fullmatch(r"(\d+)/(.*)", marker.code):
            marker = replace(marker, code=parts[1], columns={"label": parts[2]})
        markers.append(marker)
    return replace(source, markers=markers)


def read_gdf(path: Path) -> Source:
    """MNE takes most units for volts, and the events' rate for the signal's, so both are looked up."""
    raw = mne.io.read_raw_gdf(path)
    header = raw._raw_extras[0]
    n_channels = len(raw.ch_names)
    signal_end = int(header["data_offset"]) + int(header["n_records"]) * int(header["bytes_tot"])
    with path.open("rb") as file:
        file.seek(256 + 96 * n_channels)
        unit_fields = file.read(8 * n_channels)
        file.seek(signal_end)
        table_head = file.read(8)
    if path.stat().st_size < signal_end:
        raise RecordingError(f"{path} is truncated: it is shorter than its header says. Copy it again.")

    units = _gdf_units(unit_fields, n_channels, header["number"])
    factors = [unit / gain if unit else None for unit, gain in zip(units, header["units"], strict=True)]
    kinds = raw.get_channel_types()
    source = from_raw(path, raw, [None if kind == "stim" else each for kind, each in zip(kinds, factors, strict=True)])
    if header["events"] is None:
        return source

    if header["number"] < 1.94:
        event_hz = int.from_bytes(table_head[1:4], "little")
    else:
        (event_hz,) = struct.unpack("<f", table_head[4:])
    scale = source.sfreq / event_hz if event_hz > 0 else 1
    _, samples, codes, _, lengths = header["events"]
    markers = []
    for sample, code, length in zip(samples.tolist(), codes.tolist(), lengths.tolist(), strict=True):
        label = BOUNDARY if code == _GDF_NEW_SEGMENT else str(code)
        markers.append(Marker(label, sample * scale, length * scale if length > 1 else 0))
    return replace(source, markers=markers)


def _gdf_units(fields: bytes, n_channels: int, version: float) -> list[float | None]:
    """Each channel's unit in µV, or None for what is no voltage. An unstated unit is taken to be µV."""
    width = 8 if version < 1.9 else 6
    units = []
    for index in range(n_channels):
        text = decode(fields[index * width : (index + 1) * width]).strip(" \0")
        code = 0 if version < 1.9 else struct.unpack_from("<H", fields, 6 * n_channels + 2 * index)[0]
        units.append(_GDF_MICROVOLTS.get(code) if code else microvolts_per(text.strip("?") or "µV"))
    return units


def read_nihon_kohden(path: Path) -> Source:
    raw = mne.io.read_raw_nihon(path, encoding="latin-1")
    # MNE types the channels by letters in their names, so that FZ is no EEG.
    kinds = {name: "eeg" if looks_like_eeg(name) else "misc" for name in raw.ch_names}
    raw.set_channel_types(kinds, on_unit_change="ignore")
    source = from_raw(path, raw, [1e6] * len(kinds))
    cuts = sorted({round(marker.start + 0.5) for marker in source.markers if marker.code == "EDGE boundary"})
    events = [marker for marker in source.markers if marker.code not in ("EDGE boundary", "BAD boundary")]

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        """A block of the file at a time, since MNE misplaces samples when it reads from within one into the next."""
        edges = [start, *(cut for cut in cuts if start < cut < stop), stop]
        return np.hstack([source.read(picks, first, last) for first, last in pairwise(edges)])

    notes = ["The events are those of its .LOG file. The marks that are stored with each sample were left out."]
    seconds = np.array([marker.start for marker in events]) / source.sfreq
    if len(seconds) > 3 and np.allclose(seconds, np.round(seconds), rtol=0, atol=1e-6):
        notes.append("Its log has whole seconds only, which is too coarse for ERPs. Use a --trigger-channel.")
    return replace(source, read=read, markers=events + [Marker(BOUNDARY, cut) for cut in cuts], notes=notes)


def read_v_amp(path: Path) -> Source:
    raw = mne.io.read_raw_brainvision(path)
    if is_misread_by_mne(path, raw):
        raise RecordingError(f"{path} describes its samples in a way that is not read. Export it as .vhdr.")
    return from_raw(path, raw)
