"""Finding bad channels, before re-referencing spreads their noise. Each criterion is a function of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import fft

from bids_core.erp.arrays import BoolArray, FloatArray, Span

WINDOW_S = 2
_MAX_WINDOWS = 80
N_PREDICTORS = 6
FEWEST_TO_FIND_NOISE = N_PREDICTORS + 1
FEWEST_TO_COMPARE = 3
FLAT_UV = 0.1
FLAT_FRACTION_OF_MEDIAN = 0.08
NOISY_UV = 10
NOISY_TIMES_MEDIAN = 4
NOISY_UNEXPLAINED_SHARE = 0.6
EOG_ALLOWANCE = 2  # an EOG electrode picks up muscle and eye signal that no other channel has
BAD_PERCENT_OF_TIME = 30
MAINS_HZ = (50, 60)
SLOW_HZ = 15
LINE_NOISE_UV, LINE_NOISE_AMONG_FEW_UV = 20, 50  # in a small cap no neighbours can stand in for a channel
LINE_NOISE_TIMES_MEDIAN = 4
GAIN_BANDS_HZ = ((1, 7), (7, 14), (14, 30))
LARGEST_GAIN, LARGEST_GAIN_AMONG_FEW = 3, 5
_DEAD_RANGE_UV = 0.5
_DEAD_FRACTION_OF_USUAL = 0.05
_DEAD_PERCENT_OF_TIME = 10


@dataclass(frozen=True)
class ChannelQuality:
    """One value per channel, named as in channels.tsv; NaN where there are too few channels to compare."""

    amplitude_uv: FloatArray
    """Median SD within short windows."""
    own_noise_uv: FloatArray
    """SD of what the most similar channels cannot predict. Blinks and alpha are shared, so they drop out."""
    hum_uv: FloatArray
    """RMS at the mains frequency, less what all channels share."""
    relative_size: FloatArray
    """Times the median channel's, in the band where that is least."""
    criteria: dict[str, BoolArray]
    """The channels that meet each. The first that a channel meets is given as the reason."""


def assess_channels(
    data: FloatArray,
    segments: list[Span],
    sfreq: float,
    is_scalp: BoolArray,
    is_broken: BoolArray,
    is_near_eyes: BoolArray,
) -> ChannelQuality:
    """Judge each row of `data` (µV). `is_broken` marks those already known to be no measure for the others."""
    windows = _detrended_windows(data, segments, round(WINDOW_S * sfreq))
    spread = windows.std(axis=-1)
    amplitude = np.median(spread, axis=1)
    quiet = np.percentile(spread, BAD_PERCENT_OF_TIME, axis=1)
    flat = (quiet < FLAT_UV) & ~is_broken
    noise, line_noise, size = np.full((3, len(data)), np.nan)
    noisy, noisy_when_smoothed = np.zeros((2, len(data)), bool)
    peers = is_scalp & ~flat & ~is_broken
    if peers.sum() >= FEWEST_TO_COMPARE:
        size = measure_relative_size(windows, sfreq, peers)
        # Removes what all channels share, such as the line noise of an unreferenced BioSemi recording.
        windows -= _median_channel(windows[peers])
        line_noise = measure_line_noise(windows, sfreq)
    if peers.sum() >= FEWEST_TO_FIND_NOISE:
        spread = windows.std(axis=-1)
        typical = np.minimum(np.median(amplitude[is_scalp & ~is_broken]), np.median(spread[peers]))
        flat |= (quiet < FLAT_FRACTION_OF_MEDIAN * typical) & ~is_broken
        noise, noisy = find_noisy(windows, is_scalp, is_near_eyes, ~flat & ~is_broken)
        _, noisy_when_smoothed = find_noisy(keep_slow_waves(windows, sfreq), is_scalp, is_near_eyes, ~flat & ~is_broken)
    live = ~flat & ~is_broken
    criteria = {
        "flat": flat,
        "gain": find_too_large(size, is_scalp, peers) & live,
        "hum": find_line_noise(line_noise, is_scalp, peers) & live,
        "noisy": noisy & live,
        "slow noise": noisy_when_smoothed & live,
    }
    return ChannelQuality(amplitude, noise, line_noise, size, criteria)


