"""Choosing the components that explain the blinks and the saccades."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.cleaning.brain_sources import BrainSources
from bids_core.erp.cleaning.eye_events import EyeActivity, Shape, SlowSignal, measure_background, measure_contrast
from bids_core.erp.cleaning.ica import Decomposition

MOST_BRAIN_CHANGE_PERCENT = 17
_CLEAR_CONTRAST = 2.5
_CLEAR_SHARE_OF_BEST_CONTRAST = 0.1
_CLEAR_NEARNESS = 0.8
_MOST_URGENCY = 3
_COST_OF_BACKGROUND = 0.1
_NEAR_MISS_MERIT = 0.3


@dataclass(frozen=True)
class Merits:
    """One value per component, for the blinks or for the saccades."""

    explained_percent: FloatArray
    """The power of the events' average that goes with the component, once those chosen before it are out."""
    contrast: FloatArray
    """Its size around the events, in SDs of its deflections at other times."""
    nearness: FloatArray
    """Its size at the eyes over its largest size on the scalp. The brain's sources peak away from the eyes."""
    asked_percent: FloatArray
    """The `explained_percent` that earns a merit of 1: less while much is left, more if much EEG goes with it."""

    @property
    def merit(self) -> FloatArray:
        """From 1 up, a component is worth removing. One that looks less like the eyes has to explain more."""
        # Where one component shows the events very clearly, a faint one is no part of them.
        clear = max(_CLEAR_CONTRAST, _CLEAR_SHARE_OF_BEST_CONTRAST * self.contrast.max())
        likeness = np.minimum(self.contrast / clear, 1) * np.minimum(self.nearness / _CLEAR_NEARNESS, 1)
        return self.explained_percent * likeness**2 / self.asked_percent


@dataclass(frozen=True)
class OcularChoice:
    chosen: list[int]
    """Counted from 0."""
    near_misses: list[int]
    spared: list[int]
    """The near misses that are worth removing, but would take too much of the brain's signal with them."""
    merits: list[Merits]
    """In the order of the activities."""


def choose_ocular_components(
    decomposition: Decomposition,
    slow: SlowSignal,
    activities: Sequence[EyeActivity],
    sites: FloatArray,
    brain: BrainSources,
) -> OcularChoice:
    """Take the component of the highest merit, and look again at what is left, until none is worth removing.

    So a blink that is split over components loses all its parts, and an error near the limit concerns only a component
    that explains little. A component stays, whatever its merit, if the correction would then change `brain` too much.
    `sites` has a row of weights for each good scalp site.
    """
    n_components = len(decomposition.unmixing)
    merits = [_start_merits(decomposition, slow, activity) for activity in activities]
    cost_percent = _COST_OF_BACKGROUND * _share_background(decomposition, slow, sites)
    chosen: list[int] = []
    while True:
        others = [index for index in range(n_components) if index not in chosen]
        cleaning = decomposition.cleaning_matrix(chosen)
        with_one_more = [decomposition.cleaning_matrix([*chosen, index]) for index in others]
        best = np.zeros(n_components)
        for activity, scores in zip(activities, merits, strict=True):
            left = activity.percent_left(cleaning)
            scores.explained_percent[others] = [left - activity.percent_left(matrix) for matrix in with_one_more]
            scores.asked_percent[others] = _ask_for(activity.events.shape, left) + cost_percent[others]
            best[others] = np.maximum(best, scores.merit)[others]

        change_percent = np.zeros(n_components)
        change_percent[others] = [brain.percent_changed(matrix) for matrix in with_one_more]
        is_worth_removing = best >= 1
        is_removable = is_worth_removing & (change_percent <= MOST_BRAIN_CHANGE_PERCENT)
        if not is_removable.any():
            near_misses = np.flatnonzero(best >= _NEAR_MISS_MERIT).tolist()
            return OcularChoice(sorted(chosen), near_misses, np.flatnonzero(is_worth_removing).tolist(), merits)
        chosen.append(int(np.argmax(np.where(is_removable, best, 0))))


def _start_merits(decomposition: Decomposition, slow: SlowSignal, activity: EyeActivity) -> Merits:
    return Merits(
        explained_percent=np.zeros(len(decomposition.unmixing)),
        contrast=measure_contrast(slow, activity, decomposition.unmixing),
        nearness=activity.sensor.nearness(decomposition.mixing),
        asked_percent=np.zeros(len(decomposition.unmixing)),
    )


def _ask_for(shape: Shape, percent_left: float) -> float:
    urgency = np.clip(2 * percent_left / shape.most_left_percent, 1, _MOST_URGENCY)
    return float(shape.least_explained_percent / urgency)


def _share_background(decomposition: Decomposition, slow: SlowSignal, sites: FloatArray) -> FloatArray:
    """Each component's percent of the background EEG at three quarters of the sites, so not only by the eyes."""
    if not slow.usable.any() or not len(sites):
        return np.zeros(len(decomposition.unmixing))
    power = (sites @ decomposition.mixing * measure_background(slow, decomposition.unmixing)) ** 2
    return 100 * np.percentile(power / np.maximum(power.sum(axis=1, keepdims=True), np.finfo(float).eps), 25, axis=0)
