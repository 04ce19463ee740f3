"""Drawing a figure once, into matplotlib's SVG and PDF renderers at the same time.

Calling `savefig` twice gives the same pictures, but works out every tick, text and legend twice.
"""

import io
from functools import lru_cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_pdf import RendererPdf
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from bids_core.plotting.pdf_text import HELVETICA_LETTERS, PdfFonts, QuickPdfFile, choose_small_font, write_in_helvetica
from bids_core.plotting.quick_ticks import quick_ticks

_POINTS_PER_INCH = 72
# With no date, the same figure gives the same bytes.
_SVG_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_PDF_METADATA = {"Creator": "bids-core", "CreationDate": None}


def render_both(figure: Figure, pdf_path: Path, image_dpi: float, fonts: PdfFonts) -> str:
    """Write the PDF, and return the SVG. Call it within the figure's style, which undoes its changes to rcParams."""
    # matplotlib 3.11 consults both for a PDF, and fails if they differ.
    mpl.rcParams["pdf.fonttype"] = mpl.rcParams["ps.fonttype"] = 42 if fonts == "truetype" else 3
    width, height = figure.get_size_inches()
    screen_dpi, figure.dpi = figure.dpi, _POINTS_PER_INCH
    svg_text, pdf_file = io.StringIO(), QuickPdfFile(pdf_path, metadata=_PDF_METADATA)
    try:
        pdf_file.newPage(width, height)
        pdf = RendererPdf(pdf_file, image_dpi, height, width)
        svg = RendererSVG(*figure.bbox.size, svg_text, image_dpi=image_dpi, metadata=_SVG_METADATA)
        both = _BothRenderers(svg, pdf, fonts)
        renderer: Any = MixedModeRenderer(figure, width, height, image_dpi, both) if _needs_pixels(figure) else both
        with quick_ticks(figure):
            Figure.draw(figure, renderer)
        svg.finalize()
        pdf.finalize()
        pdf_file.finalize()
        both.let_go()
    finally:
        pdf_file.close()
        figure.dpi = screen_dpi
    return svg_text.getvalue()


def _needs_pixels(figure: Figure) -> bool:
    """Whether it has a colour bar, or anything else that is to be rasterized."""
    return any(ax.child_axes or any(artist.get_rasterized() for artist in ax.get_children()) for ax in figure.axes)


class _BothRenderers(RendererBase):
    """Hands on every stroke. Both work in points, but the SVG wants a text's height from the top."""

    def __init__(self, svg: RendererSVG, pdf: RendererPdf, fonts: PdfFonts) -> None:
        super().__init__()
        self._svg, self._pdf, self._fonts = svg, pdf, fonts
        self._families = tuple(findfont(FontProperties(family=[family])) for family in mpl.rcParams["font.family"])
        self._line_metrics = _read_line_metrics(self._families[0])

    def let_go(self) -> None:
        """A refilled figure's texts remember their last renderer, which must not keep both files in memory."""
        del self._svg, self._pdf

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
        if self._fonts == "truetype" and not ismath:
            self._pdf.draw_text(gc, x, y, s, choose_small_font(s, prop), angle, ismath, mtext)
        elif self._fonts == "standard" and not ismath and HELVETICA_LETTERS.issuperset(s):
            width, _, _ = self.get_text_width_height_descent(s, prop, ismath)
            write_in_helvetica(self._pdf, gc, (x, y), s, prop, angle, mtext.get_ha() if mtext else "center", width)
        else:
            self._pdf.draw_text(gc, x, y, s, prop, angle, ismath, mtext)

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _measure_text(s, prop.copy(), ismath, self._families)

    def _get_font_height_metrics(self, font: FontProperties) -> tuple[float, float, float]:
        """matplotlib asks a renderer that has this method, and otherwise reads the font's tables for each text."""
        ascent, descent, line_gap = self._line_metrics
        size = font.get_size_in_points()
        return ascent * size, descent * size, line_gap * size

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
def _measure_text(text: str, font: FontProperties, ismath: Any, files: tuple[str, ...]) -> tuple[float, float, float]:
    """matplotlib remembers this for one file only. `files` is in the key, since `sans-serif` varies by style."""
    return text_to_path.get_text_width_height_descent(text, font, ismath)


def _read_line_metrics(path: str) -> tuple[float, float, float]:
    """A font's ascent, descent and gap between lines, as shares of its size."""
    font = get_font(path)
    if table := font.get_sfnt_table("OS/2"):
        metrics = table["sTypoAscender"], -table["sTypoDescender"], table["sTypoLineGap"]
    else:
        metrics = font.ascender, -font.descender, 0
    ascent, descent, line_gap = (value / font.units_per_EM for value in metrics)
    return ascent, descent, line_gap
