"""Independent component analysis, and removing components."""

import hashlib
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Span
from bids_core.erp.cleaning.quick_infomax import fit_quick_infomax

Solver = Literal["fast", "infomax", "fast in 0.1"]

MIN_SAMPLES_PER_WEIGHT = 5
"""With fewer training samples than this times the squared number of components, ICA is refused."""

_INDEPENDENT_SAMPLES_PER_WEIGHT = 30
_ALWAYS_SUPPORTED = 20
_FAST_SAMPLES = 30_000
_RANK_TOLERANCE = 1e-8  # of the largest variance; what single precision leaves of a lost dimension is less


@dataclass(frozen=True)
class Decomposition:
    """Sources are `unmixing @ data`, and a source's scalp pattern is its column of `mixing`."""

    unmixing: FloatArray
    mixing: FloatArray
    keeps_residual: bool = True
    """Whether signal outside the components survives. EEGLAB drops it, so its weights do too."""
    converged: bool = True
    """Whether the fit met its solver's tolerance before it ran out of steps."""

    @property
    def identifier(self) -> str:
        """A name that changes whenever the components do."""
        return "ica-" + hashlib.sha256(np.ascontiguousarray(self.unmixing).tobytes()).hexdigest()[:12]

    def cleaning_matrix(self, removed: Sequence[int]) -> FloatArray:
        """The matrix that takes these components (from 0) out of the data. No mean is removed."""
        everything = np.eye(len(self.mixing))
        if not self.keeps_residual:
            decomposed = self.unmixing.any(axis=0)
            everything[decomposed] = (self.mixing @ self.unmixing)[decomposed]
        return everything - self.mixing[:, list(removed)] @ self.unmixing[list(removed)]


def decomposition_from_weights(unmixing: FloatArray, channels: Sequence[int], n_channels: int) -> Decomposition:
    """Take over EEGLAB's `icaweights * icasphere`, whose columns are the given channels."""
    padded = np.zeros((len(unmixing), n_channels))
    padded[:, list(channels)] = unmixing
    return Decomposition(padded, np.linalg.pinv(padded), keeps_residual=False)


