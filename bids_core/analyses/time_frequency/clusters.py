"""Cluster permutation tests over time and frequency: of a cohort's waves against zero, or of a design's contrasts.

They are of total power only. At a single point, phase consistency is too skewed for sign flips.
"""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from bids_core.analyses.cluster_tests import ANALYSIS as CLUSTER_TESTS
from bids_core.analyses.time_frequency import tables
from bids_core.analyses.time_frequency.files import MapKey, SiteMaps, write_site_maps
from bids_core.analyses.time_frequency.grand_averages import Member, pool_site_maps
from bids_core.analyses.time_frequency.hdf5 import MapGrid
from bids_core.analyses.time_frequency.parameters import Parameters, choose_main_waves
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.design_provenance import EVERYONE, Cell, Contrast
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.averages import Wave
from bids_core.erp.statistics.cluster_test import ALPHA, ClusterMap, map_clusters
from bids_core.errors import list_some
from bids_core.group.notes import join_notes

MEAN, IS_SIGNIFICANT = "mean", "significant"
"""The two maps that are saved of each test, under its number."""

_CellMaps = dict[tuple[str, str], FloatArray]
"""One person's maps by cell and site, each of shape (n_times, n_frequencies)."""


@dataclass(frozen=True)
class _Outcome:
    contrast: Contrast
    site: str
    measure: str
    groups: list[FloatArray]
    """For the one or two sets of people, shape (n_people, n_times, n_frequencies)."""
    found: ClusterMap
    note: str


def name_cluster_variant(data: GroupData[TimeFrequency]) -> str:
    return "Clusters" if data.is_cohort else "CellsClusters"


def write_cluster_tests(
    data: GroupData[TimeFrequency], members: list[Member], parameters: Parameters, measure: str, writer: AnalysisWriter
) -> None:
    cells, contrasts = _list_contrasts(data, parameters)
    is_lateralized = data.component.formulas[next(iter(cells.values())).wave].is_lateralized
    sites = parameters.list_tested_sites(is_lateralized)
    if not contrasts or not sites:
        return
    saved_grid = pool_site_maps(next(iter(members[0].recordings.values()))).grid
    samples = choose_tested_samples(saved_grid.times_ms, parameters)
    if len(samples) < 2:
        return
    grid = MapGrid(saved_grid.frequencies_hz, saved_grid.times_ms[samples])
    people = [_read_cells(member, cells, sites, measure, samples) for member in members]
    settings = CLUSTER_TESTS.settings_in(data.component)

    outcomes = []
    for site in sites:
        for contrast in contrasts:
            groups, note = _weigh_cells(members, people, contrast, site, grid)
            found = map_clusters(groups, grid.times_ms, settings.n_permutations, settings.seed)
            outcomes.append(_Outcome(contrast, site, measure, groups, found, join_notes(found.test.note, note)))
    _write_outcomes(outcomes, grid, data, writer)


def choose_tested_samples(times_ms: FloatArray, parameters: Parameters) -> IntArray:
    """Those on time zero's side of the baseline, at most half of the shortest wavelet's SD apart.

    In the baseline itself there is nothing to find, and closer samples add no information.
    """
    start, end = parameters.baseline_ms
    is_beyond = times_ms > end if end < 0 else times_ms < start
    sample_ms = times_ms[1] - times_ms[0]
    step = max(int(min(parameters.sigmas_ms) / 2 / sample_ms), 1)
    is_on_step = np.round(times_ms / sample_ms) % step == 0
    return np.flatnonzero(is_beyond & is_on_step)


def _list_contrasts(data: GroupData[TimeFrequency], parameters: Parameters) -> tuple[dict[str, Cell], list[Contrast]]:
    """A cohort has a cell for the scored wave and for each of its conditions, and tests each against zero."""
    if not data.is_cohort:
        return data.design.cells, data.design.contrasts
    cells = {}
    contrasts = []
    for wave in choose_main_waves(parameters, data.component):
        cells[wave] = Cell(levels={}, wave=wave)
        contrasts.append(Contrast(test="paired", factor="", name=wave, within="", weights={wave: 1}, groups=[EVERYONE]))
    return cells, contrasts


