"""Making matplotlib's SVG a third as large, since a page holds a hundred of them."""

import base64
import io
import re

import numpy as np
import PIL.Image

_LONG_LINE = re.compile(r"M ([-\d.]+ [-\d.]+ \n(?:L [-\d.]+ [-\d.]+ \n){5,})")
_FINE_DECIMALS = re.compile(r"(\.\d\d)\d+")
_PLACES = re.compile(r' (?:d|x|y|width|height)="[^"]*"| transform="(?:rotate|translate)[^"]*"')
_NO_ROTATION = re.compile(r' transform="rotate\(-?0 [^)]*\)"')
_TAG = re.compile(r"<(?!image|/|g>|defs>)[^>]*>")
_STYLE = re.compile(r' style="([^"]*)"')
_GROUP_OF_ONE = re.compile(r"<g>(<use [^>]*>)</g>")
_PNG = re.compile(r'(?<=data:image/png;base64,)[^"]*')
_PIXELS_FOR_A_PALETTE = 3000


def compact_svg(svg: str) -> str:
    """The same picture, to a hundredth of a point. Only tags are changed, and no text between them."""
    classes: dict[str, str] = {}

    def name_style(found: re.Match[str]) -> str:
        return f' class="{classes.setdefault(found[1], f"s{len(classes)}")}"'

    def compact_tag(found: re.Match[str]) -> str:
        tag = _NO_ROTATION.sub("", _LONG_LINE.sub(_write_as_steps, found[0]))
        tag = _PLACES.sub(lambda place: _FINE_DECIMALS.sub(r"\1", place[0]), tag)
        return _STYLE.sub(name_style, tag).replace("\n", "")

    svg = _TAG.sub(compact_tag, svg[svg.index("<svg") :])
    svg = re.sub(r"<image [^>]*>", lambda image: _PNG.sub(_use_palette, image[0]), svg)
    rules = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    svg = _GROUP_OF_ONE.sub(r"\1", re.sub(r">\s+<", "><", svg))
    return svg.replace("</style>", f"{rules}</style>", 1) + "\n"


def _write_as_steps(line: re.Match[str]) -> str:
    """The first point, and then the steps from point to point, which take fewer digits."""
    hundredths = np.round(100 * np.array(line[1].replace("L", "").split(), float)).reshape(-1, 2)
    x, y = hundredths[0] / 100
    steps = (np.diff(hundredths, axis=0).ravel() / 100).tolist()
    text = ("%g " * len(steps)) % tuple(steps)
    return f"M{x:g} {y:g}l" + f" {text}".replace(" 0.", " .").replace("-0.", "-.").replace(" -", "-")


def _use_palette(found: re.Match[str]) -> str:
    """An image of few colours takes less room as numbers into a palette."""
    picture = PIL.Image.open(io.BytesIO(base64.b64decode(found[0]))).convert("RGBA")
    colors = picture.getcolors(256)
    if picture.width * picture.height < _PIXELS_FOR_A_PALETTE or colors is None:
        return found[0]
    palette = np.sort(np.array([color for _, color in colors], np.uint8).view(np.uint32).ravel())
    numbers = np.searchsorted(palette, np.asarray(picture).view(np.uint32)[..., 0])
    small, png = PIL.Image.fromarray(numbers.astype(np.uint8)), io.BytesIO()
    small.putpalette(palette.tobytes(), "RGBA")
    small.save(png, "png")
    return base64.b64encode(png.getvalue()).decode()
