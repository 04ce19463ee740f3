"""The surface Laplacian as one matrix, from potentials in µV to current source densities in µV/cm²."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from bids_core.analyses.csd.cap import Places, check_cap
from bids_core.analyses.csd.settings import Csd
from bids_core.derivatives.analyses.data import ParticipantData
from bids_core.erp.arrays import FloatArray
from bids_core.userfiles.labels import locate_site

UNIT = "µV/cm²"
N_LEGENDRE_TERMS = 50


@dataclass(frozen=True)
class Laplacian:
    places: Places
    """The sites that have a density, with their positions."""
    matrix: FloatArray
    """Shape (n_sites, n_channels), in 1/cm². The column of a channel that is no such site is zero."""

    @property
    def sites(self) -> list[str]:
        return list(self.places)

    def pick(self, sites: Sequence[str]) -> "Laplacian":
        """The same densities, at these sites only."""
        rows = [self.sites.index(site) for site in sites]
        return Laplacian({site: self.places[site] for site in sites}, self.matrix[rows])

    def apply(self, potentials_uv: FloatArray) -> FloatArray:
        """From µV of shape (..., n_channels, n_times) to µV/cm² of shape (..., n_sites, n_times), in float64."""
        is_used = self.matrix.any(axis=0)  # a NaN in the EOG must not spread
        return self.matrix[:, is_used] @ potentials_uv[..., is_used, :]


def compute_laplacian(channels: Sequence[str], places: Places, settings: Csd) -> Laplacian:
    """MNE's spherical splines, for data whose rows are `channels`.

    A channel that is not in `places` plays no part. A site that is not among the channels is taken to be at 0 µV
    throughout, as a single reference electrode is. Raises a RecordingError if the cap is too sparse.
    """
    check_cap(places)
    sites = list(places)
    # MNE's sphere and result are in one unit of length, whichever that is: here it is the centimetre.
    info = mne.create_info(sites, sfreq=1, ch_types="eeg")
    for description in info["chs"]:
        description["loc"][:3] = places[description["ch_name"]]
    impulses = mne.EvokedArray(np.eye(len(sites)), info, verbose="error")
    responses = mne.preprocessing.compute_current_source_density(
        impulses,
        sphere=(0, 0, 0, settings.head_radius_cm),
        lambda2=settings.smoothing_lambda,
        stiffness=settings.m,
        n_legendre_terms=N_LEGENDRE_TERMS,
        verbose="error",
    )
    matrix = np.zeros((len(sites), len(channels)))
    for column, channel in enumerate(channels):
        if channel in places:
            matrix[:, column] = responses.data[:, sites.index(channel)]
    return Laplacian(places, matrix)


def make_laplacian(data: ParticipantData[Any], channels: Sequence[str], settings: Csd) -> Laplacian:
    """The Laplacian for one recording's saved epochs, whose rows are `channels`.

    It leaves out the EOG, sites without a position, and bad channels that were not interpolated, whose noise would
    spread to all around them. It puts back a single reference electrode.
    """
    left_bad = list_uninterpolated_bad_channels(data)
    places = {}
    for site, position in data.provenance.positions.items():
        if position is not None and site not in left_bad:
            places[site] = position
    # Of several reference electrodes only the mean is known, so those cannot be put back.
    if len(data.provenance.reference) == 1:
        places |= find_dropped_reference(data)
    return compute_laplacian(channels, places, settings)


def list_uninterpolated_bad_channels(data: ParticipantData[Any]) -> list[str]:
    table = data.table("channels")
    is_left_bad = (table["type"] == "EEG") & (table["status"] == "bad") & ~table["interpolated"]
    return list(table["name"][is_left_bad])


def find_dropped_reference(data: ParticipantData[Any]) -> dict[str, tuple[float, float, float]]:
    """The reference electrodes that the saved epochs lack, and that would otherwise be scalp sites."""
    listed = data.provenance.own_settings.channels.scalp
    found = {}
    for site, position in data.provenance.reference_positions.items():
        if isinstance(listed, str) or locate_site(site, listed) is not None:
            found[site] = position
    return found
