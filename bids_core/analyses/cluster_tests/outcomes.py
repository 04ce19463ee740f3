"""What a cluster test found, and its tables."""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from bids_core.analyses.cluster_tests import tables
from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.design_provenance import Contrast
from bids_core.derivatives.output_tables import OutputTable
from bids_core.derivatives.tables import select_main
from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.statistics.cluster_test import ALPHA, Cluster, ClusterMap
from bids_core.group.notes import join_notes, remark_on_absent
from bids_core.settings.measurements import MAIN


@dataclass(frozen=True)
class Waves:
    values: FloatArray
    """In µV, of shape (n_rows, n_times, n_channels). A row is a person or a cell. NaN where a channel is lacking."""
    times_ms: FloatArray
    channels: list[str]

    @property
    def are_complete(self) -> BoolArray:
        """Shape (n_rows, n_channels)."""
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def pick(self, columns: list[int]) -> "Waves":
        return Waves(self.values[..., columns], self.times_ms, [self.channels[column] for column in columns])


@dataclass(frozen=True)
class Outcome:
    contrast: Contrast
    over: str
    channel: str
    samples: list[list[int]]
    """For the one or two sets of people in the test, their rows of `waves`."""
    waves: Waves
    """Everyone's weighted sum of cells."""
    note: str
    found: ClusterMap | None = None
    """None if the waves did not allow a test."""

    @property
    def groups(self) -> list[FloatArray]:
        return [self.waves.values[rows] for rows in self.samples]


def write_cohort_tables(outcome: Outcome, data: GroupData[Statistics], writer: AnalysisWriter) -> None:
    """The clusters, and two rows for statistics.tsv, since an empty table cannot say whether the test ran."""
    if outcome.found is None:
        raise ValueError(outcome.note)
    test, clusters = outcome.found.test, outcome.found.clusters
    wave = data.component.scored_wave
    site = select_main(data.table("summary"), data.cohort.site)["channel"].iloc[0]  # as the other tables spell it
    table = pd.DataFrame(map(asdict, clusters), columns=[field.name for field in fields(Cluster)])
    writer.table(tables.CLUSTERS, table.assign(waveform=wave, channel=site))

    counts = [test.n_permutations, _count_significant(outcome.found)]
    rows = {
        "measurement": MAIN,
        "waveform": wave,
        "channel": site,
        "measure": [tables.N_PERMUTATIONS, tables.N_SIGNIFICANT],
        "value": counts if test.n_permutations else np.nan,
        "unit": "",
        "n": test.n,
        "note": join_notes(test.note, remark_on_absent(test.n, len(data.design.tested))),
    }
    writer.add_statistics(pd.DataFrame(rows))


def write_design_tables(outcomes: list[Outcome], writer: AnalysisWriter) -> None:
    tests = []
    clusters = []
    points = []
    for number, outcome in enumerate(outcomes, 1):
        labels = {
            "cluster_test": number,
            "over": outcome.over,
            "channel": outcome.channel,
            "test": outcome.contrast.test,
            "contrast": outcome.contrast.name,
            "within": outcome.contrast.within,
        }
        test = labels | {"note": outcome.note}
        test["resampling"] = "wild bootstrap" if outcome.contrast.other_groups else "sign flips"
        for column, rows in zip(("n1", "n2"), outcome.samples, strict=False):
            test[column] = len(rows)
        tests.append(test)

        found = outcome.found
        if found is None or not found.test.n_permutations:
            continue
        test["permutations"] = found.test.n_permutations
        test["significant_clusters"] = _count_significant(found)
        table = _tabulate_points(outcome, found)
        points.append(table.assign(cluster_test=number))
        channels_of = table.groupby("cluster")["channel"].unique()
        for index, cluster in enumerate(found.clusters, 1):
            extent = {"cluster": index, "cluster_channels": " ".join(channels_of[index])}
            clusters.append(labels | asdict(cluster) | extent)

    _write(writer, tables.CLUSTER_TESTS, tests)
    _write(writer, tables.CONTRAST_CLUSTERS, clusters)
    _write(writer, tables.CLUSTER_WAVES, pd.concat(points) if points else [])


def _write(writer: AnalysisWriter, definition: OutputTable, rows: list[dict[str, object]] | pd.DataFrame) -> None:
    writer.table(definition, pd.DataFrame(rows, columns=[column.name for column in definition.columns]))


def _count_significant(found: ClusterMap) -> int:
    return sum(cluster.p < ALPHA for cluster in found.clusters)


def _tabulate_points(outcome: Outcome, found: ClusterMap) -> pd.DataFrame:
    """A row for each sample and channel."""
    waves, groups = outcome.waves, outcome.groups
    contrast_uv = groups[0].mean(axis=0)
    if len(groups) == 2:
        contrast_uv = contrast_uv - groups[1].mean(axis=0)
    squared_errors = [group.var(axis=0, ddof=1) / len(group) for group in groups]
    return pd.DataFrame(
        {
            "channel": np.tile(waves.channels, len(waves.times_ms)),
            "time_ms": np.repeat(waves.times_ms, len(waves.channels)),
            "contrast_uv": contrast_uv.ravel(),
            "contrast_se_uv": np.sqrt(sum(squared_errors)).ravel(),
            "t": found.t.ravel(),
            "cluster": found.numbers.ravel(),
        }
    )
