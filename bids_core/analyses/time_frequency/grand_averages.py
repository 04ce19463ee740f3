"""The mean of people's maps: of every wave for a cohort, and of each group in each cell for a design."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.analyses.time_frequency.files import (
    MAP_MEASURES,
    MapKey,
    SiteMaps,
    name_variant,
    open_channel_maps,
    read_site_maps,
    write_channel_maps,
    write_site_maps,
)
from bids_core.analyses.time_frequency.hdf5 import ChannelMaps
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.design_provenance import Person, name_average
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import GrandAverage, Wave
from bids_core.userfiles.labels import locate_site

Occasions = dict[str, list[ParticipantData[TimeFrequency]]]
"""One person's recordings by occasion. There are several where sessions are pooled."""


@dataclass(frozen=True)
class Member:
    person: Person
    recordings: Occasions


def open_members(data: GroupData[TimeFrequency]) -> list[Member]:
    """All who are in any test."""
    members = []
    for person in data.design.contributing:
        recordings = {occasion: list(map(data.open, stems)) for occasion, stems in person.results.items()}
        members.append(Member(person, recordings))
    return members


def pool_site_maps(recordings: Sequence[ParticipantData[TimeFrequency]]) -> SiteMaps:
    """The mean of the sessions' maps, weighted by their trials."""
    sessions = [read_site_maps(recording) for recording in recordings]
    parts = defaultdict(list)
    for session in sessions:
        for key, wave in session.maps.items():
            parts[key].append(wave)
    pooled = {}
    for key, waves in parts.items():
        trials = [wave.n for wave in waves]
        pooled[key] = Wave(np.average([wave.data for wave in waves], axis=0, weights=trials), sum(trials))
    return SiteMaps(pooled, sessions[0].grid)


def write_grand_site_maps(data: GroupData[TimeFrequency], members: list[Member], writer: AnalysisWriter) -> None:
    averages: dict[MapKey, GrandAverage] = {}
    for member in members:
        for occasion, recordings in member.recordings.items():
            pooled = pool_site_maps(recordings)
            for key, wave in pooled.maps.items():
                if np.isnan(wave.data).all():
                    continue
                for name in _name_averages(data, member.person, occasion, key.wave):
                    averages.setdefault(key._replace(wave=name), GrandAverage(wave.data.shape)).add(wave.data)
    means = {key: Wave(average.mean, average.n) for key, average in averages.items()}
    write_site_maps(writer, SiteMaps(means, pooled.grid), "" if data.is_cohort else "Cells")


def write_grand_channel_maps(data: GroupData[TimeFrequency], members: list[Member], writer: AnalysisWriter) -> None:
    """One file at a time, and one person at a time, so that memory stays flat."""
    positions = dict(data.design.positions)
    for member in members:
        for recordings in member.recordings.values():
            for site, position in recordings[0].provenance.reference_positions.items():
                positions.setdefault(site, position)  # densities put a single reference electrode back

    for measure in MAP_MEASURES:
        for is_lateralized in (False, True) if data.is_cohort else (data.design.is_lateralized,):
            if maps := _average_people(data, members, name_variant(measure, is_lateralized)):
                variant = name_variant(measure, is_lateralized, is_by_cell=not data.is_cohort)
                write_channel_maps(writer, variant, measure, maps, positions, data.component)


class MeanByChannel:
    """Weighted means of maps by name. A channel counts only in those maps that have it."""

    def __init__(self) -> None:
        self.channels: list[str] = []
        self._sums: dict[str, dict[int, FloatArray]] = defaultdict(dict)
        self._weights: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self._counts: dict[str, int] = defaultdict(int)

    def add(self, name: str, values: FloatArray, channels: list[str], weight: int = 1) -> None:
        """`values` has the shape (n_channels, n_frequencies, n_times)."""
        self._counts[name] += weight
        for row, at_channel in zip(self._find_rows(channels), values, strict=True):
            if not np.isnan(at_channel).any():
                self._sums[name][row] = self._sums[name].get(row, 0) + weight * at_channel
                self._weights[name][row] += weight

    def finish(self) -> dict[str, Wave]:
        means = {}
        for name in list(self._sums):
            sums = self._sums.pop(name)
            shape = next(iter(sums.values())).shape
            mean = np.full((len(self.channels), *shape), np.nan, np.float32)
            for row, total in sums.items():
                mean[row] = total / self._weights[name][row]
            means[name] = Wave(mean, self._counts[name])
        return means

    def _find_rows(self, channels: list[str]) -> list[int]:
        """A channel under its old name, such as T5, is that of the new one, unless a cap has both."""
        known = list(self.channels)
        rows = []
        for name in channels:
            row = locate_site(name, known)
            if row is None or (known[row] != name and known[row] in channels):
                row = len(self.channels)
                self.channels.append(name)
            rows.append(row)
        return rows


def _average_people(data: GroupData[TimeFrequency], members: list[Member], variant: str) -> ChannelMaps | None:
    """None if no one has such a file."""
    grand = MeanByChannel()
    grid = None
    for member in members:
        for occasion, recordings in member.recordings.items():
            if pooled := _pool_channel_maps(recordings, variant):
                grid = pooled.grid
                for wave_name, wave in pooled.waves.items():
                    for name in _name_averages(data, member.person, occasion, wave_name):
                        grand.add(name, wave.data, pooled.channels)
    return None if grid is None else ChannelMaps(grand.finish(), grand.channels, grid)


def _pool_channel_maps(recordings: Sequence[ParticipantData[TimeFrequency]], variant: str) -> ChannelMaps | None:
    if len(recordings) == 1:
        return open_channel_maps(recordings[0], variant)
    mean = MeanByChannel()
    grid = None
    for recording in recordings:
        if maps := open_channel_maps(recording, variant):
            grid = maps.grid
            for name, wave in maps.waves.items():
                mean.add(name, wave.data, maps.channels, weight=wave.n)
    return None if grid is None else ChannelMaps(mean.finish(), mean.channels, grid)


def _name_averages(data: GroupData[TimeFrequency], person: Person, occasion: str, wave: str) -> list[str]:
    """The grand averages that this wave of a person goes into. Someone who lacks a session is in none."""
    if data.is_cohort:
        return [wave]
    if person.reason:
        return []
    names = []
    for name, cell in data.design.cells.items():
        if cell.occasion == occasion and cell.wave == wave:
            names.append(name_average(person.group, name))
    return names
