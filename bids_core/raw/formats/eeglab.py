"""EEGLAB's .set files, continuous or epoched.

Read directly, because only a few fields are needed and the samples can then stay on disk.
"""

import os
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError, list_some
from bids_core.raw.events.marks import Meaning, find_meaning, is_unmistakable
from bids_core.raw.formats.base import Mark, NotUnderstoodError, Reader, Signal, StoredEpochs, check_limits, size_error
from bids_core.raw.formats.matlab import column, load_fields
from bids_core.raw.formats.matlab_samples import ReadPart, open_samples, peek_sizes
from bids_core.settings.base import normalize_code
from bids_core.userfiles.tables import parse_number
from bids_core.userfiles.text import check_readable

REJECTED_EPOCH = "BAD_marked_in_EEGLAB"
_REJECTION_METHODS = ("manual", "thresh", "const", "jp", "kurt", "freq", "global")
_REQUIRED_FIELDS = ("nbchan", "pnts", "srate")
_MOST_VALUES_LOADED = 2**25


def open_eeglab(path: Path) -> Signal:
    sizes = peek_sizes(path)
    if sizes.keys() >= {*_REQUIRED_FIELDS, "trials"}:
        check_limits(path, int(sizes["nbchan"]), sizes["srate"], int(sizes["pnts"] * max(sizes["trials"], 1)))
    fields = load_fields(path, (*_REQUIRED_FIELDS, "trials", "xmin", "chanlocs", "event", "reject"), data_if_small=True)
    if absent := [name for name in _REQUIRED_FIELDS if name not in fields]:
        raise NotUnderstoodError(
            f"{path} cannot be read: it has no {list_some(absent)}. Save it from EEGLAB as one data set, not as "
            "ALLEEG or a study."
        )
    n_channels, n_samples, sfreq = int(fields["nbchan"]), int(fields["pnts"]), float(fields["srate"])
    epochs = None
    if (n_epochs := int(fields.get("trials", 1))) > 1:
        start_s = parse_number(_text(fields.get("xmin")))
        zero = -1 if start_s is None else round(-start_s * sfreq)
        epochs = StoredEpochs(n_samples, zero if 0 <= zero < n_samples else None)
        n_samples *= n_epochs
    check_limits(path, n_channels, sfreq, n_samples)
    names = [_text(label) for label in column(fields.get("chanlocs"), "labels")] or [""] * n_channels
    if len(names) != n_channels:
        raise RecordingError(f"{path} has {len(names)} labels for {n_channels} channels. Give each channel one label.")
    if isinstance(stated := fields.get("data"), str):
        data_file = _find_data_file(path, stated)
        read = _read_beside(data_file, path, n_channels, n_samples)
    else:
        data_file, read = path, _read_within(path, fields, n_channels, n_samples)
    units: list[float | None] = [None] * n_channels
    marks = _read_events(fields.get("event"))
    if epochs:
        rejected = _find_rejected_epochs(fields.get("reject"), n_epochs)
        marks += [Mark(REJECTED_EPOCH, epoch * epochs.length, epochs.length) for epoch in rejected]
    return Signal(path, (path, data_file), names, sfreq, n_samples, [], units, read, marks, epochs=epochs)


def _text(value: Any) -> str:
    """A text or number, which MATLAB may have left empty or wrapped in a cell."""
    while isinstance(value, np.ndarray | list):
        value = np.ravel(value)[0] if np.size(value) else ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip(" \t\r\n\0")


def _read_events(events: Any) -> list[Mark]:
    """An import from BrainVision has the marker's type under `code`, and ERPLAB has a text under `codelabel`."""
    marks = []
    fields = (column(events, name) for name in ("latency", "duration", "type", "code", "codelabel"))
    for latency, duration, *labels in zip_longest(*fields):
        if (first := parse_number(_text(latency))) is not None:
            length = parse_number(_text(duration)) or 0
            texts = list(filter(None, dict.fromkeys(normalize_code(_text(label)) for label in labels)))
            # Beside a type, -99 is a missing value and `boundary` a word that was shown.
            texts[1:] = [text for text in texts[1:] if find_meaning(text) is not Meaning.CUT or is_unmistakable(text)]
            marks += [Mark(text, first - 1, length) for text in texts]
    return marks


def _find_rejected_epochs(reject: Any, n_epochs: int) -> list[int]:
    """The epochs that are marked and not yet removed. Each method has its own field, and ERPLAB uses `rejmanual`."""
    is_marked = np.zeros(n_epochs, bool)
    for method in _REJECTION_METHODS:
        for name in (f"rej{method}", f"icarej{method}"):
            flags = np.ravel(column(reject, name))
            if len(flags) == n_epochs:
                is_marked |= flags.astype(float) > 0
    return np.flatnonzero(is_marked).tolist()


def _find_data_file(path: Path, stated: str) -> Path:
    # Renaming to BIDS leaves the old name in the header, so the file of the same name comes first.
    named = path.parent / Path(stated.replace("\\", "/")).name
    candidates = [path.with_suffix(".fdt"), path.with_suffix(".FDT")]
    if named.suffix.lower() in (".fdt", ".dat"):
        candidates += [path.with_suffix(named.suffix), named]
    return next(filter(os.path.lexists, candidates), candidates[0])


def _read_beside(data_file: Path, header: Path, n_channels: int, n_samples: int) -> Reader:
    check_readable(data_file, None, RecordingError)
    if (size := data_file.stat().st_size) != 4 * n_channels * n_samples:
        raise size_error(data_file, header, n_channels, n_samples, 4, size)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        if data_file.suffix.lower() == ".dat":  # the older form, channel after channel
            return np.array(np.memmap(data_file, "<f4", "r", shape=(n_channels, n_samples))[picks, start:stop])
        values = np.fromfile(data_file, "<f4", (stop - start) * n_channels, offset=4 * n_channels * start)
        return values.reshape(-1, n_channels).T[picks]

    return read


def _read_within(path: Path, fields: dict[str, Any], n_channels: int, n_samples: int) -> Reader:
    @cache
    def open_if_large() -> ReadPart | None:
        is_large = "data" not in fields and n_channels * n_samples > _MOST_VALUES_LOADED
        return open_samples(path, n_channels, n_samples) if is_large else None

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        if read_part := open_if_large():
            return read_part(start, stop).T[picks]
        if "data" not in fields:
            fields.update(load_fields(path, ("data",)))
        data = np.atleast_2d(fields["data"])
        if data.ndim == 3 or n_channels == 1:  # epochs
            data = fields["data"] = data.reshape(len(data) if data.ndim == 3 else 1, -1, order="F")
        if data.shape != (n_channels, n_samples):
            raise RecordingError(f"{path}: its samples do not match its header. Save it again from EEGLAB.")
        return data[picks, start:stop]

    return read
