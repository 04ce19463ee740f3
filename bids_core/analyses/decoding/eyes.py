"""What the eyes' own score says about a decoding."""

from enum import StrEnum

from bids_core.analyses.decoding.settings import Decoding

_ABOUT_AS_WELL = 0.9
"""The eyes' score above chance, as a share of the channels'."""


class EyeFinding(StrEnum):
    """The values of the column `eyes` of decodingtests.tsv."""

    AS_GOOD = "as good"
    ABOVE_CHANCE = "above chance"
    NOT_SIGNIFICANT = "not significant"
    NOT_TESTED = "not tested"


def are_eyes_as_good(score: float, eyes_score: float, settings: Decoding) -> bool:
    """Never by a distance, which grows with the number of channels and so cannot be compared."""
    if settings.method == "crossnobis" or not eyes_score > settings.chance:
        return False
    return eyes_score - settings.chance >= _ABOUT_AS_WELL * (score - settings.chance)
