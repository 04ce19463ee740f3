"""Trials that are in several bins. Each is still one observation, which estimates of noise must respect."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray


@dataclass(frozen=True)
class Stratum:
    """The trials that are in exactly the same bins. Where bins do not overlap, each bin is one."""

    bins: tuple[str, ...]
    members: BoolArray


def find_strata(trials: Mapping[str, BoolArray]) -> list[Stratum]:
    membership = np.stack(list(trials.values()), axis=1)
    strata = []
    for pattern in np.unique(membership[membership.any(axis=1)], axis=0):
        bins = tuple(name for name, is_in in zip(trials, pattern, strict=True) if is_in)
        strata.append(Stratum(bins, np.all(membership == pattern, axis=1)))
    return strata


def find_peers(stratum: Stratum, trials: Mapping[str, BoolArray]) -> BoolArray:
    """A lone trial has no spread of its own. It is taken to be as noisy as those of its smallest bin."""
    return min((trials[name] for name in stratum.bins), key=np.count_nonzero)
