"""Drawing as pixels what would be too many lines or markers for a file."""

import numpy as np
import PIL.Image
import PIL.ImageDraw

from bids_core.report.drawing.colors import to_rgb
from bids_core.report.drawing.markers import DISCS
from bids_core.report.drawing.outlines import trace
from bids_core.report.drawing.shapes import Box, Image, Line

_DPI = 200
_FINER = 3
"""Drawn so many times finer and then averaged, for smooth edges."""


def rasterize(line: Line, page: Box) -> Image | None:
    """An image in the line's colour, which is clear where the line is not. None if nothing of it shows."""
    is_known = np.isfinite(line.x) & np.isfinite(line.y)
    if not is_known.any():
        return None
    radius = (DISCS.get(line.marker, 1) * line.markersize + line.markeredgewidth) / 2 if line.marker else 0
    room = max(radius, line.linewidth) / 72
    points, frame = np.column_stack([line.x, line.y]), np.reshape(line.clip or page, (2, 2))
    corner = np.maximum(points[is_known].min(axis=0) - room, frame[0])
    extent = np.minimum(points[is_known].max(axis=0) + room, frame[0] + frame[1]) - corner
    if (extent <= 0).any():
        return None
    size = np.ceil(extent * _DPI).astype(int) * _FINER
    places = (points - corner) / extent * size
    per_point = _DPI * _FINER / 72
    cover = PIL.Image.new("L", tuple(size.tolist()))
    if line.is_stroked:
        pen, width = PIL.ImageDraw.Draw(cover), max(round(line.linewidth * per_point), 1)
        for piece in trace([places.view(complex).ravel()], reach=2 * size.max(), tolerance=1)[0]:
            pen.line(piece, round(255 * line.alpha), width)
    if line.marker:
        cover = _add_discs(cover, places[(np.abs(places) < 2 * size.max()).all(axis=1)], radius * per_point, line.alpha)
    colors = np.empty((*size[::-1] // _FINER, 4), np.uint8)
    colors[..., :3], colors[..., 3] = to_rgb(line.color), np.asarray(cover.reduce(_FINER))
    return Image(colors=colors, box=(*corner.tolist(), *extent.tolist()), zorder=line.zorder)


def _add_discs(cover: PIL.Image.Image, centres: np.ndarray, radius: float, alpha: float) -> PIL.Image.Image:
    """Where they overlap, they darken."""
    layer = cover.convert("RGB")
    pen = PIL.ImageDraw.Draw(layer, "RGBA")
    for x, y in centres.tolist():
        pen.ellipse((x - radius, y - radius, x + radius - 1, y + radius - 1), (255, 255, 255, round(255 * alpha)))
    return layer.getchannel(0)
