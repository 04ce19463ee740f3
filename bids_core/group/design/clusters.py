"""Cluster permutation tests of a design's contrasts: over time at some sites, and on request over channels too."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import groupby, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import Contrast, DesignProvenance, Person
from bids_core.derivatives.output_tables import find_table
from bids_core.derivatives.output_tables.cluster_tests import OVER_CHANNELS, OVER_TIME
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.arrays import BoolArray, FloatArray, nearest_window
from bids_core.erp.statistics.cluster_test import ALPHA, ClusterMap, find_neighbours, map_clusters
from bids_core.errors import list_some
from bids_core.group.design.selection import list_tested_sites
from bids_core.group.design.waves import SiteWaves, read_cell_waves

_NAMING = ["cluster_test", "over", "channel", "test", "contrast", "within"]
_COLUMNS = {
    "clustertests": [*_NAMING, "n1", "n2", "permutations", "significant_clusters", "note"],
    "contrastclusters": [*_NAMING, "cluster", "start_ms", "end_ms", "t_sum", "t_squared_sum", "p", "cluster_channels"],
    "clusterwaves": ["cluster_test", "channel", "time_ms", "contrast_uv", "contrast_se_uv", "t", "cluster"],
}


@dataclass(frozen=True)
class _Waves:
    """Everyone's weighted sum of cells."""

    values: FloatArray
    """People by samples by channels; NaN where someone lacks a channel."""
    times_ms: FloatArray
    channels: list[str]

    @property
    def are_whole(self) -> BoolArray:
        """People by channels."""
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def at(self, columns: list[int]) -> "_Waves":
        return _Waves(self.values[..., columns], self.times_ms, [self.channels[column] for column in columns])


@dataclass(frozen=True)
class _Outcome:
    contrast: Contrast
    over: str
    channel: str
    sizes: list[int]
    note: str
    found: ClusterMap | None = None
    points: pd.DataFrame | None = None


def write_cluster_tests(root: Path, record: DesignProvenance, measured: SiteWaves, writer: ResultWriter) -> None:
    if not record.contrasts:
        return
    outcomes = [*_test_over_time(root, record, measured)]
    if record.study.statistics.cluster_over_channels:
        outcomes += _test_over_channels(root, record, measured.times_ms)
    for kind, table in _tabulate(outcomes).items() if outcomes else ():
        writer.table(find_table(kind), table)


def _test_over_time(root: Path, record: DesignProvenance, measured: SiteWaves) -> Iterator[_Outcome]:
    sites, times_ms = _choose_sites(record), measured.times_ms
    at_site = dict(measured.at)
    if others := [site for site in sites if site not in at_site]:
        cells = np.array([_read_cells(root, record, person, others, len(times_ms)) for person in record.tested])
        at_site |= {site: cells[..., column] for column, site in enumerate(others)}
    for site, contrast in product(sites, record.contrasts):
        values = np.array([_weigh(own[..., None], record, contrast) for own in at_site[site]])
        yield _test_at_site(_crop(values, times_ms, [site], record), record, contrast)


def _test_over_channels(root: Path, record: DesignProvenance, times_ms: FloatArray) -> Iterator[_Outcome]:
    """The files are read once for each weighting, so that memory holds one wave a person, however many cells."""
    places = _place_channels(record)
    for _, alike in groupby(record.contrasts, key=lambda contrast: contrast.weights):
        contrasts, values = list(alike), np.empty((len(record.tested), len(times_ms), len(places)))
        for own, person in zip(values, record.tested, strict=True):
            own[:] = _weigh(_read_cells(root, record, person, list(places), len(times_ms)), record, contrasts[0])
        for contrast in contrasts:
            yield _test_on_scalp(_crop(values, times_ms, list(places), record), places, record, contrast)


def _choose_sites(record: DesignProvenance) -> list[str]:
    component = record.study
    if (chosen := component.statistics.cluster_sites) is not None:
        return list(dict.fromkeys(map(component.channels.spell, chosen)))
    return [site for _, site in list_tested_sites(component)[:1]]


def _place_channels(record: DesignProvenance) -> dict[str, tuple[float, float, float]]:
    """The channels that have a place on the head. A pair has that of its left site."""
    known = {name.casefold(): place for name, place in record.positions.items()}
    names = map("/".join, record.study.channels.pairs) if record.is_lateralized else record.positions
    return {name: place for name in names if (place := known.get(name.partition("/")[0].casefold()))}


def _read_cells(
    root: Path, record: DesignProvenance, person: Person, channels: list[str], n_samples: int
) -> FloatArray:
    """One person's unfiltered waves, as cells by samples by channels."""
    averages = read_cell_waves(root, record, person, "Lateralized" * record.is_lateralized)
    values = np.full((len(record.cells), n_samples, len(channels)), np.nan)
    for (row, cell), (column, channel) in product(enumerate(record.cells), enumerate(channels)):
        if (wave := averages.at(cell, channel)) is not None:
            values[row, :, column] = wave
    return values


def _weigh(cells: FloatArray, record: DesignProvenance, contrast: Contrast) -> FloatArray:
    by_name = dict(zip(record.cells, cells.astype(float), strict=True))
    return np.sum([weight * by_name[cell] for cell, weight in contrast.weights.items() if weight], axis=0)


