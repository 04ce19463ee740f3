"""Resampling and Butterworth filters, with EEGLAB's and ERPLAB's handling of the edges."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
import scipy  # which loads scipy.signal on first use; that takes a second, and a dry run never does
from numpy.lib.stride_tricks import sliding_window_view

from bids_core.erp.arrays import FloatArray, Span, round_half_away

NOTCH_WIDTH_HZ = 4
_BLOCK_VALUES = 1_000_000
_LARGEST_TERM_FOR_MATRIX = 128


def resampling_ratio(sfreq: float, new_sfreq: float) -> Fraction:
    return Fraction(new_sfreq / sfreq).limit_denominator(10_000)


def resampled_length(n_samples: int, ratio: Fraction) -> int:
    return math.ceil(n_samples * ratio)


def resampling_reach(ratio: Fraction) -> int:
    """How many resampled samples to each side an input sample affects."""
    return 0 if ratio == 1 else math.ceil(10 * max(float(ratio), 1)) + 1


def resample_segment(read: Callable[[int, int], FloatArray], segment: Span, ratio: Fraction, out: FloatArray) -> None:
    """Resample one unbroken segment into `out`, as EEGLAB 13's pop_resample does.

    `read(start, stop)` gives channels by samples. It is called block by block, so that the
    recording is never in memory at its original rate.
    """
    start, stop = segment
    up, down = ratio.numerator, ratio.denominator
    # Both are multiples of `down`, so every block begins on a sample of the output.
    margin = math.ceil(10 * max(up, down) / (up * down)) * down
    block = max(_BLOCK_VALUES // len(out) // down, 1) * down
    for first in range(start, stop, block):
        last = min(first + block, stop)
        padded_first = max(first - margin, start)
        samples = read(padded_first, min(last + margin, stop)).astype(np.float64, copy=False)
        resampled = _resample(samples, up, down, margin)
        skip = (first - padded_first) * up // down
        offset = (first - start) * up // down
        length = resampled_length(last - first, ratio)
        out[:, offset : offset + length] = resampled[:, skip : skip + length]


def resample_around(samples: FloatArray, anchor: int, ratio: Fraction) -> FloatArray:
    """Resample an epoch so that a new sample falls on the old one at `anchor`."""
    n_periods = math.ceil(anchor / ratio.denominator)
    padded = np.pad(samples, ((0, 0), (n_periods * ratio.denominator - anchor, math.ceil(1 / ratio) + 1)), "edge")
    resampled = np.empty((len(samples), resampled_length(padded.shape[1], ratio)))
    resample_segment(lambda start, stop: padded[:, start:stop], (0, padded.shape[1]), ratio, resampled)
    even_out_gain(resampled, ratio)
    first = n_periods * ratio.numerator - round_half_away(float(anchor * ratio))
    return resampled[:, first : first + resampled_length(samples.shape[1], ratio)]


def even_out_gain(resampled: FloatArray, ratio: Fraction) -> None:
    """At ratios such as 256/500 the filter's gain ripples from sample to sample, which turns an offset into a tone."""
    if ratio.numerator > 1:
        gain = scipy.signal.resample_poly(
            np.ones(2 * ratio.denominator), ratio.numerator, ratio.denominator, padtype="edge"
        )
        resampled /= np.resize(gain, resampled.shape[1])


def _resample(samples: FloatArray, up: int, down: int, margin: int) -> FloatArray:
    """SciPy's resample_poly. For the usual ratios, as a matrix product, which is several times faster."""
    if up == down or max(up, down) > _LARGEST_TERM_FOR_MATRIX:
        return scipy.signal.resample_poly(samples, up, down, axis=-1, padtype="edge")
    stride = math.ceil(64 / down) * down
    response = _compute_response(up, down, stride, margin)
    end = margin + samples.shape[1]
    padded = np.empty(end + margin + -samples.shape[1] % stride)
    windows = sliding_window_view(padded, len(response))[::stride]
    resampled = np.empty((len(samples), len(windows), response.shape[1]))
    for channel, out in zip(samples, resampled, strict=True):
        padded[:margin], padded[margin:end], padded[end:] = channel[0], channel, channel[-1]
        np.matmul(windows.copy(), response, out=out)
    return resampled.reshape(len(samples), -1)


@lru_cache(maxsize=4)
def _compute_response(up: int, down: int, stride: int, margin: int) -> FloatArray:
    """The matrix from `stride` samples, with a margin on each side, to their resampled values."""
    response = scipy.signal.resample_poly(np.eye(stride + 2 * margin), up, down, axis=-1)
    return response[:, margin * up // down : (margin + stride) * up // down]


def highpass_in_place(data: FloatArray, segments: list[Span], sfreq: float, hz: float, order: int) -> None:
    """High-pass each segment. `order` counts both passes: 2 is 12 dB/octave."""
    sections = design_filter("highpass", sfreq, hz, order)
    for start, stop in segments:
        if stop - start <= 3 * order:  # too short to pad; ERPLAB leaves it as it is
            continue
        for channel in data[:, start:stop]:
            filter_between_cuts(channel, [(0, stop - start)], sections, order, sfreq)


@lru_cache(maxsize=64)
def design_filter(kind: str, sfreq: float, hz: float, order: int) -> FloatArray:
    """A Butterworth `highpass` or `lowpass` as second-order sections. `order` counts both passes."""
    return scipy.signal.butter(order // 2, hz, kind, fs=sfreq, output="sos")


@lru_cache(maxsize=4)
def design_notch(sfreq: float, hz: float) -> FloatArray:
    """Band-stops at the frequency and at its multiples below half the sampling rate."""
    centres = np.arange(hz, sfreq / 2 - NOTCH_WIDTH_HZ / 2, hz)
    bands = [(centre - NOTCH_WIDTH_HZ / 2, centre + NOTCH_WIDTH_HZ / 2) for centre in centres]
    return np.vstack([scipy.signal.butter(2, band, "bandstop", fs=sfreq, output="sos") for band in bands])


def filter_between_cuts(
    segment: FloatArray, pieces: list[Span], sections: FloatArray, order: int, sfreq: float
) -> None:
    """Filter the pieces of one channel's segment in place, each on its own.

    The segment's own ends are padded as ERPLAB does. At a cut the filter starts from the mean of a second:
    a single sample would leave a transient that the other channels lack, and that no reference takes out.
    """
    n_padding, n_level = 3 * (order // 2), round(sfreq)
    for start, stop in pieces:
        piece = segment[start:stop].astype(np.float64)
        before, after = (np.full(n_padding, end.mean()) for end in (piece[:n_level], piece[-n_level:]))
        if start == 0 and len(piece) > n_padding:
            before = 2 * piece[0] - piece[n_padding:0:-1]
        if stop == len(segment) and len(piece) > n_padding:
            after = 2 * piece[-1] - piece[-2 : -n_padding - 2 : -1]
        filtered = scipy.signal.sosfiltfilt(sections, np.concatenate([before, piece, after]), padlen=0)
        segment[start:stop] = filtered[n_padding:-n_padding]


def lowpass(waves: FloatArray, sfreq: float, hz: float, order: int) -> FloatArray:
    """Low-pass averaged waves. `order` counts both passes: 8 is 48 dB/octave."""
    return scipy.signal.sosfiltfilt(design_filter("lowpass", sfreq, hz, order), waves, padlen=3 * (order // 2))
