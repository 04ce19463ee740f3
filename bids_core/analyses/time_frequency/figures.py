"""Which maps, time courses and topographies a person, a cohort and a design get."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from bids_core.analyses.time_frequency.clusters import IS_SIGNIFICANT, MEAN, name_cluster_variant
from bids_core.analyses.time_frequency.drawing import BAND_WINDOW, CoursePanel, MapPanel, plot_courses, plot_maps
from bids_core.analyses.time_frequency.files import MapKey, SiteMaps, name_variant, open_channel_maps, read_site_maps
from bids_core.analyses.time_frequency.parameters import Parameters, choose_main_waves, resolve_parameters
from bids_core.analyses.time_frequency.scores import TITLES, name_unit
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.tables import name_cluster_tables
from bids_core.derivatives.analyses.data import AnalysisData, GroupData, ParticipantData
from bids_core.derivatives.design_provenance import EVERYONE, name_average
from bids_core.erp.arrays import nearest_window
from bids_core.plotting.layout import count_columns
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import symmetric_limits
from bids_core.plotting.scalp import MIN_SITES, spread_over_sites
from bids_core.plotting.style import Look, Style
from bids_core.plotting.topography import INTERPOLATION, Topography, plot_topographies
from bids_core.report.figures.captions import Basis, remark_on_left_out
from bids_core.report.figures.design_labels import choose_cell_looks, label_cells, label_groups
from bids_core.report.wording import format_span

_Panel = TypeVar("_Panel")

_MOST_PANELS = 12
_MOST_COLUMNS = 4
_MAP_FIGURES = {
    "tfpower": ("db", "Total power in dB from the baseline"),
    "tfinduced": ("induced_db", "Induced power, which is without the ERP, in dB from its baseline"),
    "tfcoherence": ("ppc", "Pairwise phase consistency, a coherence that is 0 by chance with any number of trials"),
}


@dataclass(frozen=True)
class _Condition:
    """One wave of a person or a cohort, or one group in one cell."""

    name: str
    """As in the files."""
    look: Look
    group: str = ""


@dataclass(frozen=True)
class _Shown:
    """What the figures of one result have in common."""

    data: AnalysisData[TimeFrequency]
    parameters: Parameters
    style: Style
    site_maps: SiteMaps
    conditions: list[_Condition]
    is_lateralized: bool

    @property
    def columns(self) -> int:
        """A row holds the conditions of one group at one site."""
        n_in_group = len([condition for condition in self.conditions if condition.group == self.conditions[0].group])
        return min(max(n_in_group, 2), _MOST_COLUMNS)


def list_participant_figures(data: ParticipantData[TimeFrequency]) -> Iterator[Plot]:
    shown = _show_main_waves(data)
    yield from _list_maps(shown, ("tfpower", "tfcoherence"))
    yield from _list_topographies(shown)


def list_group_figures(data: GroupData[TimeFrequency]) -> Iterator[Plot]:
    shown = _show_main_waves(data) if data.is_cohort else _show_cells(data)
    yield from _list_maps(shown, tuple(_MAP_FIGURES))
    yield from _list_courses(shown)
    yield from _list_topographies(shown)
    yield from _list_clusters(data, shown)


def _show_main_waves(data: AnalysisData[TimeFrequency]) -> _Shown:
    component = data.component
    parameters = resolve_parameters(data.settings, component)
    style = Style(component.report)
    waves = choose_main_waves(parameters, component)
    labels = {wave: component.label(wave) for wave in waves}
    looks = style.choose_looks(labels, style.report.colors, style.report.line_styles, in_ink=component.scored_wave)
    conditions = [_Condition(wave, look) for wave, look in looks.items()]
    is_lateralized = component.formulas[waves[0]].is_lateralized
    return _Shown(data, parameters, style, read_site_maps(data), conditions, is_lateralized)


def _show_cells(data: GroupData[TimeFrequency]) -> _Shown:
    design = data.design
    style = Style(data.component.report)
    looks = choose_cell_looks(style, design)
    conditions = []
    for group, label in label_groups(design).items():
        for cell in label_cells(design):
            conditions.append(_Condition(name_average(group, cell), looks[cell], label if design.between else ""))
    parameters = resolve_parameters(data.settings, data.component)
    return _Shown(data, parameters, style, read_site_maps(data, "Cells"), conditions, design.is_lateralized)


def _describe_basis(shown: _Shown) -> str:
    """For the end of a caption."""
    if shown.data.settings.input == "csd":
        signal = "Of the current source density."
    else:
        signal = f"Reference: {Basis(shown.data.component).reference}."
    return f" {signal} Baseline: {format_span(shown.parameters.baseline_ms)} ms."


def _join(*parts: str) -> str:
    return ", ".join(part for part in parts if part)


def _keep_whole_sets(panels: list[_Panel], n_in_a_set: int) -> list[_Panel]:
    """As many as fit. A site or band is shown with all its conditions or not at all, unless it is the first."""
    n_sets = _MOST_PANELS // n_in_a_set
    return panels[: n_sets * n_in_a_set or _MOST_PANELS]


def _list_maps(shown: _Shown, names: tuple[str, ...]) -> Iterator[Plot]:
    parameters = shown.parameters
    for name in names:
        measure, meaning = _MAP_FIGURES[name]
        panels = []
        for site in parameters.list_mapped_sites(shown.is_lateralized):
            bands = [band for band in parameters.bands if site in band.list_sites(shown.is_lateralized)]
            for condition in shown.conditions:
                wave = shown.site_maps.maps.get(MapKey(condition.name, site, measure))
                values = None if wave is None else wave.data
                panels.append(MapPanel(condition.look.label, _join(site, condition.group), values, bands))
        if all(panel.values is None for panel in panels):
            continue
        drawn = _keep_whole_sets(panels, len(shown.conditions))
        caption = f"{meaning}. The boxes are the bands.{_describe_basis(shown)}"
        caption += remark_on_left_out((drawn, panels, "maps"))
        unit = name_unit(measure) or "PPC"
        yield Plot(name, caption, partial(plot_maps, shown.style, drawn, shown.site_maps.grid, unit, shown.columns))


def _list_courses(shown: _Shown) -> Iterator[Plot]:
    """For each band at its first site, a panel for each group."""
    parameters = shown.parameters
    mapped = parameters.list_mapped_sites(shown.is_lateralized)
    groups = dict.fromkeys(condition.group for condition in shown.conditions)
    panels = []
    for band in parameters.bands:
        sites = [site for site in band.list_sites(shown.is_lateralized) if site in mapped]
        if not sites:
            continue
        for group in groups:
            lines = []
            for condition in shown.conditions:
                wave = shown.site_maps.maps.get(MapKey(condition.name, sites[0], "db"))
                if wave is not None and condition.group == group:
                    lines.append((condition.look, wave.data[parameters.find_rows(band)].mean(axis=0)))
            if lines:
                title = f"{band.name}, {format_span(band.hz)} Hz"
                panels.append(CoursePanel(title, _join(sites[0], group), lines, band.window_ms))
    if not panels:
        return
    drawn = panels[:_MOST_PANELS]
    legend = [*dict.fromkeys(condition.look for condition in shown.conditions), BAND_WINDOW]
    caption = f"Each band's total power over time.{_describe_basis(shown)}"
    caption += remark_on_left_out((drawn, panels, "panels"))
    yield Plot("tfcourses", caption, partial(plot_courses, shown.style, drawn, legend, shown.site_maps.grid))


def _list_topographies(shown: _Shown) -> Iterator[Plot]:
    """Pairs are too few for a head, so a lateralized wave's bins are shown in its place."""
    data = shown.data
    is_by_cell = data.source.level == "design"
    conditions = shown.conditions
    if shown.is_lateralized:
        conditions = [_Condition(name, Look(data.component.label(name), "")) for name in data.component.main_bins]
    maps = open_channel_maps(data, name_variant("db", is_lateralized=False, is_by_cell=is_by_cell))
    if maps is None:
        return
    conditions = [condition for condition in conditions if condition.name in maps.waves]
    positions = data.source.provenance.positions

    heads = []
    for band in shown.parameters.bands:
        frequencies = shown.parameters.find_rows(band)
        samples = nearest_window(maps.grid.times_ms, band.window_ms)
        by_condition = []
        for condition in conditions:
            means = maps.waves[condition.name].data[:, frequencies, samples].mean(axis=(1, 2))
            by_condition.append(spread_over_sites(maps.channels, means, positions))
        if not by_condition or min(map(len, by_condition)) < MIN_SITES:
            continue
        limits = symmetric_limits(np.concatenate([list(values.values()) for values in by_condition]))
        for condition, values in zip(conditions, by_condition, strict=True):
            title = f"{band.name}: {condition.look.label}"
            window = f"{format_span(band.hz)} Hz, {format_span(band.window_ms)} ms"
            subtitles = [window, condition.group] if condition.group else [window]
            heads.append(Topography(title, values, positions, limits, subtitles, unit="dB"))
    if not heads:
        return
    drawn = _keep_whole_sets(heads, len(conditions))
    caption = f"Each band's total power in dB over the head.{_describe_basis(shown)}{INTERPOLATION}"
    caption += remark_on_left_out((drawn, heads, "heads"))
    columns = len(conditions) if 1 < len(conditions) <= _MOST_COLUMNS else 3
    yield Plot("tftopographies", caption, partial(plot_topographies, shown.style, drawn, columns=columns))


