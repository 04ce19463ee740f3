"""Saving figures: as PDF for a paper, and as SVG for the pages."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.backends.backend_svg import FigureCanvasSVG

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames
from bids_core.report.figures.canvas import Canvas

_STYLE: dict[Any, Any] = {
    "pdf.fonttype": 3,  # embedded like TrueType, at a twentieth of the time
    "svg.fonttype": "none",
    "svg.hashsalt": "bids-core",
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "path.simplify_threshold": 0.15,
}
_RASTER_DPI = 200
_PATH_DATA = re.compile(r' d="[^"]*"')
_EXTRA_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


@dataclass(frozen=True)
class Drawing:
    name: str
    caption: str
    canvas: Canvas


def save_figures(drawings: Iterable[Drawing], bundle: Bundle, names: ResultNames) -> dict[str, dict[str, object]]:
    """Draw and save each figure, untouched by the user's matplotlib settings. Returns captions and sizes."""
    index: dict[str, dict[str, object]] = {}
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        for drawing in drawings:
            figure = drawing.canvas.figure
            figure.set_dpi(_RASTER_DPI)
            metadata = {"Creator": "bids-core", "CreationDate": None}
            FigureCanvasPdf(figure).print_pdf(bundle.path(names.figure(f"{drawing.name}.pdf")), metadata=metadata)
            figure.set_dpi(_RASTER_DPI)
            text = io.StringIO()
            FigureCanvasSVG(figure).print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
            bundle.path(names.figure(f"{drawing.name}.svg")).write_text(_compact(text.getvalue()), encoding="utf-8")
            index[drawing.name] = {
                "caption": drawing.caption,
                "width": drawing.canvas.width,
                "height": drawing.canvas.height,
            }
    return index


def _compact(svg: str) -> str:
    """Hundredths of a point are enough; and images may be smoothed."""
    svg = _PATH_DATA.sub(lambda path: _EXTRA_DIGITS.sub("", path[0]).replace(" \n", ""), svg)
    return svg.replace("image-rendering:crisp-edges;image-rendering:pixelated", "")
