"""Grids of panels with fixed margins, their legend, and their titles, labels and ticks.

matplotlib's automatic layouts would draw each figure twice. Margins here are multiples of the font's size.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, cast

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation, Transform

from bids_core.errors import NothingMatchedError
from bids_core.plotting.figure import Box, new_figure
from bids_core.plotting.fonts import measure_text, shorten
from bids_core.plotting.scales import ROUND_STEPS, Limits, format_tick
from bids_core.plotting.style import MUTED, TWO_COLUMNS, Look, Style

_LONG_AXIS = 500
_LONG_AXIS_STEPS = (1, 2, 2.5, 5, 10)
"""Without steps of 250 ms, a narrow panel of a whole epoch would be numbered only at 0 and 500."""

GivenAxes = Axes | Sequence[Axes] | None
"""A caller's axes to draw in, one for each panel."""

_LEGEND_SPACING = {
    "handlelength": 1.9,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "labelspacing": 0.35,
    "borderpad": 0.1,
}
_LEGEND_ENTRY = 3.6  # ems beside the label: the handle and both gaps
LEGEND_ROW = 1.45  # ems
SUBTITLE_LINE = 1.15  # ems
_TALLEST_PANEL = 1.3  # times its width


@dataclass(frozen=True)
class Margins:
    """The room around a grid's panels, in ems."""

    left: float = 5.4
    right: float = 1.6
    between_columns: float = 3.6
    title: float = 2.25
    """Above each row."""
    between_rows: float = 0.45
    bottom: float = 3.8
    narrowest_panel: float = 10
    """Rather than go below this, a grid has fewer columns."""


SHARED_LABELS = Margins()
"""For panels with axis labels only along the grid's left and bottom edge."""
OWN_LABELS = Margins(between_columns=6.1, between_rows=3.8)


@dataclass(frozen=True)
class Grid:
    figure: Figure
    axes: list[Axes]
    cells: list[tuple[int, int]]
    """Each panel's row and column."""

    @property
    def end_of_first_row(self) -> int:
        return max(index for index, (row, _) in enumerate(self.cells) if row == 0)

    def is_leftmost(self, index: int) -> bool:
        return self.cells[index][1] == 0

    def is_lowest(self, index: int) -> bool:
        row, column = self.cells[index]
        return (row + 1, column) not in self.cells


def count_columns(n_panels: int) -> int:
    return min(n_panels, 2 if n_panels == 4 else 3)


def make_grid(
    style: Style,
    n_panels: int,
    *,
    height: float,
    columns: int | None = None,
    legend: Sequence[Look] = (),
    margins: Margins = SHARED_LABELS,
    usual_width: float = TWO_COLUMNS,
    row_starts: Collection[int] = (),
    ax: GivenAxes = None,
) -> Grid:
    """A figure with equal panels in rows, and the legend above them.

    Parameters
    ----------
    height
        Of a panel, in ems.
    columns
        At most so many. A narrow figure or a large font gives fewer.
    usual_width
        In inches, unless `[report]` sets one.
    row_starts
        The panels that begin a new row.
    ax
        If given, no figure is made.
    """
    if ax is not None:
        return _adopt_axes(ax, n_panels, legend)
    em, width = style.em, style.width(usual_width)
    room = width / em - margins.left - margins.right + margins.between_columns
    fitting = int(room / (margins.narrowest_panel + margins.between_columns))
    columns = max(min(columns or count_columns(n_panels), fitting), 1)
    panel_width = max(room / columns - margins.between_columns, 2)
    height = min(height, _TALLEST_PANEL * panel_width)

    cells = _fill_rows(n_panels, columns, row_starts)
    first_top = measure_legend(legend, width) + margins.title
    row_height = height + margins.between_rows + margins.title
    boxes = []
    for row, column in cells:
        left, top = margins.left + column * (panel_width + margins.between_columns), first_top + row * row_height
        boxes.append(Box(left * em, top * em, panel_width * em, height * em))
    figure, axes = new_figure(style, width, boxes[-1].top + (height + margins.bottom) * em, boxes)
    add_legend(figure, legend)
    return Grid(figure, axes, cells)


