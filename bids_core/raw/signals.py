"""Opening a signal file of any format. Only the header is read until samples are asked for."""

import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.limits import MAX_CHANNELS, MAX_DURATION_HOURS, MAX_SAMPLING_HZ
from bids_core.raw.eeglab import open_set
from bids_core.userfiles.text import check_readable

_CUT = re.compile(r"(new segment.*|(comment/)?((bad|edge)[ _])?boundary|-99)", re.IGNORECASE)
_UNITS_THAT_MNE_SCALES = ("uV", "µV", "mV", "V")


@dataclass(frozen=True)
class Signal:
    path: Path
    files: tuple[Path, ...]
    names: list[str]
    sfreq: float
    n_samples: int
    cuts: list[float]
    """The file's own boundaries, in samples from 0."""
    to_microvolts: list[float | None]
    """Per channel, the factor for what `read` returns; None where the file does not state a unit."""
    read: Callable[[list[int], int, int], FloatArray]
    """Channels, first sample and stop to a new array."""


def open_signal(path: Path) -> Signal:
    check_readable(path, None, RecordingError)
    opener = {".set": _open_eeglab, ".vhdr": _open_brainvision}.get(path.suffix.lower(), _open_edf)
    with _explaining_damage(path):
        signal = opener(path)
    _check_limits(path, len(signal.names), signal.sfreq, signal.n_samples)
    return replace(signal, read=_explaining_damage(path)(signal.read))


@contextmanager
def _explaining_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (RecordingError, MemoryError):
        raise
    except Exception as cause:  # the readers fail on a damaged file in many different ways
        raise RecordingError(
            f"{path} cannot be read ({type(cause).__name__}: {str(cause)[:200]}). It may be truncated or "
            "damaged: copy or export it again."
        ) from cause


def _check_limits(path: Path, n_channels: int, sfreq: float, n_samples: int) -> None:
    if n_channels > MAX_CHANNELS:
        raise RecordingError(f"{path} has {n_channels} channels; the limit is {MAX_CHANNELS}. Export fewer.")
    if not 32 <= sfreq <= MAX_SAMPLING_HZ:
        raise RecordingError(f"{path} is sampled at {sfreq:g} Hz; the limits are 32 and {MAX_SAMPLING_HZ} Hz.")
    if (hours := n_samples / sfreq / 3600) > MAX_DURATION_HOURS:
        raise RecordingError(f"{path} lasts {hours:.1f} hours; the limit is {MAX_DURATION_HOURS}. Export a part.")
    if n_samples < sfreq:
        raise RecordingError(f"{path} holds less than a second of signal. Copy or export it again.")


def _open_eeglab(path: Path) -> Signal:
    file = open_set(path, _check_limits)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return file.read(start, stop)[picks]

    units: list[float | None] = [None] * len(file.names)
    return Signal(path, (path, file.data_file), file.names, file.sfreq, file.n_samples, file.cuts, units, read)


def _open_brainvision(path: Path) -> Signal:
    import mne

    header = dict(re.findall(r"^(\w+)=(.*?)\s*$", path.read_text(encoding="latin-1"), re.MULTILINE))
    # Renaming a recording to BIDS leaves the old names in its header, and by now they may be another run's.
    namesakes = {}
    for key, option, extension in (("DataFile", "data_fname", ".eeg"), ("MarkerFile", "marker_fname", ".vmrk")):
        namesake = path.with_suffix(extension)
        if header.get(key) and (os.path.lexists(namesake) or not (path.parent / header[key]).exists()):
            check_readable(namesake, None, RecordingError)
            namesakes[option] = namesake
    raw = mne.io.read_raw_brainvision(path, eog=(), overrides=namesakes, verbose="error")
    data_file = Path(raw.filenames[0])
    width = 2 if header.get("BinaryFormat", "").endswith("16") else 4
    is_binary = header.get("DataFormat", "").upper() == "BINARY"
    n_frames, rest = divmod(data_file.stat().st_size, width * len(raw.ch_names))
    if is_binary and (rest or n_frames < int(header.get("DataPoints", 0))):
        raise RecordingError(f"{data_file} is truncated: it ends in mid-sample or early. Copy or download it again.")
    in_volts = [channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for channel in raw.info["chs"]]
    return _from_mne(raw, path, (path, data_file), in_volts)


def _open_edf(path: Path) -> Signal:
    import mne

    is_bdf = path.suffix.lower() == ".bdf"
    with path.open("rb") as file:
        start = file.read(256).decode("latin-1")
        n_signals, n_records, seconds = int(start[252:256]), int(start[236:244]), float(start[244:252])
        table = file.read(256 * n_signals).decode("latin-1")

    def field(offset: int, width: int) -> list[str]:
        return [table[offset * n_signals + i * width :][:width].strip() for i in range(n_signals)]

    labels, units, lengths = field(0, 16), field(96, 8), [int(text) for text in field(216, 8)]
    usual = Counter(lengths).most_common(1)[0][0]
    n_channels = sum(not label.endswith("Annotations") for label in labels)
    _check_limits(path, n_channels, usual / seconds, usual * n_records if n_records > 0 else math.ceil(usual / seconds))
    if start[192:197] in ("EDF+D", "BDF+D"):
        raise RecordingError(f"{path} is a discontinuous EDF+ file. Export it as continuous data, or as runs.")
    expected = 256 * (n_signals + 1) + n_records * sum(lengths) * (3 if is_bdf else 2)
    if (size := path.stat().st_size) < expected:
        raise RecordingError(
            f"{path} is truncated: it has {size:,} of the {expected:,} bytes that its header describes. "
            "Copy or download it again."
        )
    # MNE would bring every channel to the highest rate; auxiliary channels at other rates are not needed.
    other_rate = [
        label for label, n in zip(labels, lengths, strict=True) if n != usual and not label.endswith("Annotations")
    ]
    read_raw = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
    raw = read_raw(path, exclude=other_rate, stim_channel=None, encoding="latin-1", verbose="error")
    unit_of = dict(zip(labels, units, strict=True))
    return _from_mne(raw, path, (path,), [unit_of.get(name) in _UNITS_THAT_MNE_SCALES for name in raw.ch_names])


def _from_mne(raw: Any, path: Path, files: tuple[Path, ...], in_volts: list[bool]) -> Signal:
    sfreq, n_samples, cuts = raw.info["sfreq"], int(raw.n_times), []
    for mark in raw.annotations:
        first, stop = round(mark["onset"] * sfreq), round((mark["onset"] + mark["duration"]) * sfreq)
        if mark["description"] == "BAD_ACQ_SKIP" and stop >= n_samples - 1:
            n_samples = first  # padding that fills the last data record
        elif mark["description"] == "BAD_ACQ_SKIP":
            cuts += [first - 0.5, stop - 0.5]
        elif _CUT.fullmatch(mark["description"].strip()):
            cuts.append(mark["onset"] * sfreq)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return np.asarray(raw.get_data(picks, start, stop, verbose="error"))

    factors = [1e6 if known else None for known in in_volts]
    return Signal(path, files, [name.strip() for name in raw.ch_names], sfreq, n_samples, cuts, factors, read)