def _read_cells(member: Member, cells: dict[str, Cell], sites: list[str], measure: str, samples: IntArray) -> _CellMaps:
    maps = {}
    for occasion, recordings in member.recordings.items():
        for key, wave in pool_site_maps(recordings).maps.items():
            if key.site not in sites or key.measure != measure or np.isnan(wave.data[:, samples]).any():
                continue
            for name, cell in cells.items():
                if cell.occasion == occasion and cell.wave == key.wave:
                    maps[name, key.site] = wave.data[:, samples].T
    return maps


def _weigh_cells(
    members: list[Member], people: list[_CellMaps], contrast: Contrast, site: str, grid: MapGrid
) -> tuple[list[FloatArray], str]:
    """Each set of people's weighted sums of cells, and a note on any who lack one of those."""
    weights = {(cell, site): weight for cell, weight in contrast.weights.items() if weight}
    groups: list[FloatArray] = []
    lacking = []
    for names in contrast.sides:
        sums: list[FloatArray] = []
        for member, maps in zip(members, people, strict=True):
            if member.person.group not in names:
                continue
            if weights.keys() <= maps.keys():
                terms = [weight * maps[key] for key, weight in weights.items()]
                sums.append(np.sum(terms, axis=0, dtype=float))
            else:
                lacking.append(member.person.participant_id)
        groups.append(np.reshape(sums, (len(sums), len(grid.times_ms), len(grid.frequencies_hz))))
    note = f"without {list_some(lacking)}, for lack of these maps" if lacking else ""
    return groups, note


def _write_outcomes(
    outcomes: list[_Outcome], grid: MapGrid, data: GroupData[TimeFrequency], writer: AnalysisWriter
) -> None:
    tests = []
    clusters = []
    maps = {}
    for number, outcome in enumerate(outcomes, 1):
        found = outcome.found
        labels = {
            "cluster_test": number,
            "measure": outcome.measure,
            "channel": outcome.site,
            "test": outcome.contrast.test,
            "contrast": outcome.contrast.name,
            "within": outcome.contrast.within,
        }
        test = labels | {"start_ms": grid.times_ms[0], "end_ms": grid.times_ms[-1], "note": outcome.note}
        for column, group in zip(("n1", "n2"), outcome.groups, strict=False):
            test[column] = len(group)
        tests.append(test)
        if not found.test.n_permutations:
            continue

        significant = []
        for index, cluster in enumerate(found.clusters, 1):
            reached_hz = grid.frequencies_hz[(found.numbers == index).any(axis=0)]
            extent = {"cluster": index, "lowest_hz": reached_hz[0], "highest_hz": reached_hz[-1]}
            clusters.append(labels | asdict(cluster) | extent)
            if cluster.p < ALPHA:
                significant.append(index)
        test["permutations"] = found.test.n_permutations
        test["significant_clusters"] = len(significant)

        mean = outcome.groups[0].mean(axis=0)
        if len(outcome.groups) == 2:
            mean = mean - outcome.groups[1].mean(axis=0)
        is_significant = np.isin(found.numbers, significant).astype(float)
        maps[MapKey(str(number), outcome.site, MEAN)] = Wave(mean.T, found.test.n)
        maps[MapKey(str(number), outcome.site, IS_SIGNIFICANT)] = Wave(is_significant.T, found.test.n)

    for table, rows in zip(tables.name_cluster_tables(data.is_cohort), (tests, clusters), strict=True):
        writer.table(table, pd.DataFrame(rows, columns=[column.name for column in table.columns]))
    write_site_maps(writer, SiteMaps(maps, grid), name_cluster_variant(data))
