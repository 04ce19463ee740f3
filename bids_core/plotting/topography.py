"""Topographies, and colour scales. A participant's, a group's and a design's are all drawn here.

`mne.viz.plot_topomap` would import pyplot, and interpolate anew for each map. Ours is one cached matrix, and gives the
same picture as the pages' interactive maps.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter

from bids_core.erp.arrays import FloatArray, Positions
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import Limits, format_tick
from bids_core.plotting.scalp import IMAGE_REACH, flatten, interpolate
from bids_core.plotting.style import Style

INTERPOLATION = " Topographies are interpolated by a thin-plate spline, within the range of the sites' values."
"""For captions."""
_PIXELS = 96
_UNKNOWN_GREY = "#d7d7d7"
_N_COLORS = 255  # an odd number, so that one is exactly at zero


@dataclass(frozen=True)
class Topography:
    title: str
    values: Mapping[str, float]
    """By site, in `unit`."""
    positions: Positions
    limits: Limits
    subtitles: Sequence[str] = ()
    unit: str = "µV"
    ringed: Collection[str] = ()
    """The sites to mark with a ring."""


@styled
def plot_topographies(
    style: Style,
    heads: Sequence[Topography],
    *,
    columns: int = 3,
    shared_scale: bool = False,
    ax: layout.GivenAxes = None,
) -> Figure:
    """A grid of heads, each with its colour bar; or, with `shared_scale`, one bar at the end of the first row."""
    margins = layout.Margins(
        left=0.8,
        right=5,
        between_columns=0.8 if shared_scale else 5,
        title=1.9 + layout.SUBTITLE_LINE * max(len(head.subtitles) for head in heads),
        bottom=0.6,
        narrowest_panel=8.5 if shared_scale else 10,
    )
    room = (style.width() / style.em - margins.left - margins.right) / columns
    height = float(np.clip(room - margins.between_columns, 10, 16.5))
    grid = layout.make_grid(style, len(heads), height=height, columns=columns, margins=margins, ax=ax)
    for index, (axes, head) in enumerate(zip(grid.axes, heads, strict=True)):
        layout.set_title(axes, head.title, head.subtitles, overhang=margins.between_columns - 0.5)
        image = draw_topography(axes, head)
        if not shared_scale or index == grid.end_of_first_row:
            add_colorbar(image, head.unit)
    return grid.figure


def draw_topography(ax: Axes, head: Topography, show_sites: bool = True) -> AxesImage:
    """The head is the unit circle, with x to the right ear and y to the nose."""
    places = flatten(head.positions)
    sites = [places[site] for site in head.values]
    pixels = interpolate(sites, np.array(list(head.values.values())), _PIXELS)
    extent = (-IMAGE_REACH, IMAGE_REACH, -IMAGE_REACH, IMAGE_REACH)
    image = draw_heads(ax, pixels, extent, [(0, 0)], head.limits)
    if show_sites:
        right, front = np.transpose(sites)
        ax.plot(right, front, ".", color=mpl.rcParams["text.color"], markersize=1.5, label="_sites")
    if ringed := [places[site] for site in head.values if site in head.ringed]:
        right, front = np.transpose(ringed)
        color = mpl.rcParams["text.color"]
        ax.plot(right, front, "o", color=color, markersize=4, fillstyle="none", markeredgewidth=0.5, label="_ringed")
    ax.set(xlim=(-1.12, 1.12), ylim=(-1.05, 1.18))
    return image


def draw_heads(
    ax: Axes,
    pixels: FloatArray,
    extent: tuple[float, float, float, float],
    centres: Sequence[tuple[float, float]],
    limits: Limits,
) -> AxesImage:
    """An image that shows only inside a head of radius 1 around each centre."""
    image = ax.imshow(
        pixels,
        cmap=diverging_colors(limits),
        vmin=limits[0],
        vmax=limits[1],
        extent=extent,
        origin="upper",
        aspect="equal",
        interpolation="bilinear",
        interpolation_stage="data",
    )
    image.set_clip_path(Path.make_compound_path(*(Path.circle(centre) for centre in centres)), ax.transData)
    right, front = np.concatenate([_outline_head() + centre for centre in centres]).T
    ax.plot(right, front, "-", color=mpl.rcParams["text.color"], linewidth=0.7, label="_head")
    ax.set_axis_off()
    return image


def _outline_head() -> FloatArray:
    """Points of the skull, the nose and the ears, each followed by a gap. Shape (n_points, 2)."""
    turn, half_turn = np.linspace(0, 2 * np.pi, 49), np.linspace(-np.pi / 2, np.pi / 2, 7)
    skull = np.column_stack([np.sin(turn), np.cos(turn)])
    nose = np.array([(-0.14, 0.99), (0, 1.15), (0.14, 0.99)])
    ear = np.column_stack([0.99 + 0.09 * np.cos(half_turn), 0.17 * np.sin(half_turn)])
    gap = np.full((1, 2), np.nan)
    return np.concatenate([skull, gap, nose, gap, ear, gap, ear * (-1, 1), gap])


def diverging_colors(limits: Limits) -> Colormap:
    """Blue through white at zero to red, also where the limits are uneven."""
    reach = max(abs(limits[0]), abs(limits[1]))
    shares = np.linspace(*limits, _N_COLORS) / (2 * reach) + 0.5
    colors = mpl.colormaps.get_cmap(mpl.rcParams["image.cmap"])(shares)
    return ListedColormap(colors).with_extremes(bad=_UNKNOWN_GREY)


def add_colorbar(image: AxesImage, label: str, is_open_above: bool = False) -> None:
    """To the right of the image's axes, with ticks at its limits and at zero. An open end is a triangle."""
    ax = image.axes
    ax.apply_aspect()
    width, height = np.array(layout.size_of(ax)) / layout.current_em()
    share = min(0.7, 10 / height)
    bar_axes = ax.inset_axes((1 + 0.7 / width, 0.45 - share / 2, 0.9 / width, share))
    low, high = image.get_clim()
    ticks = [low, 0, high] if low < 0 < high else [low, high]
    extend = "max" if is_open_above else "neither"
    bar = layout.figure_of(ax).colorbar(image, bar_axes, ticks=ticks, format=FuncFormatter(format_tick), extend=extend)
    bar.outline.set_visible(False)
    bar_axes.tick_params(right=False, pad=0)
    bar_axes.set_title(label, loc="left", size="small", weight="normal", pad=5)
