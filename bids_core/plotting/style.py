"""How figures look: matplotlib's settings from `[report]`, and the colour and dashes of each wave."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bids_core.settings.sections.report import Report
from bids_core.settings.style_files import is_about_style, split_style_line

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.2
"""A journal's widths, in inches."""
_WIDTHS = {1: ONE_COLUMN, 1.5: 5.5, 2: TWO_COLUMNS}

INK, MUTED, FAINT = "#1a1a1a", "#5f5f5f", "#b8b8b8"
VERMILION, BLUE, GREEN, PURPLE, ORANGE, SKY = "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
PALETTE = (VERMILION, BLUE, GREEN, PURPLE, ORANGE, SKY)
"""Okabe and Ito's colours, which people with any common colour blindness can tell apart."""

LineStyle = str | tuple[float, tuple[float, ...]]
"""matplotlib's name for it, or an offset and the lengths of dashes and gaps."""
_LINE_STYLES: tuple[LineStyle, ...] = ("solid", "dashed", "dotted", "dashdot", (0, (6, 1.2, 1, 1.2, 1, 1.2)))

_RC_PARAMS = {
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "text.color": INK,
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "axes.titlepad": 4,
    "axes.titley": 1.0,
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "lines.solid_capstyle": "butt",
    "lines.dashed_pattern": (4, 1.2),
    "lines.dotted_pattern": (1, 1),
    "lines.dashdot_pattern": (4, 1, 1, 1),
    "legend.frameon": False,
    "image.cmap": "RdBu_r",
    "savefig.dpi": 300,
    "pdf.compression": 3,
    **{f"{axis}tick.color": INK for axis in "xy"},
    **{f"{axis}tick.labelsize": "small" for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    # Text stays text, which journals ask for.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
}
PLAIN_TEXT: Any = {"text.parse_math": False, "text.usetex": False}
"""A `$` or `_` in a user's label means itself."""
_FIXED = {
    **PLAIN_TEXT,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "image.composite_image": False,
    "pdf.use14corefonts": False,
    "svg.image_inline": True,
    "svg.hashsalt": "bids-core",  # the same figure gives the same bytes
}
"""What a style file cannot change."""


@dataclass(frozen=True)
class Look:
    """How a line, its markers or an area is drawn, and its entry in the legend."""

    label: str
    color: str
    linestyle: LineStyle = "solid"
    thickness: float = 1
    """Times the style's line width."""
    marker: str | None = None
    """If given, there are markers and no line."""
    area_alpha: float | None = None
    """If given, it is an area, as opaque as this."""

    def line_options(self, **changes: Any) -> dict[str, Any]:
        """Keyword arguments for `Axes.plot`."""
        options = {
            "label": self.label,
            "color": self.color,
            "linestyle": "none" if self.marker else self.linestyle,
            "linewidth": self.thickness * mpl.rcParams["lines.linewidth"],
            "marker": self.marker or "None",
        }
        return options | changes

    def area_options(self, **changes: Any) -> dict[str, Any]:
        """Keyword arguments for `Axes.fill_between` and `Axes.axvspan`."""
        return {"label": self.label, "facecolor": self.color, "alpha": self.area_alpha, "linewidth": 0} | changes

    def make_handle(self) -> Artist:
        if self.area_alpha is None:
            return Line2D([], [], **self.line_options())
        return Patch(**self.area_options())


@dataclass(frozen=True)
class Style:
    """One component's `[report]`, in matplotlib's terms."""

    report: Report

    @cached_property
    def rc_params(self) -> dict[str, Any]:
        """Ours over matplotlib's defaults, then the style file, then the keys of `[report]`."""
        params: Any = mpl.RcParams()  # checks and converts each value
        params.update({key: mpl.rcParamsDefault[key] for key in mpl.rcParamsDefault if is_about_style(key)})
        params.update(_RC_PARAMS)
        for key, value in map(split_style_line, self.report.style):
            with suppress(KeyError, ValueError):  # saved results may come from another version of matplotlib
                params[key] = value
        if self.report.font:
            params["font.family"] = [self.report.font, "sans-serif"]
        if self.report.font_size:
            params["font.size"] = self.report.font_size
        params.update(_FIXED)
        return {key: value for key, value in params.items() if is_about_style(key)}

    def context(self) -> AbstractContextManager[None]:
        """Within it, all that matplotlib makes has this style."""
        current: Any = mpl.rcParams
        changes: Any = {key: value for key, value in self.rc_params.items() if current[key] != value}
        return mpl.rc_context(changes)

    @property
    def em(self) -> float:
        """The font's size in inches. Margins and heights are multiples of it, and so grow with the font."""
        return float(self.rc_params["font.size"]) / 72

    @property
    def ink(self) -> str:
        return to_hex(self.rc_params["text.color"])

    @property
    def palette(self) -> list[str]:
        return [to_hex(color) for color in self.rc_params["axes.prop_cycle"].by_key().get("color", PALETTE)]

    def width(self, usual: float = TWO_COLUMNS) -> float:
        """A figure's width in inches."""
        return _WIDTHS[self.report.width_columns] if self.report.width_columns else usual

    def choose_looks(
        self,
        labels: Mapping[str, str],
        colors: Mapping[str, str],
        line_styles: Mapping[str, str],
        palette: list[str] | None = None,
        in_ink: str | None = None,
    ) -> dict[str, Look]:
        """A look for each name in `labels`. No two are alike, unless both colour and line style were chosen so.

        `colors` and `line_styles` are the user's choices by name. The name `in_ink` is black and solid by default.
        """
        palette = palette or self.palette
        defaults = {name: (palette[place % len(palette)], place) for place, name in enumerate(labels)}
        if in_ink in defaults:
            defaults[str(in_ink)] = (self.ink, 0)
        looks: dict[str, Look] = {}
        # The user's choices come first, so that the defaults give way to them.
        for name in sorted(labels, key=lambda name: name not in line_styles):
            default_color, place = defaults[name]
            color = colors.get(name, default_color)
            taken = [look.linestyle for look in looks.values() if to_hex(look.color) == to_hex(color)]
            looks[name] = Look(labels[name], color, line_styles.get(name) or _find_line_style(place, taken))
        return {name: looks[name] for name in labels}


def _find_line_style(place: int, taken: list[LineStyle]) -> LineStyle:
    """Neighbours get different dashes, so that they differ in a grey print too."""
    for step in range(len(_LINE_STYLES)):
        candidate = _LINE_STYLES[(place + step) % len(_LINE_STYLES)]
        if candidate not in taken:
            return candidate
    return (0, (2 * len(taken), 1.5))
