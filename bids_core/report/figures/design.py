"""A design's figures: grand averages and maps per group and cell, then the scores and the cluster tests."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bids_core.derivatives.design_provenance import DesignProvenance, name_average
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.report.design_tables import read_design_table
from bids_core.report.figures import looks
from bids_core.report.figures.canvas import FULL_WIDTH, Canvas, Key, fit_limits, grid, shorten, symmetric_limits
from bids_core.report.figures.captions import MIRRORED, PAIRS, Basis, remark_on_saturation
from bids_core.report.figures.design_scores import draw_scores
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.looks import cell_keys, count_columns, group_keys, make_wave_panel, remark_on_left_out
from bids_core.report.figures.people import NO_ERRORS, IcProperties, compute_errors
from bids_core.report.figures.scalp import MIN_SITES, draw_map, flatten
from bids_core.report.figures.waves import TIME, VOLTAGE, WINDOW_KEY, compute_map
from bids_core.report.wording import format_span
from bids_core.settings.measurements import Measurement

_MOST_SITES, _MOST_WITH_MAPS, _MOST_WITH_SCORES = 6, 4, 24
_MOST_BANDS = 4
_MOST_MAPS, _MAPS_IN_A_ROW = 24, 6

_Lines = dict[str, Key]
"""By the name of a grand average, its look."""


@dataclass(frozen=True)
class _GrandAverages:
    record: DesignProvenance
    unfiltered: Averages
    lowpassed: Averages
    errors: Averages

    @classmethod
    def read(cls, root: Path, record: DesignProvenance) -> "_GrandAverages":
        variant, component = "Lateralized" * record.is_lateralized, record.study
        unfiltered, lowpassed, errors = (
            read_averages(root / record.names.average(f"Cells{variant}{ending}"))
            for ending in ("", "Lowpass", "LowpassSem")
        )
        if looks.has_plot_baseline(component):
            lowpassed = looks.rebase(lowpassed, component)
            errors = compute_errors(_list_sources(root, record, f"{variant}Lowpass"), lowpassed, component)
        return cls(record, unfiltered, lowpassed, errors)

    @property
    def lack_errors(self) -> bool:
        return any(wave.n > 1 and name not in self.errors.waves for name, wave in self.lowpassed.waves.items())


def _list_sources(root: Path, record: DesignProvenance, variant: str) -> IcProperties:
    """Sessions that are pooled have no file of their own."""
    for person in record.tested:
        for occasion, stems in person.results.items():
            cells = {name: cell.wave for name, cell in record.cells.items() if cell.occasion == occasion}
            if len(stems) == 1:
                waves = {name_average(person.group, name): wave for name, wave in cells.items()}
                yield root / record.locate(stems[0]).average(variant), waves


def draw_design_figures(root: Path, record: DesignProvenance) -> Iterator[Drawing]:
    """A measurement's figures are numbered by its place among all, since names may differ only in letter case."""
    scores = read_design_table(root, record, "scores")
    if scores.empty:
        return
    averages, measurements = _GrandAverages.read(root, record), record.study.all_measurements
    scored = {
        number: measurement
        for number, measurement in enumerate(measurements.values(), 1)
        if any(scores["measurement"] == measurement.name)
    }
    yield from _draw_grand_averages(averages, list(scored.values()))
    for index, (number, measurement) in enumerate(list(scored.items())[:_MOST_WITH_SCORES]):
        yield draw_scores(f"scores{number}", record, scores[scores["measurement"] == measurement.name])
        if index < _MOST_WITH_MAPS:
            yield from _draw_maps(f"maps{number}", averages, measurement)


def _draw_grand_averages(averages: _GrandAverages, measurements: list[Measurement]) -> Iterator[Drawing]:
    record = averages.record
    groups, cells = group_keys(record), cell_keys(record)
    by_group = {key.label: {name_average(group, cell): cells[cell] for cell in cells} for group, key in groups.items()}
    by_cell = {key.label: {name_average(group, cell): groups[group] for group in groups} for cell, key in cells.items()}
    sites = list(dict.fromkeys(site for measurement in measurements for site in measurement.channels))
    left_out = remark_on_left_out((groups, {p.group for p in record.tested}, "groups"), (cells, record.cells, "cells"))
    for number, site in enumerate(sites[:_MOST_SITES], 1):
        windows = [measurement.window_ms for measurement in measurements if site in measurement.channels]
        views = {"cells": by_group} if len(cells) > 1 else {"groups": by_cell}
        if number == 1 and len(groups) > 1:
            views["groups"] = by_cell
        for name, panels in views.items():
            has_bands = len(next(iter(panels.values()))) <= _MOST_BANDS
            caption = (
                f"Grand averages at {site}, {'each group’s cells' if name == 'cells' else 'the groups'} laid over each "
                f"other.{PAIRS * record.is_lateralized}{Basis(record.study).of_waves()}"
                f"{NO_ERRORS * (has_bands and averages.lack_errors)}"
                f"{' Bands are ± one standard error over people.' * has_bands}{left_out}"
                f"{remark_on_left_out((sites[:_MOST_SITES], sites, 'sites')) * (number == _MOST_SITES)}"
            )
            yield Drawing(f"{name}{number}", caption, _draw_waves(averages, site, panels, windows, has_bands))


