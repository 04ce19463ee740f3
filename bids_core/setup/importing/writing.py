"""One recording's BIDS files, in a data set of its own.

MNE-BIDS writes them for a second of silence, since it would hold all samples in memory several times, and number
the events anew. The samples and events are then put in.
"""

import csv
import json
import re
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from mne_bids import BIDSPath, write_raw_bids

from bids_core.derivatives.atomic import format_json
from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import BOUNDARY
from bids_core.raw.sources.events import as_columns
from bids_core.raw.sources.source import Marker, Source
from bids_core.setup.importing.patterns import Match

_VALUES_AT_ONCE = 4_000_000
_HEAD_RADIUS_M = 0.095
_TYPES_OF_BIDS = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG", "stim": "TRIG", "misc": "MISC"}
_EVENT_COLUMNS = {
    "sample": "The event's sample, counted from 0.",
    "value": "The event code as recorded, or the label of a boundary or bad span.",
    "trial_type": "The type of marker, or the trigger channel that the code is from.",
}


@dataclass(frozen=True)
class Facts:
    """What the user knows, and files do not say."""

    reference: str | None = None
    line_hz: float | None = None


def write_recording(source: Source, events: list[Marker], match: Match, facts: Facts, root: Path) -> Path:
    """Returns the folder of the files."""
    path = BIDSPath(**match.labels, datatype="eeg", root=root)
    raw = _silent_copy(source, facts)
    write_raw_bids(raw, path, format="BrainVision", allow_preload=True, electrodes_tsv_task=True)
    folder = root / match.folder
    for lock in folder.glob("*.lock"):
        lock.unlink()
    header = folder / f"{match.stem}_eeg.vhdr"
    if source.is_copied:
        _copy_with_blank_header(source, header)
    else:
        _fill_brainvision(source, header)
        _mark_segments(source, events, header.with_suffix(".vmrk"))
    _complete_sidecar(header.with_suffix(".json"), source, facts)
    _complete_channels(folder / f"{match.stem}_channels.tsv", source)
    if events:
        _write_events(folder / f"{match.stem}_events.tsv", events, source.sfreq)
    return folder


def _silent_copy(source: Source, facts: Facts) -> mne.io.RawArray:
    channels = source.channels
    kinds = [channel.kind for channel in channels]
    if "eeg" not in kinds:  # MNE-BIDS insists on one, and its channels.tsv is not kept
        kinds[0] = "eeg"
    info = mne.create_info([channel.name for channel in channels], source.sfreq, kinds)
    units = mne.io.constants.FIFF
    for entry, channel in zip(info["chs"], channels, strict=True):
        entry["unit"] = units.FIFF_UNIT_NONE if channel.unit == "n/a" else units.FIFF_UNIT_V
    info["bads"] = [channel.name for channel in channels if channel.is_bad]
    info["line_freq"] = facts.line_hz or source.line_hz
    if positions := _positions_in_metres(source):
        info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"), on_missing="ignore")
    return mne.io.RawArray(np.zeros((len(channels), round(source.sfreq))), info)


def _positions_in_metres(source: Source) -> dict[str, FloatArray]:
    """Files give metres, centimetres, millimetres or a sphere of any size, and zeros for what they do not know."""
    eeg = {channel.name for channel in source.channels if channel.kind == "eeg"}
    known = {name: at for name, at in source.positions.items() if name in eeg and np.isfinite(at).all() and at.any()}
    if len({tuple(at) for at in known.values()}) < 4:
        return {}
    radius = float(np.median([np.linalg.norm(at) for at in known.values()]))
    factor = next((unit for unit in (1, 0.01, 0.001) if 0.05 < radius * unit < 0.15), _HEAD_RADIUS_M / radius)
    return {name: at * factor for name, at in known.items()}


