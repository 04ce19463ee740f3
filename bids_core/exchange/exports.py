"""Copies of a participant's results for ERPLAB, EEGLAB and BrainVision Analyzer."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import savemat

from bids_core.erp.arrays import FloatArray, Positions
from bids_core.erp.averages import Wave
from bids_core.erp.epochs import Epochs
from bids_core.erp.events import BOUNDARY

_EMPTY = np.empty((0, 0))
_RADIUS_MM = 85
_ERPLAB_VERSION = "10.0"  # the structure that we follow; ERPLAB decides by it whether to upgrade a file


def write_erp(
    path: Path,
    waves: Mapping[str, Wave],
    standard_errors: Mapping[str, Wave],
    counts: pd.DataFrame,
    channels: Sequence[str],
    positions: Positions,
    times_ms: FloatArray,
) -> None:
    """An ERPLAB set of these waves. A wave with no trials is all zeros, as ERPLAB has it."""
    zeros = np.zeros((len(channels), len(times_ms)))
    accepted = np.array([wave.n for wave in waves.values()], float)
    by_bin = counts.set_index("bin")
    lost = np.array([by_bin["rejected"].get(name, 0) for name in waves], float)
    errors = [standard_errors[name].data if name in standard_errors else zeros for name in waves]
    erp = {
        "erpname": path.stem,
        "filename": path.name,
        "filepath": "",
        "workfiles": "",
        "subject": path.name.split("_")[0],
        "nchan": float(len(channels)),
        "nbin": float(len(waves)),
        **_time_fields(times_ms),
        "bindata": np.stack([wave.data for wave in waves.values()], axis=-1),
        "binerror": np.stack(errors, axis=-1),
        "datatype": "ERP",
        "ntrials": {
            "accepted": accepted,
            "rejected": lost,
            "invalid": np.zeros(len(waves)),
            "arflags": np.zeros((len(waves), 8)),
        },
        "pexcluded": round(by_bin["percent_rejected"]["total"], 1),
        "isfilt": 0.0,
        "chanlocs": _channel_locations(channels, positions),
        "ref": "common",
        "bindescr": np.array(list(waves), object),
        "saved": "yes",
        "history": "",
        "version": _ERPLAB_VERSION,
        "splinefile": "",
        "EVENTLIST": _EMPTY,
        "dataquality": _EMPTY,
    }
    savemat(path, {"ERP": erp}, appendmat=False)


def write_epochs_set(
    path: Path, epochs: Epochs, table: pd.DataFrame, channels: Sequence[str], positions: Positions
) -> None:
    """An EEGLAB data set with one event per epoch, named after its first bin. Rejected epochs are marked."""
    n_epochs, n_channels, n_times = epochs.data.shape
    zero = min(max(-epochs.first_offset, 0), n_times - 1)
    events = [
        {
            "type": row["bins"].split(",")[0],
            "latency": index * n_times + zero + 1.0,
            "epoch": index + 1.0,
            "code": row["value"],
            "bins": row["bins"],
            "rt_ms": row["rt_ms"],
        }
        for index, row in enumerate(table.to_dict("records"))
    ]
    per_epoch = [
        {"event": event["epoch"], "eventtype": event["type"], "eventlatency": epochs.times_ms[zero]} for event in events
    ]
    rejected = table["rejected"].to_numpy(float)
    unused = "icaact icawinv icasphere icaweights icachansind urchanlocs urevent stats specdata specicaact etc"
    eeg = {
        "setname": path.stem,
        "filename": path.name,
        "filepath": "",
        "nbchan": float(n_channels),
        "trials": float(n_epochs),
        **_time_fields(epochs.times_ms),
        "data": epochs.data.transpose(1, 2, 0),
        "chanlocs": _channel_locations(channels, positions),
        "chaninfo": {"nosedir": "+X"},
        "ref": "common",
        "event": _structure_array(events),
        "epoch": _structure_array(per_epoch),
        "reject": {"rejmanual": rejected, "rejmanualE": np.zeros((n_channels, n_epochs))},
        **dict.fromkeys(unused.split(), _EMPTY),
    }
    savemat(path, {"EEG": eeg}, appendmat=False)


def write_brainvision(
    path: Path, data: FloatArray, sfreq: float, channels: Sequence[str], events: pd.DataFrame
) -> None:
    """Continuous data in µV. Codes from 0 to 999 are Stimulus markers, and all others comments."""
    import pybv

    markers = []
    for sample, code in zip(events["sample"], events["value"], strict=True):
        is_stimulus = code.isdecimal() and len(code) < 4
        markers.append(
            {
                "onset": min(int(sample) + (code == BOUNDARY), data.shape[1] - 1),
                "type": "Stimulus" if is_stimulus else "Comment",
                "description": int(code) if is_stimulus else code.replace(",", r"\1"),
            }
        )
    pybv.write_brainvision(
        data=np.multiply(data, 1e-6, dtype=np.float64),
        sfreq=sfreq,
        ch_names=list(channels),
        fname_base=path.stem,
        folder_out=path.parent,
        events=markers,
        resolution=1.0,
        unit="µV",
        fmt="binary_float32",
    )


def _time_fields(times_ms: FloatArray) -> dict[str, Any]:
    return {
        "pnts": float(len(times_ms)),
        "srate": round(1000 / (times_ms[1] - times_ms[0]), 6),
        "xmin": times_ms[0] / 1000,
        "xmax": times_ms[-1] / 1000,
        "times": times_ms,
    }


def _channel_locations(channels: Sequence[str], positions: Positions) -> np.ndarray:
    """EEGLAB's axes are X to the nose and Y to the left."""
    rows = []
    for name in channels:
        place = positions.get(name)
        right, nose, up = place or (np.nan,) * 3
        azimuth, elevation = np.degrees([np.arctan2(-right, nose), np.arctan2(up, np.hypot(right, nose))])
        where = {
            "theta": -azimuth,
            "radius": 0.5 - elevation / 180,
            "X": nose * _RADIUS_MM,
            "Y": -right * _RADIUS_MM,
            "Z": up * _RADIUS_MM,
            "sph_theta": azimuth,
            "sph_phi": elevation,
            "sph_radius": float(_RADIUS_MM),
        }
        kind = "EEG" if name in positions or "/" in name else "EOG"
        rows.append({"labels": name, "type": kind} | (where if place else dict.fromkeys(where, _EMPTY)))
    return _structure_array(rows)


def _structure_array(rows: list[dict[str, Any]]) -> np.ndarray:
    return np.array([tuple(row.values()) for row in rows], [(name, object) for name in rows[0]])
