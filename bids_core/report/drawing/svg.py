"""Writing a page as SVG, in hundredths of a point. Text stays text, in the reader's own fonts."""

import base64
import io
from html import escape
from operator import sub

import numpy as np
import PIL.Image

from bids_core.report.drawing.outlines import Piece
from bids_core.report.drawing.page import PER_POINT, Outline, Page, to_units
from bids_core.report.drawing.shapes import Image, Text

_ANCHORS = {"left": "", "center": ' text-anchor="middle"', "right": ' text-anchor="end"'}
_PIXELS_FOR_A_PALETTE = 10_000


def write_svg(page: Page) -> str:
    left, top, width, height = to_units(page.box)
    writer = _Writer()
    body = [writer.write(item) for item in page.items]
    return "\n".join(
        [
            '<?xml version="1.0" encoding="utf-8"?>',
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" version="1.1" '
            f'width="{width / PER_POINT:g}pt" height="{height / PER_POINT:g}pt" '
            f'viewBox="{left} {top} {width} {height}" fill="none" stroke-linejoin="round" '
            "font-family=\"'DejaVu Sans', Arial, sans-serif\">",
            f"<defs>{''.join(writer.definitions.values())}</defs>",
            f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="white"/>',
            *body,
            "</svg>\n",
        ]
    )


class _Writer:
    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        self._names: dict[tuple[str, str], str] = {}

    def write(self, item: Outline | Text | Image) -> str:
        if isinstance(item, Outline):
            return self._outline(item)
        return _text(item) if isinstance(item, Text) else self._image(item)

    def _define(self, tag: str, rest: str) -> str:
        """The name of an element that is written once, however often it is used."""
        name = self._names.setdefault((tag, rest), f"d{len(self._names)}")
        self.definitions[name] = f'<{tag} id="{name}"{rest}'
        return name

    def _clip(self, element: str) -> str:
        return f' clip-path="url(#{self._define("clipPath", f">{element}</clipPath>")})"'

    def _outline(self, outline: Outline) -> str:
        clip = self._clip('<rect x="{}" y="{}" width="{}" height="{}"/>'.format(*outline.clip)) if outline.clip else ""
        path = "".join(_path(piece) + "z" * outline.is_closed for piece in outline.pieces)
        if outline.copies is None:
            return f'<path d="{path}"{_paint(outline)}{clip}/>'
        name = self._define(*(("circle", f' r="{outline.radius}"/>') if outline.radius else ("path", f' d="{path}"/>')))
        copies = "".join(f'<use xlink:href="#{name}" x="{x}" y="{y}"/>' for x, y in outline.copies)
        return f"<g{_paint(outline)}{clip}>{copies}</g>"

    def _image(self, image: Image) -> str:
        left, top, width, height = to_units(image.box)
        clip = ""
        if image.radius:
            (radius,) = to_units([image.radius])
            clip = self._clip(f'<circle cx="{left + width // 2}" cy="{top + height // 2}" r="{radius}"/>')
        return (
            f'<image x="{left}" y="{top}" width="{width}" height="{height}" preserveAspectRatio="none"{clip} '
            f'xlink:href="data:image/png;base64,{base64.b64encode(_to_png(image.colors)).decode()}"/>'
        )


def _to_png(colors: np.ndarray) -> bytes:
    """A large image of few colours takes half the room as numbers into a palette."""
    picture, png = PIL.Image.fromarray(colors), io.BytesIO()
    if picture.width * picture.height > _PIXELS_FOR_A_PALETTE and picture.getcolors(256):
        packed = np.asarray(picture.convert("RGBA")).view(np.uint32)[..., 0]
        palette = np.unique(packed)
        picture = PIL.Image.fromarray(np.searchsorted(palette, packed).astype(np.uint8))
        picture.putpalette(palette.tobytes(), "RGBA")
    picture.save(png, "png")
    return png.getvalue()


def _path(piece: Piece) -> str:
    """The first point, and then the steps from point to point, which take fewer digits."""
    steps = ("%d " * (len(piece) - 2)) % tuple(map(sub, piece[2:], piece))
    return f"M{piece[0]} {piece[1]}l{steps[:-1]}".replace(" -", "-")


def _paint(outline: Outline) -> str:
    paint = f' fill="{outline.fill}"' * (outline.fill != "none")
    if outline.stroke != "none":
        paint += f' stroke="{outline.stroke}" stroke-width="{outline.width}"'
        paint += ' stroke-linejoin="miter"' * outline.is_closed + ' stroke-linecap="round"' * outline.has_round_ends
    if outline.dashes:
        paint += f' stroke-dasharray="{" ".join(map(str, outline.dashes))}"'
        paint += f' stroke-dashoffset="{outline.dash_offset}"' * bool(outline.dash_offset)
    if outline.alpha < 1:
        paint += f' fill-opacity="{outline.alpha:g}" stroke-opacity="{outline.alpha:g}"'
    return paint


def _text(text: Text) -> str:
    x, y = to_units((text.x, text.y))
    looks = f'font-size="{text.size * PER_POINT:.0f}" fill="{text.color}"{_ANCHORS[text.ha]}'
    looks += ' font-weight="bold"' * (text.weight == "bold") + ' font-style="italic"' * (text.style == "italic")
    if text.rotation:
        looks += f' transform="rotate({-text.rotation:g} {x} {y})"'
    if text.alpha < 1:
        looks += f' fill-opacity="{text.alpha:g}"'
    return f'<text x="{x}" y="{y}" {looks}>{escape(text.text, quote=False)}</text>'
