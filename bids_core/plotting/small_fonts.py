"""Making TrueType fonts quick to embed.

For each PDF, matplotlib cuts the letters that it needs out of the whole font, which takes longer than drawing.
So we cut out the usual letters once, and let it start from those.
"""

import shutil
import string
import tempfile
from functools import cache
from multiprocessing.util import Finalize
from pathlib import Path

from matplotlib.font_manager import FontProperties, findfont

_USUAL_LETTERS = frozenset(string.ascii_letters + string.digits + string.punctuation + " µ−±≥…·’")
_LAYOUT_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]


def choose_small_font(text: str, font: FontProperties) -> FontProperties:
    """The same font from a smaller file, if that has the text's letters."""
    path = _cut_font(str(findfont(font))) if _USUAL_LETTERS.issuperset(text) else None
    if path is None:
        return font
    return FontProperties(fname=path, size=font.get_size_in_points())


@cache
def _cut_font(path: str) -> Path | None:
    """Only for DejaVu, whose licence allows it, and which has its kerning outside of the layout tables too."""
    if not Path(path).name.startswith("DejaVuSans"):
        return None
    from fontTools import subset

    options = subset.Options(glyph_names=True, legacy_kern=True, name_IDs=["*"], notdef_outline=True)
    options.drop_tables += _LAYOUT_TABLES
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(_USUAL_LETTERS))
    folder = tempfile.mkdtemp(prefix="bids-core-font-")
    Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)  # unlike atexit, also at the end of a worker
    small = Path(folder, Path(path).name)
    with subset.load_font(path, options) as font:
        subsetter.subset(font)
        font.save(small)
    return small
