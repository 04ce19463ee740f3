"""Drawing maps over time and frequency, and the bands' time courses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from bids_core.analyses.time_frequency.hdf5 import MapGrid
from bids_core.analyses.time_frequency.parameters import ScoredBand
from bids_core.erp.arrays import FloatArray
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import ROUND_STEPS, Limits, fit_limits, format_tick, symmetric_limits
from bids_core.plotting.style import Look, Style
from bids_core.plotting.topography import add_colorbar, diverging_colors
from bids_core.plotting.waves import TIME, WINDOW, draw_zero_lines, shade

BAND_WINDOW = replace(WINDOW, label="the band's window")
_FREQUENCY = "Frequency (Hz)"


@dataclass(frozen=True)
class MapPanel:
    title: str
    subtitle: str
    values: FloatArray | None
    """Shape (n_frequencies, n_times). None if there are too few trials."""
    bands: Sequence[ScoredBand] = ()
    """They are boxed."""
    is_outlined: FloatArray | None = None
    """1 inside the significant clusters, and 0 elsewhere."""


@dataclass(frozen=True)
class CoursePanel:
    title: str
    subtitle: str
    lines: Sequence[tuple[Look, FloatArray]]
    """Each with dB of shape (n_times,)."""
    window_ms: Limits


@styled
def plot_maps(
    style: Style, panels: Sequence[MapPanel], grid: MapGrid, unit: str, columns: int, ax: layout.GivenAxes = None
) -> Figure:
    """A grid of maps on one colour scale."""
    margins = layout.Margins(right=5.5, between_columns=2.2, title=2.25 + layout.SUBTITLE_LINE, narrowest_panel=9)
    panel_grid = layout.make_grid(style, len(panels), height=12, columns=columns, margins=margins, ax=ax)
    limits = symmetric_limits([panel.values for panel in panels if panel.values is not None])
    for index, (axes, panel) in enumerate(zip(panel_grid.axes, panels, strict=True)):
        image = _draw_map(style, axes, panel, grid, limits)
        layout.set_title(axes, panel.title, [panel.subtitle], overhang=1.8)
        layout.set_x_axis(axes, _span_ms(grid), TIME if panel_grid.is_lowest(index) else None)
        _set_frequency_axis(axes, grid.frequencies_hz, _FREQUENCY if panel_grid.is_leftmost(index) else None)
        if index == panel_grid.end_of_first_row:
            add_colorbar(image, unit)
    return panel_grid.figure


@styled
def plot_courses(
    style: Style, panels: Sequence[CoursePanel], legend: Sequence[Look], grid: MapGrid, ax: layout.GivenAxes = None
) -> Figure:
    """A grid of panels on one scale."""
    margins = layout.Margins(title=2.25 + layout.SUBTITLE_LINE)
    panel_grid = layout.make_grid(style, len(panels), height=13, legend=legend, margins=margins, ax=ax)
    limits = fit_limits([values for panel in panels for _, values in panel.lines])
    for index, (axes, panel) in enumerate(zip(panel_grid.axes, panels, strict=True)):
        for look, values in panel.lines:
            axes.plot(grid.times_ms, values, **look.line_options())
        shade(axes, panel.window_ms, BAND_WINDOW)
        draw_zero_lines(axes)
        layout.set_title(axes, panel.title, [panel.subtitle])
        layout.set_x_axis(axes, _span_ms(grid), TIME if panel_grid.is_lowest(index) else None)
        layout.set_y_axis(axes, limits, "Power (dB)" if panel_grid.is_leftmost(index) else None)
    return panel_grid.figure


def _span_ms(grid: MapGrid) -> Limits:
    half_sample = (grid.times_ms[1] - grid.times_ms[0]) / 2
    return grid.times_ms[0] - half_sample, grid.times_ms[-1] + half_sample


def _draw_map(style: Style, ax: Axes, panel: MapPanel, grid: MapGrid, limits: Limits) -> AxesImage:
    """The y axis counts the frequencies, so that each has a row of the same height, however they are spaced."""
    n_frequencies = len(grid.frequencies_hz)
    values = panel.values
    if values is None:
        values = np.full((n_frequencies, len(grid.times_ms)), np.nan)
        layout.write_note(ax, "no value")
    image = ax.imshow(
        values,
        diverging_colors(limits),
        vmin=limits[0],
        vmax=limits[1],
        extent=(*_span_ms(grid), -0.5, n_frequencies - 0.5),
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    ax.plot([0, 0], [-0.5, n_frequencies - 0.5], color=style.ink, linewidth=0.5, label="_time zero")
    for band in panel.bands:
        rows = [row for row, hz in enumerate(grid.frequencies_hz) if band.holds(hz)]
        start_ms, end_ms = band.window_ms
        box = Rectangle((start_ms, rows[0] - 0.5), end_ms - start_ms, len(rows), fill=False)
        box.set(edgecolor=style.ink, linewidth=0.6, linestyle="dashed")
        ax.add_patch(box)
    if panel.is_outlined is not None and panel.is_outlined.any():
        _outline(style, ax, panel.is_outlined, grid)
    return image


def _outline(style: Style, ax: Axes, is_inside: FloatArray, grid: MapGrid) -> None:
    """A frame of zeros closes the outline where a cluster touches the map's edge."""
    sample_ms = grid.times_ms[1] - grid.times_ms[0]
    times_ms = grid.times_ms[0] + sample_ms * np.arange(-1, len(grid.times_ms) + 1)
    rows = np.arange(-1, len(grid.frequencies_hz) + 1)
    ax.contour(times_ms, rows, np.pad(is_inside, 1), [0.5], colors=style.ink, linewidths=0.8)


def _set_frequency_axis(ax: Axes, frequencies_hz: FloatArray, label: str | None) -> None:
    lowest, highest = frequencies_hz[0], frequencies_hz[-1]
    steps = np.diff(frequencies_hz)
    if len(frequencies_hz) <= 8:
        # A label such as 47.7 would run into the axis' title.
        candidates = np.where(frequencies_hz < 10, frequencies_hz, np.round(frequencies_hz))
    elif np.allclose(steps, steps[0], rtol=0.01):
        candidates = np.asarray(MaxNLocator(6, steps=ROUND_STEPS).tick_values(lowest, highest))
    else:
        candidates = 2.0 ** np.arange(-2, 11)
    ticks_hz = candidates[(candidates >= lowest) & (candidates <= highest)]
    if len(ticks_hz) < 2:
        ticks_hz = np.array([lowest, highest])
    rows = np.interp(ticks_hz, frequencies_hz, np.arange(len(frequencies_hz)))
    ax.set_yticks(rows, [format_tick(round(hz, 1)) for hz in ticks_hz])
    ax.set_ylim(-0.5, len(frequencies_hz) - 0.5)
    layout.set_y_label(ax, label)
