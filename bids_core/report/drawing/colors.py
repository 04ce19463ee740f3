"""Colours by name, and colour scales. The scales run through Cynthia Brewer's colours (colorbrewer2.org)."""

from functools import cache

import numpy as np

from bids_core.erp.arrays import FloatArray

BLUE_TO_RED = "#053061 #2166ac #4393c3 #92c5de #d1e5f0 #f7f7f7 #fddbc7 #f4a582 #d6604d #b2182b #67001f"
YELLOW_TO_RED = "#ffffcc #ffeda0 #fed976 #feb24c #fd8d3c #fc4e2a #e31a1c #bd0026 #800026"
_LEVELS = 256
_NAMED = {"white": "#ffffff", "black": "#000000"}


@cache
def to_rgb(color: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(_NAMED.get(color, color).removeprefix("#"))
    return red, green, blue


def look_up(shares: FloatArray, scale: str) -> np.ndarray:
    """Bytes of red, green and blue for shares from 0 to 1, and black for a missing one."""
    levels = np.where(np.isnan(shares), _LEVELS, np.clip(shares * _LEVELS, 0, _LEVELS - 1))
    return _table(scale).take(levels.astype(int), axis=0)


@cache
def _table(scale: str) -> np.ndarray:
    stops = np.array([to_rgb(color) for color in scale.split()])
    places = np.linspace(0, len(stops) - 1, _LEVELS)
    table = np.column_stack([np.interp(places, np.arange(len(stops)), channel) for channel in stops.T])
    return np.vstack([table, [0, 0, 0]]).astype(np.uint8)
