"""What the group's page says of one design."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance, Person
from bids_core.report.analysis_parts import AnalysisSection, render_sections
from bids_core.report.design_tables import read_design_table
from bids_core.report.excerpts import MOST_ROWS, Excerpt
from bids_core.report.explorer import pack_design_waves
from bids_core.report.pages import PageFigure, read_figures
from bids_core.settings.component import Component
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import unit_of

BY_SCORE = ("anova", "cells", "contrasts", "jackknife", "correlations", "marginalmeans", "slopes")
_MOST_OF_FURTHER_SCORES = 40


@dataclass(frozen=True)
class ScoreTables:
    """One score's rows of each table of tests."""

    measure: str
    unit: str
    anova: Excerpt
    cells: Excerpt
    contrasts: Excerpt
    jackknife: Excerpt
    correlations: Excerpt
    marginalmeans: Excerpt
    slopes: Excerpt


@dataclass(frozen=True)
class TestedMeasurement:
    number: int
    """Its place among all measurements, from 1, by which its figures are named."""
    plan: Measurement
    scores: list[ScoreTables]


@dataclass(frozen=True)
class DesignSection:
    """What `templates/design.html` shows."""

    title: str
    id: str
    record: DesignProvenance
    component: Component
    groups: list[dict[str, Any]]
    """The rows of groups.tsv."""
    trials: Excerpt
    absent: list[Person]
    """Those who are in no ANOVA."""
    remarked: list[Person]
    """Those who are tested, and have a note."""
    omissions: Excerpt
    measurements: list[TestedMeasurement]
    behavior: list[ScoreTables]
    """RT and accuracy, if the design tests them."""
    files: list[Path]
    """The tables that the page links to."""
    figures: dict[str, PageFigure]
    other_sites: list[str]
    """The names of the figures at other sites than the first."""
    explorer: dict[str, Any] | None
    analyses: list[AnalysisSection]


def build_design_section(root: Path, record: DesignProvenance) -> DesignSection:
    def read_rows(kind: str) -> list[dict[str, Any]]:
        return list(read_design_table(root, record, kind).to_dict("records"))

    figures = read_figures(root, record.figure_names)
    files = [record.names.file(f"{kind}.tsv") for kind in (*BY_SCORE, "reliability", "scores", "wide")]
    return DesignSection(
        title=f"{record.label} design",
        id="_".join(filter(None, (record.component, record.names.stem, "design"))),
        record=record,
        component=record.study,
        groups=read_rows("groups"),
        trials=_excerpt(record, "grouptrials", read_rows("grouptrials")),
        absent=[person for person in record.people if person.reason],
        remarked=[person for person in record.tested if person.note],
        omissions=_excerpt(record, "omissions", _gather_omissions(read_rows("omissions"))),
        measurements=_list_measurements(root, record),
        behavior=_list_behavior(root, record),
        files=[path for path in files if path.name in record.files],
        figures=figures,
        other_sites=[name for name in figures if name.startswith(("cells", "groups")) and not name.endswith("1")],
        explorer=pack_design_waves(root, record),
        analyses=render_sections(root, Source.of_group(record)),
    )


def _excerpt(record: DesignProvenance, kind: str, rows: list[dict[str, Any]], most: int = MOST_ROWS) -> Excerpt:
    return Excerpt(rows, record.names.file(f"{kind}.tsv").as_posix(), most)


def _list_measurements(root: Path, record: DesignProvenance) -> list[TestedMeasurement]:
    rows_of = defaultdict(list)
    for kind in BY_SCORE:
        for row in read_design_table(root, record, kind).to_dict("records"):
            rows_of[row["measurement"], row["measure"], kind].append(row)
    tested_scores = dict.fromkeys((name, measure) for name, measure, _ in rows_of)

    measurements = []
    for number, measurement in enumerate(record.study.all_measurements.values(), 1):
        scores: list[ScoreTables] = []
        for name, measure in tested_scores:
            if name == measurement.name:
                most = _MOST_OF_FURTHER_SCORES if scores else MOST_ROWS
                tables = {kind: _excerpt(record, kind, rows_of[name, measure, kind], most) for kind in BY_SCORE}
                scores.append(ScoreTables(measure, unit_of(measure), **tables))
        if scores:
            measurements.append(TestedMeasurement(number, measurement, scores))
    return measurements


def _list_behavior(root: Path, record: DesignProvenance) -> list[ScoreTables]:
    tables = {kind: read_design_table(root, record, f"behavior{kind}").to_dict("records") for kind in BY_SCORE}
    units = {row["measure"]: row["unit"] for row in tables["marginalmeans"]}
    found = []
    for measure, unit in units.items():
        excerpts = {}
        for kind, rows in tables.items():
            excerpts[kind] = _excerpt(record, f"behavior{kind}", [row for row in rows if row["measure"] == measure])
        found.append(ScoreTables(measure, unit, **excerpts))
    return found


def _gather_omissions(omissions: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row for each score and reason, with all `people` whom it concerns."""
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for omission in omissions:
        key = tuple(omission[column] for column in ("measurement", "channel", "measure", "reason"))
        people = rows.setdefault(key, omission | {"people": []})["people"]
        if omission["participant_id"] not in people:
            people.append(omission["participant_id"])
    return list(rows.values())