def filter_for_ica(
    data: FloatArray, segments: list[Span], kept: BoolArray, sfreq: float, band_hz: tuple[float, float]
) -> FloatArray:
    """The kept samples of a band-passed copy, and only as many of them as its band needs."""
    low, high = band_hz
    if high < sfreq / 2:
        sections, step = scipy.signal.butter(2, band_hz, "bandpass", fs=sfreq, output="sos"), int(sfreq / 2 // high)
    else:
        sections, step = scipy.signal.butter(2, low, "highpass", fs=sfreq, output="sos"), 1
    chosen = kept & (np.arange(len(kept)) % step == 0)
    copy = np.empty((len(data), chosen.sum()), data.dtype)
    for start, stop in (segment for segment in segments if chosen[slice(*segment)].any()):
        taken, first = chosen[start:stop], chosen[:start].sum()
        for channel, target in zip(data[:, start:stop], copy, strict=True):
            # Mirrored padding does not depend on the one sample at the edge.
            filtered = scipy.signal.sosfiltfilt(
                sections, channel, padtype="even", padlen=min(round(sfreq / low), len(taken) - 1)
            )
            target[first : first + taken.sum()] = filtered[taken]
    return copy


def count_supported_components(seconds: float, band_hz: tuple[float, float]) -> int:
    """How many components the independent samples of a band can tell apart. With more, ICA splits the blinks."""
    independent_samples = 2 * (band_hz[1] - band_hz[0]) * seconds
    return max(math.isqrt(int(independent_samples / _INDEPENDENT_SAMPLES_PER_WEIGHT)), _ALWAYS_SUPPORTED)


def fit_ica(
    data: FloatArray, samples: IntArray, usable: BoolArray, max_components: int, solver: Solver, seed: int
) -> Decomposition:
    """Fit extended Infomax to the given samples of the usable channels.

    `infomax` takes all of them, and goes on to the end. The others take an evenly spread subset, from a
    FastICA start, and stop early. Components come in order of the variance they explain.
    """
    mean, covariance = _compute_moments(data, samples)
    variances, axes = np.linalg.eigh(covariance[np.ix_(usable, usable)])
    rank = int(np.sum(variances > _RANK_TOLERANCE * variances[-1]))
    if rank < 1:
        raise np.linalg.LinAlgError("the channels do not vary")
    n_components = min(rank, max_components)
    axes, variances = axes[:, ::-1][:, :n_components], variances[::-1][:n_components]
    whitening = np.zeros((n_components, len(data)))
    whitening[:, usable] = (axes * _sign_of_largest(axes) / np.sqrt(variances)).T

    if solver != "infomax":
        n_kept = min(len(samples), max(_FAST_SAMPLES, 20 * n_components**2))
        samples = samples[np.linspace(0, len(samples) - 1, n_kept).astype(int)]
    if solver == "fast":
        parts = ((whitening @ (part - mean[:, None])).astype(np.float32) for part in _take(data, samples))
        rotation, converged = fit_quick_infomax(np.hstack(list(parts)), seed)
    else:
        whitened = whitening @ (data[:, samples] - mean[:, None])
        rotation, converged = _solve_with_picard(whitened, solver == "infomax", seed)

    unmixing = rotation @ whitening
    # By regression, so that the channels left out of the fit get a pattern, and are corrected, too.
    mixing = np.linalg.solve(unmixing @ covariance @ unmixing.T, unmixing @ covariance).T
    scale = np.sqrt(np.diag(unmixing @ covariance @ unmixing.T)) * _sign_of_largest(mixing[usable])
    unmixing, mixing = unmixing / scale[:, None], mixing * scale
    order = np.argsort(-np.sum(mixing[usable] ** 2, axis=0), kind="stable")
    return Decomposition(unmixing[order], mixing[:, order], converged=converged)


def _take(data: FloatArray, samples: IntArray) -> Iterator[FloatArray]:
    """These samples in double precision, a part at a time."""
    for chunk in np.array_split(samples, len(samples) // 16_384 + 1):
        yield data.take(chunk, axis=1).astype(np.float64)


def _compute_moments(data: FloatArray, samples: IntArray) -> tuple[FloatArray, FloatArray]:
    total, products = np.zeros(len(data)), np.zeros((len(data), len(data)))
    for block in _take(data, samples):
        total += block.sum(axis=1)
        products += block @ block.T
    mean = total / len(samples)
    return mean, products / len(samples) - np.outer(mean, mean)


def _sign_of_largest(columns: FloatArray) -> FloatArray:
    return np.sign(columns[np.argmax(np.abs(columns), axis=0), np.arange(columns.shape[1])])


def _solve_with_picard(whitened: FloatArray, converge: bool, seed: int) -> tuple[FloatArray, bool]:
    """Without `converge`, to the last digit as version 0.1 did, since overrides name its decompositions."""
    from picard import picard

    quick = {"tol": 1e-2, "max_iter": 50, "fastica_it": 15, "fun": _SinglePrecisionTanh(), "check_fun": False}
    options = {"tol": 1e-7, "max_iter": 1000} if converge else quick
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _, rotation, _ = picard(whitened, ortho=False, extended=True, whiten=False, random_state=seed, **options)
    ran_out = any("did not converge" in str(warning.message) for warning in caught)
    return rotation, not ran_out


class _SinglePrecisionTanh:
    """Picard's default density, several times faster and exact enough for a loose tolerance."""

    def log_lik(self, source: FloatArray) -> FloatArray:
        size = np.abs(source, dtype=np.float32)
        return size + np.log(1 + np.exp(-2 * size))

    def score_and_der(self, sources: FloatArray) -> tuple[FloatArray, FloatArray]:
        score = np.tanh(sources, dtype=np.float32)
        return score, 1 - score * score
