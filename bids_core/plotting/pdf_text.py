"""Quick text in PDFs. With matplotlib's own handling of fonts, it is most of a figure's time."""

import math
import shutil
import string
import tempfile
from functools import cache
from multiprocessing.util import Finalize
from pathlib import Path
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_pdf import Name, PdfFile, RendererPdf
from matplotlib.font_manager import FontProperties, findfont

PdfFonts = Literal["truetype", "type3", "standard"]
"""From the slowest to the quickest. `standard` is the Helvetica of every PDF viewer, with Type 3 for other letters."""

HELVETICA_LETTERS = frozenset(string.ascii_letters + string.digits + string.punctuation + " µ−±…·")
_USUAL_LETTERS = HELVETICA_LETTERS | set("≥’")
_LAYOUT_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
_SHARE_BEFORE_ANCHOR = {"left": 0, "center": 0.5, "right": 1}


def choose_small_font(text: str, font: FontProperties) -> FontProperties:
    """The same font from a smaller file, if that has the text's letters.

    To embed TrueType, matplotlib cuts each PDF's letters out of the whole font. It is much quicker with this one.
    """
    path = _cut_font(str(findfont(font))) if _USUAL_LETTERS.issuperset(text) else None
    if path is None:
        return font
    return FontProperties(fname=path, size=font.get_size_in_points())


@cache
def _cut_font(path: str) -> Path | None:
    """Only for DejaVu, which has its kerning outside of the layout tables too."""
    if not Path(path).name.startswith("DejaVuSans"):
        return None
    from fontTools import subset

    options = subset.Options(glyph_names=True, legacy_kern=True, hinting=False, name_IDs=["*"], notdef_outline=True)
    options.drop_tables += _LAYOUT_TABLES
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(_USUAL_LETTERS))
    try:
        folder = tempfile.mkdtemp(prefix="bids-core-font-")
        Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)  # unlike atexit, also at the end of a worker
        small = Path(folder, Path(path).name)
        with subset.load_font(path, options) as font:
            subsetter.subset(font)
            font.save(small)
    except OSError:  # no room for temporary files
        return None
    return small


def write_in_helvetica(
    pdf: RendererPdf,
    gc: GraphicsContextBase,
    start: tuple[float, float],
    text: str,
    font: FontProperties,
    angle: float,
    align: str,
    planned_width: float,
) -> None:
    """Helvetica is narrower than the font that `start` was worked out for, so the text moves up to its anchor."""
    text = text.replace("−", "–")
    helvetica = _find_helvetica(font.get_size_in_points(), font.get_weight() in ("bold", 700))
    mpl.rcParams["pdf.use14corefonts"] = True
    try:
        width, _, _ = pdf.get_text_width_height_descent(text, helvetica, False)
        move = _SHARE_BEFORE_ANCHOR[align] * (planned_width - width)
        x, y = start[0] + move * math.cos(math.radians(angle)), start[1] + move * math.sin(math.radians(angle))
        pdf.draw_text(gc, x, y, text, helvetica, angle)
    finally:
        mpl.rcParams["pdf.use14corefonts"] = False


@cache
def _find_helvetica(size: float, is_bold: bool) -> FontProperties:
    name = "Helvetica-Bold.afm" if is_bold else "Helvetica.afm"
    return FontProperties(fname=Path(mpl.get_data_path(), "fonts", "pdfcorefonts", name), size=size)


class QuickPdfFile(PdfFile):
    def _write_afm_font(self, filename: str) -> Any:
        """As matplotlib's, which parses all of Helvetica's metrics for each PDF only to learn its name."""
        entries = {"Type": "Font", "Subtype": "Type1", "BaseFont": Path(filename).stem, "Encoding": "WinAnsiEncoding"}
        reference = self.reserveObject("font dictionary")
        self.writeObject(reference, {key: Name(value) for key, value in entries.items()})
        return reference
