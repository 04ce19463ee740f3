"""What the analyses add to the pages and the texts. A fault in one of them costs only its own part."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from markupsafe import Markup

from bids_core.analyses import ANALYSES
from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.analyses.data import AnalysisData, make_data
from bids_core.derivatives.analyses.provenance import Source, read_analysis_provenance
from bids_core.derivatives.atomic import read_manifest
from bids_core.notices import Notice
from bids_core.plotting.plot import Plot
from bids_core.report.failures import note_report_failure
from bids_core.report.methods.blanks import blank
from bids_core.report.pages import has_template, read_figures, render

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class ResultsText:
    blocks: list[str]
    """Headings, paragraphs and lists, in Markdown."""
    caution: str = ""
    """Said once at the top of the text, however many components have the analysis."""
    n_further_tests: int = 0
    """How many tests its tables hold that the blocks do not report."""


@dataclass(frozen=True)
class AnalysisSection:
    """One analysis of one result, on a page."""

    title: str
    failure: str = ""
    notices: list[Notice] = field(default_factory=list)
    html: str = ""
    finding: str = ""


def render_sections(root: Path, source: Source) -> list[AnalysisSection]:
    sections = []
    for analysis in ANALYSES:
        if data := _open(root, source, analysis):
            lost = AnalysisSection(analysis.title, "its part of this page could not be made. The logs say why.")
            sections.append(_guard(_render_section, data, lost))
    return sections


def describe_methods(root: Path, source: Source, analysis: Analysis) -> str:
    """Its sentences, of which the first starts in lower case. Empty if it did not run."""
    data = _open(root, source, analysis)
    if not (analysis.methods and data and _has_results(data)):
        return ""
    lost = blank(f"the methods of “{analysis.title}”, which could not be written")
    return str(_guard(partial(_call, analysis.methods), data, lost))


def describe_results(root: Path, source: Source) -> list[ResultsText]:
    texts = []
    for analysis in ANALYSES:
        data = _open(root, source, analysis)
        if not (analysis.results and data):
            continue
        lost = ResultsText([f"**[The results of “{analysis.title}” are missing: see the group's page.]**"])
        if data.saved.failure:
            texts.append(lost)
        elif _has_results(data):
            texts.append(_guard(partial(_call, analysis.results), data, lost))
    return texts


def list_significant_spans(root: Path, source: Source) -> list[tuple[float, float]]:
    """The (start, end) in ms to mark under a cohort's scored wave."""
    spans = []
    for analysis in ANALYSES:
        data = _open(root, source, analysis)
        if analysis.significant_spans and data and _has_results(data):
            spans += _call(analysis.significant_spans, data)
    return spans


def list_figures(root: Path, source: Source, analysis: Analysis) -> list[Plot]:
    """The analysis' figures of this result, not drawn yet."""
    function = analysis.participant_figures if source.level == "participant" else analysis.group_figures
    data = _open(root, source, analysis)
    if not (function and data and _has_results(data)):
        return []
    return list(_call(function, data))


def _open(root: Path, source: Source, analysis: Analysis) -> AnalysisData[Any] | None:
    saved = read_analysis_provenance(root, source, analysis)
    return make_data(root, analysis, source, saved) if saved else None


def _has_results(data: AnalysisData[Any]) -> bool:
    """Whether its step wrote anything. A cohort under a design may have only the participants' stacked tables."""
    level = data.source.level
    if not data.saved.files:
        return False
    return level == "participant" or data.analysis.has_group_step_for(level, data.component)


def _call(function: str, data: AnalysisData[Any]) -> Any:
    return data.analysis.load(function)(data)


def _guard(make: Callable[[AnalysisData[Any]], _Part], data: AnalysisData[Any], instead: _Part) -> _Part:
    try:
        return make(data)
    except Exception as error:
        note_report_failure(data.analysis, data.source, error)
        return instead


def _render_section(data: AnalysisData[Any]) -> AnalysisSection:
    analysis, source = data.analysis, data.source
    if not _has_results(data):
        return AnalysisSection(analysis.title, data.saved.failure, data.saved.notices)
    is_participant = source.level == "participant"
    build_content = analysis.participant_page if is_participant else analysis.group_page
    content = _call(build_content, data) if build_content else None
    index = source.figure_index(analysis)
    figures = read_figures(data.root, source.figure_names, index)

    def render_part(template: str) -> Markup:
        return Markup(render(template, data=data, content=content, figures=figures))

    section = f"{analysis.name}/participant.html" if is_participant else f"{analysis.name}/section.html"
    finding = f"{analysis.name}/finding.html"
    return AnalysisSection(
        title=analysis.title,
        failure=(read_manifest(data.root, index) or {}).get("failure", ""),
        notices=data.saved.notices,
        html=render_part(section if has_template(section) else "analysis.html"),
        finding=render_part(finding) if source.level == "group" and has_template(finding) else "",
    )
