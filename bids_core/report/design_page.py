"""What the group's page says of one design."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.report.analysis_parts import render_sections
from bids_core.report.design_tables import read_design_table
from bids_core.report.excerpts import MOST_ROWS, Excerpt
from bids_core.report.explorer import describe_design_waves
from bids_core.report.pages import read_figures
from bids_core.settings.score_kinds import unit_of

_BY_SCORE = ("anova", "cells", "contrasts", "jackknife", "correlations")
_MOST_OF_FURTHER_SCORES = 40


def describe_design(root: Path, record: DesignProvenance) -> dict[str, Any]:
    def read(kind: str) -> pd.DataFrame:
        return read_design_table(root, record, kind)

    figures = read_figures(root, record.figure_names)
    files = [record.names.file(f"{kind}.tsv") for kind in (*_BY_SCORE, "scores", "wide")]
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
        "files": [path for path in files if path.name in record.files],
        "figures": figures,
        "analyses": render_sections(root, Source.of_group(record)),
        "explorer": describe_design_waves(root, record),
        "other_sites": [name for name in figures if name.startswith(("cells", "groups")) and not name.endswith("1")],
    }


def _excerpt(record: DesignProvenance, kind: str, rows: list[dict[str, Any]], is_first: bool = True) -> Excerpt:
    most = MOST_ROWS if is_first else _MOST_OF_FURTHER_SCORES
    return Excerpt(rows, record.names.file(f"{kind}.tsv").as_posix(), most)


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
