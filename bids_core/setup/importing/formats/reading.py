"""Choosing the reader for a lab's file."""

import re
from dataclasses import replace
from pathlib import Path

from bids_core.errors import RecordingError
from bids_core.raw.formats.through_mne import collect_mne_warnings, read_instead
from bids_core.raw.sources.bids_formats import read_bids_format
from bids_core.raw.sources.source import Source
from bids_core.setup.importing.formats import curry, fif, mff, neuroscan, other_formats, xdf
from bids_core.setup.importing.formats.from_mne import from_raw
from bids_core.userfiles.text import check_readable

_READERS = {
    ".vhdr": read_bids_format,
    ".bdf": read_bids_format,
    ".edf": read_bids_format,
    ".set": read_bids_format,
    ".ahdr": other_formats.read_v_amp,
    ".cnt": neuroscan.read_neuroscan,
    ".cdt": curry.read_curry,
    ".dat": curry.read_curry,
    ".raw": other_formats.read_egi_binary,
    ".egi": other_formats.read_egi_binary,
    ".mff": mff.read_mff,
    ".eeg": other_formats.read_nihon_kohden,
    ".gdf": other_formats.read_gdf,
    ".fif": fif.read_fif,
    ".xdf": xdf.read_xdf,
    ".xdfz": xdf.read_xdf,
}
_WITH_A_FALLBACK = (".vhdr", ".bdf", ".edf", ".set", ".mff")
_ANT_SIGNATURES = (b"RIFF", b"RF64")
_LOSS = re.compile(r"omitted|could not (?:find|decode|parse the xml)|no log file|corrupt|do not match", re.IGNORECASE)
"""MNE's warnings that something of the file did not arrive."""


def read_source(path: Path) -> Source:
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    reader = _READERS[extension]
    if not path.is_dir():
        check_readable(path, None, RecordingError)
        with path.open("rb") as file:
            start = file.read(4)
        if not start:
            raise RecordingError(f"{path} cannot be read: it is empty. Copy or download it again.")
        if extension == ".cnt" and start in _ANT_SIGNATURES:
            reader = other_formats.read_ant
    try:
        with collect_mne_warnings() as remarks:
            source = reader(path)
    except Exception as failure:
        raw = read_instead(path, failure) if extension in _WITH_A_FALLBACK else None
        if raw is None:
            raise
        source = from_raw(path, raw)
        note = f"It was read by MNE, since our own reader failed ({str(failure)[:200]}). Check its events and pauses."
        return replace(source, notes=[note, *source.notes])
    losses = [f"MNE says: {remark}" for remark in remarks if _LOSS.search(remark)]
    return replace(source, notes=[*source.notes, *losses])
