"""The EEG structure in a MATLAB file of any version."""

from pathlib import Path
from typing import Any

import numpy as np

from bids_core.errors import RecordingError


def load_fields(path: Path, wanted: tuple[str, ...], data_if_small: bool = False) -> dict[str, Any]:
    """Fields of the EEG structure, which EEGLAB saves either whole or field by field."""
    from scipy.io import loadmat, matlab, whosmat

    with path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            return _load_hdf5(path, wanted, data_if_small)
        if data_if_small and any(name == "data" and kind == "char" for name, _, kind in whosmat(file)):
            wanted = (*wanted, "data")
        fields = loadmat(file, variable_names=("EEG", "ALLEEG", *wanted), squeeze_me=True)
    whole = fields.get("EEG", fields.get("ALLEEG"))
    if whole is None:
        return fields
    if whole.size != 1:
        raise RecordingError(f"{path} holds {whole.size} data sets, as ALLEEG does. Save the one from EEGLAB.")
    return {name: whole[name].item() for name in whole.dtype.names}


def _load_hdf5(path: Path, wanted: tuple[str, ...], data_if_small: bool) -> dict[str, Any]:
    import h5py
    from pymatreader import read_mat

    with h5py.File(path, "r") as file:
        top = file.get("EEG", file)
        if data_if_small and top["data"].size < 4096:
            wanted = (*wanted, "data")
        unwanted = [name for name in top if name not in wanted]
    fields = read_mat(path, variable_names=["EEG", *wanted], ignore_fields=unwanted)
    return fields.get("EEG", fields)


def column(structures: Any, field: str) -> list[Any]:
    """One field of a MATLAB structure array, from either reader."""
    if isinstance(structures, dict):
        values = structures.get(field, [])
        return values if isinstance(values, list) else np.atleast_1d(values).tolist()
    has_field = isinstance(structures, np.ndarray) and field in (structures.dtype.names or ())
    return np.atleast_1d(structures[field]).tolist() if has_field else []