def _crop(values: FloatArray, times_ms: FloatArray, channels: list[str], record: DesignProvenance) -> _Waves:
    window_ms = record.study.statistics.cluster_window_ms
    searched = nearest_window(times_ms, window_ms) if window_ms else slice(None)
    return _Waves(values[:, searched], times_ms[searched], channels)


def _find_sides(has_waves: BoolArray, record: DesignProvenance, contrast: Contrast) -> tuple[list[list[int]], str]:
    """The rows of the one or two sets of people in the test, and a note on any who lack the waves."""
    people = record.tested
    named = [contrast.groups, contrast.other_groups] if contrast.test == "welch" else [contrast.groups]
    sides = [[row for row, person in enumerate(people) if person.group in groups] for groups in named]
    lacking = [people[row].participant_id for rows in sides for row in rows if not has_waves[row]]
    note = f"without {list_some(lacking)}, for lack of these waves" * bool(lacking)
    return [[row for row in rows if has_waves[row]] for rows in sides], note


def _test_at_site(waves: _Waves, record: DesignProvenance, contrast: Contrast) -> _Outcome:
    (site,), has_wave = waves.channels, waves.are_whole[:, 0]
    sides, note = _find_sides(has_wave, record, contrast)
    groups = [waves.values[rows] for rows in sides]
    outcome = _Outcome(contrast, OVER_TIME, site, [len(group) for group in groups], note)
    if not has_wave.any():
        return replace(outcome, note=f"no one has these waves at {site}; check statistics.cluster_sites")
    return _run(outcome, groups, waves, record, None)


def _test_on_scalp(
    waves: _Waves, places: dict[str, tuple[float, float, float]], record: DesignProvenance, contrast: Contrast
) -> _Outcome:
    has_channel = waves.are_whole
    sides, absent = _find_sides(has_channel.sum(axis=1) > 0, record, contrast)
    is_shared = np.asarray(has_channel[[row for rows in sides for row in rows]].all(axis=0))
    lacking = [name for name, shared in zip(waves.channels, is_shared, strict=True) if not shared]
    unplaced = [name for name, place in record.positions.items() if not place]
    remarks = [
        absent,
        f"without {list_some(lacking)}, which not everyone has" * bool(lacking),
        f"without {list_some(unplaced)}, which have no position" * bool(unplaced),
    ]
    outcome = _Outcome(contrast, OVER_CHANNELS, "all", [len(rows) for rows in sides], _join(*remarks))
    waves = waves.at(np.flatnonzero(is_shared).tolist()) if lacking else waves
    neighbours = find_neighbours([places[name] for name in waves.channels])
    if neighbours is None:
        why = "needs at least three channels with positions that are apart and not on one line"
        return replace(outcome, note=_join(why, outcome.note))
    return _run(outcome, [waves.values[rows] for rows in sides], waves, record, neighbours)


def _run(
    outcome: _Outcome, groups: list[FloatArray], waves: _Waves, record: DesignProvenance, neighbours: Any
) -> _Outcome:
    settings = record.study.statistics
    if len(waves.times_ms) < 2:
        return replace(outcome, note="statistics.cluster_window_ms holds less than two samples of the epoch")
    tested = [group[..., 0] for group in groups] if neighbours is None else groups
    found = map_clusters(tested, waves.times_ms, settings.n_permutations, settings.seed, neighbours)
    outcome = replace(outcome, note=_join(found.test.note, outcome.note))
    if not found.test.n_permutations:
        return outcome
    means = [group.mean(axis=0) for group in groups]
    points = {
        "channel": np.tile(waves.channels, len(waves.times_ms)),
        "time_ms": np.repeat(waves.times_ms, len(waves.channels)),
        "contrast_uv": (means[0] - sum(means[1:])).ravel(),
        "contrast_se_uv": np.sqrt(sum(group.var(axis=0, ddof=1) / len(group) for group in groups)).ravel(),
        "t": found.t.ravel(),
        "cluster": found.numbers.ravel(),
    }
    return replace(outcome, found=found, points=pd.DataFrame(points))


def _tabulate(outcomes: list[_Outcome]) -> dict[str, pd.DataFrame]:
    tests: list[dict[str, object]] = []
    clusters, points = [], []
    for number, outcome in enumerate(outcomes, 1):
        contrast = outcome.contrast
        values = (number, outcome.over, outcome.channel, contrast.test, contrast.name, contrast.within)
        naming: dict[str, object] = dict(zip(_NAMING, values, strict=True))
        tests.append(naming | dict(zip(("n1", "n2"), outcome.sizes, strict=False)) | {"note": outcome.note})
        if outcome.found is None or outcome.points is None:
            continue
        tests[-1]["permutations"] = outcome.found.test.n_permutations
        tests[-1]["significant_clusters"] = sum(cluster.p < ALPHA for cluster in outcome.found.clusters)
        points.append(outcome.points.assign(cluster_test=number))
        reached = outcome.points.groupby("cluster")["channel"].unique()
        clusters += [
            naming | asdict(cluster) | {"cluster": index, "cluster_channels": " ".join(reached[index])}
            for index, cluster in enumerate(outcome.found.clusters, 1)
        ]
    rows = (tests, clusters, pd.concat(points) if points else [])
    return {kind: pd.DataFrame(own, columns=names) for (kind, names), own in zip(_COLUMNS.items(), rows, strict=True)}


def _join(*remarks: str) -> str:
    return "; ".join(filter(None, remarks))
