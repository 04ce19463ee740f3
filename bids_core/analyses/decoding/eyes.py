"""What the eyes' own score says about a decoding."""

from enum import StrEnum

from bids_core.analyses.decoding.settings import Decoding
from bids_core.erp.arrays import BoolArray, FloatArray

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


def are_eyes_as_good(score: float, eyes_score: float, settings: Decoding, least_above_chance: float = 0) -> bool:
    """Never by a distance, which grows with the number of channels and so cannot be compared."""
    if settings.method == "crossnobis":
        return False
    eyes_above_chance = eyes_score - settings.chance
    return eyes_above_chance > least_above_chance and eyes_above_chance >= _ABOUT_AS_WELL * (score - settings.chance)


def choose_untested_times(times_ms: FloatArray) -> BoolArray:
    """Where to compare the eyes with the channels if no test can say: from the event on, or else throughout."""
    return times_ms >= 0 if times_ms.max() > 0 else times_ms <= 0
