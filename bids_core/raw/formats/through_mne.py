"""MNE's readers, for a file that ours do not understand.

A file that ours understand and refuse never comes here, since MNE would read it without a word, and wrongly.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from bids_core.errors import RecordingError
from bids_core.limits import MAX_TABLE_BYTES
from bids_core.raw.formats.base import Mark, NotUnderstoodError, Signal, check_limits, decode

if TYPE_CHECKING:
    from mne.io import BaseRaw

_IGNORED_BY_MNE = re.compile(
    r"^\s*(?:UseBigEndianOrder\W+YES|(?:DataOffset|TrailerSize|SegmentHeaderSize)\W+[1-9]|DataType\W+FREQ)",
    re.IGNORECASE | re.MULTILINE,
)
_GUESSED_BY_MNE = re.compile(r"does not match|incorrect|not defined|inconsistent|outside", re.IGNORECASE)


@contextmanager
def collect_mne_warnings() -> Iterator[list[str]]:
    """The texts of the warnings that were given inside. The list is filled on leaving."""
    import mne

    texts: list[str] = []
    with mne.use_log_level("warning"), mne.utils.catch_logging(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield texts
    texts.extend(dict.fromkeys(str(warning.message) for warning in caught))


def read_instead(path: Path, failure: Exception) -> "BaseRaw | None":
    """The file as MNE reads it, after our reader's `failure`. None if MNE fails too, or cannot be trusted with it."""
    import mne

    is_refusal = isinstance(failure, RecordingError) and not isinstance(failure, NotUnderstoodError)
    if is_refusal or isinstance(failure, OSError | MemoryError):
        return None
    try:
        with collect_mne_warnings() as remarks:
            raw = mne.io.read_raw(path)
        if any(map(_GUESSED_BY_MNE.search, remarks)) or is_misread_by_mne(path, raw):
            return None
    except Exception:  # our reader's failure is the one to report
        return None
    return raw


def is_misread_by_mne(path: Path, raw: "BaseRaw") -> bool:
    """Whether the header has what MNE passes over: gaps, a byte order, skipped bytes or another length."""
    if path.is_dir() or path.suffix.lower() == ".set":
        return False
    with path.open("rb") as file:
        if path.suffix.lower() in (".edf", ".bdf"):
            header = file.read(256)
            return header[193:197] == b"DF+D" or header.startswith(b"\xff") != (path.suffix.lower() == ".bdf")
        text = decode(file.read(MAX_TABLE_BYTES))
    stated = re.search(r"^\s*DataPoints\W+(\d+)", text, re.IGNORECASE | re.MULTILINE)
    return bool(_IGNORED_BY_MNE.search(text)) or (stated is not None and int(stated[1]) not in (0, raw.n_times))


def list_marks(raw: "BaseRaw") -> list[Mark]:
    sfreq, found = raw.info["sfreq"], raw.annotations
    return [
        Mark(str(label), (onset - raw.first_time) * sfreq, duration * sfreq)
        for label, onset, duration in zip(found.description, found.onset, found.duration, strict=True)
    ]


def as_signal(path: Path, raw: "BaseRaw") -> Signal:
    from mne.io.constants import FIFF

    sfreq, n_samples = raw.info["sfreq"], int(raw.n_times)
    check_limits(path, len(raw.ch_names), sfreq, n_samples)
    factors = [1e6 if channel["unit"] == FIFF.FIFF_UNIT_V else None for channel in raw.info["chs"]]
    files = (path, *(Path(name) for name in raw.filenames if name))
    return Signal(path, files, list(raw.ch_names), sfreq, n_samples, [], factors, raw.get_data, list_marks(raw))
