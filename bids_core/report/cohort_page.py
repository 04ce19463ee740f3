"""What the group's page says of one cohort."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.analysis_parts import AnalysisSection, render_sections
from bids_core.report.design_page import DesignSection
from bids_core.report.explorer import pack_main_waves
from bids_core.report.group_tables import read_group_table, read_participants, read_statistics, read_summary
from bids_core.report.outliers import QUALITY_COLUMNS, QualityColumn, flag_outliers
from bids_core.report.pages import PageFigure, nest, read_figures
from bids_core.report.published import Published, find_published
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import USUAL_SCORES, unit_of
from bids_core.userfiles.labels import site_key

Row = dict[str, Any]


@dataclass(frozen=True)
class CohortSection:
    """What `templates/cohort.html` shows."""

    title: str
    id: str
    record: GroupProvenance
    component: Component
    plans: dict[str, Measurement]
    is_pooled: bool
    """Whether it mixes the groups of a design."""
    design_id: str | None
    """The section of that design; None if it could not be analysed."""
    n: int
    """How many are included."""
    people: list[Row]
    """The rows of participants.tsv, each also with its `verdict`, `group`, `page` and `outliers`."""
    quality_columns: dict[str, QualityColumn]
    """Those in which anyone has a value."""
    quality_by_group: dict[str, dict[str, float]]
    summary: dict[str, dict[str, Row]]
    """The main measurement's rows, by wave and measure."""
    statistics: dict[str, Row]
    """The scored wave's rows, by measure."""
    further: dict[str, list[Row]]
    behavior: dict[str, dict[str, Row]]
    """Means over participants, by condition and measure."""
    published: Published | None
    figures: dict[str, PageFigure]
    explorer: dict[str, Any] | None
    analyses: list[AnalysisSection]


def build_cohort_section(root: Path, record: GroupProvenance, designs: list[DesignSection]) -> CohortSection:
    component = record.study
    design = _find_design_with_groups(record, designs)
    group_of = {person.participant_id: person.group for person in design.record.people} if design else {}
    participants = read_participants(root, record)
    participants["group"] = [group_of.get(name, "") for name in participants["participant_id"]]
    shown = [name for name in QUALITY_COLUMNS if name in participants and participants[name].count()]

    behavior = read_group_table(root, record, "behavior", "condition", "measure", "value").astype({"value": float})
    behavior_means = behavior.groupby(["condition", "measure"], sort=False)["value"].mean().reset_index()
    release = record.versions["bids-core"]
    return CohortSection(
        title=record.label,
        id="_".join(filter(None, (record.component, record.names.stem.removeprefix("ses-")))),
        record=record,
        component=component,
        plans=component.all_measurements,
        is_pooled=bool(design or component.design.between),
        design_id=design.id if design else None,
        n=int(participants["included"].sum()),
        people=_list_people(root, participants, shown),
        quality_columns={name: QUALITY_COLUMNS[name] for name in shown},
        quality_by_group=_compare_quality(participants, shown),
        summary=nest(read_summary(root, record), "waveform"),
        statistics=nest(read_statistics(root, record), "waveform").get(component.scored_wave, {}),
        further=_list_further_scores(root, record),
        behavior=nest(behavior_means, "condition"),
        published=find_published(record.component, component, record.overridden_settings, release),
        figures=read_figures(root, record.names),
        explorer=pack_main_waves(root, record.names, component, record.site, record.positions),
        analyses=render_sections(root, Source.of_group(record)),
    )


def _find_design_with_groups(cohort: GroupProvenance, designs: list[DesignSection]) -> DesignSection | None:
    for section in designs:
        design = section.record
        if design.between and design.component == cohort.component and design.session in (None, cohort.session):
            return section
    return None


def _list_people(root: Path, participants: pd.DataFrame, quality_columns: list[str]) -> list[Row]:
    is_outlier = {name: flag_outliers(participants, name) for name in quality_columns}
    people: list[Row] = participants.to_dict("records")
    for index, person in enumerate(people):
        page = names.participant_page(person["participant_id"].removeprefix("sub-"))
        person["page"] = page.as_posix() if (root / page).exists() else None
        person["outliers"] = [name for name in quality_columns if is_outlier[name][index]]
    return people


def _compare_quality(participants: pd.DataFrame, columns: list[str]) -> dict[str, dict[str, float]]:
    """The medians of each group's included people, and their number `n`."""
    included = participants[participants["included"] & (participants["group"] != "")]
    medians = {}
    for group, members in included.groupby("group"):
        medians[group] = members[columns].median().to_dict() | {"n": len(members)}
    return medians


def _list_further_scores(root: Path, record: GroupProvenance) -> dict[str, list[Row]]:
    """By measurement, the summary of each score that the main table lacks."""
    component = record.study
    summary = _read_by_score(root, record, "summary")
    statistics = _read_by_score(root, record, "statistics")
    further: dict[str, list[Row]] = {}
    for name, measurement in component.all_measurements.items():
        for score, channel, wave in product(measurement.scores, measurement.channels, measurement.waves):
            if (name, wave, channel) == (MAIN, component.scored_wave, component.site) and score in USUAL_SCORES:
                continue
            if row := summary.get((name, wave, site_key(channel), score)):
                error = statistics.get((name, wave, site_key(channel), f"{score}_sme_rms"), {})
                further.setdefault(name, []).append(row | {"unit": unit_of(score), "sme_rms": error.get("value")})
    return further


def _read_by_score(root: Path, record: GroupProvenance, kind: str) -> dict[tuple[str, ...], Row]:
    rows = read_group_table(root, record, kind).to_dict("records")
    return {(row["measurement"], row["waveform"], site_key(row["channel"]), row["measure"]): row for row in rows}