def _fill_rows(n_panels: int, columns: int, row_starts: Collection[int]) -> list[tuple[int, int]]:
    cells = [(0, 0)]
    for index in range(1, n_panels):
        row, column = cells[-1]
        starts_row = column + 1 == columns or index in row_starts
        cells.append((row + 1, 0) if starts_row else (row, column + 1))
    return cells


def _adopt_axes(ax: Axes | Sequence[Axes], n_panels: int, legend: Sequence[Look]) -> Grid:
    axes = [ax] if isinstance(ax, Axes) else list(getattr(ax, "flat", ax))
    if len(axes) != n_panels:
        raise NothingMatchedError(f"This figure has {n_panels} panels, and ax has {len(axes)}. Give one for each.")
    if legend:
        axes[0].legend(handles=[look.make_handle() for look in legend], frameon=False, fontsize="small")
    # Every panel gets its labels, since we cannot know how they lie.
    return Grid(figure_of(axes[0]), axes, [(2 * index, 0) for index in range(n_panels)])


def figure_of(ax: Axes) -> Figure:
    return cast(Figure, ax.get_figure(root=True))


def size_of(ax: Axes) -> tuple[float, float]:
    """Its width and height in inches."""
    dpi = figure_of(ax).dpi
    return ax.bbox.width / dpi, ax.bbox.height / dpi


def current_em() -> float:
    """The font's size in inches."""
    return float(mpl.rcParams["font.size"]) / 72


def count_legend_columns(legend: Sequence[Look], inches: float, size: str = "medium") -> int:
    """As many as fit, with the entries running from left to right."""
    beside = _LEGEND_ENTRY * current_em()
    widths = [measure_text(look.label, size) + beside for look in legend]
    for columns in range(len(legend), 1, -1):
        if sum(max(widths[column::columns]) for column in range(columns)) <= inches:
            n_rows = math.ceil(len(legend) / columns)
            evenly = math.ceil(len(legend) / n_rows)
            fits_evenly = sum(max(widths[column::evenly]) for column in range(evenly)) <= inches
            return evenly if fits_evenly else columns
    return 1


def measure_legend(legend: Sequence[Look], inches: float) -> float:
    """The height that it takes at the top of a figure of this width, in ems."""
    if not legend:
        return 0
    return math.ceil(len(legend) / count_legend_columns(legend, inches)) * LEGEND_ROW + 0.6


def add_legend(figure: Figure, legend: Sequence[Look]) -> None:
    if legend:
        figure.legend(loc="upper left", borderaxespad=0.6, **arrange_legend(legend, figure.get_figwidth()))


def arrange_legend(legend: Sequence[Look], inches: float, size: str = "medium") -> dict[str, Any]:
    """Keyword arguments for a legend of at most this width."""
    columns = count_legend_columns(legend, inches, size)
    by_column = [look for column in range(columns) for look in legend[column::columns]]  # as matplotlib fills it
    room = inches - _LEGEND_ENTRY * current_em()
    return {
        "handles": [look.make_handle() for look in by_column],
        "labels": [shorten(look.label, room, size) for look in by_column],
        "ncols": columns,
        "fontsize": size,
        **_LEGEND_SPACING,
    }


def set_title(ax: Axes, title: str, subtitles: Sequence[str] = (), overhang: float = 3, **font: Any) -> None:
    """With smaller lines under it. They may be `overhang` ems wider than the panel; longer ones are shortened."""
    em = current_em()
    room = size_of(ax)[0] + overhang * em
    font = {"size": mpl.rcParams["axes.titlesize"], "weight": mpl.rcParams["axes.titleweight"]} | font
    pad = font.pop("pad", mpl.rcParams["axes.titlepad"]) + 72 * em * SUBTITLE_LINE * len(subtitles)
    ax.set_title(shorten(title, room, font["size"], font["weight"]), pad=pad, parse_math=False, **font)
    if any(subtitles):
        text = "\n".join(shorten(line, room, "small") for line in subtitles)
        ax.text(0.5, 1, text, transform=shift(ax, 0, 0.25), size="small", ha="center", va="bottom")


