"""ERPLAB's EVENTLIST: every event with its bins, its epoch and its artifact flags."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray
from bids_core.erp.events import BOUNDARY
from bids_core.exchange.matlab import EMPTY, structure_array

ERPLAB_VERSION = "10.0"  # the structure that we follow; ERPLAB decides by it whether to upgrade a file
_N_FLAGS = 8
_BOUNDARY_CODE, _TEXT_CODE = -99.0, -88.0
_NO_LABEL = '""'


@dataclass(frozen=True)
class EventList:
    table: pd.DataFrame
    """The rows of events.tsv."""
    bins: Sequence[str]
    detectors: Sequence[str]
    sfreq: float
    segment_columns: Sequence[str] = ()
    """The columns that tell of bad segments."""

    @cached_property
    def members(self) -> dict[str, BoolArray]:
        """Each bin's events."""
        listed = [names.split(",") for names in self.table["bins"]]
        members = {}
        for name in self.bins:
            members[name] = np.array([name in names for names in listed])
        return members

    @cached_property
    def flags(self) -> BoolArray:
        """Events by flags. Flag 1 is any rejection, 2 to 7 are the detectors, and 8 is a boundary or bad segment."""
        flags = np.zeros((len(self.table), _N_FLAGS), bool)
        causes = [["rejected"], *([name] for name in self.detectors)][: _N_FLAGS - 1]
        for index, columns in [*enumerate(causes), (_N_FLAGS - 1, ["boundary", *self.segment_columns])]:
            flags[:, index] = self.table.filter(items=columns).any(axis=1)  # a detector that did not run has no column
        return flags

    def count_flags(self, bins: Sequence[str]) -> np.ndarray:
        """These bins' trials with each flag. ERPLAB lists flag 8 first."""
        return np.sum([self.flags[self.members[name]].sum(axis=0) for name in bins], axis=0, dtype=float)[::-1]

    @cached_property
    def items(self) -> list[dict[str, Any]]:
        """The entries of `eventinfo`."""
        return [self._describe(index, row) for index, row in enumerate(self.table.to_dict("records"))]

    def as_structure(self, setname: str) -> dict[str, Any]:
        descriptors = [
            {"expression": "", "description": name}
            | dict.fromkeys(("prehome", "athome", "posthome"), EMPTY)
            | {"namebin": f"BIN {number}"}
            | dict.fromkeys(("rtname", "rtindex", "rt"), EMPTY)
            for number, name in enumerate(self.bins, 1)
        ]
        return {
            "setname": setname,
            "report": "",
            "bdfname": "",
            "nbin": float(len(self.bins)),
            "version": ERPLAB_VERSION,
            "account": "",
            "username": "",
            "trialsperbin": np.array([members.sum() for members in self.members.values()], float),
            "elname": "",
            "bdf": structure_array(descriptors),
            "eldate": "",
            "eventinfo": structure_array(self.items),
        }

    def _describe(self, index: int, row: dict[str, Any]) -> dict[str, Any]:
        numbers = [number for number, members in enumerate(self.members.values(), 1) if members[index]]
        code = row["value"]
        is_number = re.fullmatch(r"-?[0-9]+", code) is not None
        return {
            "item": index + 1.0,
            "code": float(code) if is_number else _BOUNDARY_CODE if code == BOUNDARY else _TEXT_CODE,
            "binlabel": f"B{','.join(map(str, numbers))}({code})" if numbers else _NO_LABEL,
            "codelabel": _NO_LABEL if is_number else code,
            "time": np.float32(row["onset"]),
            "spoint": round(row["onset"] * self.sfreq + 1, 6),
            "dura": row["duration"] * 1000.0,
            "flag": float(self.flags[index] @ 2 ** np.arange(_N_FLAGS)),
            "enable": 1.0,
            "bini": np.array(numbers or [-1], float),
            "bepoch": 0.0 if pd.isna(row["epoch"]) else float(row["epoch"]),
        }
