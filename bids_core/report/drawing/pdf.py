"""Writing a page as PDF, with its fonts embedded as TrueType, which is what journals ask for.

ReportLab makes the file, the fonts, the text and the images. Outlines are handed to it as ready PDF operators, since
it would take longer over their points, one by one, than over all the rest.
"""

import importlib.util
import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import PIL.Image
from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from bids_core.report.drawing.colors import to_rgb
from bids_core.report.drawing.page import PER_POINT, Outline, Page, to_units
from bids_core.report.drawing.shapes import Image, Text

_ANCHORS = {"left": 0, "center": 0.5, "right": 1}
_OPERATORS = {(True, True): "B", (True, False): "f", (False, True): "S", (False, False): "n"}
"""By whether to fill, and whether to stroke."""
_HEBREW_OR_ARABIC = "[\u05d0-\u05f2\u0621-\u064a\u0671-\u06d3]"
_RIGHT_TO_LEFT = re.compile(f"{_HEBREW_OR_ARABIC}(?: ?{_HEBREW_OR_ARABIC})+")


def write_pdf(page: Page) -> bytes:
    """The same page always gives the same bytes."""
    left, top, width, height = (72 * inches for inches in page.box)
    file = io.BytesIO()
    with _binary_streams():
        # Any other first font would be one that is not embedded.
        font = _load_font(bold=False, italic=False).fontName
        pdf = Canvas(file, (width, height), invariant=True, pageCompression=True, initialFontName=font)
        pdf.setCreator("bids-core")
        for clear in (pdf.setTitle, pdf.setAuthor, pdf.setSubject):
            clear("")
        # From here on, places are in points with y running down.
        pdf.transform(1, 0, 0, -1, -left, top + height)
        pdf.addLiteral(f"{_color('white')} rg {left:.2f} {top:.2f} {width:.2f} {height:.2f} re f")
        for item in page.items:
            if isinstance(item, Image):
                _draw_image(pdf, item)
                continue
            with _opacity(pdf, item.alpha):
                if isinstance(item, Text):
                    _draw_text(pdf, item)
                else:
                    pdf.addLiteral(_outline(item))
        pdf.save()
    return file.getvalue()


@contextmanager
def _binary_streams() -> Iterator[None]:
    """By default, ReportLab spells all content out in ASCII, which is slow and a quarter larger."""
    before, rl_config.useA85 = rl_config.useA85, 0
    try:
        yield
    finally:
        rl_config.useA85 = before


@contextmanager
def _opacity(pdf: Canvas, alpha: float) -> Iterator[None]:
    if alpha < 1:
        pdf.saveState()
        pdf.setFillAlpha(alpha)
        pdf.setStrokeAlpha(alpha)
    yield
    if alpha < 1:
        pdf.restoreState()


@cache
def _load_font(bold: bool, italic: bool) -> TTFont:
    name = f"DejaVuSans-{'Bold' * bold}{'Oblique' * italic}".removesuffix("-")
    font = TTFont(f"bids-core-{name}", _find_fonts() / f"{name}.ttf", asciiReadable=False)
    pdfmetrics.registerFont(font)
    return font


def _find_fonts() -> Path:
    """Those that come with matplotlib, if possible without the time that importing it takes."""
    spec = importlib.util.find_spec("matplotlib")
    if spec and spec.origin and (font := Path(spec.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf").exists():
        return font.parent
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts/ttf")


@cache
def _color(color: str) -> str:
    return " ".join(f"{part / 255:.4f}" for part in to_rgb(color))


def _outline(outline: Outline) -> str:
    is_filled, is_stroked = outline.fill != "none", outline.stroke != "none"
    code = [f"q {1 / PER_POINT} 0 0 {1 / PER_POINT} 0 0 cm"]
    if outline.clip:
        code.append("{} {} {} {} re W n".format(*outline.clip))
    if is_filled:
        code.append(f"{_color(outline.fill)} rg")
    if is_stroked:
        code.append(f"{_color(outline.stroke)} RG {outline.width} w")
        code.append(f"{not outline.is_closed:d} j {outline.has_round_ends:d} J")
    if outline.dashes:
        code.append(f"[{' '.join(map(str, outline.dashes))}] {outline.dash_offset} d")
    path = _circle(outline.radius) if outline.radius else ""
    for piece in outline.pieces:
        path += ("%d %d m " + "%d %d l " * (len(piece) // 2 - 1) + "h " * outline.is_closed) % tuple(piece)
    path += _OPERATORS[is_filled, is_stroked]
    code += [path] if outline.copies is None else [f"q 1 0 0 1 {x} {y} cm {path} Q" for x, y in outline.copies]
    return " ".join([*code, "Q"])


def _circle(radius: int) -> str:
    """Around zero, from four Bézier curves."""
    r, k = radius, round(0.5523 * radius)
    return (
        f"{r} 0 m {r} {k} {k} {r} 0 {r} c {-k} {r} {-r} {k} {-r} 0 c "
        f"{-r} {-k} {-k} {-r} 0 {-r} c {k} {-r} {r} {-k} {r} 0 c h "
    )


def _draw_text(pdf: Canvas, text: Text) -> None:
    font = _load_font(text.weight == "bold", text.style == "italic")
    cos, sin = math.cos(math.radians(text.rotation)), math.sin(math.radians(text.rotation))
    back = _ANCHORS[text.ha] * font.stringWidth(text.text, text.size)
    x, y = 72 * text.x - back * cos, 72 * text.y + back * sin
    pdf.addLiteral(f"q {_color(text.color)} rg {cos:.4f} {-sin:.4f} {-sin:.4f} {-cos:.4f} {x:.2f} {y:.2f} cm")
    line = pdf.beginText()
    line.setFont(font.fontName, text.size)
    line.textOut(_RIGHT_TO_LEFT.sub(lambda words: words[0][::-1], text.text))
    if all(ord(letter) <= 0xFFFF and ord(letter) in font.face.charToGlyph for letter in text.text):
        pdf.drawText(line)
    else:
        # What the font lacks shows as a box, but can still be searched and copied.
        pdf.addLiteral(f"/Span <</ActualText <FEFF{text.text.encode('utf-16-be').hex()}>>> BDC")
        pdf.drawText(line)
        pdf.addLiteral("EMC")
    pdf.addLiteral("Q")


def _draw_image(pdf: Canvas, image: Image) -> None:
    left, top, width, height = image.box
    x, y = to_units((left + width / 2, top + height / 2))
    pdf.addLiteral(f"q {1 / PER_POINT} 0 0 {-1 / PER_POINT} {x / PER_POINT} {y / PER_POINT} cm")
    if image.radius:
        pdf.addLiteral(f"{_circle(*to_units([image.radius]))}W n")
    across, down = to_units((width, height))
    pdf.drawImage(ImageReader(PIL.Image.fromarray(image.colors)), -across / 2, -down / 2, across, down, mask="auto")
    pdf.addLiteral("Q")
