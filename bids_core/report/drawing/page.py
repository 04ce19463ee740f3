"""A figure made ready to be written: the work that the SVG and the PDF have in common, done once."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bids_core.report.drawing import markers
from bids_core.report.drawing.outlines import Piece, trace
from bids_core.report.drawing.pixels import rasterize
from bids_core.report.drawing.shapes import Box, Image, Line, Polygon, Shape, Text

PER_POINT = 100
PER_INCH = 72 * PER_POINT
"""Outlines are in whole hundredths of a point, which are short and quick to write."""
_TOLERANCE = 0.1 * PER_POINT


@dataclass(kw_only=True)
class Outline:
    """Something to fill, to stroke, or both. Everything is in hundredths of a point."""

    pieces: list[Piece]
    radius: int = 0
    """Of a circle around zero, in place of the pieces."""
    copies: list[list[int]] | None = None
    """For a marker, the places to which it is shifted."""
    is_closed: bool = False
    fill: str = "none"
    stroke: str = "none"
    width: int = 0
    dashes: tuple[int, ...] = ()
    dash_offset: int = 0
    has_round_ends: bool = False
    alpha: float = 1
    clip: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Page:
    box: Box
    """In inches, like the texts and images."""
    items: list[Outline | Text | Image]
    """From the back to the front."""


def lay_out(shapes: Iterable[Shape], box: Box) -> Page:
    """Of shapes with the same zorder, the later one lies on top."""
    drawn: list[Shape | None] = [
        rasterize(shape, box) if isinstance(shape, Line) and shape.rasterized else shape for shape in shapes
    ]
    ordered = sorted((shape for shape in drawn if shape is not None), key=lambda shape: shape.zorder)
    reach = 2 * max(box[2:]) * PER_INCH
    traced = [
        shape for shape in ordered if isinstance(shape, Polygon) or (isinstance(shape, Line) and shape.is_stroked)
    ]
    pieces = dict(zip(traced, trace([_points_of(shape) for shape in traced], reach, _TOLERANCE), strict=True))
    items: list[Outline | Text | Image] = []
    for shape in ordered:
        if isinstance(shape, Line | Polygon):
            items += _outline(shape, pieces.get(shape, []), reach)
        elif isinstance(shape, Image) or (shape.text and math.isfinite(shape.x + shape.y)):
            items.append(shape)
    return Page(box, items)


def to_units(inches: Iterable[float]) -> tuple[int, ...]:
    return tuple(round(value * PER_INCH) for value in inches)


def _points_of(shape: Line | Polygon) -> np.ndarray:
    points = np.empty(len(shape.x), complex)
    points.real, points.imag = shape.x * PER_INCH, shape.y * PER_INCH
    return points


def _outline(shape: Line | Polygon, pieces: list[Piece], reach: float) -> Iterator[Outline]:
    if not pieces and (isinstance(shape, Polygon) or not shape.marker):
        return
    clip, width = to_units(shape.clip) if shape.clip else None, round(shape.linewidth * PER_POINT)
    if isinstance(shape, Polygon):
        edge = shape.edgecolor if width else "none"
        yield Outline(
            pieces=pieces, is_closed=True, fill=shape.color, stroke=edge, width=width, alpha=shape.alpha, clip=clip
        )
        return
    if pieces:
        offset, lengths = shape.dashes
        yield Outline(
            pieces=pieces,
            stroke=shape.color,
            width=width,
            dashes=tuple(round(length * PER_POINT) for length in lengths),
            dash_offset=round(offset * PER_POINT),
            has_round_ends=shape.solid_capstyle == "round" and not lengths,
            alpha=shape.alpha,
            clip=clip,
        )
    if shape.marker:
        places = np.column_stack([shape.x, shape.y]) * PER_INCH
        if copies := places[(np.abs(places) < reach).all(axis=1)].round().astype(int).tolist():
            yield replace(_marker(shape, shape.marker), copies=copies, clip=clip)


def _marker(line: Line, name: str) -> Outline:
    half, width = line.markersize * PER_POINT / 2, round(line.markeredgewidth * PER_POINT)
    corners = [] if name in markers.DISCS else markers.CORNERS[name]
    return Outline(
        pieces=[(piece * half).astype(complex).view(float).round().astype(int).tolist() for piece in corners],
        radius=round(markers.DISCS.get(name, 0) * half),
        is_closed=all(len(piece) > 2 for piece in corners),
        fill=line.markerfacecolor or line.color,
        stroke=(line.markeredgecolor or line.color) if width else "none",
        width=width,
        alpha=line.alpha,
    )
