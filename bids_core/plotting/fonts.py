"""Text: its width, shortening it, and finding fonts for letters that the chosen one lacks."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

import matplotlib as mpl
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text

from bids_core.notices import notify

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""A single one would make a whole SVG unreadable."""
_ALWAYS_THERE = "DejaVu Sans"


def measure_text(text: str, size: str = "medium", weight: str = "normal") -> float:
    """Its width in inches, in the current style."""
    font = FontProperties(size=size, weight=weight)
    path = findfont(font)
    return sum(_measure_letter(letter, path) for letter in text) * font.get_size_in_points() / 72


@lru_cache(maxsize=4096)
def _measure_letter(letter: str, path: str) -> float:
    """As a share of the font's size. A letter from another font is taken to be square, as Chinese ones are."""
    font = get_font(path)
    if not font.get_char_index(ord(letter)):
        return 1.0
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def shorten(text: str, inches: float, size: str = "medium", weight: str = "normal") -> str:
    """A user's text as one printable line that fits. The end stays, since it holds the count."""
    line = " ".join(_UNPRINTABLE.sub(" ", text).split())
    width = measure_text(line, size, weight)
    if width <= inches:
        return line
    n_kept = max(int(len(line) * inches / width) - 2, 3)
    n_at_end = n_kept // 3
    return f"{line[: n_kept - n_at_end]}…{line[-n_at_end:]}"


def add_fallback_fonts(texts: Iterable[Text]) -> None:
    """Where a text's fonts lack a letter, add an installed font that has it."""
    for text in texts:
        if text.get_text().isascii():
            continue
        families = list(mpl.rcParams["font.family"])
        for letter in dict.fromkeys(text.get_text().replace("\n", "")):
            if any(_has_letter(findfont(FontProperties(family=[family])), letter) for family in families):
                continue
            if family := _find_family_with(letter):
                families.append(family)
        text.set_fontfamily(families)


@lru_cache(maxsize=4096)
def _has_letter(path: str, letter: str) -> bool:
    try:
        return bool(get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # a font that was removed or is damaged
        return False


@cache
def _find_family_with(letter: str) -> str | None:
    """Fonts without serifs come first. matplotlib's Last Resort has only a box for each letter."""
    fonts = sorted(
        fontManager.ttflist, key=lambda font: (font.name != _ALWAYS_THERE, "Sans" not in font.name, font.name)
    )
    for font in fonts:
        if font.style == "normal" and "Last Resort" not in font.name and _has_letter(font.fname, letter):
            return font.name
    notify("letter_without_font", letter=letter)
    return None
