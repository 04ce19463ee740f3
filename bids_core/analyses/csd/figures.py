"""The densities' waves and topographies. Their scales are fitted, since the limits of `[report]` are in µV."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bids_core.analyses.csd import files
from bids_core.analyses.csd.laplacian import UNIT
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.sites import Cap
from bids_core.derivatives import fif
from bids_core.derivatives.analyses.data import AnalysisData, GroupData, ParticipantData
from bids_core.derivatives.design_provenance import name_average
from bids_core.derivatives.names import scored_variant
from bids_core.erp.arrays import FloatArray
from bids_core.group.design.selection import list_tested_sites
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import fit_limits
from bids_core.plotting.style import Look, Style
from bids_core.plotting.topography import INTERPOLATION, Topography, plot_topographies
from bids_core.plotting.waves import STANDARD_ERROR, WINDOW, Trace, WavePanel, plot_waves
from bids_core.report.figures import windows
from bids_core.report.figures.captions import MIRRORED, PAIRS, Basis, remark_on_left_out
from bids_core.report.figures.design_labels import choose_cell_looks, choose_group_looks
from bids_core.report.figures.maps import compute_map, fit_map_limits
from bids_core.report.wording import format_span
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement

_Y_LABEL = f"Density ({UNIT})"
_MOST_SITES, _MOST_ROWS, _MOST_BANDS, _MOST_MAPS = 3, 4, 4, 12


@dataclass(frozen=True)
class _Row:
    """Waves that share a panel at each site."""

    title: str
    looks: Mapping[str, Look]
    """By the wave's name in the file."""


@dataclass(frozen=True)
class _View:
    """What the two figures show of a participant, a cohort or a design."""

    data: AnalysisData[Csd]
    component: Component
    cap: Cap
    variant: str
    measurements: list[Measurement]
    """The first is that of the topographies."""
    rows: list[_Row]
    is_one_scale: bool
    """If not, each row has its own."""

    @property
    def is_lateralized(self) -> bool:
        return self.variant == "Lateralized"


def list_participant_figures(data: ParticipantData[Csd]) -> Iterator[Plot]:
    yield from _list_main_plots(data, data.provenance.own_settings)


def list_group_figures(data: GroupData[Csd]) -> Iterator[Plot]:
    if data.is_cohort:
        yield from _list_main_plots(data, data.component)
        return
    view = _view_cells(data)
    yield from _declare_waves(view)
    yield from _declare_maps(view)


def _list_main_plots(data: AnalysisData[Csd], component: Component) -> Iterator[Plot]:
    view = _view_main_waves(data, component)
    yield from _declare_waves(view)
    maps = list(_declare_maps(view))
    if not maps and view.is_lateralized:
        # A few pairs make no map, but the bins have the whole cap.
        bins = _Row("Conditions", _choose_looks(data, component, "", component.main_bins))
        maps = list(_declare_maps(replace(view, variant="", rows=[bins])))
    yield from maps


def _choose_looks(data: AnalysisData[Csd], component: Component, variant: str, names: Iterable[str]) -> dict[str, Look]:
    """For those of these waves that the file has. Their labels count the trials or the participants."""
    waves = files.read_waves(data, variant).waves
    labels = {}
    for name in names:
        if name in waves:
            count = f"N = {waves[name].n}" if isinstance(data, GroupData) else f"{waves[name].n} trials"
            labels[name] = f"{component.label(name)} ({count})"
    report = component.report
    return Style(report).choose_looks(labels, report.colors, report.line_styles, in_ink=component.scored_wave)


def _view_main_waves(data: AnalysisData[Csd], component: Component) -> _View:
    """The conditions, and the scored wave on a scale of its own."""
    variant = scored_variant(component)
    looks = _choose_looks(data, component, variant, component.main_waves)
    conditions = {name: look for name, look in looks.items() if name != component.scored_wave}
    scored = {name: look for name, look in looks.items() if name == component.scored_wave}
    rows = [row for row in (_Row("Conditions", conditions), _Row("Measured wave", scored)) if row.looks]
    alike = [each for each in component.all_measurements.values() if each.is_lateralized == component.is_lateralized]
    return _View(data, component, Cap.read(data), variant, alike, rows, is_one_scale=False)


def _view_cells(data: GroupData[Csd]) -> _View:
    """Each group's cells; or the groups together, if there is only one cell."""
    design = data.design
    style = Style(data.component.report)
    groups = choose_group_looks(style, design)
    cells = choose_cell_looks(style, design)
    rows = []
    if len(cells) == 1:
        ((cell, of_cell),) = cells.items()
        rows.append(_Row(of_cell.label, {name_average(group, cell): look for group, look in groups.items()}))
    else:
        for group, of_group in groups.items():
            rows.append(_Row(of_group.label, {name_average(group, cell): look for cell, look in cells.items()}))
    tested = list(dict.fromkeys(measurement for measurement, _ in list_tested_sites(data.component)))
    return _View(data, data.component, Cap.read(data), design.variant, tested, rows, is_one_scale=True)


def _describe_method(settings: Csd) -> str:
    spline = f"m = {settings.m} and λ = {settings.lambda_in_full}"
    return f" Splines with {spline}, on a sphere of {settings.head_radius_cm:g} cm."


