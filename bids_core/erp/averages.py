"""Averages of epochs, the waves derived from them, and grand averages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.overlap import Stratum, find_peers, find_strata
from bids_core.settings.formulas import Formula

Sides = Mapping[str, slice | list[int]]
"""The channels that each side of a formula's terms stands for: `all`, `left` and `right`."""


@dataclass(frozen=True)
class Wave:
    data: FloatArray
    """Channels by samples."""
    n: int
    """The trials behind it or, in a grand average, the participants."""


def average_bins(epochs: FloatArray, trials: Mapping[str, BoolArray]) -> dict[str, Wave]:
    """The mean of each bin's trials. An empty bin has no wave."""
    return {name: Wave(_average(epochs, chosen), int(chosen.sum())) for name, chosen in trials.items() if chosen.any()}


def _average(epochs: FloatArray, chosen: BoolArray) -> FloatArray:
    """One epoch at a time, since a copy of the chosen ones can take hundreds of megabytes."""
    return sum((epochs[index] for index in np.flatnonzero(chosen)), np.zeros(epochs.shape[1:])) / chosen.sum()


def compute_standard_errors(epochs: FloatArray, trials: Mapping[str, BoolArray]) -> dict[str, Wave]:
    """The sample SD over √n, for each bin with at least two trials."""
    errors = {}
    for name, mean in average_bins(epochs, trials).items():
        if mean.n > 1:
            squares = sum((epochs[index] - mean.data) ** 2 for index in np.flatnonzero(trials[name]))
            errors[name] = Wave(np.sqrt(squares / (mean.n - 1)) / np.sqrt(mean.n), mean.n)
    return errors


def derive_waves(bins: Mapping[str, Wave], formulas: Mapping[str, Formula], sides: Sides) -> dict[str, Wave]:
    """Work out each formula, unless one of its bins is empty."""
    waves = {}
    for name, formula in formulas.items():
        if all(bin_name in bins for bin_name in formula.bins):
            terms = [term.weight * bins[term.bin].data[sides[term.side]] for term in formula.terms]
            n_trials = sum(bins[bin_name].n for bin_name in formula.bins)
            waves[name] = Wave(np.sum(terms, axis=0), n_trials)
    return waves


def find_contralateral_signs(in_bin: Mapping[str, BoolArray], formulas: Iterable[Formula]) -> FloatArray:
    """For each epoch, 1 if these waves have the right channel as contralateral, and -1 if the left one.

    It is NaN if they have neither or both.
    """
    is_left = np.zeros_like(next(iter(in_bin.values())))
    is_right = np.zeros_like(is_left)
    for formula in formulas:
        for name in formula.bins:
            if name in formula.left_bins:
                is_left |= in_bin[name]
            else:
                is_right |= in_bin[name]
    return np.select([is_left & ~is_right, is_right & ~is_left], [1.0, -1.0], np.nan)


def split_odd_even(unflagged: BoolArray, has_boundary: BoolArray) -> tuple[BoolArray, BoolArray]:
    """A bin's odd and even trials. An epoch with a boundary takes a number, and is then left out."""
    is_odd = np.cumsum(unflagged) % 2 == 1
    usable = unflagged & ~has_boundary
    return usable & is_odd, usable & ~is_odd


def average_halves(
    epochs: FloatArray, unflagged: Mapping[str, BoolArray], has_boundary: BoolArray
) -> tuple[dict[str, Wave], dict[str, Wave]]:
    """Each bin's average of odd trials and of even trials, if it has at least two.

    Trials are numbered among those that are in the same bins. So a trial is in the same half in all its bins,
    and what cancels in a difference of overlapping bins cancels in each half.
    """
    accepted = {
        name: members & ~has_boundary for name, members in unflagged.items() if sum(members & ~has_boundary) > 1
    }
    if not accepted:
        return {}, {}
    strata = []
    for stratum in find_strata({name: unflagged[name] for name in accepted}):
        if np.any(stratum.members & ~has_boundary):
            strata.append((stratum.bins, _halve_stratum(epochs, stratum, accepted, has_boundary)))
    odd: dict[str, Wave] = {}
    even: dict[str, Wave] = {}
    for name in accepted:
        odd_parts, even_parts = zip(*(halves for bins, halves in strata if name in bins), strict=True)
        sizes = [first.n + second.n for first, second in zip(odd_parts, even_parts, strict=True)]
        for half, parts in ((odd, odd_parts), (even, even_parts)):
            average = np.average([part.data for part in parts], axis=0, weights=sizes)
            half[name] = Wave(average, sum(part.n for part in parts))
    return odd, even


def _halve_stratum(
    epochs: FloatArray, stratum: Stratum, accepted: Mapping[str, BoolArray], has_boundary: BoolArray
) -> tuple[Wave, Wave]:
    mean = partial(_average, epochs)
    usable = stratum.members & ~has_boundary
    if usable.sum() == 1:
        # Halves whose mean is the trial, and whose plus-minus average is its distance from its peers.
        peers = mean(find_peers(stratum, accepted) & ~usable)
        return Wave(2 * mean(usable) - peers, 1), Wave(peers, 0)
    odd, even = split_odd_even(stratum.members, has_boundary)
    if not (odd.any() and even.any()):  # boundaries took every second number
        odd, even = split_odd_even(usable, has_boundary)
    return Wave(mean(odd), int(odd.sum())), Wave(mean(even), int(even.sum()))


def compute_plus_minus(odd: Mapping[str, Wave], even: Mapping[str, Wave]) -> dict[str, Wave]:
    """(odd − even)/2: the ERP cancels, and the noise of the average remains."""
    return {
        name: Wave((wave.data - even[name].data) / 2, wave.n + even[name].n)
        for name, wave in odd.items()
        if name in even
    }


class GrandAverage:
    """An unweighted mean over participants, built one at a time so that memory stays flat.

    A channel that a participant lacks is NaN there, and does not count.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.n = 0
        self._count, self._mean, self._squares = np.zeros(shape), np.zeros(shape), np.zeros(shape)

    def add(self, wave: FloatArray) -> None:
        present = ~np.isnan(wave)
        self.n += 1
        self._count += present
        change = np.where(present, wave - self._mean, 0)
        self._mean += change / np.maximum(self._count, 1)
        self._squares += change * np.where(present, wave - self._mean, 0)

    @property
    def mean(self) -> FloatArray:
        return np.where(self._count > 0, self._mean, np.nan)

    @property
    def standard_error(self) -> FloatArray:
        pairs = self._count * (self._count - 1)
        return np.sqrt(self._squares / np.where(pairs > 0, pairs, np.nan))
