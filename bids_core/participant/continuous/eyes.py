"""A recording's blinks and saccades, found before any correction."""

from collections.abc import Sequence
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
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.training import TrainingData
from bids_core.raw.positions import find_position
from bids_core.settings.component import Component

_STAND_INS = {"VEOG": (("Fpz",), 32), "HEOG": (("F7", "F8"), 22)}
"""The places that see the eyes best, and how many degrees from each a site may lie."""


@dataclass(frozen=True)
class Eog:
    """What was looked at for one kind of event, and what was found there."""

    shape: Shape
    electrodes: tuple[str, ...]
    weights: FloatArray
    """Of the kept channels."""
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
    rows = [row for row, name in enumerate(roles.scalp) if name not in prepared.bad]
    unchanged = np.eye(len(roles.kept))
    seen_through: FloatArray = unchanged
    # The reference is a site too, whose signal is zero. Without it, a wave on all of a few sites would cancel.
    with_reference = np.vstack([unchanged[rows], np.zeros(len(unchanged))])
    mean = with_reference.mean(axis=0)
    eogs = {}
    for kind, shape, output in (("blink", BLINK, "VEOG"), ("saccade", SACCADE, "HEOG")):
        if not rows or not (electrodes := _choose_electrodes(output, prepared, roles)):
            continue
        is_one_site = len(electrodes) == 1 and electrodes[0] in roles.monopolar
        weights = bipolar_weights(roles.kept, electrodes) - mean * is_one_site
        # A blink spreads over the whole scalp. A saccade is small there, and is judged where it is largest.
        sensor = EyeSensor(weights, with_reference - mean, unchanged[rows] if shape is BLINK else weights[None])
        eogs[kind] = Eog(shape, electrodes, weights, activity := find_activity(slow, sensor, shape, seen_through))
        if shape is BLINK and activity:
            seen_through = hide_blinks(activity)
    return Eyes(prepared.data, slow.without_samples(), eogs, rows)


def _choose_electrodes(output: str, prepared: Prepared, roles: ChannelRoles) -> tuple[str, ...]:
    """Those of `[eog]` if they all work, and else the good sites nearest to the eyes, or what is left."""
    named = roles.bipolar.get(output, ())
    working = tuple(name for name in named if name not in prepared.bad)
    if named and working == named:
        return named
    good = [name for name in roles.scalp if name not in prepared.bad]
    # Muscle can make the whole forehead noisy, and its blinks are still plain to see.
    last_resort = _find_stand_ins(output, roles.scalp, roles) if output == "VEOG" else ()
    return _find_stand_ins(output, good, roles) or working or last_resort


def _find_stand_ins(output: str, sites: Sequence[str], roles: ChannelRoles) -> tuple[str, ...]:
    places, most_degrees = _STAND_INS[output]
    stand_ins = []
    for place in places:
        target = np.asarray(find_position(place))
        closeness = {name: float(roles.positions[name] @ target) for name in sites if name in roles.positions}
        if max(closeness.values(), default=-1) < np.cos(np.radians(most_degrees)):
            return ()
        stand_ins.append(max(closeness, key=closeness.__getitem__))
    return tuple(stand_ins)
