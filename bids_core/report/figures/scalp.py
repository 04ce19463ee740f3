"""Scalp maps, seen from above: the nose points up, and the left ear is on the left."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Positions
from bids_core.report.figures.canvas import INK, Canvas, Key, Limits, to_colors

MIN_SITES = 8
_HEAD_POLAR = np.radians(102)  # the outline lies a little below the ring of Fpz, T7 and Oz
_MAP_MARGIN = 1.02
_REACH = 0.5  # of the head's radius; farther from every site, a map shows nothing
_UNKNOWN_GREY = 215


def flatten(positions: Positions) -> dict[str, tuple[float, float]]:
    """The placed channels in the plane, x to the right and y to the nose, all within the unit circle."""
    placed = {name: place for name, place in positions.items() if place is not None}
    x, y, z = np.reshape(list(placed.values()), (-1, 3)).T
    polar = np.arctan2(np.hypot(x, y), z)
    radius, azimuth = polar / max(_HEAD_POLAR, 1.03 * polar.max(initial=0)), np.arctan2(x, y)
    return dict(zip(placed, zip(radius * np.sin(azimuth), radius * np.cos(azimuth), strict=True), strict=True))


def spread_over_sites(channels: Sequence[str], values: FloatArray, positions: Positions) -> dict[str, float]:
    """The values at the placed scalp sites; a pair's value goes to both of its sites."""
    placed = {site.casefold(): site for site, place in positions.items() if place}
    by_site = {site: value for name, value in zip(channels, values, strict=True) for site in name.casefold().split("/")}
    return {placed[site]: value for site, value in by_site.items() if site in placed and np.isfinite(value)}


@lru_cache(maxsize=4)
def interpolation_to_pixels(sites: tuple[tuple[float, float], ...], pixels: int) -> FloatArray:
    """The matrix from values at the sites to an image, row by row from the top: a thin-plate spline."""
    points = np.array(sites)

    def basis(at: FloatArray) -> FloatArray:
        squared = np.sum((at[:, None] - points) ** 2, axis=-1)
        return np.column_stack([squared * np.log(squared + 1e-12), np.ones(len(at)), at])

    system = np.vstack([basis(points), np.pad(basis(points)[:, -3:].T, ((0, 0), (0, 3)))])
    return basis(_pixel_places(pixels)) @ np.linalg.pinv(system)[:, : len(points)]


def _pixel_places(pixels: int) -> FloatArray:
    steps = (2 * (np.arange(pixels) + 0.5) / pixels - 1) * _MAP_MARGIN
    return np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)


@lru_cache(maxsize=4)
def _are_out_of_reach(sites: tuple[tuple[float, float], ...], pixels: int) -> BoolArray:
    return np.linalg.norm(_pixel_places(pixels)[:, None] - np.array(sites), axis=-1).min(axis=1) > _REACH


def draw_map(
    canvas: Canvas,
    centre: tuple[float, float],
    radius: float,
    sites: Sequence[tuple[float, float]],
    values: FloatArray,
    limits: Limits,
    show_sites: bool = False,
) -> None:
    pixels = 160 if radius > 0.6 else 40
    # A spline overshoots without bound where there are no electrodes.
    image = np.clip(interpolation_to_pixels(tuple(sites), pixels) @ values, values.min(), values.max())
    colors = to_colors(image, limits)
    colors[_are_out_of_reach(tuple(sites), pixels)] = _UNKNOWN_GREY
    reach = radius * _MAP_MARGIN
    canvas.image(colors.reshape(pixels, pixels, 3), centre[0] - reach, centre[1] - reach, 2 * reach, 2 * reach, radius)
    turn = np.linspace(0, 2 * np.pi, 49)
    ear = np.linspace(-np.pi / 2, np.pi / 2, 7)
    x = [
        *np.sin(turn),
        np.nan,
        -0.14,
        0,
        0.14,
        np.nan,
        *(0.99 + 0.09 * np.cos(ear)),
        np.nan,
        *(-0.99 - 0.09 * np.cos(ear)),
    ]
    y = [*np.cos(turn), np.nan, 0.99, 1.15, 0.99, np.nan, *(0.17 * np.sin(ear)), np.nan, *(0.17 * np.sin(ear))]
    canvas.line(centre[0] + radius * np.array(x), centre[1] - radius * np.array(y), Key("", INK, width=0.7))
    if show_sites:
        across, up = np.transpose(sites)
        canvas.line(centre[0] + radius * across, centre[1] - radius * up, Key("", INK, marker="."), markersize=1.5)


def arrange(names: Sequence[str], positions: Positions) -> tuple[int, dict[str, tuple[int, int]]]:
    """A number of columns, and a row and column per channel, roughly as they lie on the head."""
    from scipy.optimize import linear_sum_assignment

    flat = {name: place for name, place in flatten(positions).items() if name in names}
    columns = 7 if len(flat) <= 40 else 9
    cells: dict[str, tuple[int, int]] = {}
    if len(flat) < 12:
        columns = min(4, len(names))
    else:
        rows = max(7, -(-len(flat) * 6 // (5 * columns)))
        across, down = np.meshgrid(np.linspace(-0.93, 0.93, columns), np.linspace(0.93, -0.93, rows))
        x, y = np.transpose(list(flat.values()))
        distance = (x[:, None] - across.ravel()) ** 2 + (y[:, None] - down.ravel()) ** 2
        cells = {
            name: divmod(int(cell), columns)
            for name, cell in zip(flat, linear_sum_assignment(distance)[1], strict=True)
        }
    first_free = columns * (1 + max((row for row, _ in cells.values()), default=-1))
    others = [name for name in names if name not in cells]
    return columns, cells | {name: divmod(first_free + index, columns) for index, name in enumerate(others)}
