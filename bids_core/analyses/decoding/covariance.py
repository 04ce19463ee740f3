"""Linear algebra on single trials, a few times at once, by way of the trials or the channels: whichever are fewer."""

from collections.abc import Iterator

import numpy as np

from bids_core.erp.arrays import FloatArray

_MOST_VALUES_AT_ONCE = 100_000  # so that the work stays in the processor's cache


def split_times(trials_uv: FloatArray) -> Iterator[slice]:
    """Runs of times to work on together, for trials of shape (n_trials, n_times, n_channels)."""
    n_trials, n_times, n_channels = trials_uv.shape
    n_at_once = max(_MOST_VALUES_AT_ONCE // (n_trials * n_channels), 1)
    for first in range(0, n_times, n_at_once):
        yield slice(first, first + n_at_once)


def take_trials(trials_uv: FloatArray, rows: np.ndarray, times: slice) -> FloatArray:
    """A copy in double precision, of shape (n_times, n_rows, n_channels)."""
    return trials_uv[rows, times].swapaxes(0, 1).astype(float, order="C")


def compute_smaller_products(rows: FloatArray) -> FloatArray:
    """RR' or R'R for each R in shape (n_times, n_rows, n_channels). Both have the same sum of squares."""
    if rows.shape[1] < rows.shape[2]:
        return rows @ rows.mT
    return rows.mT @ rows


def divide_by_covariance(vectors: FloatArray, residuals: FloatArray, diagonal: FloatArray) -> FloatArray:
    """The vectors times the inverse of R'R + diag(d), which exists even where R'R is singular.

    Parameters
    ----------
    vectors
        Shape (n_times, n_vectors, n_channels), which is also the shape of the result.
    residuals
        R: shape (n_times, n_trials, n_channels).
    diagonal
        d: shape (n_times, 1, n_channels). A channel with 0 is flat, and gets no weight.
    """
    scale = np.divide(1, np.sqrt(diagonal), out=np.zeros(diagonal.shape), where=diagonal > 0)
    residuals = residuals * scale
    vectors = vectors * scale
    products = compute_smaller_products(residuals)
    products += np.eye(products.shape[-1])
    if residuals.shape[1] < residuals.shape[2]:  # Woodbury's identity
        explained = np.linalg.solve(products, residuals @ vectors.mT).mT @ residuals
        return (vectors - explained) * scale
    return np.linalg.solve(products, vectors.mT).mT * scale
