"""The figure that opens the group's page: every component's waves and map, a row for each component and group."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.plotting import layout
from bids_core.plotting.figure import Box, new_figure, styled
from bids_core.plotting.fonts import shorten
from bids_core.plotting.plot import Plot
from bids_core.plotting.scalp import MIN_SITES
from bids_core.plotting.style import MUTED, Style
from bids_core.plotting.topography import INTERPOLATION, Topography, add_colorbar, draw_topography
from bids_core.plotting.waves import TIME, WavePanel, draw_waves, orient
from bids_core.report.figures import windows
from bids_core.report.figures.captions import MIRRORED, PAIRS, Basis
from bids_core.report.figures.maps import fit_map_limits, remark_on_saturation
from bids_core.report.figures.overview_rows import Row, read_rows
from bids_core.report.methods.cohort import join_words
from bids_core.report.wording import format_span
from bids_core.settings.component import Component

# In ems:
_MARGIN, _NUMBERS, _GAP, _MAP_WIDTH, _LINE, _BELOW = 8, 4.4, 3.8, 15.1, 1.2, 2.4
_NARROWEST_IN_ONE_LINE = 48
"""In a narrower figure, a row's name stands above its waves, and its map below them."""
_LETTERS_IN_MARGIN = 14


@dataclass(frozen=True)
class _Band:
    """What one row shows."""

    title: str
    details: list[str]
    style: Style
    """Its component's, which says which way is up."""
    panels: list[WavePanel]
    head: Topography | None


def list_overview(
    root: Path, cohorts: Sequence[GroupProvenance], designs: Sequence[DesignProvenance]
) -> Iterator[Plot]:
    """Fonts and width are those of the first component's `[report]`."""
    by_cohort = [list(read_rows(root, cohort, designs)) for cohort in cohorts]
    rows = [row for of_cohort in by_cohort for row in of_cohort]
    if not rows:
        return
    bands = []
    for cohort, of_cohort in zip(cohorts, by_cohort, strict=True):
        # A component's rows in all sessions and tasks share their scales.
        peers = [row for row in rows if row.cohort.component == cohort.component]
        bands += [_make_band(row, peers) for row in of_cohort]
        if not of_cohort:
            bands.append(_Band(cohort.label, [], Style(cohort.study.report), [], None))
    caption = _write_caption(rows) + remark_on_saturation(band.head for band in bands if band.head)
    yield Plot("overview", caption, partial(_plot_overview, rows[0].view.style, bands))


def _make_band(row: Row, peers: list[Row]) -> _Band:
    view, component = row.view, row.view.component
    scored = component.scored_wave
    conditions = {name: look for name, look in row.looks.items() if name != scored}
    panels = []
    for looks in filter(None, (conditions, {scored: replace(row.looks[scored], label=_name_scored_wave(component))})):
        everyones = [trace for peer in peers for trace in peer.view.traces(peer.view.site, looks)]
        panels.append(view.panel("", view.traces(view.site, looks), view.limits(list(looks), everyones)))

    report, head = component.report, None
    if row.map:
        limits = report.map_limits_by_wave_uv.get(scored) or report.difference_map_limits_uv
        title = f"{format_span(windows.map_window_ms(component))} ms"
        head = Topography(title, row.map, view.positions, limits or fit_map_limits(peer.map for peer in peers))
    details = list(filter(None, (row.group, view.site, f"N = {row.n}")))
    if component.is_response_locked(component.main_bins[0]):
        details.append("0 ms: response")
    return _Band(row.cohort.label, details, view.style, panels, head)


def _name_scored_wave(component: Component) -> str:
    """`rare − frequent` says more than `difference`."""
    *conditions, scored = component.main_waves
    is_plain = scored == "difference" and "".join(component.waves.get(scored, "").split()) == "-".join(conditions)
    return " − ".join(map(component.label, conditions)) if is_plain and conditions else component.label(scored)


@dataclass(frozen=True)
class _Place:
    """Where one band's parts go, in ems."""

    title_top: float
    panels: list[Box]
    head: list[Box]
    """One, or none."""
    bottom: float


