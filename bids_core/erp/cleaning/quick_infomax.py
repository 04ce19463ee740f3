"""Extended Infomax to a loose tolerance: FastICA's start, and then the steps of Picard.

Picard is from Ablin, Cardoso and Gramfort (2018), IEEE Transactions on Signal Processing 66:4040. The library of that
name works in double precision on all samples at once. Here they pass by in single precision, a block at a time, which
is several times faster and exact enough for this tolerance. Tests hold the two together.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray

_FASTICA_STEPS, _MOST_STEPS, _TOLERANCE = 15, 50, 1e-2
_REMEMBERED_STEPS = 7
_MOST_HALVINGS = 10
_LEAST_CURVATURE = 0.01
_BLOCK_SAMPLES = 1024  # a block and what is made from it stay in the processor's cache
_ROUND_WIDTH = 8  # matrices of 32 columns are multiplied faster than those of 31


def fit_quick_infomax(whitened: FloatArray, seed: int) -> tuple[FloatArray, bool]:
    """The matrix that unmixes whitened signals of shape (n_signals, n_samples), and whether it met the tolerance."""
    signals = _split_into_blocks(whitened)
    unmixing = _decorrelate(np.random.RandomState(seed).normal(size=signals.covariance.shape))
    for _ in range(_FASTICA_STEPS):
        unmixing = _take_fastica_step(signals, unmixing)
    return _descend(signals, _measure_sources(signals, unmixing))


@dataclass(frozen=True)
class _Signals:
    blocks: FloatArray
    """Blocks by samples by signals. Both are filled up with zeros, which add nothing to any sum below."""
    n_samples: int
    covariance: FloatArray

    def unmix(self, unmixing: FloatArray) -> Iterator[FloatArray]:
        """The sources, in blocks of the same shape."""
        filled = np.pad(unmixing.T.astype(np.float32), (0, self.blocks.shape[-1] - len(unmixing)))
        return (block @ filled for block in self.blocks)


def _split_into_blocks(whitened: FloatArray) -> _Signals:
    n_signals, n_samples = whitened.shape
    width = n_signals + -n_signals % _ROUND_WIDTH
    filled = np.zeros((n_samples + -n_samples % _BLOCK_SAMPLES, width), np.float32)
    np.subtract(whitened.T, whitened.mean(axis=1, dtype=np.float64), out=filled[:n_samples, :n_signals])
    blocks = filled.reshape(-1, _BLOCK_SAMPLES, width)
    products = sum(((block.T @ block)[:n_signals, :n_signals] for block in blocks), np.zeros((n_signals, n_signals)))
    return _Signals(blocks, n_samples, products / n_samples)


def _decorrelate(rows: FloatArray) -> FloatArray:
    sizes, axes = np.linalg.eigh(rows @ rows.T)
    return (axes / np.sqrt(sizes)) @ axes.T @ rows


def _take_fastica_step(signals: _Signals, unmixing: FloatArray) -> FloatArray:
    unpadded, ones = slice(len(unmixing)), np.ones(_BLOCK_SAMPLES, np.float32)
    products, squares = np.zeros(unmixing.shape), np.zeros(len(unmixing))
    for block, sources in zip(signals.blocks, signals.unmix(unmixing), strict=True):
        tanh = np.tanh(sources)
        products += (tanh.T @ block)[unpadded, unpadded]
        squares += (ones @ (tanh * tanh))[unpadded]
    return _decorrelate(products - (signals.n_samples - squares)[:, None] * unmixing)


@dataclass(frozen=True)
class _Sources:
    """All that a step needs to know of the sources y that `unmixing` gives, as means over the samples."""

    unmixing: FloatArray
    covariance: FloatArray
    log_cosh: FloatArray
    """log(2 cosh y)."""
    slope: FloatArray
    """That of tanh y."""
    tanh_by_source: FloatArray
    slope_by_square: FloatArray

    def find_signs(self) -> FloatArray:
        """1 for a source with heavy tails, such as blinks, and -1 for one with light tails, such as line noise."""
        return np.sign(self.slope * np.diag(self.covariance) - np.diag(self.tanh_by_source))

    def compute_loss(self, signs: FloatArray) -> float:
        return float(signs @ self.log_cosh + np.trace(self.covariance) / 2 - np.linalg.slogdet(self.unmixing)[1])

    def compute_gradient(self, signs: FloatArray) -> FloatArray:
        return signs[:, None] * self.tanh_by_source + self.covariance - np.eye(len(signs))

    def divide_by_curvature(self, gradient: FloatArray, signs: FloatArray) -> FloatArray:
        """By the Hessian that independent sources would have: a 2 × 2 block for each pair, kept positive."""
        curvature = signs[:, None] * self.slope_by_square + np.diag(self.covariance)
        least = (curvature + curvature.T - np.sqrt((curvature - curvature.T) ** 2 + 4)) / 2
        curvature += np.maximum(_LEAST_CURVATURE - least, 0) * (1 - np.eye(len(signs)))
        return (curvature.T * gradient - gradient.T) / (curvature * curvature.T - 1)


def _measure_sources(signals: _Signals, unmixing: FloatArray) -> _Sources:
    unpadded, ones = slice(len(unmixing)), np.ones(_BLOCK_SAMPLES, np.float32)
    log_cosh, tanh_squared = np.zeros((2, len(unmixing)))
    tanh_by_source, slope_by_square = np.zeros((2, *unmixing.shape))
    for sources in signals.unmix(unmixing):
        tanh = np.tanh(sources)
        squared = tanh * tanh
        # cosh y = exp |y| / (1 + |tanh y|). One logarithm of a product of 16 spares 15.
        divisors = (1 + np.abs(tanh)).reshape(16, -1, tanh.shape[1]).prod(axis=0)
        log_cosh += (ones @ np.abs(sources) - np.log(divisors).sum(axis=0, dtype=np.float64))[unpadded]
        tanh_squared += (ones @ squared)[unpadded]
        tanh_by_source += (tanh.T @ sources)[unpadded, unpadded]
        slope_by_square += ((1 - squared).T @ (sources * sources))[unpadded, unpadded]
    n, covariance = signals.n_samples, unmixing @ signals.covariance @ unmixing.T
    return _Sources(
        unmixing, covariance, log_cosh / n + np.log(2), 1 - tanh_squared / n, tanh_by_source / n, slope_by_square / n
    )


def _descend(signals: _Signals, sources: _Sources) -> tuple[FloatArray, bool]:
    """The unmixing matrix after the last step, and whether its gradient is within the tolerance."""
    history: deque[tuple[FloatArray, FloatArray]] = deque(maxlen=_REMEMBERED_STEPS)
    signs = sources.find_signs()
    loss = sources.compute_loss(np.ones(len(signs)))
    for _ in range(_MOST_STEPS):
        gradient = sources.compute_gradient(signs)
        if np.abs(gradient).max() < _TOLERANCE:
            break
        step, moved = _search_line(signals, sources, _choose_direction(sources, signs, history), signs, loss)
        if not moved.compute_loss(signs) < loss:
            history.clear()
            step, moved = _search_line(signals, sources, -gradient, signs, loss)
        history.append((step, moved.compute_gradient(signs) - gradient))
        if (moved.find_signs() != signs).any():  # the loss is then another function
            history.clear()
        sources, signs = moved, moved.find_signs()
        loss = sources.compute_loss(signs)
    return sources.unmixing, bool(np.abs(sources.compute_gradient(signs)).max() < _TOLERANCE)


def _choose_direction(
    sources: _Sources, signs: FloatArray, history: Sequence[tuple[FloatArray, FloatArray]]
) -> FloatArray:
    """L-BFGS: `history` has the last steps, each with the change in the gradient that it brought."""
    rest, shares = sources.compute_gradient(signs), []
    for step, change in reversed(history):
        shares.append(np.vdot(step, rest) / np.vdot(step, change))
        rest = rest - shares[-1] * change
    uphill = sources.divide_by_curvature(rest, signs)
    for (step, change), share in zip(history, reversed(shares), strict=True):
        uphill += (share - np.vdot(change, uphill) / np.vdot(step, change)) * step
    return -uphill


def _search_line(
    signals: _Signals, sources: _Sources, direction: FloatArray, signs: FloatArray, loss: float
) -> tuple[FloatArray, _Sources]:
    """Halve the step until it lowers the loss. If none does, the shortest is given."""
    for halvings in range(_MOST_HALVINGS):
        step = direction / 2**halvings
        with np.errstate(over="ignore", invalid="ignore"):
            moved = _measure_sources(signals, sources.unmixing + step @ sources.unmixing)
            if moved.compute_loss(signs) < loss:
                break
    return step, moved