def shift(ax: Axes, right: float, up: float) -> Transform:
    """The axes' own coordinates, from 0 to 1, moved by so many ems."""
    em = current_em()
    return ax.transAxes + ScaledTranslation(right * em, up * em, figure_of(ax).dpi_scale_trans)


def set_x_axis(ax: Axes, limits: Limits, label: str | None, whole: bool = False) -> None:
    """With round ticks. With None for a label, there are no numbers either."""
    ax.set_xlim(limits)
    is_long = abs(limits[1] - limits[0]) >= _LONG_AXIS
    steps = _LONG_AXIS_STEPS if is_long else ROUND_STEPS
    _set_round_ticks(ax.xaxis, size_of(ax)[0] / (3.2 * current_em()), steps, whole)
    set_x_label(ax, label)


def set_y_axis(ax: Axes, limits: Limits, label: str | None, whole: bool = False) -> None:
    """With round ticks. With None for a label, there are no numbers either. Falling limits turn the axis round."""
    ax.set_ylim(limits)
    _set_round_ticks(ax.yaxis, size_of(ax)[1] / (2.4 * current_em()), ROUND_STEPS, whole)
    set_y_label(ax, label)


def _set_round_ticks(axis: Axis, most_steps: float, steps: Sequence[float], whole: bool) -> None:
    axis.set_major_locator(MaxNLocator(min(max(int(most_steps), 2), 10), steps=steps, integer=whole))
    axis.set_major_formatter(FuncFormatter(format_tick))


def set_log_axis(axis: Axis, limits: Limits, ticks: Sequence[float]) -> None:
    """With plain numbers at these ticks, and no minor ones."""
    name = "x" if axis is axis.axes.xaxis else "y"
    axis.axes.set(**{f"{name}scale": "log", f"{name}lim": limits})
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FuncFormatter(format_tick))
    axis.set_minor_locator(NullLocator())


def _show_numbers(axis: Axis, side: str, are_shown: bool) -> None:
    if axis.majorTicks[0].label1.get_visible() != are_shown:  # setting it takes long
        axis.set_tick_params("major", False, **{side: are_shown})


def set_x_label(ax: Axes, label: str | None) -> None:
    """At a fixed place, which spares matplotlib measuring the numbers."""
    _show_numbers(ax.xaxis, "labelbottom", label is not None)
    ax.set_xlabel(label or "")
    ax.xaxis.set_label_coords(0.5, 0, shift(ax, 0, -2))


def set_y_label(ax: Axes, label: str | None) -> None:
    """At a fixed place beside the widest number. Set the ticks first."""
    _show_numbers(ax.yaxis, "labelleft", label is not None)
    numbers = map(format_tick, ax.yaxis.get_majorticklocs()) if label else ()
    widest = max((measure_text(number, "small") for number in numbers), default=0)
    ax.set_ylabel(shorten(label or "", size_of(ax)[1] + 3 * current_em()), parse_math=False)
    ax.yaxis.set_label_coords(0, 0.5, shift(ax, -min(widest / current_em() + 1, 3.9), 0))


def count_upright_names(ax: Axes) -> int:
    """How many fit along the x axis."""
    return max(int(size_of(ax)[0] / (0.8 * current_em())), 1)


def name_x_ticks(ax: Axes, places: Sequence[float], names: Sequence[str], longest: float = 5.5) -> None:
    """Upright names, such as channels', of at most `longest` ems."""
    labels = [shorten(name, longest * current_em(), "small") for name in names]
    ax.set_xticks(places, labels, rotation=90, rotation_mode="anchor", ha="right", va="center", parse_math=False)
    ax.xaxis.set_tick_params(bottom=False, labelbottom=True, pad=0)
    ax.xaxis.set_label_coords(0.5, 0, shift(ax, 0, -longest))


def write_note(ax: Axes, text: str) -> None:
    """In the middle of a panel that has nothing to show."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, color=MUTED, ha="center", va="center")
