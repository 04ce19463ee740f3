"""Testing each contrast: over time at some sites, and on request over channels and time together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import sparse

from bids_core.analyses.cluster_tests.outcomes import Outcome, Waves, write_cohort_tables, write_design_tables
from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.analyses.cluster_tests.tables import OVER_CHANNELS, OVER_TIME
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.design_provenance import Contrast, DesignProvenance, Person
from bids_core.erp.arrays import BoolArray, FloatArray, nearest_window
from bids_core.erp.statistics.cluster_test import find_neighbours, map_clusters
from bids_core.errors import list_some
from bids_core.group.design.selection import list_tested_sites
from bids_core.group.design.waves import read_cell_waves
from bids_core.group.notes import join_notes


def write_cluster_tests(data: GroupData[Statistics], writer: AnalysisWriter) -> None:
    design = data.design
    settings = data.settings
    if not design.contrasts:
        return
    if data.is_cohort:  # the whole epoch at the measurement site, as in ERP CORE
        tests = _ClusterTests(data.root, design, settings.model_copy(update={"cluster_window_ms": None}))
        (outcome,) = tests.run_over_time([data.component.site])
        write_cohort_tables(outcome, data, writer)
        return

    tests = _ClusterTests(data.root, design, settings)
    measured_sites = [site for _, site in list_tested_sites(data.component)]
    if settings.cluster_sites is None:
        sites = measured_sites[:1]
    else:
        sites = list(dict.fromkeys(map(data.component.channels.spell, settings.cluster_sites)))
    outcomes = list(tests.run_over_time(sites, in_single_precision=tuple(measured_sites)))
    if settings.cluster_over_channels:
        outcomes += tests.run_over_channels()
    if outcomes:
        write_design_tables(outcomes, writer)


@dataclass(frozen=True)
class _ClusterTests:
    root: Path
    design: DesignProvenance
    settings: Statistics

    def run_over_time(self, sites: list[str], in_single_precision: tuple[str, ...] = ()) -> Iterator[Outcome]:
        """A design keeps the waves at its measured sites in single precision, and all of its tests see those."""
        if not sites:
            return
        people = [self._read_cells(person, sites) for person in self.design.contributing]
        times_ms = max((waves.times_ms for waves in people), key=len)
        cells = _stack_people([waves.values for waves in people])
        for column, site in enumerate(sites):
            at_site = cells[..., [column]]
            if site in in_single_precision:
                at_site = at_site.astype(np.float32)
            for contrast in self.design.contrasts:
                values = np.array([self._weigh(person, contrast) for person in at_site])
                yield self._test_at_site(self._crop(Waves(values, times_ms, [site])), contrast)

    def run_over_channels(self) -> Iterator[Outcome]:
        """The files are read once for each weighting, so that memory holds one wave a person, however many cells."""
        positions = self._place_channels()
        channels = list(positions)
        for _, with_same_weights in groupby(self.design.contrasts, key=lambda contrast: contrast.weights):
            contrasts = list(with_same_weights)
            people = []
            times_ms: FloatArray = np.empty(0)
            for person in self.design.contributing:
                cells = self._read_cells(person, channels)
                people.append(self._weigh(cells.values, contrasts[0]))
                times_ms = max(times_ms, cells.times_ms, key=len)
            waves = self._crop(Waves(_stack_people(people), times_ms, channels))
            for contrast in contrasts:
                yield self._test_on_scalp(waves, positions, contrast)

    def _place_channels(self) -> dict[str, tuple[float, float, float]]:
        """The channels that have a position. A pair has that of its left site."""
        known = {name.casefold(): position for name, position in self.design.positions.items()}
        if self.design.is_lateralized:
            channels = ["/".join(pair) for pair in self.design.study.channels.pairs]
        else:
            channels = list(self.design.positions)
        positions = {}
        for name in channels:
            left_site = name.partition("/")[0]
            if position := known.get(left_site.casefold()):
                positions[name] = position
        return positions

    def _read_cells(self, person: Person, channels: list[str]) -> Waves:
        """One person's unfiltered waves, with a row for each cell."""
        averages = read_cell_waves(self.root, self.design, person, self.design.variant)
        values = np.full((len(self.design.cells), len(averages.times_ms), len(channels)), np.nan)
        for row, cell in enumerate(self.design.cells):
            for column, channel in enumerate(channels):
                wave = averages.at(cell, channel)
                if wave is not None:
                    values[row, :, column] = wave
        return Waves(values, averages.times_ms, channels)

    def _weigh(self, cells: FloatArray, contrast: Contrast) -> FloatArray:
        """From shape (n_cells, n_times, n_channels) to the contrast's weighted sum, (n_times, n_channels)."""
        by_name = dict(zip(self.design.cells, cells.astype(float), strict=True))
        terms = [weight * by_name[cell] for cell, weight in contrast.weights.items() if weight]
        return np.sum(terms, axis=0)

    def _crop(self, waves: Waves) -> Waves:
        if self.settings.cluster_window_ms is None:
            return waves
        window = nearest_window(waves.times_ms, self.settings.cluster_window_ms)
        return Waves(waves.values[:, window], waves.times_ms[window], waves.channels)

    def _find_samples(self, has_waves: BoolArray, contrast: Contrast) -> tuple[list[list[int]], str]:
        """The rows of the one or two sets of people in the test, and a note on any who lack the waves."""
        samples = []
        lacking = []
        for groups in contrast.sides:
            members = [row for row, person in enumerate(self.design.contributing) if person.group in groups]
            samples.append([row for row in members if has_waves[row]])
            lacking += [self.design.contributing[row].participant_id for row in members if not has_waves[row]]
        note = f"without {list_some(lacking)}, for lack of these waves" if lacking else ""
        return samples, note

    def _test_at_site(self, waves: Waves, contrast: Contrast) -> Outcome:
        (site,) = waves.channels
        has_wave = waves.are_complete[:, 0]
        samples, note = self._find_samples(has_wave, contrast)
        outcome = self._permute(Outcome(contrast, OVER_TIME, site, samples, waves, note), neighbours=None)
        if not has_wave.any():
            return replace(outcome, note=f"no one has these waves at {site}; check statistics.cluster_sites")
        return outcome

    def _test_on_scalp(
        self, waves: Waves, positions: dict[str, tuple[float, float, float]], contrast: Contrast
    ) -> Outcome:
        has_channel = waves.are_complete
        samples, note = self._find_samples(np.asarray(has_channel.any(axis=1)), contrast)
        everyone = [row for rows in samples for row in rows]
        is_shared = np.asarray(has_channel[everyone].all(axis=0))
        if lacking := [name for name, shared in zip(waves.channels, is_shared, strict=True) if not shared]:
            waves = waves.pick(np.flatnonzero(is_shared).tolist())
            note = join_notes(note, f"without {list_some(lacking)}, which not everyone has")
        if unplaced := [name for name, position in self.design.positions.items() if not position]:
            note = join_notes(note, f"without {list_some(unplaced)}, which have no position")

        outcome = Outcome(contrast, OVER_CHANNELS, "all", samples, waves, note)
        neighbours = find_neighbours([positions[name] for name in waves.channels])
        if neighbours is None:
            why = "needs at least three channels with positions that are apart and not on one line"
            return replace(outcome, note=join_notes(why, note))
        return self._permute(outcome, neighbours)

    def _permute(self, outcome: Outcome, neighbours: sparse.sparray | None) -> Outcome:
        if len(outcome.waves.times_ms) < 2:
            return replace(outcome, note="statistics.cluster_window_ms holds less than two samples of the epoch")
        groups = outcome.groups
        if neighbours is None:
            groups = [group[..., 0] for group in groups]
        times_ms = outcome.waves.times_ms
        found = map_clusters(groups, times_ms, self.settings.n_permutations, self.settings.seed, neighbours)
        return replace(outcome, found=found, note=join_notes(found.test.note, outcome.note))


def _stack_people(people: list[FloatArray]) -> FloatArray:
    """Someone who has none of the waves has no samples either, and gets NaN."""
    shape = max((values.shape for values in people), key=np.prod)
    return np.array([values if values.size else np.full(shape, np.nan) for values in people])
