"""What the eyes' own score says about a decoding."""

import math
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from bids_core.analyses.decoding.settings import Decoding
from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.statistics.cluster_test import FEWEST_FOR_ONE_SIDED

_ABOUT_AS_WELL = 0.9
"""The eyes' score above chance, as a share of the channels'."""
LEAST_UNTESTED = 0.05
"""Without a test, a mean score must be this far above chance to be worth a remark."""


class EyeFinding(StrEnum):
    """The values of the column `eyes` of decodingtests.tsv."""

    AS_GOOD = "as good"
    ABOVE_CHANCE = "above chance"
    NOT_SIGNIFICANT = "not significant"
    TOO_FEW = "too few participants"
    ABSENT = "no electrodes"


@dataclass(frozen=True)
class EyeVerdict:
    """Three columns of decodingtests.tsv. They are filled for a test of the channels against chance."""

    eyes: str = ""
    mean_score: float = math.nan
    mean_eyes_score: float = math.nan


def compare_with_eyes(
    scores: pd.DataFrame,
    significant: pd.Index,
    eyes_scores: pd.DataFrame,
    eyes_significant: pd.Index,
    settings: Decoding,
) -> EyeVerdict:
    """Set a group's eyes against its channels, in the same people and at the same times.

    The scores have a row for each person and a column for each time. Each comes with the times of its significant
    clusters.
    """
    scores, eyes_scores = scores.align(eyes_scores, join="inner")
    curve, eyes_curve = scores.mean(), eyes_scores.mean()
    if len(scores) < FEWEST_FOR_ONE_SIDED:
        is_compared = choose_untested_times(curve.index.to_numpy(float))
        as_good = are_eyes_as_good(curve[is_compared].mean(), eyes_curve[is_compared].mean(), settings, LEAST_UNTESTED)
        return EyeVerdict(EyeFinding.AS_GOOD if as_good else EyeFinding.TOO_FEW)

    # The eyes' clusters count too, since times that were chosen by the channels alone would flatter those.
    is_compared = curve.index.isin(significant.union(eyes_significant))
    mean_score, mean_eyes_score = curve[is_compared].mean(), eyes_curve[is_compared].mean()
    finding = EyeFinding.NOT_SIGNIFICANT if eyes_significant.empty else EyeFinding.ABOVE_CHANCE
    if are_eyes_as_good(mean_score, mean_eyes_score, settings):
        finding = EyeFinding.AS_GOOD
    return EyeVerdict(finding, mean_score, mean_eyes_score)


def are_eyes_as_good(score: float, eyes_score: float, settings: Decoding, least_above_chance: float = 0) -> bool:
    """Never by a distance, which grows with the number of channels and so cannot be compared."""
    if settings.method == "crossnobis":
        return False
    eyes_above_chance = eyes_score - settings.chance
    return eyes_above_chance > least_above_chance and eyes_above_chance >= _ABOUT_AS_WELL * (score - settings.chance)


def choose_untested_times(times_ms: FloatArray) -> BoolArray:
    """Where to compare the eyes with the channels if no test can say: from the event on, or else throughout."""
    return times_ms >= 0 if times_ms.max() > 0 else times_ms <= 0
