"""Each person's wave in each cell, and the grand averages of each group and cell."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from bids_core.derivatives import fif
from bids_core.derivatives.design_provenance import DesignProvenance, Person, name_average
from bids_core.derivatives.names import AVERAGES_SUFFIX
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave, derive_waves
from bids_core.erp.filters import lowpass
from bids_core.errors import SettingsError
from bids_core.group.design.selection import list_tested_sites
from bids_core.group.grand_averages import GrandAverages
from bids_core.settings.formulas import Formula
from bids_core.settings.sections.channels import Channels, split_pair
from bids_core.userfiles.labels import locate_site, site_key


@dataclass(frozen=True)
class SiteWaves:
    at: dict[str, FloatArray]
    """By measured channel, µV of shape (n_people, n_cells, n_times), in single precision like the files."""
    times_ms: FloatArray


def read_cell_waves(
    root: Path, record: DesignProvenance, person: Person, variant: str = "", suffix: str = AVERAGES_SUFFIX
) -> fif.Averages:
    """One person's waves by cell, of those cells whose wave is in that variant of the averages."""
    files = {}
    for occasion, stems in person.results.items():
        files[occasion] = _read_occasion(root, record, stems, variant, suffix)
    channels = _find_shared([averages for averages in files.values() if averages.waves])
    waves = {}
    for name, cell in record.cells.items():
        if cell.occasion in files and cell.wave in files[cell.occasion].waves:
            waves[name] = _pick(files[cell.occasion], cell.wave, channels)
    times_ms = max((averages.times_ms for averages in files.values()), key=len)  # a file that is absent has none
    return fif.Averages(waves, channels, times_ms)


class CellAverages:
    """The grand averages of each group in each cell, unfiltered and low-passed."""

    def __init__(self, record: DesignProvenance, sources: list[Provenance]) -> None:
        self._record = record
        self._component = record.study
        variant = f"Cells{record.variant}"
        self._unfiltered = GrandAverages(variant, sources, record.positions, self._component)
        self._lowpassed = GrandAverages(f"{variant}Lowpass", sources, record.positions, self._component)

    def add(self, group: str, averages: fif.Averages) -> None:
        """Add one person's waves, which are by cell."""
        sfreq = self._component.preprocessing.resample_hz
        settings = self._component.lowpass
        for cell, wave in averages.waves.items():
            name = name_average(group, cell)
            self._unfiltered.add(name, wave.data, averages.channels)
            # Filtering again is much quicker than reading the low-passed file.
            lowpassed = lowpass(wave.data, sfreq, settings.cutoff_hz, settings.order)
            self._lowpassed.add(name, lowpassed, averages.channels)

    def write(self, writer: ResultWriter, start_ms: float) -> None:
        order = [name_average(group, cell) for group in self._record.groups for cell in self._record.cells]
        for averages in (self._unfiltered, self._lowpassed):
            averages.write(writer, order, start_ms, "each group in each cell")


def gather_waves(
    root: Path,
    record: DesignProvenance,
    add_to_group: Callable[[str, fif.Averages], None],
    suffix: str = AVERAGES_SUFFIX,
) -> SiteWaves:
    """Read everyone's averages once: hand them on for the grand averages, and keep them at the measured channels."""
    people = record.contributing
    sites = {site for _, site in list_tested_sites(record.study)}
    found = SiteWaves({}, np.empty(0))
    for row, person in enumerate(people):
        averages = read_cell_waves(root, record, person, record.variant, suffix)
        if not averages.waves:
            continue
        if not found.at:
            shape = len(people), len(record.cells), len(averages.times_ms)
            found = SiteWaves({site: np.full(shape, np.nan, np.float32) for site in sites}, averages.times_ms)
        if not person.reason:
            add_to_group(person.group, averages)
        for site, (column, cell) in product(sites, enumerate(record.cells)):
            if (wave := averages.at(cell, site)) is not None:
                found.at[site][row, column] = wave
    if not found.at:
        raise SettingsError("no participant has an accepted trial for any of design.cells. Check the bins' codes.")
    return found


