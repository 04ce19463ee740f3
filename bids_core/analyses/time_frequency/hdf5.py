"""MNE's `_tfr.h5` files, written and read quickly.

MNE stores the header again for every wave, with each number as an entry of its own. At 64 channels that takes 0.4 s a
wave, which is longer than the transform. Here a header is stored once, and copied. A test holds both ways to MNE's.
"""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import h5io
import h5py
import mne

from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave

_TITLE = "mnepython"


@dataclass(frozen=True)
class MapGrid:
    frequencies_hz: FloatArray
    times_ms: FloatArray


@dataclass(frozen=True)
class ChannelMaps:
    """One measure of several waves."""

    waves: dict[str, Wave]
    """Each of shape (n_channels, n_frequencies, n_times)."""
    channels: list[str]
    grid: MapGrid


def write_tfrs(path: Path, tfrs: Sequence["mne.time_frequency.AverageTFR"]) -> None:
    """As `mne.time_frequency.write_tfrs`, for maps that all have the header of the first."""
    states = []
    for tfr in tfrs:
        state = tfr.__getstate__()
        del state["info"]
        states.append((tfr.comment, state))
    h5io.write_hdf5(path, states, title=_TITLE, slash="replace")

    stored = _store_header(json.dumps(tfrs[0].info.to_json_dict()))
    with h5py.File(path, "r+") as file, h5py.File(io.BytesIO(stored), "r") as header:
        first, *others = _list_states(file)
        header.copy(_TITLE, first, "key_info")
        for group in others:
            group["key_info"] = first["key_info"]  # a link, which readers cannot tell from a copy


def read_channel_maps(path: Path) -> ChannelMaps:
    with h5py.File(path, "r") as file:
        states = _list_states(file)
        waves = {}
        for state in states:
            waves[_decode(state["key_comment"])] = Wave(state["key_data"][()], int(state["key_nave"][0]))
        channels = [_decode(name) for name in _list_items(states[0]["key_info/key_ch_names"])]
        grid = MapGrid(states[0]["key_freqs"][()], 1000 * states[0]["key_times"][()])
    return ChannelMaps(waves, channels, grid)


@lru_cache(maxsize=4)
def _store_header(as_json: str) -> bytes:
    """An HDF5 file that holds just this header."""
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        h5io.write_hdf5(file, mne.Info.from_json_dict(json.loads(as_json)), title=_TITLE, slash="replace")
    return content.getvalue()


def _list_states(file: h5py.File) -> list[h5py.Group]:
    """The file holds a list of pairs: a comment, and a map's state."""
    return [pair["idx_1"] for pair in _list_items(file[_TITLE])]


def _list_items(stored_list: h5py.Group) -> list[h5py.Group]:
    return [stored_list[f"idx_{place}"] for place in range(len(stored_list))]


def _decode(stored_text: h5py.Dataset) -> str:
    return str(stored_text[()].tobytes().decode())
