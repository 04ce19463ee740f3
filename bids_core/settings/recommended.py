"""The rejection and exclusion that `bids-core-init` drafts for a lab's own recordings, under dotted keys."""

from typing import Any

FEWEST_SITES_FOR_REPAIR = 24
"""In a sparser cap, such as the 19 sites of the 10-20 system, the neighbours lie too far off to stand in for a site."""
FEWEST_SITES_IN_DENSE_CAP = 56
"""The score itself is taken from the neighbours only in a cap of the 10-10 system's density, about 3 cm."""
_SITES_PER_REPAIR = 10
_MOST_REPAIRS = 32

RECOMMENDED_EXCLUSION: dict[str, Any] = {
    "exclusion.min_trials_per_bin": 4,
    "exclusion.max_percent_rejected": 100,
    "exclusion.min_percent_trials_left": 0,
}


def recommend_rejection(n_placed_sites: int) -> dict[str, Any]:
    """For a cap with this many scalp channels whose position is known."""
    changes: dict[str, Any] = {"rejection.adaptive_limits": True}
    if n_placed_sites >= FEWEST_SITES_FOR_REPAIR:
        changes["bad_channels.max_repaired_per_epoch"] = min(n_placed_sites // _SITES_PER_REPAIR, _MOST_REPAIRS)
        changes["bad_channels.rereference_repaired"] = True
    if n_placed_sites >= FEWEST_SITES_IN_DENSE_CAP:
        changes["bad_channels.dense_cap"] = True
    return changes
