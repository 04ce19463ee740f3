"""Drawing a figure once, into matplotlib's SVG and PDF renderers at the same time.

Calling `savefig` twice gives the same pictures, but works out every tick, text and legend twice.
"""

import io
from functools import lru_cache
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_pdf import PdfFile, RendererPdf
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.textpath import text_to_path

from bids_core.plotting.small_fonts import choose_small_font

_POINTS_PER_INCH = 72
# With no date, the same figure gives the same bytes.
_SVG_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_PDF_METADATA = {"Creator": "bids-core", "CreationDate": None}


def render_both(figure: Figure, pdf_path: Path, image_dpi: float, truetype: bool) -> str:
    """Write the PDF, and return the SVG. Call it within the figure's style."""
    width, height = figure.get_size_inches()
    screen_dpi, figure.dpi = figure.dpi, _POINTS_PER_INCH
    svg_text, pdf_file = io.StringIO(), PdfFile(pdf_path, metadata=_PDF_METADATA)
    try:
        pdf_file.newPage(width, height)
        pdf = RendererPdf(pdf_file, image_dpi, height, width)
        svg = RendererSVG(*figure.bbox.size, svg_text, image_dpi=image_dpi, metadata=_SVG_METADATA)
        both = _BothRenderers(svg, pdf, truetype)
        Figure.draw(figure, MixedModeRenderer(figure, width, height, image_dpi, both))  # type: ignore[arg-type]
        svg.finalize()
        pdf.finalize()
        pdf_file.finalize()
    finally:
        pdf_file.close()
        figure.dpi = screen_dpi
    return svg_text.getvalue()


class _BothRenderers(RendererBase):
    """Hands on every stroke. Both work in points, but the SVG wants a text's height from the top."""

    def __init__(self, svg: RendererSVG, pdf: RendererPdf, truetype: bool) -> None:
        super().__init__()
        self._svg, self._pdf, self._truetype = svg, pdf, truetype

    def draw_path(self, *arguments: Any, **options: Any) -> None:
        self._svg.draw_path(*arguments, **options)
        self._pdf.draw_path(*arguments, **options)

    def draw_markers(self, *arguments: Any, **options: Any) -> None:
        self._svg.draw_markers(*arguments, **options)
        self._pdf.draw_markers(*arguments, **options)

    def draw_image(self, *arguments: Any, **options: Any) -> None:
        self._svg.draw_image(*arguments, **options)
        self._pdf.draw_image(*arguments, **options)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        self._svg.draw_text(gc, x, self._svg.height - y, s, prop, angle, ismath, mtext)
        font = choose_small_font(s, prop) if self._truetype and not ismath else prop
        self._pdf.draw_text(gc, x, y, s, font, angle, ismath, mtext)

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _measure_text(s, prop.copy(), ismath, findfont(prop))

    def new_gc(self) -> GraphicsContextBase:
        return self._pdf.new_gc()

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._svg.get_canvas_width_height()

    def get_image_magnification(self) -> float:
        return self._svg.get_image_magnification()

    def option_scale_image(self) -> bool:
        return True

    def option_image_nocomposite(self) -> bool:
        return True


@lru_cache(maxsize=2048)
def _measure_text(text: str, font: FontProperties, ismath: Any, font_file: str) -> tuple[float, float, float]:
    """matplotlib remembers this for one file only. `font_file` is in the key, since `sans-serif` varies by style."""
    return text_to_path.get_text_width_height_descent(text, font, ismath)
