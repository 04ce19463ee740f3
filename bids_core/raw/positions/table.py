"""Reading electrodes.tsv and coordsystem.json, and putting the electrodes on a sphere.

Read directly, since MNE-BIDS gives positions only with the whole recording, and believes the stated system.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.errors import RecordingError
from bids_core.raw.dataset import read_json
from bids_core.raw.positions.templates import fit_sphere
from bids_core.userfiles.columns import is_missing
from bids_core.userfiles.tables import parse_number, read_user_table

_LANDMARKS = {
    "nasion": re.compile(r"(fid)?(nz|nas|nasion)", re.IGNORECASE),
    "left": re.compile(r"(fid)?(lpa|lhj)|fidt9", re.IGNORECASE),
    "right": re.compile(r"(fid)?(rpa|rhj)|fidt10", re.IGNORECASE),
}
_AXES_OF_SYSTEM = {
    "ALS": re.compile(r"ctf|eeglab.*|4dbti|kityokogawa", re.IGNORECASE),
    "RAS": re.compile(
        r"captrak|elektaneuromag|neuromag|chietiitab|acpc|mni.*|fsaverage.*|talairach|icbm.*|scanras", re.IGNORECASE
    ),
}
_AXES = re.compile(r"\b(?:[RL][AP]|[AP][RL])[SI]\b")
_METRES = {"m": 1, "cm": 0.01, "mm": 0.001}
_HEAD_RADIUS_M = (0.04, 0.14)
_FEWEST = 5
_MOST_OFF_SPHERE, _USUALLY_OFF_SPHERE = 0.45, 0.12
"""Shares of the radius."""


class UnusablePositionsError(RecordingError):
    """The analysis can go on without them."""


@dataclass(frozen=True)
class Electrodes:
    path: Path
    directions: dict[str, FloatArray]
    """From the head's centre, in the file's own axes."""
    stated_axes: str | None
    landmarks: FloatArray | None
    """The nasion, and the left and the right ear."""
    has_own_landmarks: bool
    """Whether those are rows of the table, and so surely in the electrodes' system."""
    remarks: list[str]


def read_electrodes(files: tuple[Path, ...]) -> Electrodes:
    path, system = files[0], read_json(files[1]) if len(files) > 1 else {}
    points = _read_points(path)
    own_landmarks = _find_landmarks(points)
    names = [name for name in points if not any(form.fullmatch(name) for form in _LANDMARKS.values())]
    cloud = np.array([points[name] for name in names]).reshape(-1, 3)
    centre, radius, on_head = _find_head(cloud, path)
    remarks = _check_unit(radius, str(system.get("EEGCoordinateUnits", "")))
    if astray := [name for name, is_on in zip(names, on_head, strict=True) if not is_on]:
        remarks.append(f"Left out, as far off the head or at another's very place: {', '.join(astray)}.")
    rays = cloud - centre
    directions = {name: ray / np.linalg.norm(ray) for name, ray in zip(names, rays, strict=True) if name not in astray}
    landmarks = _stated_landmarks(system) if own_landmarks is None else own_landmarks
    return Electrodes(path, directions, _stated_axes(system), landmarks, own_landmarks is not None, remarks)


def _read_points(path: Path) -> dict[str, FloatArray]:
    """Programs write zeros as well as n/a for an unknown place."""
    table = read_user_table(path, "name", RecordingError, used=("x", "y", "z"))
    if not {"x", "y", "z"} <= table.columns.keys():
        raise UnusablePositionsError(f"{path} lacks one of the columns x, y and z. Add it.")
    points: dict[str, FloatArray] = {}
    for line, row in table.rows():
        cells = [row[axis] for axis in "xyz"]
        if any(map(is_missing, cells)):
            continue
        point = np.array([parse_number(cell) for cell in cells], float)
        if not np.isfinite(point).all():
            raise UnusablePositionsError(f"{path}, line {line}: x, y and z must be numbers or n/a. Correct them.")
        if point.any() and not np.array_equal(points.setdefault(row["name"], point), point):
            raise UnusablePositionsError(f"{path}, line {line}: {row['name']} has two places. Keep one row.")
    return points


def _find_head(cloud: FloatArray, path: Path) -> tuple[FloatArray, float, BoolArray]:
    """The centre, the radius, and which points lie on the head."""
    _, place, counts = np.unique(cloud, axis=0, return_inverse=True, return_counts=True)
    is_single = counts[place.ravel()] == 1
    if is_single.sum() < _FEWEST:
        raise UnusablePositionsError(f"{path} has fewer than {_FEWEST} distinct positions. Fill them in.")
    # One misplaced decimal point would carry the sphere away.
    distances = np.linalg.norm(cloud - np.median(cloud[is_single], axis=0), axis=1)
    near = cloud[is_single & (distances < 2.5 * np.median(distances[is_single]))]
    centre = fit_sphere(near)
    radii = np.linalg.norm(cloud - centre, axis=1)
    radius = float(np.median(radii[is_single]))
    off_sphere = np.abs(radii / radius - 1)
    extents = np.linalg.svd(near - near.mean(axis=0), compute_uv=False)
    if np.median(off_sphere[is_single]) > _USUALLY_OFF_SPHERE or extents[2] < 0.15 * extents[0]:
        raise UnusablePositionsError(
            f"{path}: the positions do not have the shape of a head. Give x, y and z in one unit, and neither angles "
            "nor a flat layout."
        )
    return centre, radius, is_single & (off_sphere < _MOST_OFF_SPHERE)


def _check_unit(radius: float, unit: str) -> list[str]:
    """EEGLAB calls a sphere of radius 1 millimetres, which misleads no one."""
    smallest, largest = _HEAD_RADIUS_M
    if unit not in _METRES or smallest < radius * _METRES[unit] < largest or abs(radius - 1) < 0.05:
        return []
    return [f"The stated unit would give the head a radius of {radius:.3g} {unit}; only directions were used."]


def _find_landmarks(points: dict[str, Any]) -> FloatArray | None:
    found = [next((points[name] for name in points if form.fullmatch(name)), None) for form in _LANDMARKS.values()]
    try:
        nasion, left, right = landmarks = np.array(found, float).reshape(3, 3)
    except (TypeError, ValueError):
        return None
    return landmarks if np.linalg.norm(np.cross(right - left, nasion - left)) > 0 else None


def _stated_landmarks(system: dict[str, Any]) -> FloatArray | None:
    for kind in ("AnatomicalLandmark", "Fiducials"):
        points = system.get(f"{kind}Coordinates")
        eeg_system = system.get("EEGCoordinateSystem")
        is_comparable = isinstance(points, dict) and system.get(f"{kind}CoordinateSystem", eeg_system) == eeg_system
        if is_comparable and (landmarks := _find_landmarks(system[f"{kind}Coordinates"])) is not None:
            return landmarks
    return None


def _stated_axes(system: dict[str, Any]) -> str | None:
    name = str(system.get("EEGCoordinateSystem", "")).strip()
    known = next((axes for axes, names in _AXES_OF_SYSTEM.items() if names.fullmatch(name)), None)
    spelt = _AXES.search(f"{name} {system.get('EEGCoordinateSystemDescription', '')}")
    return known or (spelt[0] if spelt else None)
