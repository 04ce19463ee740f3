"""Waves over time, in ms and µV. A participant's, a group's and a design's are all drawn here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import Limits, fit_limits
from bids_core.plotting.style import FAINT, GREEN, TWO_COLUMNS, VERMILION, Look, Style

TIME, VOLTAGE = "Time (ms)", "Amplitude (µV)"
WINDOW = Look("measurement window", "#808080", area_alpha=0.15)
STANDARD_ERROR = Look("± standard error", "#303030", area_alpha=0.22)
CLUSTER = Look("cluster, p < .05", GREEN, thickness=2.5)
_CLUSTER_SHADE = Look(CLUSTER.label, GREEN, area_alpha=0.12)
GUIDE = Look("_guide", FAINT, thickness=0.5)
"""For the lines at zero and the like."""


@dataclass(frozen=True)
class Trace:
    """One wave at one site. The arrays have the shape (n_times,)."""

    look: Look
    times_ms: FloatArray
    values_uv: FloatArray
    error_uv: FloatArray | None = None
    """A band reaches this far to either side."""

    def reach(self, time_limits_ms: Limits) -> FloatArray:
        """The values that are drawn between these times, the band's edges included."""
        shown = nearest_window(self.times_ms, time_limits_ms)
        error = 0 if self.error_uv is None else np.nan_to_num(self.error_uv[shown])
        return np.append(self.values_uv[shown] - error, self.values_uv[shown] + error)


@dataclass(frozen=True)
class WavePanel:
    title: str
    traces: Sequence[Trace]
    time_limits_ms: Limits
    limits_uv: Limits
    windows_ms: Sequence[Limits] = ()
    """The measurement windows."""
    clusters_ms: Sequence[Limits] = ()
    """The significant clusters. Each has a bar, and is shaded too unless that would mix with a window."""
    subtitle: str = ""
    note_if_empty: str = "no trials"
    y_label: str = VOLTAGE
    """For waves that are in another unit."""


def fit_wave_limits(traces: Sequence[Trace], time_limits_ms: Limits) -> Limits:
    """Limits that hold the traces, and at least ±1 µV."""
    return fit_limits(np.concatenate([[-1, 1], *(trace.reach(time_limits_ms) for trace in traces)]))


@styled
def plot_waves(
    style: Style,
    panels: Sequence[WavePanel],
    legend: Sequence[Look],
    *,
    columns: int | None = None,
    row_starts: Collection[int] = (),
    usual_width: float = TWO_COLUMNS,
    ax: layout.GivenAxes = None,
) -> Figure:
    """A grid of panels. The options are those of `make_grid`."""
    columns = columns or layout.count_columns(len(panels))
    margins = layout.SHARED_LABELS
    if any(panel.subtitle for panel in panels):
        margins = replace(margins, title=margins.title + layout.SUBTITLE_LINE)
    is_one_row = len(panels) <= columns and not row_starts and style.width() == TWO_COLUMNS
    grid = layout.make_grid(
        style,
        len(panels),
        height=17.5 if is_one_row and usual_width == TWO_COLUMNS else 13,
        columns=columns,
        legend=legend,
        margins=margins,
        usual_width=usual_width,
        row_starts=row_starts,
        ax=ax,
    )
    label_wave_grid(style, grid, panels)
    for axes, panel in zip(grid.axes, panels, strict=True):
        draw_waves(axes, panel)
    return grid.figure


def label_wave_grid(style: Style, grid: layout.Grid, panels: Sequence[WavePanel]) -> None:
    """Titles and axes. A panel has no numbers where its neighbour's hold for it too."""
    for index, (ax, panel) in enumerate(zip(grid.axes, panels, strict=True)):
        voltage_label: str | None = panel.y_label
        if not grid.is_leftmost(index):
            voltage_label = None if panel.limits_uv == panels[index - 1].limits_uv else ""
        layout.set_title(ax, panel.title, [panel.subtitle] if panel.subtitle else [])
        layout.set_x_axis(ax, panel.time_limits_ms, TIME if grid.is_lowest(index) else None)
        layout.set_y_axis(ax, orient(style, panel.limits_uv), voltage_label)


def orient(style: Style, limits_uv: Limits) -> Limits:
    """The voltage at the bottom and at the top of a panel."""
    low, high = limits_uv
    return (high, low) if style.report.negative_up else (low, high)


def draw_waves(ax: Axes, panel: WavePanel) -> None:
    """All that lies inside a panel. The traces are the first of `ax.lines`."""
    for trace in panel.traces:
        ax.plot(trace.times_ms, trace.values_uv, **trace.look.line_options())
        if trace.error_uv is not None:
            low, high = trace.values_uv - trace.error_uv, trace.values_uv + trace.error_uv
            ax.fill_between(trace.times_ms, low, high, **STANDARD_ERROR.area_options(facecolor=trace.look.color))
    for window_ms in panel.windows_ms:
        shade(ax, window_ms, WINDOW)
    for span_ms in panel.clusters_ms:
        if not panel.windows_ms:
            shade(ax, span_ms, _CLUSTER_SHADE)
        ax.plot(span_ms, [0.025, 0.025], transform=ax.get_xaxis_transform(), **CLUSTER.line_options())
    draw_zero_lines(ax)

    lowest, highest = panel.limits_uv
    reaches = [trace.reach(panel.time_limits_ms) for trace in panel.traces]
    if any(np.any((values < lowest) | (values > highest)) for values in reaches):
        # Over the baseline, where the waves leave room.
        ax.text(0.02, 0.99, "off scale", transform=ax.transAxes, color=VERMILION, size="x-small", va="top")
    if not panel.traces and panel.note_if_empty:
        layout.write_note(ax, panel.note_if_empty)


def draw_many_lines(ax: Axes, x: FloatArray, rows: FloatArray, look: Look, **options: Any) -> None:
    """Each row against x, as one Line2D with a NaN after each row. That is quicker and smaller than a line for each."""
    gaps = np.full((len(rows), 1), np.nan)
    xs, ys = np.hstack([np.broadcast_to(x, rows.shape), gaps]), np.hstack([rows, gaps])
    ax.plot(xs.ravel(), ys.ravel(), **look.line_options(**options))


def draw_zero_lines(ax: Axes) -> None:
    """Like `axhline` and `axvline`, without their work on the axes' limits."""
    options = GUIDE.line_options(zorder=0.8)
    ax.add_artist(Line2D([0, 1], [0, 0], transform=ax.get_yaxis_transform(), **options))
    ax.add_artist(Line2D([0, 0], [0, 1], transform=ax.get_xaxis_transform(), **options))


def shade(ax: Axes, span_ms: Limits, look: Look) -> None:
    """Like `axvspan`, without its work on the axes' limits."""
    start_ms, end_ms = span_ms
    options = look.area_options(transform=ax.get_xaxis_transform(), zorder=0.5)
    ax.add_artist(Rectangle((start_ms, 0), end_ms - start_ms, 1, **options))
