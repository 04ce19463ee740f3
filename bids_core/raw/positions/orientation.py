"""Which way a table's axes point: by the electrodes' names, the landmarks, the stated system and the cap's shape.

Axes are named by where x, y and z point, as in RAS. A turn is the matrix that takes a file's axes to RAS.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.raw.positions.table import Electrodes, UnusablePositionsError

_TOWARDS = {"R": (1, 0, 0), "L": (-1, 0, 0), "A": (0, 1, 0), "P": (0, -1, 0), "S": (0, 0, 1), "I": (0, 0, -1)}
_USUAL_AXES = ("RAS", "ALS")
_REMEDY = 'Say where x, y and z point with [channels] axes, such as "RAS" or "ALS".'
_FEWEST_FOR_SHAPE = 24
# In degrees.
_MOST_MISFIT = 22
_MOST_TILT = 10
_CLEARLY_BETTER = 8
_CLEAR_OPENING = 12


@dataclass(frozen=True)
class Orientation:
    turn: FloatArray
    remark: str = ""
    is_unchecked: bool = False


def turn_from(axes: str) -> FloatArray:
    return np.array([_TOWARDS[letter] for letter in axes.upper()], float).T


def is_sound(axes: str) -> bool:
    return abs(np.linalg.det(turn_from(axes))) > 0.5


def degrees_between(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.degrees(np.arccos(np.clip(np.sum(one * other, axis=-1), -1, 1)))


def stretch(places: FloatArray, found: FloatArray, true: FloatArray) -> FloatArray:
    """Spread places from the vertex as far as the `found` sites need, since templates reach down unequally far."""
    polar, found_polar, true_polar = (np.arccos(np.clip(each[:, 2], -1, 1)) for each in (places, found, true))
    polar *= np.clip(true_polar.sum() / max(found_polar.sum(), 1e-9), 0.7, 1.7)
    azimuth = np.arctan2(places[:, 0], places[:, 1])
    return np.column_stack([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def find_orientation(
    electrodes: Electrodes, sites: Mapping[str, FloatArray], caps: Iterable[Mapping[str, FloatArray]], given: str
) -> Orientation:
    """`sites` has the true places of some electrodes, and `caps` those in each standard cap that this may be."""
    by_sites = _fit_names(electrodes, sites)
    if by_sites and by_sites[0] > _MOST_MISFIT and given == "auto":
        raise UnusablePositionsError(
            f"{electrodes.path}: however it is turned, the 10-05 sites lie {by_sites[0]:.0f}° from their places. "
            "Check that each name is in the row of its position."
        )
    # A custom cap may have a standard one's names, so that has to fit closely.
    fits = [fit for cap in caps if (fit := _fit_names(electrodes, cap)) and fit[0] < _MOST_MISFIT / 2]
    by_names = by_sites or min(fits, key=lambda fit: fit[0], default=None)
    measured, evidence = None, ""
    if by_names:
        measured, evidence = by_names[1], "the electrodes' names"
    elif electrodes.has_own_landmarks:
        measured, evidence = _turn_by_landmarks(electrodes), "its landmarks"
    if given != "auto":
        return _follow_setting(electrodes, given.upper(), measured, evidence)
    if measured is None:
        return _check_claim(electrodes)
    return Orientation(_straighten(measured), _describe_change(electrodes, measured, evidence))


def _fit_names(electrodes: Electrodes, known: Mapping[str, FloatArray]) -> tuple[float, FloatArray] | None:
    """The typical misfit in degrees and the best turn, if the known places tell left from right."""
    names = [name for name in known if name in electrodes.directions]
    if len(names) < 4:
        return None
    found = np.array([electrodes.directions[name] for name in names])
    true = np.array([known[name] for name in names])
    left, _, right = np.linalg.svd(true.T @ found)
    turns = [left @ np.diag([1, 1, sign]) @ right for sign in (1, -1)]
    best, mirrored = (
        float(degrees_between(stretch(found @ turn.T, found @ turn.T, true), true).mean()) for turn in turns
    )
    return (best, turns[0]) if mirrored - best > _CLEARLY_BETTER or best > _MOST_MISFIT else None


def _turn_by_landmarks(electrodes: Electrodes) -> FloatArray:
    """Up is where the cap is, which shows a mirrored system."""
    nasion, left, right = np.asarray(electrodes.landmarks)
    across = (right - left) / np.linalg.norm(right - left)
    up = np.cross(across, nasion - left)
    up /= np.linalg.norm(up)
    return np.array([across, np.cross(up, across), up * np.sign(up @ _middle(electrodes))])


def _middle(electrodes: Electrodes) -> FloatArray:
    return np.mean(list(electrodes.directions.values()), axis=0)


def _name_axes(turn: FloatArray) -> str:
    """The nearest of the systems whose axes lie along the head's."""
    every = ("".join(letters) for letters in permutations(_TOWARDS, 3))
    return max(filter(is_sound, every), key=lambda axes: np.sum(turn_from(axes) * turn))


def _tilt(turn: FloatArray) -> float:
    return float(degrees_between(turn, turn_from(_name_axes(turn))).max())


def _straighten(turn: FloatArray) -> FloatArray:
    """A small tilt is more likely the fit's error, or the head's shape, than the file's."""
    return turn_from(_name_axes(turn)) if _tilt(turn) < _MOST_TILT else turn


