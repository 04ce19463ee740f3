"""EEGLAB's .set files: continuous data, and ICA weights.

Read directly, because only a few fields are needed and the samples can then stay on disk.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.settings.base import normalize_code
from bids_core.userfiles.text import check_readable

_HEADER_FIELDS = ("nbchan", "pnts", "trials", "srate", "chanlocs", "event")
_ICA_FIELDS = ("icaweights", "icasphere", "icachansind", "chanlocs")


@dataclass(frozen=True)
class SetFile:
    names: list[str]
    sfreq: float
    n_samples: int
    cuts: list[float]
    """Boundaries, in samples from 0."""
    data_file: Path
    read: Callable[[int, int], FloatArray]


def open_set(path: Path, check_size: Callable[[Path, int, float, int], None]) -> SetFile:
    """`check_size` gets the path, channels, rate and samples, before the samples are looked for."""
    fields = _load(path, _HEADER_FIELDS, data_if_small=True)
    names, n_samples = _column(fields["chanlocs"], "labels"), int(fields["pnts"])
    if int(fields.get("trials", 1)) > 1:
        raise RecordingError(f"{path} holds epochs. Give the continuous recording.")
    check_size(path, int(fields["nbchan"]), float(fields["srate"]), n_samples)
    if len(names) != int(fields["nbchan"]):
        raise RecordingError(f"{path} names {len(names)} of its {fields['nbchan']} channels. Label all of them.")
    markers = zip(_column(fields.get("event"), "type"), _column(fields.get("event"), "latency"), strict=False)
    cuts = [float(at) - 1 for kind, at in markers if normalize_code(kind).lower() in ("boundary", "-99")]
    stated = fields.get("data")
    data_file = _find_fdt(path, stated, 4 * len(names) * n_samples) if isinstance(stated, str) else path

    def read(start: int, stop: int) -> FloatArray:
        if data_file != path:
            values = np.fromfile(data_file, "<f4", (stop - start) * len(names), offset=4 * len(names) * start)
            return values.reshape(-1, len(names)).T
        if "data" not in fields:
            fields.update(_load(path, ("data",)))
        if np.shape(fields["data"]) != (len(names), n_samples):
            raise RecordingError(f"{path}: its samples do not match its header. Save it again from EEGLAB.")
        return fields["data"][:, start:stop]

    return SetFile([str(name).strip() for name in names], float(fields["srate"]), n_samples, cuts, data_file, read)


def read_ica_weights(path: Path) -> tuple[FloatArray, list[str]]:
    """The unmixing matrix, and the channel that each of its columns belongs to."""
    check_readable(path, None, RecordingError)
    try:
        fields = _load(path, _ICA_FIELDS)
        if not np.size(fields.get("icaweights", [])):
            raise RecordingError(f"{path} has no ICA weights. Give the file that was saved after running ICA.")
        unmixing = np.atleast_2d(fields["icaweights"]).astype(float) @ np.asarray(fields["icasphere"], float)
        labels = _column(fields["chanlocs"], "labels")
        numbers = np.ravel(fields.get("icachansind", [])).astype(int).tolist() or range(1, len(labels) + 1)
        channels = [str(labels[number - 1]).strip() for number in numbers]
        if (
            len(channels) != unmixing.shape[1]
            or not np.isfinite(unmixing).all()
            or np.iscomplexobj(fields["icaweights"])
        ):
            raise ValueError("the weights are not real numbers, one per channel")
    except RecordingError:
        raise
    except Exception as cause:  # a damaged file fails anywhere in the MATLAB readers
        raise RecordingError(f"{path}: cannot read its ICA weights ({cause}). Save it again from EEGLAB.") from cause
    return unmixing, channels


def _load(path: Path, wanted: tuple[str, ...], data_if_small: bool = False) -> dict[str, Any]:
    """Fields of the EEG structure, which EEGLAB saves either whole or field by field."""
    from scipy.io import loadmat, matlab, whosmat

    with path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            return _load_hdf5(path, wanted, data_if_small)
        if data_if_small and any(name == "data" and kind == "char" for name, _, kind in whosmat(file)):
            wanted = (*wanted, "data")
        fields = loadmat(file, variable_names=("EEG", *wanted), squeeze_me=True)
    if "EEG" in fields:
        fields = {name: fields["EEG"][name].item() for name in fields["EEG"].dtype.names}
    return fields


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


def _column(structures: Any, field: str) -> list[Any]:
    """One field of a MATLAB structure array, from either reader."""
    if isinstance(structures, dict):
        values = structures.get(field, [])
        return values if isinstance(values, list) else np.atleast_1d(values).tolist()
    has_field = isinstance(structures, np.ndarray) and field in (structures.dtype.names or ())
    return np.atleast_1d(structures[field]).tolist() if has_field else []


def _find_fdt(path: Path, stated: str, expected_bytes: int) -> Path:
    # Renaming to BIDS leaves the old name in the header, so the file of the same name comes first.
    beside = path.with_suffix(".fdt")
    named = path.with_name(Path(stated.replace("\\", "/")).name or beside.name)
    data_file = named if not beside.exists() and named.exists() and named.suffix.lower() == ".fdt" else beside
    check_readable(data_file, None, RecordingError)
    if (size := data_file.stat().st_size) != expected_bytes:
        raise RecordingError(
            f"{data_file} has {size:,} bytes, but {path.name} describes {expected_bytes:,}: it is "
            f"{'truncated' if size < expected_bytes else 'from another recording'}. Copy or download it again."
        )
    return data_file