@styled
def _plot_overview(style: Style, bands: list[_Band]) -> Figure:
    width, em = style.width() / style.em, style.em
    is_narrow = width < _NARROWEST_IN_ONE_LINE
    has_maps = any(band.head for band in bands)
    height = float(np.clip(50 / sum(bool(band.panels) for band in bands), 7.2, 9 if is_narrow else 13.5))
    places: list[_Place] = []
    for band in bands:
        places.append(_place_band(band, places[-1].bottom if places else 0.3, width, height, has_maps))
    boxes = [Box(*(em * ems for ems in box)) for place in places for box in (*place.panels, *place.head)]
    figure, all_axes = new_figure(style, style.width(), (places[-1].bottom + 1.6) * em, boxes)

    unused, last = iter(all_axes), [band for band in bands if band.panels][-1]
    for band, place in zip(bands, places, strict=True):
        if is_narrow:
            heading = shorten(", ".join([band.title, *band.details]), (width - 1) * em, weight="bold")
            _write(figure, 0.55, place.title_top, heading, weight="bold")
        else:
            _write_margin(figure, place.title_top, band, int((height + _BELOW) / _LINE) if band.panels else 2)
        if not band.panels:
            left, top = (_NUMBERS, place.title_top + 1.4) if is_narrow else (_MARGIN + _NUMBERS, place.title_top)
            _write(figure, left, top, "no one is included", color=MUTED)
        for panel in band.panels:
            _draw_panel(band.style, next(unused), panel, TIME if band is last else "", panel is band.panels[0])
        if place.head:
            _draw_head(next(unused), band.head)
    return figure


def _place_band(band: _Band, top: float, width: float, height: float, has_maps: bool) -> _Place:
    """Below `top`, in a figure of this width, with panels of this height. All is in ems."""
    if not band.panels:
        return _Place(top + 1.5, [], [], top + 4)
    is_narrow = width < _NARROWEST_IN_ONE_LINE
    left = _NUMBERS if is_narrow else _MARGIN + _NUMBERS
    right = _MAP_WIDTH if has_maps and not is_narrow else 1.8
    n_panels = len(band.panels)
    panel_width = max((width - left - right - _GAP * (n_panels - 1)) / n_panels, 2)
    legend_lines = max(_count_legend_lines(panel, panel_width) for panel in band.panels)
    panel_top = top + 0.9 + _LINE * legend_lines + (1.8 if is_narrow else 0)
    panels = [Box(left + index * (panel_width + _GAP), panel_top, panel_width, height) for index in range(n_panels)]
    title_top, bottom = top + 0.9 if is_narrow else panel_top - 0.4, panel_top + height + _BELOW

    size = min(1.2 * height, 9.4)
    if is_narrow and band.head:
        return _Place(title_top, panels, [Box((width - size) / 2, bottom + 2.8, size, size)], bottom + 3 + size)
    if has_maps and not is_narrow:
        head = Box(width - _MAP_WIDTH + 6.2 - size / 2, panel_top + (height - size) / 2 + 0.6, size, size)
        return _Place(title_top, panels, [head], bottom)
    return _Place(title_top, panels, [], bottom)


def _count_legend_lines(panel: WavePanel, width: float) -> int:
    looks = [trace.look for trace in panel.traces]
    return math.ceil(len(looks) / layout.count_legend_columns(looks, (width + _GAP) * layout.current_em(), "small"))


def _draw_panel(style: Style, ax: Axes, panel: WavePanel, time_label: str, is_first: bool) -> None:
    layout.set_x_axis(ax, panel.time_limits_ms, time_label)
    layout.set_y_axis(ax, orient(style, panel.limits_uv), "µV" if is_first else "")
    draw_waves(ax, panel)
    if looks := [trace.look for trace in panel.traces]:
        entries = layout.arrange_legend(looks, layout.size_of(ax)[0] + _GAP * layout.current_em(), "small")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0.2, **entries)