def _declare_waves(view: _View) -> Iterator[Plot]:
    component = view.component
    lowpassed = windows.rebase(files.read_waves(view.data, f"{view.variant}Lowpass"), component)
    measured = dict.fromkeys(site for measurement in view.measurements for site in measurement.channels)
    sites = [site for site in measured if any(lowpassed.at(wave, site) is not None for wave in lowpassed.waves)]
    if not sites or not view.rows:
        return
    shown_sites, shown_rows = sites[:_MOST_SITES], view.rows[:_MOST_ROWS]
    panels = _make_panels(view, lowpassed, shown_rows, shown_sites)

    legend = list({look.label: look for row in shown_rows for look in row.looks.values()}.values())
    caption = "Current source density at the measured sites; a source is positive."
    if any(trace.error_uv is not None for panel in panels for trace in panel.traces):
        legend.append(STANDARD_ERROR)
        caption += " The band is ± one standard error over participants."
    if any(view.cap.find_edge_in(site, component) for site in shown_sites):
        caption += " At the edge of the cap, the density is poorly determined."
    if view.is_lateralized:
        caption += PAIRS
    caption += remark_on_left_out((shown_sites, sites, "sites"), (shown_rows, view.rows, "groups"))
    caption += _describe_method(view.data.settings)
    caption += f" Baseline: {format_span(windows.plot_baseline_ms(component))} ms."
    caption += f" Low-pass: {Basis(component).name_lowpass(component.lowpass)}."
    columns = len(shown_sites) if len(shown_sites) > 1 else None
    draw = partial(plot_waves, Style(component.report), panels, [*legend, WINDOW], columns=columns)
    yield Plot("csdwaves", caption, draw)


def _make_panels(view: _View, lowpassed: fif.Averages, rows: list[_Row], sites: list[str]) -> list[WavePanel]:
    component = view.component
    time_limits_ms = windows.time_limits_ms(component)
    errors = files.read_waves(view.data, f"{view.variant}LowpassSem")
    traces: dict[tuple[int, str], list[Trace]] = {}
    for number, row in enumerate(rows):
        # The saved errors do not hold for another baseline.
        has_bands = len(row.looks) <= _MOST_BANDS and not windows.has_plot_baseline(component)
        for site in sites:
            traces[number, site] = _list_traces(row, site, lowpassed, errors if has_bands else None)

    panels = []
    for (number, site), of_panel in traces.items():
        reaches: list[FloatArray] = [np.zeros(1)]
        for (other_number, _), others in traces.items():
            if view.is_one_scale or other_number == number:
                reaches += [trace.reach(time_limits_ms) for trace in others]
        panel = WavePanel(
            title=f"{site} (edge of the cap)" if view.cap.find_edge_in(site, component) else site,
            subtitle=rows[number].title,
            traces=of_panel,
            time_limits_ms=time_limits_ms,
            limits_uv=fit_limits(np.concatenate(reaches)),
            windows_ms=list({each.window_ms: None for each in view.measurements if site in each.channels}),
            y_label=_Y_LABEL,
        )
        panels.append(panel)
    return panels


def _list_traces(row: _Row, site: str, lowpassed: fif.Averages, errors: fif.Averages | None) -> list[Trace]:
    traces = []
    for name, look in row.looks.items():
        values = lowpassed.at(name, site)
        if values is not None:
            traces.append(Trace(look, lowpassed.times_ms, values, errors.at(name, site) if errors else None))
    return traces


def _declare_maps(view: _View) -> Iterator[Plot]:
    if not view.rows:
        return
    component, positions = view.component, view.cap.positions
    measurement = view.measurements[0]
    unfiltered = files.read_waves(view.data, view.variant)
    maps = {}
    for row in view.rows:
        for name in row.looks:
            maps[name] = compute_map(unfiltered, name, component, positions, measurement)
    heads = []
    for row in view.rows:
        limits = fit_map_limits(maps[name] for name in (maps if view.is_one_scale else row.looks))
        subtitles = [row.title] if view.is_one_scale else []
        for name, look in row.looks.items():
            if maps[name]:
                heads.append(Topography(look.label, maps[name], positions, limits, subtitles, UNIT, view.cap.edge))
    if not heads:
        return

    shown = heads[:_MOST_MAPS]
    name = "" if measurement.name == MAIN else f" ({measurement.name})"
    caption = (
        f"Mean current source density from {format_span(windows.map_window_ms(component, measurement))} ms{name}, nose "
        "up; a source is positive. Rings mark the sites at the edge of the cap, where it is poorly determined."
    )
    if view.is_lateralized:
        caption += MIRRORED
    caption += remark_on_left_out((shown, heads, "maps")) + _describe_method(view.data.settings)
    caption += f" Baseline: {format_span(windows.map_baseline_ms(component, measurement))} ms.{INTERPOLATION}"
    columns = min(len(view.rows[0].looks), 4) if view.is_one_scale else 3
    draw = partial(plot_topographies, Style(component.report), shown, columns=columns, shared_scale=view.is_one_scale)
    yield Plot("csdmaps", caption, draw)
