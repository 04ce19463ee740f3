"""Finding a figure by the name of its file, for `ComponentResults.plot`."""

import inspect
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure
from pydantic import ValidationError

from bids_core.analyses import ANALYSES
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenances
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.reader import ComponentReader, Label
from bids_core.errors import InputMissingError, NothingMatchedError, SettingsError
from bids_core.plotting.layout import GivenAxes
from bids_core.plotting.plot import Plot
from bids_core.report.analysis_parts import list_figures
from bids_core.report.figures.design import list_design_plots
from bids_core.report.figures.group import list_group_plots
from bids_core.report.figures.overview import list_overview
from bids_core.report.figures.participant import list_participant_plots
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN
from bids_core.settings.mistakes import explain
from bids_core.settings.report_checks import find_report_mistake
from bids_core.settings.style_files import read_style_file
from bids_core.settings.toml_tables import merge

_AnyProvenance = TypeVar("_AnyProvenance", Provenance, GroupProvenance, DesignProvenance)
_OVERVIEW, _OF_DESIGN = "overview", "Design_"


def draw_figure(
    results: ComponentReader, name: str, participant: Label | None, ax: GivenAxes, report: dict[str, Any]
) -> Figure:
    """`report` has keys of `[report]` that replace the saved ones."""
    plot = find_plot(results, name, participant, report)
    if ax is None:
        return plot.draw()
    if "ax" not in inspect.signature(plot.draw).parameters:
        raise NothingMatchedError(f"{name} lays out its own panels. Leave out ax, and restyle the result.")
    return plot.draw(ax=ax)


def _check_report(settings: Component, report: dict[str, Any]) -> dict[str, Any]:
    """The keys as they would be saved. Of a table, only the given entries."""
    report = read_style_file(report, None)
    try:
        component = Component(**settings.as_dict() | {"report": report})
    except ValidationError as error:
        raise SettingsError("\n".join(explain(error))) from None
    if mistake := find_report_mistake(component):
        raise SettingsError(mistake)
    return component.report.model_dump(mode="json", exclude_unset=True)


def _restyle(provenance: _AnyProvenance, report: dict[str, Any]) -> _AnyProvenance:
    return provenance.model_copy(update={"settings": merge(provenance.settings, {"report": report})})


def find_plot(results: ComponentReader, name: str, participant: Label | None, report: dict[str, Any]) -> Plot:
    """With its caption, and not drawn yet."""
    report = _check_report(results.settings, report) if report else {}
    if participant is not None:
        plots = _list_participant_plots(results, participant, report)
    elif name.casefold() == _OVERVIEW:
        plots = _list_overview(results, report)
    else:
        plots = _list_group_plots(results, name, report)

    names = []
    for plot in plots:
        if plot.name.casefold() == name.casefold():
            return plot
        names.append(plot.name)
    if participant is not None:
        raise NothingMatchedError(
            f"{results.name} has no figure {name} for this participant. The figures are: {', '.join(names)}."
        )
    if not names:
        raise NothingMatchedError(f"{results.name} has no figures for the group, since no one is included.")
    several = " For those of one session or task, give session= or task=." if len(results.list_groups()) > 1 else ""
    raise NothingMatchedError(
        f"{results.name} has no figure {name} for the group. The figures are: {', '.join([*names, _OVERVIEW])}. "
        f"For one person's, give a participant.{several}"
    )


def _list_analysis_plots(root: Path, source: Source) -> Iterator[Plot]:
    for analysis in ANALYSES:
        yield from list_figures(root, source, analysis)


def _list_participant_plots(results: ComponentReader, participant: Label, report: dict[str, Any]) -> Iterator[Plot]:
    names, provenance = results.locate(participant), _restyle(results.provenance(participant), report)
    yield from list_participant_plots(results.root, names, provenance)
    yield from _list_analysis_plots(results.root, Source.of_participant(names, provenance))


def _list_group_plots(results: ComponentReader, name: str, report: dict[str, Any]) -> Iterator[Plot]:
    """The cohort's and the design's. Where both have a name, the design's is `Design_planning`, as its file ends."""
    root, has_design, taken = results.root, bool(results.list_designs()), set()
    # A design may span the sessions or tasks, and then needs none to be chosen.
    if len(results.list_groups()) == 1 or not has_design:
        cohort = _restyle(results.group, report)
        for plot in chain(list_group_plots(root, cohort), _list_analysis_plots(root, Source.of_group(cohort))):
            taken.add(plot.name)
            yield plot
    if has_design:
        design = _restyle(results.design, report)
        for plot in chain(list_design_plots(root, design), _list_analysis_plots(root, Source.of_group(design))):
            needs_prefix = plot.name in taken or name == _OF_DESIGN + plot.name
            yield replace(plot, name=_OF_DESIGN + plot.name) if needs_prefix else plot


def _list_overview(results: ComponentReader, report: dict[str, Any]) -> Iterator[Plot]:
    """The overview of all components in the folder, the built-in ones first."""
    if not results.list_groups():
        raise InputMissingError(f"{results.root} has no group results for {results.name}. Run the group level first.")
    ranks = {name: rank for rank, name in enumerate(BUILT_IN)}
    cohorts = sorted(read_group_provenances(results.root), key=lambda cohort: ranks.get(cohort.component, len(ranks)))
    restyled = [_restyle(cohort, report) for cohort in cohorts]
    return list_overview(results.root, restyled, read_design_provenances(results.root))