def find_noisy(
    windows: FloatArray, is_scalp: BoolArray, is_near_eyes: BoolArray, live: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Each channel's noise that the others do not explain, in µV, and whether that is large and most of the channel."""
    unexplained = measure_unexplained_spread(windows, live)
    noise = _in_worst_windows(unexplained)
    unexplained_share = _in_worst_windows(unexplained / np.maximum(windows.std(axis=-1), 1e-9))
    limit = np.maximum(NOISY_UV, NOISY_TIMES_MEDIAN * np.median(noise[is_scalp & live]))
    # In a sparse cap no other channel predicts the forehead's blinks, so it must be noisy between them too.
    judged = np.where(is_near_eyes, np.percentile(unexplained, BAD_PERCENT_OF_TIME, axis=1), noise)
    return noise, (judged > limit * _allowance(is_scalp)) & (unexplained_share > NOISY_UNEXPLAINED_SHARE)


def keep_slow_waves(windows: FloatArray, sfreq: float) -> FloatArray:
    """The band of the ERPs, at a lower rate. Line noise or muscle on every channel would hide a noisy one there."""
    return scipy.signal.resample(windows, max(round(windows.shape[-1] * 2 * SLOW_HZ / sfreq), 2), axis=-1)


def measure_line_noise(windows: FloatArray, sfreq: float) -> FloatArray:
    bands = [(hz - 1.5, hz + 1.5) for hz in MAINS_HZ]
    return np.max([_in_worst_windows(rms) for rms in measure_bands(windows, sfreq, bands)], axis=0)


def find_line_noise(line_noise_uv: FloatArray, is_scalp: BoolArray, peers: BoolArray) -> BoolArray:
    """Two loose electrodes predict each other's line noise, so it does not show as unexplained noise."""
    usual = np.median(line_noise_uv[peers]) if peers.any() else 0
    least = LINE_NOISE_UV if peers.sum() >= FEWEST_TO_FIND_NOISE else LINE_NOISE_AMONG_FEW_UV
    return line_noise_uv > max(least, LINE_NOISE_TIMES_MEDIAN * usual) * _allowance(is_scalp)


def measure_relative_size(windows: FloatArray, sfreq: float, peers: BoolArray) -> FloatArray:
    """Gain enlarges every band at all times, where blinks, alpha and muscle each enlarge one, now and then."""
    quiet = np.percentile(measure_bands(windows, sfreq, GAIN_BANDS_HZ), BAD_PERCENT_OF_TIME, axis=-1)
    return np.min(quiet / np.maximum(np.median(quiet[:, peers], axis=1, keepdims=True), 1e-9), axis=0)


def find_too_large(relative_size: FloatArray, is_scalp: BoolArray, peers: BoolArray) -> BoolArray:
    limit = LARGEST_GAIN if peers.sum() >= FEWEST_TO_FIND_NOISE else LARGEST_GAIN_AMONG_FEW
    return relative_size > limit * _allowance(is_scalp)


def find_often_dead(unfiltered: FloatArray, sfreq: float) -> BoolArray:
    """The channels that drop out for much of the whole recording, as version 0.1 judged it."""
    window = round(sfreq)
    n_windows = unfiltered.shape[1] // window
    ranges = np.array([np.ptp(row[: n_windows * window].reshape(-1, window), axis=1) for row in unfiltered])
    usual = np.median(ranges, axis=1, keepdims=True) if n_windows else 0
    is_dead = ranges < np.maximum(_DEAD_RANGE_UV, _DEAD_FRACTION_OF_USUAL * usual)
    running = is_dead[:, ~is_dead.all(axis=0)]
    return 100 * running.sum(axis=1) > _DEAD_PERCENT_OF_TIME * running.shape[1]


def measure_bands(windows: FloatArray, sfreq: float, bands_hz: Sequence[tuple[float, float]]) -> FloatArray:
    """The RMS in µV, shape (n_bands, n_channels, n_windows)."""
    length = windows.shape[-1]
    taper = scipy.signal.get_window("hann", length).astype(windows.dtype)
    power = 2 * np.abs(fft.rfft(windows * taper)) ** 2 / (length * np.sum(taper**2))
    hz = fft.rfftfreq(length, 1 / sfreq)
    return np.sqrt([power[..., (low <= hz) & (hz < high)].sum(axis=-1) for low, high in bands_hz])


def _median_channel(windows: FloatArray) -> FloatArray:
    """Sorting so few values is several times faster than np.median."""
    middle = (len(windows) - 1) // 2
    return np.sort(windows, axis=0)[middle : len(windows) - middle].mean(axis=0)


def _in_worst_windows(values: FloatArray) -> FloatArray:
    return np.percentile(values, 100 - BAD_PERCENT_OF_TIME, axis=1)


def _allowance(is_scalp: BoolArray) -> FloatArray:
    return np.where(is_scalp, 1.0, EOG_ALLOWANCE)


def _detrended_windows(data: FloatArray, segments: list[Span], length: int) -> FloatArray:
    """Windows that are spread evenly over the segments, shape (n_channels, n_windows, n_times)."""
    length = min(length, max(stop - start for start, stop in segments))
    starts: list[int] = []
    for start, stop in segments:
        starts += range(start, stop - length + 1, length)
    chosen = np.linspace(0, len(starts) - 1, min(len(starts), _MAX_WINDOWS)).astype(int)
    windows = np.stack([data[:, starts[i] : starts[i] + length] for i in chosen], axis=1)
    windows -= windows.mean(axis=-1, keepdims=True)
    ramp = np.linspace(-1, 1, length, dtype=windows.dtype)
    return windows - (windows @ ramp / (ramp @ ramp))[..., None] * ramp


def measure_unexplained_spread(windows: FloatArray, live: BoolArray) -> FloatArray:
    """Per channel and window, the SD left after regression on the most correlated live channels."""
    # Every window weighs the same, or one large movement would set the regression.
    size = np.sqrt(np.mean(windows**2, axis=(0, 2), keepdims=True))
    samples = (windows / np.maximum(size, 1e-9)).reshape(len(windows), -1).astype(np.float64)
    covariance = samples @ samples.T
    similarity = np.abs(covariance) / np.sqrt(np.diag(covariance) + 1e-12)
    similarity[:, ~live] = 0
    np.fill_diagonal(similarity, -1)
    residual = np.eye(len(windows))
    for channel, row in enumerate(similarity):
        others = np.argsort(-row, kind="stable")[: min(N_PREDICTORS, len(row) - 1)]
        fit = np.linalg.lstsq(covariance[np.ix_(others, others)], covariance[others, channel], rcond=None)
        residual[channel, others] = -fit[0]
    return np.tensordot(residual.astype(windows.dtype), windows, 1).std(axis=-1)
