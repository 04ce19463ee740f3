"""Sites, clusters and the sides of pairs as the rows of one array, from which the waves' formulas pick."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave, derive_waves
from bids_core.settings.formulas import Formula
from bids_core.settings.sites import Site


@dataclass(frozen=True)
class SiteRows:
    """The rows are the `sites`, then the left side of each of the `pairs`, and then their right sides."""

    sites: dict[str, Site]
    """Channels and clusters, by the name that they are to have."""
    pairs: dict[str, Site]

    @cached_property
    def members(self) -> list[tuple[str, ...]]:
        """For each row, the channels whose mean it is."""
        members = [site.sides["all"] for site in self.sites.values()]
        members += [pair.sides["left"] for pair in self.pairs.values()]
        members += [pair.sides["right"] for pair in self.pairs.values()]
        return members

    @cached_property
    def channels(self) -> list[str]:
        """All that any row needs."""
        needed: list[str] = []
        for names in self.members:
            needed += names
        return list(dict.fromkeys(needed))

    @cached_property
    def picks(self) -> list[list[int]]:
        """`members`, as places among `channels`."""
        return [list(map(self.channels.index, names)) for names in self.members]

    @property
    def weights(self) -> FloatArray:
        """Shape (n_rows, n_channels): the matrix that averages each row's channels."""
        weights = np.zeros((len(self.picks), len(self.channels)), np.float32)
        for row, picks in enumerate(self.picks):
            weights[row, picks] = 1 / len(picks)
        return weights

    @property
    def sides(self) -> dict[str, slice]:
        """The rows of each side that a formula can name."""
        first_left = len(self.sites)
        first_right = first_left + len(self.pairs)
        return {"all": slice(first_left), "left": slice(first_left, first_right), "right": slice(first_right, None)}

    def list_names(self, is_lateralized: bool) -> list[str]:
        """Where a wave of this kind has values."""
        return list(self.pairs if is_lateralized else self.sites)

    def derive(self, measure: str, bins: Mapping[str, Wave], formulas: Mapping[str, Formula]) -> dict[str, Wave]:
        """Each wave's weighted sum of the bins' values. So a difference is one of dB, and not a difference's power."""
        usable = {name: formula for name, formula in formulas.items() if has_measure(formula, measure)}
        return derive_waves(bins, usable, self.sides)


def subtracts_bins(formula: Formula) -> bool:
    """Whether it sets trials against other trials. Contralateral minus ipsilateral has the same on both sides."""
    totals = dict.fromkeys(formula.bins, 0.0)
    for term in formula.terms:
        totals[term.bin] += term.weight
    return min(totals.values()) < -1e-9


def has_measure(formula: Formula, measure: str) -> bool:
    """Plain coherence rises as trials get fewer, so a difference of it between bins would mislead."""
    if measure in ("itc", "power"):
        return not subtracts_bins(formula)
    return True