def _list_clusters(data: GroupData[TimeFrequency], shown: _Shown) -> Iterator[Plot]:
    """If not all tests fit, the overall contrasts come first, and then those between groups, whatever their outcome."""
    tests_table, _ = name_cluster_tables(data.is_cohort)
    tests = data.table(tests_table.name).dropna(subset="permutations")
    if tests.empty:
        return
    saved = read_site_maps(data, name_cluster_variant(data))
    rows = tests.to_dict("records")
    chosen = sorted(rows, key=lambda row: (row["within"] != EVERYONE, row["test"] == "paired"))[:_MOST_PANELS]
    panels = []
    for row in sorted(chosen, key=lambda row: row["cluster_test"]):
        number, site = str(row["cluster_test"]), row["channel"]
        title = data.component.label(row["contrast"]) if data.is_cohort else row["contrast"].replace(" - ", " − ")
        mean = saved.maps[MapKey(number, site, MEAN)].data
        is_significant = saved.maps[MapKey(number, site, IS_SIGNIFICANT)].data
        panels.append(MapPanel(title, _join(site, row["within"]), mean, is_outlined=is_significant))
    caption = f"{TITLES[rows[0]['measure']]} where it was tested, with clusters of p < .05 outlined."
    caption += _describe_basis(shown) + remark_on_left_out((panels, rows, "tests"))
    columns = count_columns(len(panels))
    yield Plot("tfclusters", caption, partial(plot_maps, shown.style, panels, saved.grid, "dB", columns))
