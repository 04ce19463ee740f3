"""What is taken from a lab's file, whatever its format. What has no field here cannot reach the BIDS folder."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.raw.formats.base import Reader
from bids_core.userfiles.channel_labels import is_auxiliary, looks_like_eeg

_SAMPLES_AT_ONCE = 100_000
_KINDS_BY_NAME = {
    "stim": r"^(?:status|trig\w*|trg\d*|sti ?\d*|stim\w*|markers?|mkr|events?)(?:[ _-].*)?$",
    "eog": r"eog|^[hv]eo[lrud]?$",
    "ecg": r"ecg|ekg",
    "emg": r"emg",
    "misc": r"^(?:acc|gyro|photo|audio|misc|eda|pulse|spo2|packet|counter|battery|ana\d|bip ?\d)|^[xyz](?:_dir)?$",
}


@dataclass(frozen=True)
class Channel:
    name: str
    kind: str
    """MNE's word for it: `eeg`, `eog`, `ecg`, `emg`, `stim` or `misc`."""
    unit: str = "µV"
    is_bad: bool = False
    own_hz: float | None = None


@dataclass(frozen=True)
class Marker:
    code: str
    start: float
    length: float = 0
    """Both in samples, from 0."""
    kind: str = "Marker"
    columns: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    path: Path
    channels: list[Channel]
    sfreq: float
    n_samples: int
    read: Reader
    """Voltages in µV, and all else as it is stored."""
    markers: list[Marker]
    positions: dict[str, FloatArray] = field(default_factory=dict)
    """x to the right, y to the nose and z up, in any unit."""
    line_hz: float | None = None
    epoch_samples: int | None = None
    """Set if the samples are epochs, laid end to end."""
    epoch_zero: int | None = None
    """The sample of time zero within each, if the file says it."""
    is_copied: bool = False
    """Whether the file stays in its format, under a blank header."""
    notes: list[str] = field(default_factory=list)
    read_stored_levels: Callable[[int], FloatArray] | None = None
    """For a format in which `read` would resample or scale a trigger channel."""

    def read_levels(self, pick: int) -> FloatArray:
        """A whole channel at its own rate, to look for codes in."""
        if self.read_stored_levels:
            return self.read_stored_levels(pick)
        levels = np.empty(self.n_samples)
        for start in range(0, self.n_samples, _SAMPLES_AT_ONCE):
            stop = min(start + _SAMPLES_AT_ONCE, self.n_samples)
            levels[start:stop] = self.read([pick], start, stop)[0]
        return levels


def find_kind(name: str, stated: str = "", is_voltage: bool = True) -> str:
    """Most formats call every channel EEG, so the name comes first."""
    for kind, pattern in _KINDS_BY_NAME.items():
        if re.search(pattern, name, re.IGNORECASE):
            return kind
    stated = {"heog": "eog", "veog": "eog", "trig": "stim", "ekg": "ecg"}.get(stated.lower(), stated.lower())
    if stated in _KINDS_BY_NAME:
        return stated
    return "eeg" if looks_like_eeg(name) or (is_voltage and not is_auxiliary(name)) else "misc"
