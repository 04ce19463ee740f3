"""Convolving trials with MNE's Morlet wavelets.

MNE's own transform takes one trial and one channel at a time, in double precision, and needs all trials in memory.
A test holds the two equal.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from mne.time_frequency import morlet
from numpy.typing import NDArray
from scipy import fft

from bids_core.erp.arrays import FloatArray

ComplexArray = NDArray[np.complexfloating[Any, Any]]

_VALUES_AT_ONCE = 60_000


class MorletTransform:
    """The transform of epochs of one length. Beyond their ends they count as zero, as in MNE.

    Parameters
    ----------
    cycles
        For each frequency.
    needed
        The samples of the epoch at which the result is wanted.
    """

    def __init__(self, sfreq: float, frequencies_hz: Sequence[float], cycles: Sequence[float], needed: slice) -> None:
        wavelets = morlet(sfreq, frequencies_hz, n_cycles=cycles, zero_mean=True)
        self.n_frequencies = len(wavelets)
        reach = max(len(wavelet) for wavelet in wavelets) // 2
        self._start = needed.start - reach
        self._stop = needed.stop + reach
        self.n_fft = fft.next_fast_len(self._stop - self._start)

        kernels = np.zeros((len(wavelets), self.n_fft), complex)
        for kernel, wavelet in zip(kernels, wavelets, strict=True):
            # With its middle at sample 0, the result is not shifted.
            kernel[np.arange(len(wavelet)) - len(wavelet) // 2] = wavelet
        self._spectra = fft.fft(kernels).astype(np.complex64)

    def locate(self, samples: slice) -> slice:
        """Where these samples of the epoch are in a result of `convolve`. They must be among the `needed`."""
        return slice(samples.start - self._start, samples.stop - self._start, samples.step)

    def split(self, trials: FloatArray) -> Iterator[FloatArray]:
        """Trials of shape (n_trials, n_channels, n_times), so few at a time that they stay in the processor's cache."""
        n_at_once = max(_VALUES_AT_ONCE // (trials.shape[1] * self.n_fft), 1)
        for start in range(0, len(trials), n_at_once):
            yield trials[start : start + n_at_once]

    def convolve(self, signals: FloatArray, rows: Iterable[int] | None = None) -> Iterator[ComplexArray]:
        """From shape (..., n_times), one array of shape (..., n_fft) for each frequency, or for those in `rows`."""
        start = max(self._start, 0)
        stop = min(self._stop, signals.shape[-1])
        padded = np.zeros((*signals.shape[:-1], self.n_fft), np.float32)
        padded[..., start - self._start : stop - self._start] = signals[..., start:stop]
        spectrum = fft.fft(padded)
        for row in range(self.n_frequencies) if rows is None else rows:
            yield fft.ifft(spectrum * self._spectra[row], overwrite_x=True)


def compute_power(coefficients: ComplexArray) -> FloatArray:
    return np.square(np.abs(coefficients))
