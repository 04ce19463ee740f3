"""Drawing many small panels, at places given in inches.

A canvas only collects shapes; `report/drawing` writes them. With matplotlib, the figures took as long as the analysis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bids_core.erp.arrays import FloatArray
from bids_core.report.drawing.colors import BLUE_TO_RED, YELLOW_TO_RED, look_up
from bids_core.report.drawing.page import Page, lay_out
from bids_core.report.drawing.shapes import Box, Image, Line, Polygon, Shape, Text
from bids_core.report.drawing.ticks import round_values

FULL_WIDTH, HALF_WIDTH = 7.2, 3.5
"""Inches: a journal's two columns, and its one."""

INK, MUTED, FAINT, WINDOW = "#1a1a1a", "#5f5f5f", "#b8b8b8", "#ececec"
VERMILION, BLUE = "#D55E00", "#0072B2"
PALETTE = (VERMILION, BLUE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""Okabe and Ito's colours, which people with any common colour blindness can tell apart."""

_FONT_SIZE = 8
_CHARACTER_WIDTH = 0.066
_LEGEND_ROW = 0.17
_TICK = 0.035

Limits = tuple[float, float]


@dataclass(frozen=True)
class Key:
    """A legend's entry, and the look of what it stands for."""

    label: str
    color: str
    dashes: Any = "-"
    marker: str | None = None
    width: float = 1.2


class Canvas:
    """A figure whose origin is its top left corner, with y running down. `drawing/shapes.py` lists the styles."""

    def __init__(self, width: float, height: float, legend: Sequence[Key] = ()) -> None:
        """`height` is that of the drawing; the legend gets rows of its own above it."""
        places = _flow(legend, width)
        legend_height = (places[-1][1] + 1) * _LEGEND_ROW + 0.08 if legend else 0
        self.width, self.height = width, height + legend_height
        self.top = -legend_height
        self.shapes: list[Shape] = []
        for key, (x, row) in zip(legend, places, strict=True):
            y = 0.14 + row * _LEGEND_ROW - legend_height
            self.line([x + 0.1] if key.marker else [x, x + 0.22], [y] if key.marker else [y, y], key)
            self.text(x + 0.28, y, shorten(key.label, width - 0.5), ha="left")

    def line(self, x: ArrayLike, y: ArrayLike, key: Key, **style: Any) -> None:
        looks = {"color": key.color, "linestyle": key.dashes, "linewidth": key.width}
        if key.marker:
            looks |= {"marker": key.marker, "linestyle": "none"}
        self.shapes.append(Line(**_pair(x, y), **looks | style))

    def polygon(self, x: ArrayLike, y: ArrayLike, color: str, **style: Any) -> None:
        self.shapes.append(Polygon(**_pair(x, y), color=color, **style))

    def text(self, x: float, y: float, text: str, size: float = _FONT_SIZE, **style: Any) -> None:
        """Centred on the point unless `ha` says otherwise."""
        shift = 0.36 * size / 72
        x, y = (x + shift, y) if style.get("rotation") else (x, y + shift)
        self.shapes.append(Text(x=float(x), y=float(y), text=str(text), size=size, **{"color": INK} | style))

    def image(
        self, colors: np.ndarray, left: float, top: float, width: float, height: float, radius: float | None = None
    ) -> None:
        """With `radius`, only a disc around the middle shows."""
        self.shapes.append(Image(colors=np.array(colors, np.uint8), box=(left, top, width, height), radius=radius))

    def colorbar(self, left: float, top: float, height: float, limits: Limits, label: str) -> None:
        self.image(to_colors(np.linspace(limits[1], limits[0], 64)[:, None], limits), left, top, 0.1, height)
        for value in {*limits, *([0] if limits[0] < 0 < limits[1] else [])}:
            y = top + height * (limits[1] - value) / (limits[1] - limits[0])
            self.text(left + 0.14, y, format_tick(value), size=7, ha="left")
        self.text(left + 0.05, top - 0.13, label, size=7)

    def lay_out(self) -> Page:
        return lay_out(self.shapes, (0, self.top, self.width, self.height))


class Panel:
    """A plot inside a rectangle of a canvas. To turn an axis round, give its limits in falling order."""

    def __init__(self, canvas: Canvas, box: Box, x: Limits, y: Limits) -> None:
        self.canvas, self.x_limits, self.y_limits = canvas, x, y
        self.left, self.top, self.width, self.height = self.box = box
        self.right, self.bottom = self.left + self.width, self.top + self.height

    def to_x(self, x: ArrayLike) -> FloatArray:
        return self.left + self.width * (np.asarray(x, float) - self.x_limits[0]) / _span(self.x_limits)

    def to_y(self, y: ArrayLike) -> FloatArray:
        return self.bottom - self.height * (np.asarray(y, float) - self.y_limits[0]) / _span(self.y_limits)

    def line(self, x: ArrayLike, y: ArrayLike, key: Key, **style: Any) -> None:
        self.canvas.line(self.to_x(x), self.to_y(y), key, clip=self.box, **style)

    def lines(self, x: FloatArray, rows: FloatArray, key: Key, **style: Any) -> None:
        """Many lines of one look, as a single path."""
        self.line(np.tile(np.append(x, np.nan), len(rows)), np.pad(rows, ((0, 0), (0, 1))).ravel(), key, **style)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, color: str, **style: Any) -> None:
        """With a gap wherever a value is missing."""
        xs, lows, highs = np.broadcast_arrays(self.to_x(x), self.to_y(low), self.to_y(high))
        for before, after in pairwise([-1, *np.flatnonzero(~np.isfinite(xs + lows + highs)), len(xs)]):
            if len(run := np.arange(before + 1, after)) > 1:
                outline = np.append(xs[run], xs[run[::-1]]), np.append(lows[run], highs[run[::-1]])
                self.canvas.polygon(*outline, color, clip=self.box, **style)

    def shade(self, x: Limits) -> None:
        self.band(x, *self.y_limits, WINDOW, zorder=0.5)

    def histogram(self, edges: FloatArray, heights: FloatArray, key: Key) -> None:
        x, y = np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1)
        self.band(x, 0, y, key.color, alpha=0.2)
        self.line(x, y, key)

    def zero_lines(self) -> None:
        x, y = [*self.x_limits, np.nan, 0, 0], [0, 0, np.nan, *self.y_limits]
        self.line(x, y, Key("", FAINT, width=0.6), zorder=0.8)

    def title(self, text: str, **style: Any) -> None:
        self.canvas.text(
            self.left, self.top - 0.1, shorten(text, self.width + 0.3), **{"ha": "left", "weight": "bold"} | style
        )

    def note(self, text: str) -> None:
        self.canvas.text(self.left + self.width / 2, self.top + self.height / 2, text, color=MUTED)

    def frame(
        self,
        x_label: str | None,
        y_label: str | None,
        x_ticks: dict[float, str] | None = None,
        y_ticks: dict[float, str] | None = None,
    ) -> None:
        """The left and bottom axis. One with None for a label has ticks, but no numbers."""
        x_ticks = nice_ticks(self.x_limits, self.width / 0.36) if x_ticks is None else x_ticks
        y_ticks = nice_ticks(self.y_limits, self.height / 0.24) if y_ticks is None else y_ticks
        points = [(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)]
        for x, text in zip(self.to_x(list(x_ticks)), x_ticks.values(), strict=True):
            points += [(np.nan, np.nan), (x, self.bottom), (x, self.bottom + _TICK)]
            if x_label is not None:
                self.canvas.text(x, self.bottom + 0.12, text, size=7)
        for y, text in zip(self.to_y(list(y_ticks)), y_ticks.values(), strict=True):
            points += [(np.nan, np.nan), (self.left - _TICK, y), (self.left, y)]
            if y_label is not None:
                self.canvas.text(self.left - 0.06, y, text, size=7, ha="right")
        xs, ys = np.transpose(points)
        self.canvas.line(xs, ys, Key("", INK, width=0.6))
        if x_label:
            self.canvas.text(self.left + self.width / 2, self.bottom + 0.29, x_label)
        if y_label:
            numbers = 0.06 * max(map(len, y_ticks.values()), default=0)
            self.canvas.text(self.left - 0.19 - numbers, self.top + self.height / 2, y_label, rotation=90)


