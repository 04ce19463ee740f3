"""A design's figures: grand averages and maps per group and cell, and the scores."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np
from matplotlib.figure import Figure

from bids_core.derivatives.design_provenance import DesignProvenance, name_average
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.plotting.layout import GivenAxes
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import Limits
from bids_core.plotting.style import Look, Style
from bids_core.plotting.topography import Topography, plot_topographies
from bids_core.plotting.waves import WINDOW, Trace, WavePanel, fit_wave_limits, plot_waves
from bids_core.report.design_tables import read_design_table
from bids_core.report.figures import windows
from bids_core.report.figures.captions import MIRRORED, PAIRS, Basis, remark_on_left_out
from bids_core.report.figures.design_labels import choose_cell_looks, choose_group_looks, label_cells, label_groups
from bids_core.report.figures.design_scores import declare_design_scores
from bids_core.report.figures.maps import compute_map, describe_maps, fit_map_limits
from bids_core.report.figures.people import NO_ERRORS, WaveSources, compute_errors
from bids_core.report.figures.wave_view import is_difference
from bids_core.report.wording import format_span
from bids_core.settings.measurements import Measurement

_MOST_SITES, _MOST_WITH_MAPS, _MOST_WITH_SCORES = 6, 4, 24
_MOST_BANDS = 4
_MOST_MAPS, _MAPS_IN_A_ROW = 24, 6

_Panels = Mapping[str, Mapping[str, Look]]
"""By each panel's title, and by the name of each grand average in it, that one's look."""


@dataclass(frozen=True)
class _GrandAverages:
    design: DesignProvenance
    style: Style
    unfiltered: Averages
    lowpassed: Averages
    errors: Averages

    @classmethod
    def read(cls, root: Path, design: DesignProvenance) -> Self:
        variant, component = "Lateralized" if design.is_lateralized else "", design.study
        unfiltered, lowpassed, errors = (
            read_averages(root / design.names.average(f"Cells{variant}{ending}"))
            for ending in ("", "Lowpass", "LowpassSem")
        )
        if windows.has_plot_baseline(component):
            lowpassed = windows.rebase(lowpassed, component)
            errors = compute_errors(_list_sources(root, design, f"{variant}Lowpass"), lowpassed, component)
        return cls(design, Style(component.report), unfiltered, lowpassed, errors)

    @property
    def lack_errors(self) -> bool:
        return any(wave.n > 1 and name not in self.errors.waves for name, wave in self.lowpassed.waves.items())

    def traces(self, site: str, looks: Mapping[str, Look]) -> list[Trace]:
        """With their standard errors, unless they are too many for that."""
        traces = []
        for name, look in looks.items():
            if (values := self.lowpassed.at(name, site)) is not None:
                error = self.errors.at(name, site) if len(looks) <= _MOST_BANDS else None
                traces.append(
                    Trace(look, self.lowpassed.times_ms, values, None if error is None else np.nan_to_num(error))
                )
        return traces


def _list_sources(root: Path, design: DesignProvenance, variant: str) -> WaveSources:
    """Sessions that are pooled have no file of their own."""
    for person in design.tested:
        for occasion, stems in person.results.items():
            cells = {name: cell.wave for name, cell in design.cells.items() if cell.occasion == occasion}
            if len(stems) == 1:
                waves = {name_average(person.group, name): wave for name, wave in cells.items()}
                yield root / design.locate(stems[0]).average(variant), waves


def list_design_plots(root: Path, design: DesignProvenance) -> Iterator[Plot]:
    """A measurement's figures are numbered by its place among all, since names may differ only in letter case."""
    scores = read_design_table(root, design, "scores")
    if scores.empty:
        return
    scores = scores[scores["participant_id"].isin([person.participant_id for person in design.tested])]
    averages, scored = _GrandAverages.read(root, design), {}
    for number, measurement in enumerate(design.study.all_measurements.values(), 1):
        if any(scores["measurement"] == measurement.name):
            scored[number] = measurement
    yield from _list_grand_averages(averages, list(scored.values()))
    for index, (number, measurement) in enumerate(list(scored.items())[:_MOST_WITH_SCORES]):
        yield declare_design_scores(f"scores{number}", design, scores[scores["measurement"] == measurement.name])
        if index < _MOST_WITH_MAPS:
            yield from _list_maps(f"maps{number}", averages, measurement)


