"""Choosing the segments of continuous data that ICA learns from."""

import math

import numpy as np
import scipy
from scipy import ndimage

from bids_core.erp.arrays import BoolArray, FloatArray, Span

_SMALLEST_BLINK_UV = 100
_BLINK_WIDTH_S = (0.05, 0.5)
_LARGEST_BLINK_UV = 1500
_BLINK_HEADROOM = 1.5


def find_breaks(stimulus_samples: FloatArray, n_samples: int, min_gap: int, buffer: int) -> BoolArray:
    """Mark the pauses between stimuli, less a buffer beside each stimulus."""
    last = n_samples - 1
    marks = np.unique([0, *np.floor(stimulus_samples + 0.5).astype(int), last])
    in_break = np.zeros(n_samples, bool)
    for gap in np.flatnonzero(np.diff(marks) >= min_gap):
        before, after = marks[gap], marks[gap + 1]
        if before == 0:
            in_break[: max(after - buffer + 1, 0)] = True
        elif after == last:
            in_break[before + buffer :] = True
        elif before + buffer < after - buffer:
            in_break[before + buffer : after - buffer + 1] = True
    return in_break


def find_offsets(data: FloatArray, tested: BoolArray, threshold_uv: float) -> BoolArray:
    """Mark where high-passed data lie far from zero. After a jump they return too slowly for a peak-to-peak test."""
    too_far = np.zeros(data.shape[1], bool)
    for channel in np.flatnonzero(tested):
        too_far |= np.abs(data[channel]) > threshold_uv
    return too_far


def find_large_segments(
    data: FloatArray, tested: BoolArray, segments: list[Span], window: int, step: int, threshold_uv: float
) -> BoolArray:
    """Mark the windows in which a tested channel exceeds the threshold from peak to peak."""
    too_large = np.zeros(data.shape[1], bool)
    for start, stop in segments:
        # ERPLAB neither tests nor deletes a window's first sample.
        firsts = np.arange(start, stop - window + 1, step) + 1
        if not len(firsts):
            continue
        exceeds = np.zeros(len(firsts), bool)
        for channel in np.flatnonzero(tested):
            samples = data[channel, start + 1 : stop]
            if np.ptp(samples) > threshold_uv:
                windows = np.lib.stride_tricks.sliding_window_view(samples, window - 1)[::step]
                exceeds |= np.ptp(windows, axis=1) > threshold_uv
        for first in firsts[exceeds]:
            too_large[first : first + window - 1] = True
    return too_large


def measure_window_sizes(
    data: FloatArray, tested: BoolArray, segments: list[Span], window: int, counts_offsets: bool
) -> FloatArray:
    """The largest peak-to-peak value of any tested channel in each of the segments' consecutive windows.

    With `counts_offsets`, the largest distance from zero if that is more. The shape is (n_windows,).
    """
    starts = [np.arange(start, stop - window + 1, window) for start, stop in segments]
    samples = np.concatenate([np.empty(0, int), *starts])[:, None] + np.arange(window)
    sizes = np.zeros(len(samples))
    for channel in np.flatnonzero(tested):
        windows = data[channel, samples]
        sizes = np.maximum(sizes, np.ptp(windows, axis=1))
        if counts_offsets:
            sizes = np.maximum(sizes, np.abs(windows).max(axis=1))
    return sizes


def find_limit_above_blinks(
    data: FloatArray, tested: BoolArray, veog: FloatArray, searched: BoolArray, sfreq: float
) -> float:
    """A peak-to-peak limit that leaves this person's ordinary blinks in; 0 if there are none."""
    smooth = ndimage.uniform_filter1d(veog, max(round(0.05 * sfreq), 1))
    reach = round(0.25 * sfreq)
    sizes_by_sign = []
    for sign in (1, -1):
        peaks, shape = scipy.signal.find_peaks(
            sign * smooth,
            prominence=_SMALLEST_BLINK_UV,
            width=np.multiply(_BLINK_WIDTH_S, sfreq).tolist(),
            plateau_size=(1, 2 * reach),  # faults are filled with zeros
            wlen=4 * reach + 1,
        )
        sizes = []
        for peak, prominence in zip(peaks, shape["prominences"], strict=True):
            if not searched[peak]:
                continue
            spread = np.ptp(data[:, max(peak - reach, 0) : peak + reach], axis=1)[tested]
            # A blink is about as large in the VEOG as anywhere, and small at most sites; movement is not.
            if prominence > 0.6 * spread.max() and np.median(spread) < 0.5 * spread.max():
                sizes.append(spread.max())
        sizes_by_sign.append(sizes)
    blinks = max(sizes_by_sign, key=len)
    if len(blinks) < 2:
        return 0.0
    return float(min(10 * math.ceil(_BLINK_HEADROOM * np.percentile(blinks, 75) / 10), _LARGEST_BLINK_UV))