def grid(
    n: int,
    columns: int,
    panel_height: float,
    legend: Sequence[Key] = (),
    width: float = FULL_WIDTH,
    own_axes: bool = False,
) -> tuple[Canvas, list[Box]]:
    """A canvas, and boxes for n titled panels. With `own_axes`, each has room for numbers and labels."""
    left, gap, below = 0.6, (0.68 if own_axes else 0.4), (0.42 if own_axes else 0.05)
    panel_width = (width - left - 0.18 - gap * (columns - 1)) / columns
    row_height = 0.25 + panel_height + below
    canvas = Canvas(width, -(-n // columns) * row_height + 0.45 - below, legend)
    places = (divmod(index, columns) for index in range(n))
    return canvas, [
        (left + c * (panel_width + gap), 0.25 + r * row_height, panel_width, panel_height) for r, c in places
    ]


def nice_ticks(limits: Limits, most: float, whole: bool = False) -> dict[float, str]:
    low, high = sorted(limits)
    values = round_values(low, high, max(int(most), 2), whole)
    slack = (high - low) * 1e-9
    return {value: format_tick(value) for value in values if low - slack <= value <= high + slack}


def format_tick(value: float) -> str:
    return f"{round(value, 9) + 0.0:g}".replace("-", "−")


def fit_limits(values: ArrayLike, include_zero: bool = True) -> Limits:
    """Limits with a little room around the values that exist."""
    known = np.append(np.asarray(values, float)[np.isfinite(values)], [0] * include_zero)
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    room = 0.08 * (high - low) or 1
    return float(low - room * (low != 0 or not include_zero)), float(high + room)


def symmetric_limits(values: ArrayLike) -> Limits:
    """Round limits around zero that hold all the values."""
    largest = np.abs(np.asarray(values, float)[np.isfinite(values)]).max(initial=0) or 1
    limit = float(round_values(0, largest, 5)[-1])
    return -limit, limit


def to_colors(values: FloatArray, limits: Limits) -> np.ndarray:
    """Blue through white at zero to red, also where the limits are uneven."""
    reach = max(abs(limits[0]), abs(limits[1]))
    return look_up(np.clip(np.nan_to_num(values), *limits) / (2 * reach) + 0.5, BLUE_TO_RED)


def to_heat_colors(shares: FloatArray) -> np.ndarray:
    """Pale yellow at 0 to dark red at 1."""
    return look_up(shares, YELLOW_TO_RED)


def shorten(text: str, inches: float) -> str:
    flat, most = " ".join(text.split()), int(inches / _CHARACTER_WIDTH)
    # The end stays, since it holds the count.
    return flat if len(flat) <= most else f"{flat[: most - 1 - most // 3]}…{flat[-(most // 3) :]}"


def _span(limits: Limits) -> float:
    return limits[1] - limits[0]


def _pair(x: ArrayLike, y: ArrayLike) -> dict[str, Any]:
    """Copies of equal length."""
    xs, ys = np.broadcast_arrays(np.array(x, float, ndmin=1), np.array(y, float, ndmin=1))
    return {"x": xs, "y": ys}


def _flow(legend: Sequence[Key], width: float) -> list[tuple[float, int]]:
    """Each entry's x and row."""
    places: list[tuple[float, int]] = []
    x, row = 0.12, 0
    for key in legend:
        needed = 0.42 + _CHARACTER_WIDTH * len(key.label)
        if places and x + needed > width:
            x, row = 0.12, row + 1
        places.append((x, row))
        x += needed
    return places