def _describe_change(electrodes: Electrodes, turn: FloatArray, evidence: str) -> str:
    found, stated = _name_axes(turn), electrodes.stated_axes
    tilt = f", turned by {_tilt(turn):.0f}°" if _tilt(turn) >= _MOST_TILT else ""
    if stated is None:
        return f"Its axes are not stated. Going by {evidence}, they were read as {found}{tilt}."
    if found == stated and not tilt:
        return ""
    how = "mirrored" if np.linalg.det(turn) * np.linalg.det(turn_from(stated)) < 0 else "rotated"
    return f"The cap is {how} against the stated axes, {stated}. Going by {evidence}, they were read as {found}{tilt}."


def _follow_setting(electrodes: Electrodes, given: str, measured: FloatArray | None, evidence: str) -> Orientation:
    if measured is not None and (found := _name_axes(measured)) != given:
        raise UnusablePositionsError(
            f"{electrodes.path}: by {evidence} its axes are {found}, but [channels] axes is {given}. Correct whichever "
            "is wrong."
        )
    if (turn_from(given) @ _middle(electrodes))[2] <= 0:
        raise UnusablePositionsError(f"{electrodes.path}: with the axes {given} the cap is upside down. {_REMEDY}")
    cloud = np.array(list(electrodes.directions.values()))
    if measured is None and not _may_be_upright(cloud @ turn_from(given).T):
        for axes in _USUAL_AXES:
            if _is_upright(cloud @ turn_from(axes).T):
                remark = (
                    f"[channels] axes is {given}, but the cap's shape looks like {axes}. If this file differs from the "
                    "others, give it its own channels.axes in [[exceptions]]."
                )
                return Orientation(turn_from(given), remark, is_unchecked=True)
    return Orientation(turn_from(given))


def _check_claim(electrodes: Electrodes) -> Orientation:
    """With no known electrode, what coordsystem.json says can be held only against the cap's shape."""
    path, has_landmarks = electrodes.path, electrodes.landmarks is not None
    claimed = _name_axes(_turn_by_landmarks(electrodes)) if has_landmarks else electrodes.stated_axes
    if claimed and not has_landmarks and np.linalg.det(turn_from(claimed)) < 0:
        raise UnusablePositionsError(
            f"{path}: the stated axes, {claimed}, are left-handed, which is usually a mistake, and nothing tells left "
            f"from right. {_REMEDY}"
        )
    cloud = np.array(list(electrodes.directions.values()))
    if claimed and _may_be_upright(cloud @ turn_from(claimed).T):
        turn = _turn_by_landmarks(electrodes) if has_landmarks else turn_from(claimed)
        if has_landmarks:
            return Orientation(_straighten(turn), _describe_change(electrodes, turn, "the landmarks"))
        if _is_upright(cloud @ turn.T):
            return Orientation(turn, f"No name or landmark confirms left and right, which rest on the axes {claimed}.")
        remark = f"Nothing confirms the stated axes, {claimed}. Look at the maps, and then set [channels] axes."
        return Orientation(turn, remark, is_unchecked=True)
    for axes in _USUAL_AXES:
        if _is_upright(cloud @ turn_from(axes).T):
            against = f"The cap is rotated against the stated axes, {claimed}" if claimed else "Its axes are not stated"
            remark = (
                f"{against}. Going by the cap's shape, they were read as {axes}; left and right rest on their being "
                "right-handed. [channels] axes settles it."
            )
            return Orientation(turn_from(axes), remark)
    cause = f"the cap's shape does not fit the stated axes, {claimed}" if claimed else "its axes are not stated"
    raise UnusablePositionsError(f"{path}: {cause}, and neither names nor landmarks show them. {_REMEDY}")


def _measure_openings(cloud: FloatArray) -> tuple[float, float]:
    """How many degrees more room the cap leaves at the face than at the neck, and at one ear than at the other."""
    below = np.array([(0, 1, -1), (0, -1, -1), (1, 0, -1), (-1, 0, -1)]) / np.sqrt(2)
    face, neck, right, left = degrees_between(below[:, None], cloud).min(axis=1)
    return face - neck, abs(right - left)


def _is_on_top(cloud: FloatArray) -> bool:
    middle = cloud.mean(axis=0)
    return bool(middle[2] > np.abs(middle[:2]).max())


def _is_upright(cloud: FloatArray) -> bool:
    """Whether the cap plainly sits on top, is open at the face, and is alike on both sides."""
    forward, sideways = _measure_openings(cloud)
    return _is_on_top(cloud) and len(cloud) >= _FEWEST_FOR_SHAPE and forward > max(_CLEAR_OPENING, 2 * sideways)


def _may_be_upright(cloud: FloatArray) -> bool:
    forward, sideways = _measure_openings(cloud)
    is_sideways = sideways >= max(_CLEAR_OPENING, forward) or _asymmetry(cloud, 0) > 2 * _asymmetry(cloud, 1) + 1
    return _is_on_top(cloud) and forward > -_CLEAR_OPENING and not is_sideways


def _asymmetry(cloud: FloatArray, axis: int) -> float:
    """The degrees from the typical electrode's mirror image to the nearest electrode."""
    mirrored = np.where(np.arange(3) == axis, -cloud, cloud)
    return float(np.median(degrees_between(mirrored[:, None], cloud).min(axis=1)))