def _draw_waves(
    averages: _GrandAverages, site: str, panels: dict[str, _Lines], windows: list[tuple[float, float]], has_bands: bool
) -> Canvas:
    component, times_ms = averages.record.study, averages.lowpassed.times_ms
    curves = {}
    for name in (name for lines in panels.values() for name in lines):
        if (wave := averages.lowpassed.at(name, site)) is not None:
            error = averages.errors.at(name, site) if has_bands else None
            curves[name] = wave + np.outer([-1, 0, 1], 0 if error is None else np.nan_to_num(error))
    shown, report = looks.select_shown(times_ms, component), component.report
    are_differences = all(looks.is_difference(component, cell.wave) for cell in averages.record.cells.values())
    fitted = fit_limits(np.append([curve[:, shown] for curve in curves.values()], [-1, 1]))
    limits = (report.group_difference_limits_uv if are_differences else None) or report.group_limits_uv or fitted
    columns = count_columns(len(panels))
    legend = [*next(iter(panels.values())).values(), WINDOW_KEY]
    canvas, boxes = grid(len(panels), columns, 1.35 if len(panels) > columns else 2, legend)
    for index, ((title, lines), box) in enumerate(zip(panels.items(), boxes, strict=True)):
        panel = make_wave_panel(canvas, box, component, looks.time_limits_ms(component), limits)
        for window_ms in windows:
            panel.shade(window_ms)
        for name in filter(curves.__contains__, lines):
            low, wave, high = curves[name]
            if has_bands:
                panel.band(times_ms, low, high, lines[name].color, alpha=0.18)
            panel.line(times_ms, wave, lines[name])
        looks.mark_off_scale(panel, (curves[name][:, shown] for name in lines if name in curves))
        panel.title(f"{site}: {title}")
        is_lowest = index + columns >= len(panels)
        panel.frame(TIME if is_lowest else None, VOLTAGE if index % columns == 0 else None)
    return canvas


def _draw_maps(name: str, averages: _GrandAverages, measurement: Measurement) -> Iterator[Drawing]:
    record = averages.record
    groups, cells = group_keys(record), cell_keys(record)
    values = {
        (group, cell): compute_map(
            averages.unfiltered, name_average(group, cell), record.study, record.positions, measurement
        )
        for group in groups
        for cell in cells
    }
    shown = dict([(place, own) for place, own in values.items() if len(own) >= MIN_SITES][:_MOST_MAPS])
    if not shown:
        return
    limits = record.study.report.map_limits_uv or symmetric_limits([v for own in shown.values() for v in own.values()])
    # A row holds whole groups where they fit.
    columns = min(len(shown), _MAPS_IN_A_ROW // len(cells) * len(cells) or _MAPS_IN_A_ROW)
    width = min((FULL_WIDTH - 0.7) / columns, 1.6)
    radius, height, flat = 0.38 * width, 0.85 * width + 0.58, flatten(record.positions)
    canvas = Canvas(FULL_WIDTH, max(height * -(-len(shown) // columns), 1.4))
    for index, ((group, cell), own) in enumerate(shown.items()):
        left, top = 0.1 + index % columns * width, index // columns * height
        if cell == next(iter(cells)) or not index % columns:
            room = width * min(len(cells) - list(cells).index(cell), columns - index % columns)
            canvas.text(left, top + 0.12, shorten(groups[group].label, 0.9 * room), ha="left", weight="bold")
        centre = (left + 0.45 * width, top + 0.51 + 1.15 * radius)
        first, _, rest = cells[cell].label.partition(", ")
        for row, line in enumerate(filter(None, (rest, first))):
            canvas.text(centre[0], top + 0.42 - 0.13 * row, shorten(line, 1.1 * width), size=7)
        draw_map(canvas, centre, radius, [flat[site] for site in own], np.array([*own.values()]), limits, True)
    canvas.colorbar(0.2 + columns * width, 0.45, 0.85, limits, "µV")
    caption = (
        f"Mean amplitude from {format_span(looks.map_window_ms(record.study, measurement))} ms, nose up, on one scale."
        + MIRRORED * record.is_lateralized
        + Basis(record.study).describe(looks.map_baseline_ms(record.study, measurement), None)
        + remark_on_saturation(*((own.values(), limits) for own in shown.values()))
        + remark_on_left_out((shown, range(len({p.group for p in record.tested}) * len(record.cells)), "maps"))
    )
    yield Drawing(name, caption, canvas)
