"""The tests of an analysis' own scores, for its part of the group's page and for results.md."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.derivatives.output_tables.score_tests import ScoreTestTables
from bids_core.report.analysis_parts import ResultsText
from bids_core.report.design_page import BY_SCORE, ScoreTables
from bids_core.report.excerpts import Excerpt
from bids_core.report.markdown import escape
from bids_core.report.results import summary
from bids_core.report.results.apa import Row
from bids_core.report.results.design import Outcome, OutcomeWriter, count_tests, pick_rows
from bids_core.report.results.document import Document
from bids_core.report.wording import uncapitalize

_KINDS = (*BY_SCORE, "summary")
_MOST_ROWS = 40

_Rows = dict[str, list[Any]]
"""By the kind of table, one score's rows."""


@dataclass(frozen=True)
class ScoreSection:
    """One score's tests, for the macro `sections` of `score_tests.html`."""

    heading: str
    unit: str
    against_zero: Excerpt
    """It has rows for a cohort."""
    by_design: ScoreTables
    """These have rows for a design."""


def list_score_sections(
    data: GroupData[Any], tables: ScoreTestTables, scores: Sequence[AnalysisScore]
) -> list[ScoreSection]:
    """A section for each of these scores that was tested."""
    rows_of = _read_by_score(data, tables)
    sections = []
    for score in scores:
        if (score.measurement, score.measure) not in rows_of:
            continue
        excerpts = {}
        for kind, rows in rows_of[score.measurement, score.measure].items():
            path = data.link(tables.by_kind[kind].name) if rows else ""
            excerpts[kind] = Excerpt(rows, path, _MOST_ROWS)
        against_zero = excerpts.pop("summary")
        by_design = ScoreTables(score.measure, score.unit, **excerpts)
        sections.append(ScoreSection(score.name_at(score.channels), score.unit, against_zero, by_design))
    return sections


def describe_score_tests(
    data: GroupData[Any], tables: ScoreTestTables, scores: Sequence[AnalysisScore], heading_level: int = 3
) -> ResultsText:
    """A heading and the findings for each of these scores, at its channels. The tables' other tests are counted."""
    rows_of = _read_by_score(data, tables)
    document = Document()
    for score in scores:
        rows = rows_of.get((score.measurement, score.measure))
        if rows is None:
            continue
        if data.is_cohort:
            _write_against_zero(document, data, score, rows["summary"], "#" * heading_level)
        else:
            _write_by_design(document, data, score, rows, "#" * heading_level)
    n_tests = sum(count_tests(rows) + summary.count_tests(rows["summary"]) for rows in rows_of.values())
    return ResultsText(document.blocks, n_further_tests=n_tests - document.n_tests)


def _read_by_score(data: GroupData[Any], tables: ScoreTestTables) -> dict[tuple[str, str], _Rows]:
    """By measurement and measure."""
    rows_of: dict[tuple[str, str], _Rows] = defaultdict(lambda: {kind: [] for kind in _KINDS})
    for kind, table in tables.by_kind.items():
        if kind in _KINDS:
            for row in data.table(table.name).to_dict("records"):
                rows_of[row["measurement"], row["measure"]][kind].append(row)
    return dict(rows_of)


def _write_by_design(document: Document, data: GroupData[Any], score: AnalysisScore, rows: _Rows, hashes: str) -> None:
    """A channel that is a level of the design's site factors is reported with the other levels."""
    writer = OutcomeWriter(data.design)
    tested = {row["channel"] for row in rows["cells"] + rows["jackknife"]}
    over_sites = [row["channel"] for row in rows["anova"] if row["channel"] not in tested]
    joined = over_sites[0].split(",") if over_sites else []
    in_anova = {site.casefold() for site in joined}

    reported = {}
    if over_sites:
        reported[over_sites[0]] = [site for site in sorted(tested) if site.casefold() in in_anova]
    for channel in score.channels:
        if channel in tested and channel.casefold() not in in_anova:
            reported[channel] = [channel]

    for channel, sites in reported.items():
        document.add(f"{hashes} {escape(score.name_at(channel.split(',')))}")
        outcome = Outcome(
            name=escape(uncapitalize(score.title)),
            unit=score.unit,
            tables=pick_rows(rows, "channel", [channel, *sites]),
            n_sites=len(sites),
            is_asked_for=False,
        )
        writer.write(document, outcome)


def _write_against_zero(
    document: Document, data: GroupData[Any], score: AnalysisScore, of_score: list[Row], hashes: str
) -> None:
    rows = [row for row in of_score if row["channel"] in score.channels and row["waveform"] in score.waves]
    if not rows:
        return
    document.n_tests += sum(bool(row["valid"]) for row in rows)
    document.add(f"{hashes} {escape(score.name_at(score.channels))}")
    name = escape(uncapitalize(score.title))
    if len(rows) == 1:
        wave = escape(data.component.label(rows[0]["waveform"]))
        finding = summary.state_finding(rows[0], score.unit, len(data.design.tested))
        document.add(f"For the {wave} waveform, the {name} {finding}", summary.remark_on_bias(rows))
        return
    cells = []
    for row in rows:
        wave = data.component.label(row["waveform"])
        cells.append(summary.tabulate_row(row, wave, score.unit, with_site=len(score.channels) > 1))
    document.add_table(f"The {name} of each waveform", cells, summary.explain_table(rows))
