"""A recording's blinks and saccades, found before any correction."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.cleaning.eye_events import (
    BLINK,
    SACCADE,
    EyeActivity,
    EyeSensor,
    Shape,
    SlowSignal,
    find_activity,
    hide_blinks,
    slow_down,
)
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.cleaning import plan_interpolation
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.training import TrainingData
from bids_core.raw.positions import find_position
from bids_core.settings.component import Component

_FOREHEAD_DEGREES = 40  # from Fpz: the rows Fp and AF
_BACK_DEGREES = 80  # from Oz: the row CP and all behind it
_STAND_INS = {"VEOG": (("Fpz",), 32), "HEOG": (("F7", "F8"), 22)}
"""The places that see the eyes best, and how many degrees from each a site may lie."""


@dataclass(frozen=True)
class Eog:
    """What was looked at for one kind of event, and what was found there."""

    shape: Shape
    electrodes: tuple[str, ...]
    weights: FloatArray
    """One weight for each kept channel."""
    activity: EyeActivity | None


@dataclass(frozen=True)
class Eyes:
    data: FloatArray
    """The prepared recording."""
    slow: SlowSignal
    eogs: dict[str, Eog]
    """Under `blink` and `saccade`, where there are electrodes near enough to the eyes."""
    good_scalp: list[int]
    """Rows of the kept channels."""

    @property
    def activities(self) -> dict[str, EyeActivity]:
        return {kind: eog.activity for kind, eog in self.eogs.items() if eog.activity}


def find_eyes(prepared: Prepared, training: TrainingData, roles: ChannelRoles, component: Component) -> Eyes:
    cuts = [start for start, _ in prepared.segments]
    slow = slow_down(prepared.data, component.preprocessing.resample_hz, training.in_task, cuts)
    good_scalp = [row for row, name in enumerate(roles.scalp) if name not in prepared.bad]
    eogs = {}
    if good_scalp:
        sites = _Sites(roles, prepared.bad, good_scalp, *plan_interpolation(roles, component, prepared.bad, spare=()))
        seen_through: FloatArray = np.eye(len(roles.kept))
        if blinks := _look_for_blinks(slow, sites):
            eogs["blink"] = blinks
            if blinks.activity:
                seen_through = hide_blinks(blinks.activity)
        if saccades := _look_for_saccades(slow, sites, seen_through):
            eogs["saccade"] = saccades
    return Eyes(prepared.data, slow.without_samples(), eogs, good_scalp)


@dataclass(frozen=True)
class _Sites:
    """The channels that the eyes can be seen in. Weights are of the kept channels."""

    roles: ChannelRoles
    bad: Collection[str]
    good_scalp: list[int]
    interpolation: FloatArray
    interpolated: list[str]

    @property
    def good_names(self) -> list[str]:
        return [self.roles.scalp[row] for row in self.good_scalp]

    @property
    def good_weights(self) -> FloatArray:
        return np.eye(len(self.roles.kept))[self.good_scalp]

    @property
    def mean(self) -> FloatArray:
        """The reference is a site too, whose signal is zero. Without it, a wave on all of a few sites would cancel."""
        return self.good_weights.sum(axis=0) / (len(self.good_scalp) + 1)

    @property
    def scalp(self) -> FloatArray:
        """A row per good site and one for the reference, each against the mean."""
        return np.vstack([self.good_weights, np.zeros(len(self.roles.kept))]) - self.mean

    def weigh(self, electrodes: tuple[str, ...]) -> FloatArray:
        """The first minus the second. A single site is taken against the mean, so the reference plays no part."""
        weights = bipolar_weights(self.roles.kept, electrodes)
        if len(electrodes) == 1 and electrodes[0] in self.roles.monopolar:
            return weights - self.mean
        return weights

    def choose_electrodes(self, output: str) -> tuple[str, ...]:
        """Those of `[eog]` if they all work, and else the good sites nearest to the eyes, if there are any."""
        working = self.list_working(output)
        if working and working == self.roles.bipolar[output]:
            return working
        return _find_stand_ins(output, self.good_names, self.roles)

    def list_working(self, output: str) -> tuple[str, ...]:
        return tuple(name for name in self.roles.bipolar.get(output, ()) if name not in self.bad)


def _look_for_blinks(slow: SlowSignal, sites: _Sites) -> Eog | None:
    roles = sites.roles
    # Muscle can make the whole forehead noisy, and its blinks are still plain to see.
    last_resort = _find_stand_ins("VEOG", roles.scalp, roles)
    electrodes = sites.choose_electrodes("VEOG") or sites.list_working("VEOG") or last_resort
    if not electrodes:
        return None
    eog = sites.weigh(electrodes)
    at_eyes = [eog]
    if len(electrodes) == 1 and electrodes[0] in roles.scalp:
        # One site stands for the forehead, but a blink, or a part of it, can as well be largest at its neighbours.
        forehead = _find_sites_near("Fpz", _FOREHEAD_DEGREES, sites.good_names, roles)
        at_eyes += [sites.weigh((name,)) for name in forehead]
    # At the back of the head, the brain's response to a blink would pass for a remnant of it.
    behind = _find_sites_near("Oz", _BACK_DEGREES, sites.good_names, roles)
    is_judged = ~np.isin(sites.good_names, behind)
    judged_at = sites.good_weights[is_judged] if is_judged.any() else sites.good_weights
    sensor = EyeSensor(eog, np.array(at_eyes), sites.scalp, judged_at)
    return Eog(BLINK, electrodes, eog, find_activity(slow, sensor, BLINK, np.eye(len(eog))))


def _look_for_saccades(slow: SlowSignal, sites: _Sites, seen_through: FloatArray) -> Eog | None:
    # Muscle can spoil both temples. The gaze still reaches the results, through the sites that are interpolated there.
    interpolated = _find_stand_ins("HEOG", sites.good_names + sites.interpolated, sites.roles)
    electrodes = sites.choose_electrodes("HEOG") or interpolated or sites.list_working("HEOG")
    if not electrodes:
        return None
    eog = sites.weigh(electrodes) @ sites.interpolation
    # A saccade is small on most of the scalp, and is judged where it is largest.
    sensor = EyeSensor(eog, eog[None], sites.scalp, judged_at=eog[None])
    return Eog(SACCADE, electrodes, eog, find_activity(slow, sensor, SACCADE, seen_through))


def _find_stand_ins(output: str, names: Sequence[str], roles: ChannelRoles) -> tuple[str, ...]:
    """The site nearest to each of the places that see the eyes best; none unless every place has one."""
    places, most_degrees = _STAND_INS[output]
    candidates = [_find_sites_near(place, most_degrees, names, roles) for place in places]
    return tuple(near[0] for near in candidates) if all(candidates) else ()


def _find_sites_near(place: str, most_degrees: float, names: Sequence[str], roles: ChannelRoles) -> list[str]:
    """Those of the named sites that lie within this angle of a 10-05 place, the nearest first."""
    target = np.asarray(find_position(place))
    cosines = {name: float(roles.positions[name] @ target) for name in names if name in roles.positions}
    near = [name for name, cosine in cosines.items() if cosine >= np.cos(np.radians(most_degrees))]
    return sorted(near, key=lambda name: -cosines[name])
