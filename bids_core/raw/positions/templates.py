"""The standard positions: the 10-05 sites, and MNE's montages."""

import warnings
from functools import cache

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import SettingsError, spelling_hint
from bids_core.userfiles.labels import site_key

TEN_FIVE, FROM_FILE, AUTOMATIC, NO_MONTAGE = "10-05", "electrodes.tsv", "auto", "none"
OWN_MONTAGES = (AUTOMATIC, TEN_FIVE, FROM_FILE, NO_MONTAGE)

# Azimuth from the nose and angle from the vertex, in degrees, that EEGLAB's spherical template gives
# the ERP CORE sites. Interpolation agrees with the original only with these very numbers.
_TEMPLATE = {
    "fp1": (-17.926, 92.698), "fp2": (17.926, 92.698), "f3": (-39.947, 62.027), "f4": (39.897, 62.01),
    "f7": (-53.913, 95.055), "f8": (53.867, 95.052), "fc3": (-62.425, 51.88), "fc4": (62.425, 51.88),
    "c3": (-90, 48.004), "c4": (90, 48), "c5": (-90, 71.982), "c6": (90, 71.982),
    "p3": (-140.053, 62.027), "p4": (140.103, 62.01), "p7": (-126.087, 95.055), "p8": (126.133, 95.052),
    "p9": (-126.687, 118.84), "p10": (126.687, 118.84), "po7": (-144.108, 94.02), "po8": (144.142, 94.016),
    "po3": (-157.539, 75.803), "po4": (157.539, 75.803), "o1": (-162.074, 92.698), "o2": (162.074, 92.698),
    "fz": (0, 45.608), "fcz": (0, 22.792), "cz": (0, 0), "cpz": (180, 22.792), "pz": (180, 45.608),
    "oz": (180, 91.204),
}  # fmt: skip
_ALIASES = {"m1": "tp9", "m2": "tp10"}
_TO_TEMPLATE_POLAR = 92 / 72  # MNE's ideal sphere has Fpz at 72° from the vertex, the template at about 92°


def find_position(name: str, montage: str = TEN_FIVE) -> FloatArray | None:
    """By the name alone. A recording's channels are placed by `place_channels`."""
    if montage not in OWN_MONTAGES:
        return read_montage(montage).get(name.casefold())
    key = site_key(name)
    key = _ALIASES.get(key, key)
    angles = _TEMPLATE.get(key) or _other_sites().get(key)
    if angles is None:
        return None
    azimuth, polar = np.radians(angles)
    return np.array([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def check_montage(montage: str) -> None:
    if montage not in OWN_MONTAGES:
        import mne

        if montage not in (known := [*OWN_MONTAGES, *mne.channels.get_builtin_montages()]):
            raise SettingsError(f"channels.montage: there is no montage {montage}. {spelling_hint(montage, known)}")


def fit_sphere(points: FloatArray) -> FloatArray:
    """The centre."""
    return np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), np.sum(points**2, axis=1))[0][:3]


@cache
def _other_sites() -> dict[str, tuple[float, float]]:
    return {
        name: (np.degrees(np.arctan2(x, y)), np.degrees(np.arccos(np.clip(z, -1, 1))) * _TO_TEMPLATE_POLAR)
        for name, (x, y, z) in read_montage("spherical_1005").items()
    }


@cache
def read_montage(montage: str) -> dict[str, FloatArray]:
    import mne

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some montages have a newer name
        sites = mne.channels.make_standard_montage(montage).get_positions()["ch_pos"]
    points = np.array(list(sites.values()))
    points -= fit_sphere(points)
    return {name.casefold(): point / np.linalg.norm(point) for name, point in zip(sites, points, strict=True)}
