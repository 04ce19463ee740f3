"""The maps on disk: all channels in files that MNE opens, and the bands' first sites in one small archive."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np

from bids_core.analyses.time_frequency.hdf5 import ChannelMaps, MapGrid, read_channel_maps, write_tfrs
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.derivatives import fif
from bids_core.derivatives.analyses.data import AnalysisData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.erp.arrays import FloatArray, Positions
from bids_core.erp.averages import Wave
from bids_core.errors import NothingMatchedError, spelling_hint
from bids_core.settings.component import Component

MAP_MEASURES = {
    "db": "Total power in dB from the baseline",
    "induced_db": "Induced power in dB from its baseline",
    "itc": "Inter-trial coherence",
    "power": "Total power with no baseline, in V², or from densities in (V/m²)²",
}
"""Those that are saved at all channels."""

_TFR = "tfr.h5"
_SITE_MAPS = "sitemaps.npz"
_LOWEST_SAVED_HZ = 125


class MapKey(NamedTuple):
    wave: str
    site: str
    measure: str


@dataclass(frozen=True)
class SiteMaps:
    maps: dict[MapKey, Wave]
    """Each of shape (n_frequencies, n_times)."""
    grid: MapGrid


def choose_saved_samples(times_ms: FloatArray, window: slice, sfreq: float) -> slice:
    """Every sample of the window, or from 250 Hz every n-th, counted from time zero."""
    step = max(int(sfreq // _LOWEST_SAVED_HZ), 1)
    offset = round(times_ms[window.start] * sfreq / 1000)
    return slice(window.start + -offset % step, window.stop, step)


def name_variant(measure: str, is_lateralized: bool, is_by_cell: bool = False) -> str:
    """What follows the component in a file's name, such as `InducedDb` or `CellsLateralizedItc`."""
    variant = measure.title().replace("_", "")
    if is_lateralized:
        variant = f"Lateralized{variant}"
    return f"Cells{variant}" if is_by_cell else variant


def write_channel_maps(
    writer: AnalysisWriter, variant: str, measure: str, maps: ChannelMaps, positions: Positions, component: Component
) -> None:
    """An AverageTFR for each wave. Power must be in MNE's units already."""
    if not maps.waves or not maps.channels:
        return
    times_s = maps.grid.times_ms / 1000
    header = fif.make_info(maps.channels, positions, component)
    info = mne.Info.from_json_dict(header.info.to_json_dict() | {"sfreq": round(1 / (times_s[1] - times_s[0]), 6)})
    tfrs = []
    for name, wave in maps.waves.items():
        values = np.asarray(wave.data, np.float32)
        tfr = mne.time_frequency.AverageTFRArray(
            info, values, times_s, maps.grid.frequencies_hz, nave=wave.n, comment=name, method="morlet"
        )
        tfrs.append(tfr)
    description = f"{MAP_MEASURES[measure]}, for mne.time_frequency.read_tfrs. Each wave's name is its comment."
    write_tfrs(writer.file(_TFR, description, variant), tfrs)


def open_channel_maps(data: AnalysisData[Any], variant: str) -> ChannelMaps | None:
    """None if there is no such file, as when no bin has enough trials."""
    path = data.file(_TFR, variant)
    return None if path is None else read_channel_maps(path)


def read_tfrs(data: AnalysisData[TimeFrequency], measure: str = "db") -> dict[str, "mne.time_frequency.AverageTFR"]:
    """For `read_results`: one person's maps or the grand averages, by wave or by group and cell.

    `measure` is `db`, `induced_db`, `itc` or `power`.
    """
    if measure not in MAP_MEASURES:
        raise NothingMatchedError(f"There are no maps of {measure}. {spelling_hint(measure, MAP_MEASURES)}")
    by_wave = {}
    for is_lateralized in (False, True):
        variant = name_variant(measure, is_lateralized, is_by_cell=data.source.level == "design")
        if path := data.file(_TFR, variant):
            tfrs = mne.time_frequency.read_tfrs(path, verbose="error")
            for tfr in tfrs if isinstance(tfrs, list) else [tfrs]:
                by_wave[tfr.comment] = tfr
    return by_wave


def write_site_maps(writer: AnalysisWriter, site_maps: SiteMaps, variant: str = "") -> None:
    description = "For the figures and the cluster tests: every measure over frequency and time, at a few sites."
    np.savez(
        writer.file(_SITE_MAPS, description, variant),
        keys=np.array(list(site_maps.maps), str),
        values=np.array([wave.data for wave in site_maps.maps.values()], np.float32),
        counts=np.array([wave.n for wave in site_maps.maps.values()], int),
        frequencies_hz=site_maps.grid.frequencies_hz,
        times_ms=site_maps.grid.times_ms,
    )


def read_site_maps(data: AnalysisData[Any], variant: str = "") -> SiteMaps:
    with np.load(data.root / data.source.names.file(_SITE_MAPS, variant)) as saved:
        keys: Sequence[list[str]] = saved["keys"].tolist()
        maps = {}
        for key, values, n in zip(keys, saved["values"], saved["counts"].tolist(), strict=True):
            maps[MapKey(*key)] = Wave(values, n)
        return SiteMaps(maps, MapGrid(saved["frequencies_hz"], saved["times_ms"]))
