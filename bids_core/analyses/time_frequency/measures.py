"""From single trials to total power, induced power and phase coherence, by running sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.analyses.time_frequency.wavelets import MorletTransform, compute_power
from bids_core.erp.arrays import FloatArray

_ROUNDING = 1e-5
"""Induced power below this share of the total is the error of single precision."""


@dataclass(frozen=True)
class BinAverage:
    """The means over one bin's trials. Power is in the square of the signal's unit.

    The maps have the shape (n_channels, n_frequencies, n_times), and the baselines (n_channels, n_frequencies, 1).
    """

    n_trials: int
    signal: FloatArray
    """The ERP, of shape (n_channels, n_times_of_the_epoch)."""
    power: FloatArray
    baseline_power: FloatArray
    induced_power: FloatArray
    """Of the trials less their average."""
    baseline_induced_power: FloatArray
    itc: FloatArray

    def measure(self, name: str, rows: Sequence[int]) -> FloatArray:
        """`power`, `db`, `induced_db`, `itc` or `ppc`, of shape (n_frequencies, n_times).

        Of several channels, it is that of their mean power, or the mean coherence of those that have a signal.
        """
        chosen = list(rows)
        if name == "power":
            return self.power[chosen].mean(axis=0)
        if name == "db":
            return to_db(self.power[chosen].mean(axis=0), self.baseline_power[chosen].mean(axis=0))
        if name == "induced_db":
            return to_db(self.induced_power[chosen].mean(axis=0), self.baseline_induced_power[chosen].mean(axis=0))
        if name == "itc":
            return _average_existing(self.itc[chosen])
        if name == "ppc":
            return _average_existing(compute_ppc(self.itc[chosen], self.n_trials))
        raise ValueError(f"There is no measure {name}.")


class RunningSums:
    """Takes one bin's trials a block at a time. Its memory does not grow with their number.

    Parameters
    ----------
    reported, baseline
        Samples of the epoch. The first may have a step.
    """

    def __init__(self, transform: MorletTransform, n_channels: int, reported: slice, baseline: slice) -> None:
        self._transform = transform
        self._reported = transform.locate(reported)
        self._baseline = transform.locate(baseline)
        n_times = len(range(transform.n_fft)[self._reported])
        self._n_trials = 0
        self._signal: FloatArray = np.zeros(1)
        self._power = np.zeros((transform.n_frequencies, n_channels, n_times))
        self._phases = np.zeros(self._power.shape, np.complex64)
        self._baseline_power = np.zeros((transform.n_frequencies, n_channels, 1))

    def add(self, trials: FloatArray) -> None:
        """Shape (n_trials, n_channels, n_times)."""
        self._n_trials += len(trials)
        self._signal = self._signal + trials.sum(axis=0, dtype=np.float64)
        for some in self._transform.split(trials):
            for row, coefficients in enumerate(self._transform.convolve(some)):
                reported = coefficients[..., self._reported]
                amplitudes = np.abs(reported)
                self._power[row] += np.square(amplitudes).sum(axis=0)
                # A channel that is all zeros, as a reference is, has no phase.
                inverse = 1 / np.maximum(amplitudes, np.finfo(np.float32).tiny)
                self._phases[row] += (reported * inverse).sum(axis=0)
                in_baseline = compute_power(coefficients[..., self._baseline])
                self._baseline_power[row] += in_baseline.mean(axis=-1, keepdims=True).sum(axis=0)

    def average(self) -> BinAverage:
        """The transform is linear, so induced power is the total less the power of the trials' average."""
        n = self._n_trials
        signal = self._signal / n
        evoked = np.empty(self._power.shape, np.float32)
        baseline_evoked = np.empty(self._baseline_power.shape, np.float32)
        for row, coefficients in enumerate(self._transform.convolve(signal)):
            evoked[row] = compute_power(coefficients[..., self._reported])
            baseline_evoked[row] = compute_power(coefficients[..., self._baseline]).mean(axis=-1, keepdims=True)

        power = self._power.astype(np.float32) / n
        baseline_power = self._baseline_power.astype(np.float32) / n
        itc = np.abs(self._phases) / n
        itc[power == 0] = np.nan
        return BinAverage(
            n_trials=n,
            signal=signal,
            power=power.swapaxes(0, 1),
            baseline_power=baseline_power.swapaxes(0, 1),
            induced_power=_subtract_evoked(power, evoked).swapaxes(0, 1),
            baseline_induced_power=_subtract_evoked(baseline_power, baseline_evoked).swapaxes(0, 1),
            itc=itc.swapaxes(0, 1),
        )


def _average_existing(by_channel: FloatArray) -> FloatArray:
    """The mean over the first axis, without the NaN of a flat channel. NaN if all are flat."""
    n_channels = np.sum(~np.isnan(by_channel), axis=0, dtype=by_channel.dtype)
    with np.errstate(invalid="ignore"):
        return np.nansum(by_channel, axis=0) / n_channels


def _subtract_evoked(total: FloatArray, evoked: FloatArray) -> FloatArray:
    induced = total - evoked
    induced[induced < _ROUNDING * total] = 0
    return induced


def to_db(power: FloatArray, reference: FloatArray | float) -> FloatArray:
    """NaN where either has no power."""
    with np.errstate(divide="ignore", invalid="ignore"):
        db = 10 * np.log10(power / reference)
    return np.where(np.isfinite(db), db, np.nan)


def compute_ppc(itc: FloatArray, n_trials: int) -> FloatArray:
    """Pairwise phase consistency: the mean cosine of the angle between two trials. Without phase locking it is 0."""
    return (n_trials * itc**2 - 1) / (n_trials - 1)
