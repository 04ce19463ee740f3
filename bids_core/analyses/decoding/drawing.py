"""Drawing scores over time, and over pairs of times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bids_core.analyses.decoding.tables import CHANNELS, EYES
from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import Limits, fit_limits, symmetric_limits
from bids_core.plotting.style import MUTED, Look, Style
from bids_core.plotting.topography import add_colorbar, diverging_colors
from bids_core.plotting.waves import CLUSTER, GUIDE, STANDARD_ERROR, TIME

_CHANCE = Look("chance", MUTED, "dotted", thickness=0.7)
_BAR_HEIGHTS = {CHANNELS: 0.06, EYES: 0.025}
"""Of the clusters' bars, as shares of the panel."""
_ROOM_FOR_BARS = 0.08


@dataclass(frozen=True)
class Curve:
    """The arrays have the shape (n_times,)."""

    times_ms: FloatArray
    values: FloatArray
    error: FloatArray | None = None
    clusters_ms: Sequence[Limits] = ()
    """The first and last time of each significant cluster."""

    @property
    def band(self) -> tuple[FloatArray, FloatArray]:
        error = 0 if self.error is None else np.nan_to_num(self.error)
        return self.values - error, self.values + error


@dataclass(frozen=True)
class CurvePanel:
    title: str
    subtitle: str
    measure: str
    chance: float
    curves: dict[str, Curve]
    """Under `channels` and `eyes`."""


@dataclass(frozen=True)
class Matrix:
    title: str
    subtitle: str
    measure: str
    above_chance: pd.DataFrame
    """A row for each time of training, and a column for each time of testing."""
    is_significant: BoolArray | None = None


@styled
def plot_curves(style: Style, panels: Sequence[CurvePanel], ax: layout.GivenAxes = None) -> Figure:
    """Panels of the same decoding and signals share their scale."""
    looks = {CHANNELS: Look("channels", style.ink), EYES: Look("eyes alone", style.palette[0], "dashed")}
    legend = [look for signal, look in looks.items() if any(signal in panel.curves for panel in panels)]
    margins = replace(layout.OWN_LABELS, title=layout.OWN_LABELS.title + layout.SUBTITLE_LINE)
    height = 17.5 if len(panels) <= 2 else 13
    grid = layout.make_grid(style, len(panels), height=height, legend=[*legend, _CHANCE], margins=margins, ax=ax)
    for axes, panel in zip(grid.axes, panels, strict=True):
        alike = [other for other in panels if (other.title, other.curves.keys()) == (panel.title, panel.curves.keys())]
        times_ms = np.concatenate([curve.times_ms for curve in panel.curves.values()])
        layout.set_title(axes, panel.title, [panel.subtitle] if panel.subtitle else [])
        layout.set_x_axis(axes, (times_ms.min(), times_ms.max()), TIME)
        layout.set_y_axis(axes, _fit_score_limits(alike), panel.measure)
        axes.axvline(0, **GUIDE.line_options(zorder=0.8))
        axes.axhline(panel.chance, **_CHANCE.line_options(zorder=0.9))
        for signal, curve in panel.curves.items():
            _draw_curve(axes, curve, looks[signal], _BAR_HEIGHTS[signal])
    return grid.figure


def _fit_score_limits(panels: Sequence[CurvePanel]) -> Limits:
    values: list[float] = []
    for panel in panels:
        values.append(panel.chance)
        for curve in panel.curves.values():
            values.extend(np.concatenate(curve.band))
    low, high = fit_limits(values, include_zero=False)
    return low - _ROOM_FOR_BARS * (high - low), high


def _draw_curve(ax: Axes, curve: Curve, look: Look, bar_height: float) -> None:
    ax.plot(curve.times_ms, curve.values, **look.line_options())
    if curve.error is not None:
        ax.fill_between(curve.times_ms, *curve.band, **STANDARD_ERROR.area_options(facecolor=look.color, alpha=0.17))
    half_step = (curve.times_ms[1] - curve.times_ms[0]) / 2
    for start_ms, end_ms in curve.clusters_ms:
        span_ms = [start_ms - half_step, end_ms + half_step]
        ax.plot(span_ms, [bar_height] * 2, transform=ax.get_xaxis_transform(), **CLUSTER.line_options(color=look.color))


@styled
def plot_generalization(style: Style, matrices: Sequence[Matrix], ax: layout.GivenAxes = None) -> Figure:
    """An image for each, with the time of training upwards."""
    margins = layout.Margins(right=6, between_columns=11.5, between_rows=3.8, title=3.4)
    usual_width = style.width() / 2 if len(matrices) == 1 else style.width()
    grid = layout.make_grid(style, len(matrices), height=20, columns=2, margins=margins, usual_width=usual_width, ax=ax)
    for axes, matrix in zip(grid.axes, matrices, strict=True):
        times_ms = matrix.above_chance.index.to_numpy(float)
        half_step = (times_ms[1] - times_ms[0]) / 2
        span_ms = (times_ms[0] - half_step, times_ms[-1] + half_step)
        values = matrix.above_chance.to_numpy(float)
        low, high = symmetric_limits(values)
        image = axes.imshow(
            values,
            diverging_colors((low, high)),
            vmin=low,
            vmax=high,
            extent=(*span_ms, *span_ms),
            origin="lower",
            aspect="auto",
            interpolation="none",
        )
        if matrix.is_significant is not None:
            _outline(axes, matrix.is_significant, np.linspace(*span_ms, len(times_ms) + 1), style)
        subtitle = ", ".join(filter(None, [matrix.subtitle, f"{matrix.measure} − chance"]))
        layout.set_title(axes, matrix.title, [subtitle])
        layout.set_x_axis(axes, span_ms, "Tested at (ms)")
        layout.set_y_axis(axes, span_ms, "Trained at (ms)")
        add_colorbar(image, "")
    return grid.figure


def _outline(ax: Axes, is_inside: BoolArray, edges_ms: FloatArray, style: Style) -> None:
    """A line along each edge between a pixel that is inside and one that is not."""
    rows, columns = np.nonzero(np.diff(is_inside, axis=0, prepend=False, append=False))
    ax.hlines(edges_ms[rows], edges_ms[columns], edges_ms[columns + 1], color=style.ink, linewidth=0.6)
    rows, columns = np.nonzero(np.diff(is_inside, axis=1, prepend=False, append=False))
    ax.vlines(edges_ms[columns], edges_ms[rows], edges_ms[rows + 1], color=style.ink, linewidth=0.6)
