"""A participant's page."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.columns import ANNOTATION_COLUMNS, name_column
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance, read_failure, read_provenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.notices.verdict import Verdict
from bids_core.report.analysis_parts import AnalysisSection, render_sections
from bids_core.report.embedding import embed
from bids_core.report.explorer import pack_main_waves
from bids_core.report.pages import PageFigure, nest, read_figures, render
from bids_core.report.review.components import pack_components
from bids_core.report.review.decisions import build_decisions_data
from bids_core.report.review.traces import PageTraces, read_page_traces
from bids_core.report.wording import count_decimals, format_number
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import title_score, unit_of

Row = dict[str, Any]


@dataclass(frozen=True)
class ScoreCell:
    value: str
    sme: str
    note: str


@dataclass(frozen=True)
class MeasurementTable:
    """What `templates/review/measurements.html` shows of one measurement."""

    plan: Measurement
    titles: list[tuple[str, str]]
    """Each score's title and unit."""
    rows: list[tuple[str, str, list[ScoreCell]]]
    """The site, the wave, and a cell for each score."""
    notes: dict[str, int]
    """The number of each footnote."""


@dataclass(frozen=True)
class FailedSection:
    title: str
    id: str
    failure: str
    state: str = "failed"
    record: None = None


@dataclass(frozen=True)
class ResultSection:
    """What `templates/participant.html` shows of one component of one recording."""

    title: str
    id: str
    record: Provenance
    component: Component
    verdict: Verdict
    overridden: list[str]
    measures: dict[str, dict[str, Row]]
    """The main measurement's rows, by wave and measure."""
    measurements: list[MeasurementTable]
    behavior: dict[str, dict[str, Row]]
    """By condition and measure."""
    counts: list[Row]
    other_counts: dict[str, str]
    """Each cause that occurred and is no detector, with its column in `counts`."""
    involved_channels: list[Row]
    """Those for which epochs were rejected or repaired, from the most."""
    bad_channels: list[Row]
    components: list[Row]
    """The ICA components that were removed, or nearly so."""
    eyes: list[Row]
    ica: dict[str, Any] | None
    traces: PageTraces | None
    explorer: dict[str, Any] | None
    figures: dict[str, PageFigure]
    analyses: list[AnalysisSection]


def render_participant_page(root: Path, subject: str, results: list[ResultNames], key: str) -> str:
    order = {name: rank for rank, name in enumerate(BUILT_IN)}
    n_recordings = Counter(result.component for result in results)
    sections = []
    for result in sorted(results, key=lambda result: order.get(result.component, len(order))):
        words = [result.component]
        if n_recordings[result.component] > 1:
            words += [f"{name}-{label}" for name, label in result.entities.items() if name != "sub"]
        sections.append(_build_section(root, result, title=" ".join(words), section_id="_".join(words)))

    analysed = [section for section in sections if isinstance(section, ResultSection)]
    decisions = build_decisions_data([(section.id, section.title, section.record) for section in analysed])
    return render(
        "participant.html",
        title=f"sub-{subject}",
        sections=sections,
        simulated=any(section.record.simulated for section in analysed),
        key=key,
        decisions=embed("decisions-data", decisions),
    )


def _build_section(root: Path, result: ResultNames, title: str, section_id: str) -> ResultSection | FailedSection:
    if failure := read_failure(root, result):
        return FailedSection(title, section_id, failure.message, failure.state)
    record = read_provenance(root, result)
    if record is None:
        return FailedSection(title, section_id, "its record is damaged; run it again.")

    def read(kind: str) -> pd.DataFrame:
        path = result.file(f"{kind}.tsv")
        return read_table(root / path) if path.name in record.files else pd.DataFrame()

    measures = read("measures")
    counts = read("counts").to_dict("records")
    channels = read("channels").to_dict("records")
    components = read("components").to_dict("records")
    eyes = read("ocular").to_dict("records")
    involved = [row for row in channels if _count_involved_epochs(row)]
    return ResultSection(
        title=title,
        id=section_id,
        record=record,
        component=record.study,
        verdict=record.verdict(),
        overridden=record.overridden(),
        measures=nest(select_main(measures, record.site), "waveform"),
        measurements=_tabulate_measurements(measures, record.own_settings),
        behavior=nest(read("behavior"), "condition"),
        counts=counts,
        other_counts=_find_other_causes(counts[-1], record.study),
        involved_channels=sorted(involved, key=_count_involved_epochs, reverse=True),
        bad_channels=[row for row in channels if row["status"] == "bad"],
        components=[row for row in components if row["removed"] or row["automatic"] or row.get("near_miss")],
        eyes=eyes,
        ica=pack_components(root, result, record, components, eyes) if components else None,
        traces=read_page_traces(root, result, record),
        explorer=pack_main_waves(root, result, record.study, record.site, record.positions),
        figures=read_figures(root, result),
        analyses=render_sections(root, Source.of_participant(result, record)),
    )


def _count_involved_epochs(channel: Row) -> int:
    """From a row of channels.tsv. That of format 1 lacks these columns."""
    return int(np.nansum([channel.get("rejected_epochs", 0), channel.get("repaired_epochs", 0)]))


def _find_other_causes(total: Row, component: Component) -> dict[str, str]:
    columns = {name: name_column(name, component.detectors) for name in (*ANNOTATION_COLUMNS, "edge", "repaired")}
    return {name: column for name, column in columns.items() if total.get(column)}


def _tabulate_measurements(measures: pd.DataFrame, component: Component) -> list[MeasurementTable]:
    """A table for each measurement, with a row per site and wave. For the main one only if it has more than usual."""
    tables = []
    for name, measurement in component.all_measurements.items():
        if measurement.is_usual:
            continue
        measured = measures[(measures["measurement"] == name) & measures["waveform"].isin(measurement.waves)]
        rows = []
        notes: dict[str, int] = {}
        for (site, wave), at_place in measured.groupby(["channel", "waveform"], sort=False):
            by_measure = at_place.set_index("measure")
            cells = [_format_score(by_measure, score) for score in measurement.scores]
            rows.append((site, wave, cells))
            for cell in cells:
                if cell.note:
                    notes.setdefault(cell.note, len(notes) + 1)
        titles = [(title_score(score), unit_of(score)) for score in measurement.scores]
        tables.append(MeasurementTable(measurement, titles, rows, notes))
    return tables


def _format_score(by_measure: pd.DataFrame, score: str) -> ScoreCell:
    decimals = count_decimals(unit_of(score))
    value = format_number(by_measure["value"][score], decimals)
    sme = format_number(by_measure["value"][f"{score}_sme"], decimals)
    return ScoreCell(value, sme, by_measure["note"][score])