def _read_occasion(root: Path, record: DesignProvenance, stems: list[str], variant: str, suffix: str) -> fif.Averages:
    """One recording's averages; or, of pooled sessions, the waves derived again from the pooled bins."""
    files = [fif.read_averages(root / record.locate(stem).file(suffix, variant)) for stem in stems]
    if len(files) == 1:
        return files[0]
    component = record.study
    if "Lateralized" not in variant:
        bins = _pool_bins(files, component.bins)
        formulas = {name: formula for name, formula in component.formulas.items() if not formula.is_lateralized}
        return fif.Averages(derive_waves(bins.waves, formulas, {"all": slice(None)}), bins.channels, bins.times_ms)

    at_electrodes = _read_occasion(root, record, stems, variant.replace("Lateralized", ""), suffix)
    pairs = _find_shared(files)
    waves = {}
    for name, formula in component.formulas.items():
        if formula.is_lateralized and set(formula.bins) <= set(at_electrodes.waves):
            data = np.array([_at_pair(at_electrodes, formula, pair, component.channels) for pair in pairs])
            waves[name] = Wave(data, sum(at_electrodes.waves[bin_name].n for bin_name in formula.bins))
    return fif.Averages(waves, pairs, at_electrodes.times_ms)


def _pool_bins(sessions: list[fif.Averages], bins: Iterable[str]) -> fif.Averages:
    """The mean of the sessions' averages, weighted by their trials, is the average of all those trials."""
    channels = _find_shared(sessions)
    pooled = {}
    for name in bins:
        if parts := [_pick(session, name, channels) for session in sessions if name in session.waves]:
            trials = [part.n for part in parts]
            pooled[name] = Wave(np.average([part.data for part in parts], axis=0, weights=trials), sum(trials))
    return fif.Averages(pooled, channels, sessions[0].times_ms)


def _find_shared(files: list[fif.Averages]) -> list[str]:
    """The channels that all of these have, in the order and spelling of the first."""
    if not files:
        return []
    shared = files[0].channels
    for averages in files[1:]:
        keys = {site_key(name) for name in averages.channels}
        shared = [name for name in shared if site_key(name) in keys]
    return shared


def _pick(averages: fif.Averages, name: str, channels: list[str]) -> Wave:
    wave = averages.waves[name]
    return Wave(wave.data[_find_rows(averages, channels)], wave.n)


def _find_rows(averages: fif.Averages, channels: Sequence[str]) -> list[int]:
    """The rows of these channels; no rows at all if one of them is missing."""
    if list(channels) == averages.channels:
        return list(range(len(channels)))
    rows = [row for name in channels if (row := locate_site(name, averages.channels)) is not None]
    return rows if len(rows) == len(channels) else []


def _at_pair(averages: fif.Averages, formula: Formula, site: str, channels: Channels) -> FloatArray:
    """A lateralized formula over the bins' averages at single electrodes. NaN without a bin or a side."""
    sides = _list_sides(site, channels, averages.channels)
    rows = {side: _find_rows(averages, names) for side, names in sides.items()}
    if not all(term.bin in averages.waves and rows.get(term.side) for term in formula.terms):
        return np.full(len(averages.times_ms), np.nan)
    parts = [term.weight * averages.waves[term.bin].data[rows[term.side]].mean(axis=0) for term in formula.terms]
    return np.sum(parts, axis=0)


def _list_sides(site: str, channels: Channels, recorded: Sequence[str]) -> dict[str, Sequence[str]]:
    """The electrodes on the left and on the right of a pair, or of a cluster of pairs.

    As in one session, a cluster is the mean of the members that are there, and a pair counts only as a whole.
    """

    def find_present(side: str) -> list[str]:
        return [name for name in channels.members(side) if locate_site(name, recorded) is not None]

    cluster = channels.find_cluster(site)
    pairs = channels.clusters[cluster] if cluster else [site]
    left = []
    right = []
    for pair in pairs:
        on_left, on_right = map(find_present, split_pair(pair))
        if on_left and on_right:
            left += on_left
            right += on_right
    return {"left": left, "right": right}