def _fill_brainvision(source: Source, header: Path) -> None:
    # With a resolution of 1 µV, 32-bit samples stay as they are.
    text = re.sub(r"(?m)^(Ch\d+=[^,\n]*,[^,\n]*,)[^,\n]*", r"\g<1>1", header.read_text(encoding="utf-8"))
    header.write_text(text, encoding="utf-8")
    picks = list(range(len(source.channels)))
    step = _VALUES_AT_ONCE // len(picks)
    with header.with_suffix(".eeg").open("wb") as file:
        for start in range(0, source.n_samples, step):
            file.write(source.read(picks, start, min(start + step, source.n_samples)).T.astype("<f4").tobytes())


def _mark_segments(source: Source, events: list[Marker], path: Path) -> None:
    """Boundaries, for programs that read only the marker file; and the epochs' time zero, which BIDS cannot state."""
    starts = sorted({0, *(round(event.start) for event in events if event.code == BOUNDARY)})
    marks = [(start, "New Segment") for start in starts]
    if source.epoch_samples and source.epoch_zero is not None:
        epochs = range(0, source.n_samples, source.epoch_samples)
        marks = [(start, "New Segment") for start in epochs]
        marks += [(start + source.epoch_zero, "Time 0") for start in epochs]
    elif len(starts) == 1 or source.epoch_samples:
        return
    with path.open("a", encoding="utf-8") as file:
        for number, (sample, kind) in enumerate(sorted(marks), 1):
            file.write(f"Mk{number}={kind},,{sample + 1},1,0\n")


def _copy_with_blank_header(source: Source, header: Path) -> None:
    """EDF and BDF are copied, with the patient, the recording and its date as EDF+ spells `unknown`."""
    for extension in (".vhdr", ".vmrk", ".eeg"):
        header.with_suffix(extension).unlink()
    copy = shutil.copyfile(source.path, header.with_suffix(source.path.suffix.lower()))
    with copy.open("r+b") as file:
        general = file.read(256)
        form = re.match(rb"[EB]DF\+C|24BIT|", general[192:])
        file.seek(8)
        file.write(b"X X X X".ljust(80) + b"Startdate X X X X".ljust(80) + b"01.01.8500.00.00")
        file.seek(192)
        file.write((form[0] if form else b"").ljust(44))


def _complete_sidecar(path: Path, source: Source, facts: Facts) -> None:
    sidecar = json.loads(path.read_text(encoding="utf-8"))
    # MNE-BIDS goes by the format that it wrote, and by the channels' names.
    sidecar |= {"Manufacturer": "n/a", "EEGPlacementScheme": "n/a", "EEGReference": facts.reference or "n/a"}
    sidecar["RecordingDuration"] = source.n_samples / source.sfreq
    sidecar["EEGChannelCount"] = sum(channel.kind == "eeg" for channel in source.channels)
    if source.epoch_samples:
        sidecar |= {"RecordingType": "epoched", "EpochLength": source.epoch_samples / source.sfreq}
    path.write_text(format_json(sidecar), encoding="utf-8")


def _complete_channels(path: Path, source: Source) -> None:
    """The filters are left out, since they are those of the silent copy."""
    rows = (
        (each.name, _TYPES_OF_BIDS[each.kind], each.unit, each.own_hz or source.sfreq, "bad" if each.is_bad else "good")
        for each in source.channels
    )
    _write_table(path, ("name", "type", "units", "sampling_frequency", "status"), rows)


def _write_events(path: Path, events: list[Marker], sfreq: float) -> None:
    columns = as_columns(events, sfreq)
    _write_table(path, list(columns), zip(*columns.values(), strict=True))
    further = [name for name in columns if name not in ("onset", "duration", *_EVENT_COLUMNS)]
    meanings = _EVENT_COLUMNS | dict.fromkeys(further, "A field of the events in the original file.")
    content = {name: {"Description": text} for name, text in meanings.items()}
    path.with_suffix(".json").write_text(format_json(content), encoding="utf-8")


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(header)
        writer.writerows([re.sub(r"[\t\r\n]", " ", str(cell)) or "n/a" for cell in row] for row in rows)
