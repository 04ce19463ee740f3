"""What the group's page says of one design."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.design_tables import read_design_table
from bids_core.report.explorer import describe_design_waves
from bids_core.report.pages import read_figures
from bids_core.report.planning_page import describe_group_planning
from bids_core.settings.score_kinds import unit_of

_BY_SCORE = ("anova", "cells", "contrasts", "jackknife", "correlations")
_MOST_ROWS, _MOST_OF_FURTHER_SCORES = 150, 40
"""Of one table on the page; its file has all."""


@dataclass(frozen=True)
class Excerpt:
    """As much of a table as the page shows, and where the whole of it is."""

    all_rows: list[dict[str, Any]]
    most: int
    path: str

    @property
    def rows(self) -> list[dict[str, Any]]:
        return self.all_rows[: self.most]

    @property
    def n_more(self) -> int:
        return len(self.all_rows[self.most :])

    def varies(self, column: str) -> bool:
        """Over all rows, so that those shown cannot be taken for the others."""
        return len({str(row[column]) for row in self.all_rows}) > 1


def describe_design(root: Path, record: DesignProvenance) -> dict[str, Any]:
    def read(kind: str) -> pd.DataFrame:
        return read_design_table(root, record, kind)

    figures = read_figures(root, record.figure_names)
    files = [record.names.file(f"{kind}.tsv") for kind in (*_BY_SCORE, "scores", "wide", "contrastclusters")]
    return {
        "title": f"{record.label} design",
        "id": "_".join(filter(None, (record.component, record.names.stem, "design"))),
        "record": record,
        "component": record.study,
        "groups": read("groups").to_dict("records"),
        "trials": _excerpt(record, "grouptrials", read("grouptrials").to_dict("records")),
        "absent": [person for person in record.people if person.reason],
        "remarked": [person for person in record.tested if person.note],
        "omissions": _excerpt(record, "omissions", _gather_omissions(read("omissions"))),
        "measurements": _describe_measurements(root, record),
        "cluster_tests": _excerpt(
            record, "clustertests", _add_clusters(read("clustertests"), read("contrastclusters"))
        ),
        "files": [path for path in files if path.name in record.files],
        "figures": figures,
        "planning": describe_group_planning(root, record),
        "explorer": describe_design_waves(root, record),
        "other_sites": [name for name in figures if name.startswith(("cells", "groups")) and not name.endswith("1")],
    }


def _excerpt(record: DesignProvenance, kind: str, rows: list[dict[str, Any]], is_first: bool = True) -> Excerpt:
    most = _MOST_ROWS if is_first else _MOST_OF_FURTHER_SCORES
    return Excerpt(rows, most, record.names.file(f"{kind}.tsv").as_posix())


def _describe_measurements(root: Path, record: DesignProvenance) -> list[dict[str, Any]]:
    """Each tested measurement, with each score's part of each table."""
    found: dict[str, dict[str, dict[str, list[dict[str, Any]]]]] = defaultdict(lambda: defaultdict(dict))
    for kind in _BY_SCORE:
        for row in read_design_table(root, record, kind).to_dict("records"):
            found[row["measurement"]][row["measure"]].setdefault(kind, []).append(row)
    return [
        {
            "number": number,
            "plan": measurement,
            "scores": [
                {"measure": measure, "unit": unit_of(measure)}
                | {kind: _excerpt(record, kind, tables.get(kind, []), not index) for kind in _BY_SCORE}
                for index, (measure, tables) in enumerate(found[measurement.name].items())
            ],
        }
        for number, measurement in enumerate(record.study.all_measurements.values(), 1)
        if measurement.name in found
    ]


def _gather_omissions(omissions: pd.DataFrame) -> list[dict[str, Any]]:
    """A row for each score and reason, with all whom it concerns."""
    people: dict[tuple[str, ...], dict[str, None]] = defaultdict(dict)
    columns = ("measurement", "channel", "measure", "reason")
    for row in omissions.to_dict("records"):
        people[tuple(row[column] for column in columns)][row["participant_id"]] = None
    return [dict(zip(columns, key, strict=True)) | {"people": list(own)} for key, own in people.items()]


def _add_clusters(tests: pd.DataFrame, clusters: pd.DataFrame) -> list[dict[str, Any]]:
    """Each test with its significant clusters. If not all fit the page, those with something to say come first."""
    significant = defaultdict(list)
    for cluster in clusters.to_dict("records"):
        if cluster["p"] < ALPHA:
            significant[cluster["cluster_test"]].append(cluster)
    rows = [test | {"clusters": significant[test["cluster_test"]]} for test in tests.to_dict("records")]
    return rows if len(rows) <= _MOST_ROWS else sorted(rows, key=lambda row: row["significant_clusters"] == 0)
