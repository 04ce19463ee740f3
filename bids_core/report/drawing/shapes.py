"""What a figure is made of. Places are in inches, with y running down; widths and sizes are in points.

The styles have matplotlib's names and defaults, which most readers know.
"""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bids_core.erp.arrays import FloatArray

Box = tuple[float, float, float, float]
"""Left, top, width and height."""
Dashes = str | tuple[float, tuple[float, ...]]
"""A name, or an offset and the lengths of dashes and gaps, in line widths."""

_NAMED_DASHES = {"-": (), "--": (3.7, 1.6), ":": (1, 1.65), "-.": (6.4, 1.6, 1, 1.6)}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(kw_only=True, eq=False)
class Line:
    """Through the points, with a gap at each one that is not finite; and a marker, if any, on each."""

    x: FloatArray
    y: FloatArray
    color: str
    linewidth: float
    linestyle: Dashes = "-"
    solid_capstyle: Literal["butt", "round"] = "butt"
    marker: str | None = None
    markersize: float = 5
    markerfacecolor: str | None = None
    markeredgecolor: str | None = None
    markeredgewidth: float = 1
    rasterized: bool = False
    """As pixels, for more lines or markers than a viewer draws quickly. They are then solid, and round."""
    alpha: float = 1
    zorder: float = 2
    clip: Box | None = None

    @property
    def is_stroked(self) -> bool:
        return self.linestyle != "none" and self.linewidth > 0

    @property
    def dashes(self) -> tuple[float, list[float]]:
        """The offset and the lengths, in points."""
        offset, lengths = (0, _NAMED_DASHES[self.linestyle]) if isinstance(self.linestyle, str) else self.linestyle
        return offset * self.linewidth, [length * self.linewidth for length in lengths]


@dataclass(kw_only=True, eq=False)
class Polygon:
    """A point that is not finite ends one polygon and begins the next."""

    x: FloatArray
    y: FloatArray
    color: str
    edgecolor: str = "none"
    linewidth: float = 0
    alpha: float = 1
    zorder: float = 1
    clip: Box | None = None


@dataclass(kw_only=True, eq=False)
class Text:
    """One line, whose baseline runs through the point."""

    x: float
    y: float
    text: str
    size: float
    color: str
    ha: Literal["left", "center", "right"] = "center"
    weight: Literal["normal", "bold"] = "normal"
    style: Literal["normal", "italic"] = "normal"
    rotation: float = 0
    """Degrees, anticlockwise."""
    alpha: float = 1
    zorder: float = 3

    def __post_init__(self) -> None:
        # A single control character would make the whole SVG unreadable.
        self.text = _UNPRINTABLE.sub(" ", self.text)


@dataclass(kw_only=True, eq=False)
class Image:
    colors: np.ndarray
    """Bytes: rows from the top × columns × red, green, blue and perhaps opacity."""
    box: Box
    radius: float | None = None
    """If given, only a disc around the middle shows."""
    zorder: float = 0


Shape = Line | Polygon | Text | Image