def _draw_head(ax: Axes, head: Topography | None) -> None:
    if head is None:
        ax.set_axis_off()
        layout.write_note(ax, "no map")
        return
    layout.set_title(ax, head.title, size="small", weight="normal", pad=2)
    add_colorbar(draw_topography(ax, head), "µV")


def _write(figure: Figure, left: float, top: float, text: str, **font: str) -> None:
    """At a place in ems from the figure's top left corner."""
    width, height = figure.get_size_inches() / layout.current_em()
    figure.text(left / width, 1 - top / height, text, va="center", **font)  # type: ignore[arg-type]


def _write_margin(figure: Figure, top: float, band: _Band, most_lines: int) -> None:
    """The title in bold, and under it the details. Long names give way, so that the last details stay."""
    spare_lines = max(most_lines - 1 - len(band.details), 0)
    for index, text in enumerate([band.title, *band.details]):
        size, weight, letters = ("medium", "bold", 11) if index == 0 else ("small", "normal", _LETTERS_IN_MARGIN)
        lines = textwrap.wrap(text, letters)
        if len(lines) > 1 + spare_lines:  # the end stays, since it tells sessions and groups apart
            lines = [*lines[:spare_lines], f"…{text[1 - letters :]}"]
        spare_lines -= len(lines) - 1
        for line in lines:
            _write(
                figure, 0.55, top, shorten(line, _MARGIN * layout.current_em(), size, weight), size=size, weight=weight
            )
            top += _LINE


def _write_caption(rows: list[Row]) -> str:
    cohorts = list({row.cohort.label: row.cohort for row in rows}.values())
    components, mapped = [cohort.study for cohort in cohorts], [row for row in rows if row.map]

    caption = "Simulated data. " if any(cohort.simulated for cohort in cohorts) else ""
    caption += "Grand averages at the measurement site: "
    if any(len(component.main_waves) > 1 for component in components):
        caption += "the conditions, and "
    caption += "the measured wave"
    if any(row.n > 1 for row in rows):
        caption += " with ± one standard error over participants"
    caption += ". The measurement window is shaded."
    if all(component.report.negative_up for component in components):
        caption += " Negative is up."
    if mapped:
        caption += " Topographies show the measured wave's mean amplitude, without the waves' low-pass, nose up."
        caption += INTERPOLATION
    if len(mapped) < len(rows):
        also = ", and for a group its people’s files" if any(row.group for row in rows) else ""
        caption += f" A topography needs {MIN_SITES} placed sites{also}."
    if any(component.is_lateralized for component in components):
        caption += PAIRS
    if any(row.view.component.is_lateralized for row in mapped):
        caption += MIRRORED

    bases = {cohort.label: Basis.of_group(cohort) for cohort in cohorts}
    caption += _state_by_cohort("Reference", {label: basis.reference for label, basis in bases.items()})
    caption += _state_by_cohort("Baseline", {label: _name_baselines(basis.component) for label, basis in bases.items()})
    lowpasses = {label: basis.name_lowpass(basis.component.lowpass) for label, basis in bases.items()}
    return caption + _state_by_cohort("Low-pass", lowpasses)


def _name_baselines(component: Component) -> str:
    of_waves, of_maps = windows.plot_baseline_ms(component), windows.map_baseline_ms(component)
    if of_waves == of_maps:
        return f"{format_span(of_waves)} ms"
    return f"{format_span(of_waves)} ms (topographies and scores: {format_span(of_maps)} ms)"


def _state_by_cohort(title: str, texts: dict[str, str]) -> str:
    """The commonest last, so that only the others need their cohorts' names."""
    cohorts_with: dict[str, list[str]] = {}
    for cohort, text in texts.items():
        cohorts_with.setdefault(text, []).append(cohort)
    *others, usual = sorted(cohorts_with, key=lambda text: len(cohorts_with[text]))
    if not others:
        return f" {title}: {usual}."
    exceptions = "".join(f"for {join_words(cohorts_with[text])}, {text}; " for text in others)
    return f" {title}: {exceptions}otherwise {usual}."
