"""Whether a test may be reported, and what must be said beside it."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import IntArray
from bids_core.group.notes import join_notes

UNEQUAL_NOISE = "not valid: noise biases this score, and the averages differ in their noise or their numbers of trials"
UNSEEN_NOISE = "noise biases this score, and a small difference in the groups' noise would go unseen"
ALARMING_RATE = 0.1
"""A rate of false positives: twice what a test at .05 promises."""
_FEWEST_TO_JACKKNIFE = 15
_FEWEST_IN_A_GROUP = 5
"""With fewer, a group's variance is so uncertain that even Welch's test can reject too often."""


@dataclass(frozen=True)
class Judgement:
    objection: str = ""
    """Why the test is not valid."""
    caution: str = ""
    """Why a valid test needs care."""

    def as_columns(self, p: float, note: str) -> dict[str, object]:
        """The columns `note`, `valid` and `caution` of a test with this p. One that did not run is not valid."""
        has_run = bool(np.isfinite(p))
        caution = join_notes(self.objection, self.caution) if has_run else ""
        return {"note": note, "valid": has_run and not self.objection, "caution": caution}


def remark_on_group_sizes(groups: IntArray) -> str:
    """`groups` is the group of each person in a test."""
    _, sizes = np.unique(groups, return_counts=True)
    if len(sizes) > 1 and sizes.min() < min(_FEWEST_IN_A_GROUP, sizes.max()):
        return f"a group has only {sizes.min()}, so p may be too small if that group varies more"
    return ""


def remark_on_jackknifed_groups(groups: IntArray) -> str:
    """The jackknife underestimates the error of a small, noisy group. `groups` is as above."""
    _, sizes = np.unique(groups, return_counts=True)
    if len(sizes) > 1 and sizes.min() < _FEWEST_TO_JACKKNIFE:
        return f"a group has only {sizes.min()}, so the jackknife's p may be too small if that group is the noisier"
    return ""
