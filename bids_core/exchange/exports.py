"""Copies of a participant's results for ERPLAB, EEGLAB and BrainVision Analyzer."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import savemat

from bids_core.erp.arrays import FloatArray, Positions
from bids_core.erp.averages import Wave
from bids_core.erp.epochs import Epochs
from bids_core.erp.events import BOUNDARY
from bids_core.exchange.event_list import ERPLAB_VERSION, EventList
from bids_core.exchange.matlab import EMPTY, as_cell, structure_array

_RADIUS_MM = 85
_REJECTION_METHODS = ("jp", "kurt", "manual", "thresh", "const", "freq")


@dataclass(frozen=True)
class Channels:
    names: Sequence[str]
    positions: Positions
    reference: str
    """`average`, the reference's channels, or nothing if it is as recorded."""


@dataclass(frozen=True)
class ErpBin:
    """A bin or a derived wave."""

    wave: Wave | None
    standard_error: Wave | None
    sources: Sequence[str]
    """The bins whose trials it is made of."""


def write_erp(
    path: Path,
    bins: Mapping[str, ErpBin],
    counts: pd.DataFrame,
    events: EventList,
    channels: Channels,
    times_ms: FloatArray,
) -> None:
    """An ERPLAB set. As there, a wave with no trials is all zeros, and a derived wave's counts are sums."""
    zeros = np.zeros((len(channels.names), len(times_ms)))
    by_bin = counts.set_index("bin")

    def stack(waves: list[Wave | None]) -> FloatArray:
        return np.stack([zeros if wave is None else wave.data for wave in waves], axis=-1)

    erp = {
        "erpname": path.stem,
        "filename": path.name,
        "filepath": "",
        "workfiles": np.array([path.name], object),
        "subject": path.name.split("_")[0],
        "nchan": float(len(channels.names)),
        "nbin": float(len(bins)),
        **_time_fields(times_ms),
        "bindata": stack([exported.wave for exported in bins.values()]),
        "binerror": stack([exported.standard_error for exported in bins.values()]),
        "datatype": "ERP",
        "ntrials": {
            "accepted": np.array([exported.wave.n if exported.wave else 0 for exported in bins.values()], float),
            "rejected": np.array(
                [by_bin["rejected"][list(exported.sources)].sum() for exported in bins.values()], float
            ),
            "invalid": np.zeros(len(bins)),
            "arflags": np.array([events.count_flags(exported.sources) for exported in bins.values()]),
        },
        "pexcluded": round(by_bin["percent_rejected"]["total"], 1),
        "isfilt": 0.0,
        "chanlocs": _channel_locations(channels),
        "ref": _kind_of_reference(channels),
        "bindescr": np.array(list(bins), object),
        "saved": "yes",
        "history": "",
        "version": ERPLAB_VERSION,
        "splinefile": "",
        "EVENTLIST": events.as_structure(path.stem),
        "dataquality": {"type": "empty", "times": EMPTY, "data": EMPTY},  # ERPLAB's menu reads the type
    }
    savemat(path, {"ERP": erp}, appendmat=False)


def write_epochs_set(path: Path, epochs: Epochs, event_list: EventList, channels: Channels) -> None:
    """An EEGLAB data set with one event per epoch, binned and flagged as ERPLAB expects. Epochs must hold 0 ms."""
    n_epochs, n_channels, n_times = epochs.data.shape
    zero = -epochs.first_offset
    rows = event_list.table.iloc[epochs.events]
    events, per_epoch = [], []
    for index, (row, event) in enumerate(zip(rows.to_dict("records"), epochs.events, strict=True)):
        item = event_list.items[event]
        fields = {"type": row["bins"].split(",")[0], "code": row["value"], "bins": row["bins"], "rt_ms": row["rt_ms"]}
        fields |= {name: item[name] for name in ("item", "bepoch", "bini", "binlabel", "codelabel", "flag", "enable")}
        fields["duration"] = 0.0
        events.append(fields | {"latency": index * n_times + zero + 1.0, "epoch": index + 1.0})
        # As cells, since ERPLAB's pop_resetrej takes no other form.
        in_epoch = fields | {"latency": epochs.times_ms[zero]}
        per_epoch.append({"event": index + 1.0} | {f"event{name}": as_cell(value) for name, value in in_epoch.items()})
    # ERPLAB takes the names of the marks from the fields that end in E.
    marks = {f"{ica}rej{how}{end}": EMPTY for ica, how, end in product(("", "ica"), _REJECTION_METHODS, ("E", ""))}
    marks |= {"rejmanual": rows["rejected"].to_numpy(float), "rejmanualE": np.zeros((n_channels, n_epochs))}
    no_text = "filepath group condition comments history splinefile icasplinefile"
    no_value = "session icaact icawinv icasphere icaweights icachansind urchanlocs urevent stats specdata specicaact"
    eeg = {
        "setname": path.stem,
        "filename": path.name,
        "subject": path.name.split("_")[0],
        "nbchan": float(n_channels),
        "trials": float(n_epochs),
        **_time_fields(epochs.times_ms),
        "data": epochs.data.transpose(1, 2, 0),
        "chanlocs": _channel_locations(channels),
        "chaninfo": {"nosedir": "+X"},
        "ref": _kind_of_reference(channels),
        "event": structure_array(events),
        "epoch": structure_array(per_epoch),
        "reject": marks,
        "EVENTLIST": event_list.as_structure(path.stem),
        "saved": "yes",
        **dict.fromkeys(no_text.split(), ""),
        **dict.fromkeys([*no_value.split(), "dipfit", "etc"], EMPTY),
        **dict.fromkeys(("eventdescription", "epochdescription"), EMPTY.astype(object)),
    }
    savemat(path, {"EEG": eeg}, appendmat=False)


def write_brainvision(
    path: Path, data: FloatArray, sfreq: float, channels: Sequence[str], events: pd.DataFrame
) -> None:
    """Continuous data in µV. Codes from 0 to 999 are Stimulus markers, boundaries New Segment, the rest comments."""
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
    _mark_segments(path.with_suffix(".vmrk"))


def _mark_segments(path: Path) -> None:
    """Other programs know a cut only as New Segment, which pybv cannot write."""
    lines = path.read_text(encoding="utf-8").splitlines()
    header = [line for line in lines if not line.startswith("Mk")]
    markers = ["New Segment,,1,1,0"]
    for line in lines[len(header) :]:
        markers.append(re.sub(rf"^Comment,{BOUNDARY},", "New Segment,,", line.partition("=")[2]))
    numbered = [f"Mk{number}={marker}" for number, marker in enumerate(markers, 1)]
    path.write_text("\n".join([*header, *numbered, ""]), encoding="utf-8")


def _time_fields(times_ms: FloatArray) -> dict[str, Any]:
    return {
        "pnts": float(len(times_ms)),
        "srate": round(1000 / (times_ms[1] - times_ms[0]), 6),
        "xmin": times_ms[0] / 1000,
        "xmax": times_ms[-1] / 1000,
        "times": times_ms,
    }


def _kind_of_reference(channels: Channels) -> str:
    return "average" if channels.reference == "average" else "common"


def _channel_locations(channels: Channels) -> np.ndarray:
    """EEGLAB's axes are X to the nose and Y to the left."""
    rows = []
    for name in channels.names:
        place = channels.positions.get(name)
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
        is_eeg = name in channels.positions or "/" in name
        rows.append(
            {"labels": name, "type": "EEG" if is_eeg else "EOG"}
            | (where if place else dict.fromkeys(where, EMPTY))
            | {"urchan": EMPTY, "ref": channels.reference if is_eeg else ""}
        )
    return structure_array(rows)
