"""Sites in the plane, seen from above: the nose points up, and the left ear is on the left."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Positions
from bids_core.settings.report_checks import MIN_MAP_SITES
from bids_core.userfiles.labels import site_key

MIN_SITES = MIN_MAP_SITES
_HEAD_POLAR = np.radians(102)  # the outline lies a little below the ring of Fpz, T7 and Oz
IMAGE_REACH = 1.02  # of the head's radius
_REACH = 0.5  # of the head's radius; farther from every site, a map shows nothing
_ROWS = "n nfp fp afp af aff f ffc|fft fc|ft fcc|ftt c|t ccp|ttp cp|tp cpp|tpp p ppo po poo o oi i"
_ROW_OF_LETTERS = {letters: row for row, names in enumerate(_ROWS.split()) for letters in names.split("|")}
_TEN_FIVE_NAME = re.compile(r"([a-z]+?)(?:z|(?:[1-9]|10)h?)")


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
    from scipy.spatial.distance import cdist

    points = np.array(sites)

    def basis(at: FloatArray) -> FloatArray:
        squared = cdist(at, points, "sqeuclidean")
        return np.column_stack([squared * np.log(squared + 1e-12), np.ones(len(at)), at])

    system = np.vstack([basis(points), np.pad(basis(points)[:, -3:].T, ((0, 0), (0, 3)))])
    return basis(_pixel_places(pixels)) @ np.linalg.pinv(system)[:, : len(points)]


def _pixel_places(pixels: int) -> FloatArray:
    steps = (2 * (np.arange(pixels) + 0.5) / pixels - 1) * IMAGE_REACH
    return np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)


def interpolate(sites: Sequence[tuple[float, float]], values: FloatArray, pixels: int) -> FloatArray:
    """A square image of the values, row by row from the front. It is NaN where no site is near."""
    image = interpolation_to_pixels(tuple(sites), pixels) @ values
    # A spline overshoots without bound where there are no electrodes.
    image = np.clip(image, values.min(), values.max())
    image[_are_out_of_reach(tuple(sites), pixels)] = np.nan
    return image.reshape(pixels, pixels)


@lru_cache(maxsize=4)
def _are_out_of_reach(sites: tuple[tuple[float, float], ...], pixels: int) -> BoolArray:
    from scipy.spatial.distance import cdist

    return cdist(_pixel_places(pixels), sites).min(axis=1) > _REACH


def arrange(names: Sequence[str], positions: Positions) -> tuple[float, dict[str, tuple[int, float]]]:
    """Places for equal panels, as on the head and without overlap: the width in panels, and each one's row and column.

    A pair lies at its left site. Channels without a position follow below.
    """
    flat = {site_key(name): at for name, at in flatten(positions).items()}
    flat |= {name.casefold(): at for name, at in flatten(positions).items()}
    sites = {name: name.casefold() if name.casefold() in flat else site_key(name).partition("/")[0] for name in names}
    placed = {name: flat[site] for name, site in sites.items() if site in flat}
    rows = _sort_into_rows({name: (sites[name], y) for name, (_, y) in placed.items()})
    across = [x for x, _ in placed.values()] or [0]
    left, span = min(across), np.ptp(across)
    # A panel for each step of the 10-10 system, or as many as the fullest row needs.
    steps = min(round(span / 0.23) + 1, len(placed))
    columns = max([steps, *map(len, rows), min(len(names) - len(placed), 4 if len(names) < 12 else 7)])
    places: dict[str, tuple[int, float]] = {}
    for row, members in enumerate(rows):
        members.sort(key=lambda name: placed[name][0])
        wanted = np.array([(placed[name][0] - left) / span if span > 1e-6 else 0.5 for name in members])
        found = _keep_apart(wanted * (columns - 1), columns)
        places |= {name: (row, float(column)) for name, column in zip(members, found, strict=True)}
    others = [name for name in names if name not in places]
    return columns, places | {name: (len(rows) + i // columns, i % columns) for i, name in enumerate(others)}


def _sort_into_rows(sites: dict[str, tuple[str, float]]) -> list[list[str]]:
    """From the front, given each channel's site and y. The rows of the 10-05 system curve, so its names come first."""
    matches = {name: _TEN_FIVE_NAME.fullmatch(site_key(site)) for name, (site, _) in sites.items()}
    row_of = {name: _ROW_OF_LETTERS[m[1]] for name, m in matches.items() if m and m[1] in _ROW_OF_LETTERS}
    heights = {name: y for name, (_, y) in sites.items()}
    if len(row_of) > 0.7 * len(sites):  # fewer may be a coincidence, as with BioSemi's C1 to C32
        middles = {row: np.mean([heights[name] for name in row_of if row_of[name] == row]) for row in row_of.values()}
        for name in sites.keys() - row_of.keys():
            row_of[name] = min(middles, key=lambda row: abs(middles[row] - heights[name]))
    elif sites:
        front, depth = max(heights.values()), np.ptp(list(heights.values())) or 1
        steps = 2 * max(4, round(0.62 * np.sqrt(len(sites))))
        row_of = {name: round(steps * round((front - y) / depth, 2)) for name, y in heights.items()}
    rows = defaultdict(list)
    for name in sites:
        rows[row_of[name]].append(name)
    return [rows[row] for row in sorted(rows)]


def _keep_apart(wanted: FloatArray, columns: int) -> FloatArray:
    """The nearest places to these rising ones that are a column or more apart, and within the columns."""
    from scipy.optimize import isotonic_regression

    steps = np.arange(len(wanted))
    return isotonic_regression(wanted - steps).x.clip(0, columns - len(wanted)) + steps
