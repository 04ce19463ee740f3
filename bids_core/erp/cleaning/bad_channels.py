"""Finding flat and noisy channels, before re-referencing spreads their faults."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Span

_WINDOW_S = 2
_MAX_WINDOWS = 80
_N_PREDICTORS = 6
FEWEST_TO_FIND_NOISE = _N_PREDICTORS + 1
_FLAT_UV = 0.1
_FLAT_FRACTION_OF_MEDIAN = 0.08
_NOISY_UV = 10
_NOISY_TIMES_MEDIAN = 4
_NOISY_OWN_SHARE = 0.6
_EOG_ALLOWANCE = 2  # an EOG electrode picks up muscle and eye signal that no other channel has
_FAULTY_PERCENT_OF_TIME = 30
_DEAD_RANGE_UV = 0.5
_DEAD_FRACTION_OF_USUAL = 0.05
_DEAD_PERCENT_OF_TIME = 10


@dataclass(frozen=True)
class ChannelQuality:
    """One value per channel."""

    amplitude_uv: FloatArray
    """Median SD within short windows."""
    own_noise_uv: FloatArray
    """SD of what the most similar channels cannot predict. Blinks and alpha are shared, so they drop out."""
    flat: BoolArray
    noisy: BoolArray


@dataclass(frozen=True)
class Dropouts:
    """Where channels carry no signal for a while, as when a lead comes off or the amplifier saturates."""

    is_dead: BoolArray
    """Channels by consecutive windows."""
    window: int

    @property
    def are_lasting(self) -> BoolArray:
        """Per channel. A pause of the whole amplifier is no channel's fault."""
        running = self.is_dead[:, ~self.is_dead.all(axis=0)]
        return 100 * running.sum(axis=1) > _DEAD_PERCENT_OF_TIME * running.shape[1]

    def count_at(self, samples: FloatArray) -> list[int]:
        """Per channel, how many of these moments fall in a dropout."""
        windows = (samples // self.window).astype(int)
        return self.is_dead[:, windows[windows < self.is_dead.shape[1]]].sum(axis=1).tolist()


def find_dropouts(unfiltered: FloatArray, sfreq: float) -> Dropouts:
    """Needs unfiltered data, since a high-pass turns a constant stretch into a slow curve."""
    window = round(sfreq)
    n_windows = unfiltered.shape[1] // window
    ranges = np.array([np.ptp(row[: n_windows * window].reshape(-1, window), axis=1) for row in unfiltered])
    usual = np.median(ranges, axis=1, keepdims=True) if n_windows else 0
    return Dropouts(ranges < np.maximum(_DEAD_RANGE_UV, _DEAD_FRACTION_OF_USUAL * usual), window)


def assess_channels(data: FloatArray, segments: list[Span], sfreq: float, is_scalp: BoolArray) -> ChannelQuality:
    windows = _detrended_windows(data, segments, round(_WINDOW_S * sfreq))
    spread = windows.std(axis=-1)
    amplitude = np.median(spread, axis=1)
    quiet = np.percentile(spread, _FAULTY_PERCENT_OF_TIME, axis=1)
    flat = quiet < _FLAT_UV
    own_noise, noisy = np.full(len(data), np.nan), np.zeros(len(data), bool)
    if np.sum(is_scalp & ~flat) < FEWEST_TO_FIND_NOISE:
        return ChannelQuality(amplitude, own_noise, flat, noisy)

    # Removes what all channels share, such as the mains hum of an unreferenced BioSemi recording.
    windows -= np.median(windows[is_scalp & ~flat], axis=0)
    spread = windows.std(axis=-1)
    typical = min(np.median(amplitude[is_scalp]), np.median(spread[is_scalp & ~flat]))
    flat |= quiet < _FLAT_FRACTION_OF_MEDIAN * typical
    unexplained = _unexplained_spread(windows, ~flat)
    own_noise = np.percentile(unexplained, 100 - _FAULTY_PERCENT_OF_TIME, axis=1)
    own_share = np.percentile(unexplained / np.maximum(spread, 1e-9), 100 - _FAULTY_PERCENT_OF_TIME, axis=1)
    limit = max(_NOISY_UV, _NOISY_TIMES_MEDIAN * np.median(own_noise[is_scalp & ~flat]))
    noisy = (own_noise > limit * np.where(is_scalp, 1, _EOG_ALLOWANCE)) & (own_share > _NOISY_OWN_SHARE)
    return ChannelQuality(amplitude, own_noise, flat, noisy & ~flat)


def _detrended_windows(data: FloatArray, segments: list[Span], length: int) -> FloatArray:
    """Channels by windows by samples, spread evenly over the segments."""
    length = min(length, max(stop - start for start, stop in segments))
    starts = [first for start, stop in segments for first in range(start, stop - length + 1, length)]
    chosen = np.linspace(0, len(starts) - 1, min(len(starts), _MAX_WINDOWS)).astype(int)
    windows = np.stack([data[:, starts[i] : starts[i] + length] for i in chosen], axis=1)
    windows -= windows.mean(axis=-1, keepdims=True)
    ramp = np.linspace(-1, 1, length, dtype=windows.dtype)
    return windows - (windows @ ramp / (ramp @ ramp))[..., None] * ramp


def _unexplained_spread(windows: FloatArray, live: BoolArray) -> FloatArray:
    """Per channel and window, the SD left after regression on the most correlated live channels."""
    # Every window weighs the same, or one large movement would set the regression.
    size = np.sqrt(np.mean(windows**2, axis=(0, 2), keepdims=True))
    samples = (windows / np.maximum(size, 1e-9)).reshape(len(windows), -1).astype(np.float64)
    covariance = samples @ samples.T
    similarity = np.abs(covariance) / np.sqrt(np.diag(covariance) + 1e-12) * live
    np.fill_diagonal(similarity, -1)
    residual = np.eye(len(windows))
    for channel, row in enumerate(similarity):
        others = np.argsort(-row, kind="stable")[:_N_PREDICTORS]
        fit = np.linalg.lstsq(covariance[np.ix_(others, others)], covariance[others, channel], rcond=None)
        residual[channel, others] = -fit[0]
    return np.tensordot(residual.astype(windows.dtype), windows, 1).std(axis=-1)
