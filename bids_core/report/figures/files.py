"""Saving figures: as PDF for a paper, and as SVG for the pages."""

from collections.abc import Iterable
from dataclasses import dataclass

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames
from bids_core.report.drawing.pdf import write_pdf
from bids_core.report.drawing.svg import write_svg
from bids_core.report.figures.canvas import Canvas


@dataclass(frozen=True)
class Drawing:
    name: str
    caption: str
    canvas: Canvas


def save_figures(drawings: Iterable[Drawing], bundle: Bundle, names: ResultNames) -> dict[str, dict[str, object]]:
    """Draw and save each figure. Returns captions and sizes."""
    index: dict[str, dict[str, object]] = {}
    for drawing in drawings:
        canvas = drawing.canvas
        page = canvas.lay_out()
        bundle.path(names.figure(f"{drawing.name}.pdf")).write_bytes(write_pdf(page))
        bundle.path(names.figure(f"{drawing.name}.svg")).write_bytes(write_svg(page).encode())
        index[drawing.name] = {"caption": drawing.caption, "width": canvas.width, "height": canvas.height}
    return index
