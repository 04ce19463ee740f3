"""The figures of averaged waves, which are the same for a participant and for the group."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bids_core.plotting.figure import Box, new_figure, styled
from bids_core.plotting.layout import (
    GivenAxes,
    add_legend,
    count_columns,
    measure_legend,
    set_title,
    set_x_axis,
    set_y_axis,
)
from bids_core.plotting.plot import Plot
from bids_core.plotting.scalp import arrange
from bids_core.plotting.style import Style
from bids_core.plotting.waves import GUIDE, STANDARD_ERROR, WINDOW, WavePanel, draw_waves, orient, plot_waves
from bids_core.report.figures.captions import Basis, remark_on_pairs
from bids_core.report.figures.wave_view import WaveView
from bids_core.userfiles.labels import locate_site

_THIN = 0.6
"""The lines of the all-sites figure, times the usual width."""


def list_wave_plots(view: WaveView, basis: Basis) -> Iterator[Plot]:
    """The sites of interest, all sites, and the EOG."""
    if not view.channels.waves:
        return
    component = view.component
    if view.scored.waves:
        details = remark_on_pairs(component) + basis.of_waves()
        caption = "The sites of interest."
        if view.error(component.scored_wave, view.site) is not None:
            caption += " The band is ± one standard error over participants."
        yield Plot("sites", caption + details, partial(plot_sites, view))
        where = "All pairs of sites, at the left one's place" if component.is_lateralized else "All sites"
        caption = f"{where}, nose up. The corner gives the scale.{details}"
        yield Plot("allsites", caption, partial(plot_all_sites, view.style, view))
    if _title_eog_channels(view):
        caption = "The averaged EOG before and after ocular correction."
        for name, pair in (("HEOG", component.eog.horizontal), ("VEOG", component.eog.vertical)):
            if len(pair) == 2 and name in view.channels.channels:
                caption += f" {name} is {' − '.join(pair)}."
        yield Plot("eog", caption + basis.of_waves(), partial(plot_eog, view))


def plot_sites(view: WaveView, ax: GivenAxes = None) -> Figure:
    """A panel for each site of interest; and another for the scored wave, if that has a scale of its own."""
    rows = [locate_site(name, view.scored.channels) for name in view.component.report.channels]
    sites = list(dict.fromkeys([*(view.scored.channels[row] for row in rows if row is not None), view.site]))
    scales = view.looks_by_scale(always_apart=view.is_group)
    panels = []
    for looks in scales:
        traces = {site: view.traces(site, looks) for site in sites}
        limits = view.limits(list(looks), [trace for at_site in traces.values() for trace in at_site])
        panels += [view.panel(site, traces[site], limits) for site in sites]

    legend = list(view.looks().values())
    if view.error(view.component.scored_wave, view.site) is not None:
        legend.append(STANDARD_ERROR)
    if len(scales) == 1:
        return plot_waves(view.style, panels, [*legend, WINDOW], ax=ax)
    columns = len(sites) if len(sites) <= 4 else count_columns(len(sites))
    return plot_waves(view.style, panels, [*legend, WINDOW], columns=columns, row_starts=[len(sites)], ax=ax)


def _title_eog_channels(view: WaveView) -> dict[str, str]:
    """By the name of each EOG channel that is there, its panel's title."""
    electrodes = [name for name in reversed(view.component.eog.vertical) if name.casefold() != "veog"]
    titles = {"HEOG_uncorrected": "HEOG, uncorrected", "VEOG_uncorrected": "VEOG, uncorrected"}
    titles |= {name: f"{name}, corrected" for name in (*electrodes[:1], "HEOG", "VEOG", *electrodes[1:])}
    present = {name.casefold() for name in view.channels.channels}
    return {name: title for name, title in titles.items() if name.casefold() in present}


def plot_eog(view: WaveView, ax: GivenAxes = None) -> Figure:
    component, titles = view.component, _title_eog_channels(view)
    conditions = component.main_bins if component.is_lateralized else component.main_waves[:-1]
    looks = view.looks(conditions)
    traces = {channel: view.traces(channel, looks, view.channels) for channel in titles}
    chosen = component.report.group_eog_limits_uv if view.is_group else component.report.eog_limits_uv
    panels = []
    for channel, title in titles.items():
        # On the scale of blinks, a residual HEOG of a few µV could not be seen.
        alike = [other for other in titles if other.startswith("HEOG") == channel.startswith("HEOG")]
        limits = chosen or view.fit_limits([trace for other in alike for trace in traces[other]])
        panels.append(view.panel(title, traces[channel], limits))
    return plot_waves(view.style, panels, [*looks.values(), WINDOW], ax=ax)


