"""Re-referencing, bipolar channels and interpolation, each as a matrix to multiply the channels by."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.legendre import legval

from bids_core.erp.arrays import FloatArray, Positions

_BLOCK_SAMPLES = 16_384


def reference_matrix(
    names: Sequence[str], reference: Sequence[str], kept: Sequence[str], already_bipolar: Sequence[str] = ()
) -> FloatArray:
    """Subtract the mean of the reference channels, and keep the `kept` channels."""
    matrix = np.eye(len(names))
    if reference:
        matrix -= np.outer(~np.isin(names, already_bipolar), np.isin(names, reference)) / len(reference)
    return matrix[[names.index(name) for name in kept]]


def bipolar_weights(names: Sequence[str], electrodes: Sequence[str]) -> FloatArray:
    """The first electrode minus the second; a single one is taken as it is."""
    weights = np.zeros(len(names))
    for name, sign in zip(electrodes, (1, -1), strict=False):
        weights[names.index(name)] = sign
    return weights


def interpolation_matrix(positions: FloatArray, good: Sequence[int], bad: Sequence[int]) -> FloatArray:
    """Replace the bad channels by EEGLAB's spherical spline through the good ones."""
    matrix = np.eye(len(positions))
    if len(bad):
        sources, n_good = positions[list(good)], len(good)
        system = np.vstack([_spline_kernel(sources, sources), np.ones(n_good)])
        centre = np.eye(n_good) - 1 / n_good
        spline = _spline_kernel(positions[list(bad)], sources) @ np.linalg.pinv(system)[:, :n_good]
        matrix[list(bad)] = 0
        matrix[np.ix_(bad, good)] = spline @ centre + 1 / n_good
    return matrix


def average_positions(
    people: Sequence[Positions], key: Callable[[str], str] = str.casefold
) -> dict[str, tuple[float, float, float] | None]:
    """Every channel in order, spelt as it first was, at its mean place among those who have one.

    Names with the same `key` are one channel.
    """
    names: dict[str, str] = {}
    places: dict[str, list[Sequence[float]]] = {}
    for positions in people:
        for name, place in positions.items():
            channel_places = places.setdefault(names.setdefault(key(name), name), [])
            if place is not None:
                channel_places.append(place)
    return {
        name: _average_place(np.array(channel_places)) if channel_places else None
        for name, channel_places in places.items()
    }


def _average_place(places: FloatArray) -> tuple[float, float, float]:
    mean = places.mean(axis=0)
    x, y, z = (places[0] if (places == places[0]).all() else np.round(mean / np.linalg.norm(mean), 6)).tolist()
    return x, y, z


def _spline_kernel(targets: FloatArray, sources: FloatArray) -> FloatArray:
    # EEGLAB takes 1 - distance where Perrin et al. (1989) have the cosine; comparable results need the same.
    closeness = 1 - np.linalg.norm(targets[:, None] - sources[None], axis=-1)
    degree = np.arange(1, 8)
    return legval(closeness, [0, *(2 * degree + 1) / (degree * (degree + 1.0)) ** 4]) / (4 * np.pi)


def apply_matrix(matrix: FloatArray, data: FloatArray, out: FloatArray | None = None) -> FloatArray:
    """`matrix @ data` in double precision, stored in single, with no full-size copy.

    `out` may be the leading rows of `data` itself.
    """
    if out is None:
        out = np.empty((len(matrix), data.shape[1]), np.float32)
    for start in range(0, data.shape[1], _BLOCK_SAMPLES):
        block = slice(start, start + _BLOCK_SAMPLES)
        out[:, block] = matrix @ data[:, block].astype(np.float64)
    return out