def _list_grand_averages(averages: _GrandAverages, measurements: list[Measurement]) -> Iterator[Plot]:
    """At each site each group's cells, or else the groups; and at the first site both."""
    design = averages.design
    groups, cells = choose_group_looks(averages.style, design), choose_cell_looks(averages.style, design)
    by_group = {groups[group].label: {name_average(group, cell): cells[cell] for cell in cells} for group in groups}
    by_cell = {cells[cell].label: {name_average(group, cell): groups[group] for group in groups} for cell in cells}
    sites = list(dict.fromkeys(site for measurement in measurements for site in measurement.channels))
    tested_groups = {person.group for person in design.tested}

    for number, site in enumerate(sites[:_MOST_SITES], 1):
        windows_ms = [measurement.window_ms for measurement in measurements if site in measurement.channels]
        kinds = {"cells": by_group} if len(cells) > 1 else {"groups": by_cell}
        if number == 1 and len(groups) > 1:
            kinds["groups"] = by_cell
        for kind, panels in kinds.items():
            overlaid, n_lines = ("each group’s cells", len(cells)) if kind == "cells" else ("the groups", len(groups))
            caption = f"Grand averages at {site}, {overlaid} laid over each other."
            caption += (PAIRS if design.is_lateralized else "") + Basis(design.study).of_waves()
            if n_lines <= _MOST_BANDS:
                caption += (NO_ERRORS if averages.lack_errors else "") + " Bands are ± one standard error over people."
            caption += remark_on_left_out((groups, tested_groups, "groups"), (cells, design.cells, "cells"))
            if number == _MOST_SITES:
                caption += remark_on_left_out((sites[:_MOST_SITES], sites, "sites"))
            if kind == "groups" and (unknown := design.study.report.group_colors.keys() - set(design.groups)):
                caption += f" report.group_colors names no group with {', '.join(sorted(unknown))}."
            yield Plot(f"{kind}{number}", caption, partial(_plot_grand_averages, averages, site, panels, windows_ms))


def _plot_grand_averages(
    averages: _GrandAverages, site: str, looks: _Panels, windows_ms: list[Limits], ax: GivenAxes = None
) -> Figure:
    component = averages.design.study
    time_limits_ms = windows.time_limits_ms(component)
    traces = {title: averages.traces(site, of_panel) for title, of_panel in looks.items()}
    limits = component.report.group_limits_uv
    if all(is_difference(component, cell.wave) for cell in averages.design.cells.values()):
        limits = component.report.group_difference_limits_uv or limits
    limits = limits or fit_wave_limits([trace for of_panel in traces.values() for trace in of_panel], time_limits_ms)
    panels = [WavePanel(f"{site}: {title}", traces[title], time_limits_ms, limits, windows_ms) for title in looks]
    legend = [*next(iter(looks.values())).values(), WINDOW]
    return plot_waves(averages.style, panels, legend, ax=ax)


def _list_maps(name: str, averages: _GrandAverages, measurement: Measurement) -> Iterator[Plot]:
    design, component = averages.design, averages.design.study
    groups, cells = label_groups(design), label_cells(design)
    maps: dict[tuple[str, str], dict[str, float]] = {}
    for group in groups:
        for cell in cells:
            values = compute_map(
                averages.unfiltered, name_average(group, cell), component, design.positions, measurement
            )
            if values and len(maps) < _MOST_MAPS:
                maps[group, cell] = values
    if not maps:
        return

    usual_limits, heads = component.report.map_limits_uv or fit_map_limits(maps.values()), []
    for (group, cell), values in maps.items():
        limits = component.report.map_limits_by_wave_uv.get(design.cells[cell].wave, usual_limits)
        heads.append(Topography(groups[group], values, design.positions, limits, cells[cell].split(", ", 1)))
    is_one_scale = len({head.limits for head in heads}) == 1
    caption = f"Mean amplitude from {format_span(windows.map_window_ms(component, measurement))} ms, nose up"
    caption += ", on one scale." if is_one_scale else "."
    caption += MIRRORED if design.is_lateralized else ""
    caption += Basis(component).describe(windows.map_baseline_ms(component, measurement), None)
    caption += describe_maps(component, heads)
    n_possible = len({person.group for person in design.tested}) * len(design.cells)
    caption += remark_on_left_out((heads, range(n_possible), "maps"))

    # A row holds whole groups where they fit.
    most = _MAPS_IN_A_ROW if is_one_scale else 4
    columns = max(min(len(heads), most // len(cells) * len(cells) or most), min(len(heads) + 1, 3))
    draw = partial(plot_topographies, averages.style, heads, columns=columns, shared_scale=is_one_scale)
    yield Plot(name, caption, draw)