@styled
def plot_all_sites(style: Style, view: WaveView) -> Figure:
    """A head for each scale, with small axes at each site's place. The last axes of a head show its scale."""
    is_lateralized = view.component.is_lateralized
    scales = view.looks_by_scale(always_apart=view.is_group and is_lateralized)
    sites = [name for name in view.scored.channels if is_lateralized or name in view.positions]
    n_columns, places = arrange(sites, view.positions)
    # The scale goes on the lowest row's first panel, or on an empty one if there is room to its left.
    last_row = max(row for row, _ in places.values())
    first_column = min(column for row, column in places.values() if row == last_row)
    corner = (last_row, 0.0 if first_column >= 1 else first_column)
    site_at = {place: site for site, place in places.items()}
    spots = [*(place for place in site_at if place != corner), corner]

    legend = [*view.looks().values(), WINDOW]
    side_by_side = len(scales) if is_lateralized and style.width() > 5 else 1  # pairs take half a head
    top = measure_legend(legend, style.width()) * style.em
    boxes, height = _place_heads(style, spots, n_columns, len(scales), side_by_side, top)
    figure, axes = new_figure(style, style.width(), height, boxes)
    add_legend(figure, legend)
    if side_by_side > 1:
        figure.add_artist(Line2D([0.5, 0.5], [0.02, 1 - top / height], **GUIDE.line_options()))

    for number, looks in enumerate(scales):
        thin = {name: replace(look, thickness=_THIN) for name, look in looks.items()}
        traces = {site: view.traces(site, thin, view.scored) for site in sites}
        limits = view.limits(list(looks), [trace for at_site in traces.values() for trace in at_site])
        for spot, ax in zip(spots, axes[number * len(spots) :], strict=False):
            site = site_at.get(spot, "")
            panel = replace(view.panel(site, traces.get(site, []), limits), note_if_empty="no trials" if site else "")
            _frame_site(style, ax, panel, is_corner=spot == corner, is_measured=site == view.site)
            draw_waves(ax, panel)
    return figure


def _frame_site(style: Style, ax: Axes, panel: WavePanel, is_corner: bool, is_measured: bool) -> None:
    set_title(ax, panel.title, overhang=0.6, size="small", weight="bold" if is_measured else "normal", pad=2)
    if is_corner:
        set_x_axis(ax, panel.time_limits_ms, "ms")
        set_y_axis(ax, orient(style, panel.limits_uv), "µV")
        ax.set_xticks(panel.time_limits_ms)
    else:
        ax.set_xlim(panel.time_limits_ms)
        ax.set_ylim(orient(style, panel.limits_uv))
        ax.set_axis_off()


def _place_heads(
    style: Style, spots: list[tuple[int, float]], n_columns: float, n_heads: int, side_by_side: int, top: float
) -> tuple[list[Box], float]:
    """Each head's boxes in turn, and the figure's height. `spots` are rows and columns; `top` is in inches."""
    em, n_rows = style.em, 1 + max(row for row, _ in spots)
    head_width = style.width() / side_by_side
    column_width = (head_width - 5.6 * em) / max(n_columns, 3)
    tallest_row = min(11 * em, max(80 * em / n_rows, 3.8 * em))
    row_height = min(max(0.88 * column_width, 4.7 * em), tallest_row)
    head_height = n_rows * row_height + 3.8 * em
    width, height = max(column_width - 0.6 * em, 0.8 * column_width), row_height - 1.5 * em
    boxes = []
    for head in range(n_heads):
        down, across = divmod(head, side_by_side)
        head_left, head_top = across * head_width + 4.6 * em, top + down * head_height + 1.5 * em
        for row, column in spots:
            boxes.append(Box(head_left + column * column_width, head_top + row * row_height, width, height))
    return boxes, top + head_height * n_heads / side_by_side
