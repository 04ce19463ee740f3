"""MNE's own files, continuous or epoched."""

from pathlib import Path

import mne

from bids_core.raw.sources.source import Source
from bids_core.setup.importing.formats.from_mne import from_epochs, from_raw


def read_fif(path: Path) -> Source:
    try:
        raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
        epochs = mne.read_epochs(path, proj=False, preload=False)
        return from_epochs(path, epochs, epochs.tmin)
    return from_raw(path, raw)
