"""What a correction would do to the brain's signal, tried on modelled sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray

_MASTOIDS = np.array([(-0.86, -0.28, -0.42), (0.86, -0.28, -0.42)])
_ECCENTRICITY = 0.4  # in a uniform sphere; the skull makes a source at 60% of the radius look this deep
_EYES = np.array([(-0.3, 0.88, -0.36), (0.3, 0.88, -0.36)])
_LEAST_DEGREES_FROM_EYES = 87  # from about FCz back
_LOWEST_Z = -0.1
_LOWEST_Z_ON_TOP = 0.6
_LARGEST_MEAN_IF_AVERAGED = 0.25


@dataclass(frozen=True)
class BrainSources:
    """A radial dipole under each of some scalp sites."""

    rows: list[int]
    """The channel above each source."""
    fields: FloatArray
    """Shape (n_channels, n_sources). The largest size in each field is 1."""

    def percent_changed(self, cleaning: FloatArray) -> float:
        """By how much a correction changes the sources at their own sites: the RMS over the sources, or 0 for none."""
        if not self.rows:
            return 0.0
        lost = self.fields[self.rows] - cleaning[self.rows] @ self.fields
        return 100 * float(np.sqrt(np.mean(np.diag(lost) ** 2)))


def model_brain_sources(
    positions: Mapping[int, FloatArray], on_face: Sequence[int], background: FloatArray
) -> BrainSources:
    """Sources under the top and the back of the head, as this recording would show them.

    `positions` has the place on the unit sphere of each good scalp site, by its row, and `on_face` the rows of the EOG
    electrodes. Other channels see nothing. `background` is a sample of the EEG, shape (n_channels, n_samples).
    """
    rows = [row for row, position in positions.items() if _is_on_top_or_back(position)]
    if not rows or not background.any():
        return BrainSources([], np.empty((len(background), 0)))
    on_scalp, places = list(positions), np.array(list(positions.values()))
    sources = np.array([positions[row] for row in rows])
    at_reference = _compute_fields(_locate_reference(places, background[on_scalp]), sources).mean(axis=0)
    fields = np.zeros((len(background), len(rows)))
    fields[on_scalp] = _compute_fields(places, sources) - at_reference
    fields[list(on_face)] = _compute_fields(_EYES, sources).mean(axis=0) - at_reference
    return BrainSources(rows, fields / np.abs(fields).max(axis=0, initial=np.finfo(float).eps))


def _compute_fields(places: FloatArray, sources: FloatArray) -> FloatArray:
    """Shape (n_places, n_sources), up to a constant and a factor. Both are given as rows on the unit sphere."""
    return (1 + _ECCENTRICITY**2 - 2 * _ECCENTRICITY * places @ sources.T) ** -1.5


def _locate_reference(places: FloatArray, eeg: FloatArray) -> FloatArray:
    """The places whose mean is the reference. The data tell it, since the files often do not."""
    sizes = np.median(np.abs(eeg), axis=1)
    if np.median(np.abs(eeg.mean(axis=0))) < _LARGEST_MEAN_IF_AVERAGED * np.median(sizes):
        return places
    # The EEG is smallest beside the reference.
    quietest = places[sizes.argmin()]
    return quietest[None] if quietest[2] > _LOWEST_Z_ON_TOP else _MASTOIDS


def _is_on_top_or_back(position: FloatArray) -> bool:
    """Sources nearer to the eyes lose some of their signal to any correction."""
    is_far_from_eyes = (_EYES @ position).max() < np.cos(np.radians(_LEAST_DEGREES_FROM_EYES))
    return bool(is_far_from_eyes and position[2] > _LOWEST_Z)
