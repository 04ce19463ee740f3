"""How well a cap's sites cover the head: whether they allow a density at all, and which are at the edge."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import ConvexHull

from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.errors import RecordingError

Places = Mapping[str, Sequence[float] | FloatArray]
"""Sites with their positions on the unit sphere: x to the right, y to the front, z up."""

FEWEST_SITES = 16
LEAST_COVERAGE = 0.45
"""Of half a sphere. The 19 sites of the 10-20 system cover all of it, and the 21 from FC5 to CP6 30%."""
_GAP_DEGREES = 40
"""A circle of this radius without a site is a gap in any cap. Within the 10-20 system, the largest has 31°."""
_SMALL_GAP_DEGREES = 28
"""In a dense cap, an opening of this radius already gives its sites an edge."""


def check_cap(places: Places) -> None:
    """Raise a RecordingError if the sites are too few, or cover too little of the head."""
    if len(places) < FEWEST_SITES:
        raise RecordingError(
            f"current source density needs at least {FEWEST_SITES} scalp sites with a position, and the recording "
            f"has {len(places)}. If the cap has more, check [channels] scalp and montage. If not, do without [csd]."
        )
    coverage = measure_coverage(places)
    if coverage < LEAST_COVERAGE:
        raise RecordingError(
            f"current source density needs sites all over the head, and these {len(places)} cover only {coverage:.0%} "
            f"of the scalp, where {LEAST_COVERAGE:.0%} is the least. If the cap has more, check [channels] scalp and "
            "montage. If not, do without [csd]."
        )


def measure_coverage(places: Places) -> float:
    """The area between the sites, gaps left out, as a share of half a sphere."""
    directions = _list_directions(places)
    triangles, radii = _triangulate(directions)
    covered = triangles[radii < _GAP_DEGREES]
    first, second, third = (directions[corner] for corner in covered.T)
    # Van Oosterom and Strackee's solid angle of a triangle.
    volumes = np.abs(np.sum(first * np.cross(second, third), axis=1))
    cosines = np.sum(first * second + second * third + third * first, axis=1)
    areas = 2 * np.arctan2(volumes, 1 + cosines)
    return float(areas.sum() / (2 * np.pi))


def find_edge_sites(places: Places) -> list[str]:
    """The sites that border on a gap, such as the face and the neck. They have no neighbours on that side."""
    triangles, radii = _triangulate(_list_directions(places))
    least_gap = np.clip(2 * np.median(radii), _SMALL_GAP_DEGREES, _GAP_DEGREES)
    gaps = triangles[radii >= least_gap]
    return [site for row, site in enumerate(places) if row in gaps]


def _list_directions(places: Places) -> FloatArray:
    """Unit vectors, of shape (n_sites, 3)."""
    points = np.array(list(places.values()), float)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _triangulate(directions: FloatArray) -> tuple[IntArray, FloatArray]:
    """The triangles between neighbouring sites, of shape (n_triangles, 3), and the radii of their circles in degrees.

    On a sphere, the circle through the corners of a face of the convex hull holds no other site.
    """
    hull = ConvexHull(directions, qhull_options="QJ")  # QJ lets sites coincide, or lie in one plane
    distances_from_centre = np.clip(-hull.equations[:, 3], -1, 1)
    return hull.simplices, np.degrees(np.arccos(distances_from_centre))
