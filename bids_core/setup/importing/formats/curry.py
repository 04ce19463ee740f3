"""Curry 7 to 9, through MNE. The header is read first, since MNE loads all samples and passes over some of it."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.limits import MAX_TABLE_BYTES
from bids_core.raw.formats.base import check_limits, decode, header_number
from bids_core.raw.sources.source import Source
from bids_core.raw.units import microvolts_per
from bids_core.setup.importing.formats.from_mne import from_epochs, from_raw
from bids_core.userfiles.text import check_readable

_REMEDY = "Export it from Curry as raw float, or as EDF."


def read_curry(path: Path) -> Source:
    header = _read_header(path)

    def number(key: str) -> float:
        return header_number(_entry(header, key), key, path)

    sfreq = 1e6 / number("SampleTimeUsec") if number("SampleTimeUsec") else number("SampleFreqHz")
    # The file's channels may be mostly MEG, so they are counted later.
    check_limits(path, 0, sfreq, int(number("NumSamples") * number("NumTrials")))
    if _entry(header, "DataSampOrder") == "CHAN" or _entry(header, "DataByteOrder") not in ("INTEL", "ASCII"):
        raise RecordingError(f"{path} has its samples in an order that is not read. {_REMEDY}")

    with _keeping_our_logging():
        recording = mne.io.read_raw_curry(path, on_bad_hpi_match="ignore")
    factors = _find_factors(header, recording.info)
    if isinstance(recording, mne.BaseEpochs):
        if len(recording.drop_bad()) != number("NumTrials"):
            raise RecordingError(f"{path} has epochs that MNE does not read. Import the continuous recording.")
        source = from_epochs(path, recording, number("TriggerOffsetUsec") / 1e6, factors)
    else:
        source = from_raw(path, recording, factors)
    source = _in_stored_order(source, header)
    # MNE leaves Curry's axes as they are: x to the left, and y to the back.
    turned = {name: position * np.array([-1, -1, 1]) for name, position in source.positions.items()}
    return replace(source, positions=turned)


def _read_header(path: Path) -> str:
    if path.suffix.lower() == ".dat":
        candidates = [path.with_suffix(".dap")]
    else:
        candidates = [path.with_name(f"{path.name}.dpa"), path.with_name(f"{path.name}.dpo")]
    header_file = next(filter(Path.exists, candidates), candidates[0])
    check_readable(header_file, MAX_TABLE_BYTES, RecordingError)
    return decode(header_file.read_bytes())


def _entry(header: str, key: str) -> str:
    found = re.search(rf"^\s*{key}[ \t]*=(.*)", header, re.MULTILINE)
    return found[1].strip() if found else ""


def _find_factors(header: str, info: mne.Info) -> list[float | None]:
    """Each group of channels has one unit. MNE brings `uV` to volts in all groups, and leaves other voltages."""
    by_kind: dict[str, float | None] = {}
    for group, entries in re.findall(r"DEVICE_PARAMETERS(\w*) START(.*?)DEVICE_PARAMETERS\w* END", header, re.DOTALL):
        unit = _entry(entries, "DataUnit")
        if "MAG" not in group:
            by_kind["misc" if "OTHER" in group else "eeg"] = 1e6 if unit == "uV" else microvolts_per(unit)
    return [by_kind.get(kind) for kind in info.get_channel_types()]


def _in_stored_order(source: Source, header: str) -> Source:
    """The header gives each label's place in the data file. MNE heeds that only if some label has no place."""
    lists = re.findall(r"CHAN_IN_FILE\w* START_LIST[^\n]*(.*?)CHAN_IN_FILE\w* END_LIST", header, re.DOTALL)
    places = [int(word) - 1 for text in lists for word in text.split()]
    if -1 in places or places == sorted(places):
        return source
    if sorted(places) != list(range(len(source.channels))):
        raise RecordingError(f"{source.path} stores its channels in an order that is not read. {_REMEDY}")

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return source.read([places[pick] for pick in picks], start, stop)

    return replace(source, read=read)


@contextmanager
def _keeping_our_logging() -> Iterator[None]:
    """Curry's library sets up the root logger if that has no handler, and each of our lines would be shown twice."""
    handler = logging.NullHandler()
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
