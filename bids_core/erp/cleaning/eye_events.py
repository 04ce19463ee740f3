"""Finding blinks and saccades, and averaging the recording around them."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy
from scipy import ndimage

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.cleaning.eye_signatures import select_blinks, select_saccades

LOCKED_SPAN_S = (-0.4, 0.4)
_RATE_HZ = 64
_SHORTEST_GAP_S = 0.25
_BACKGROUND_SAMPLES = 4000
_SMALLEST_SD = 4
_LEAST_NEARNESS = 0.7
_LEAST_RESEMBLANCE = 0.5
_SMALLEST_QUARTER_SD = 0.3186  # a quarter of a normal distribution lies this near to its mean


@dataclass(frozen=True)
class Shape:
    """How one kind of event shows. Times are in seconds from its middle."""

    during_s: tuple[float, float]
    around_s: tuple[tuple[float, float], ...]
    """Its deflection is the mean `during_s` less the mean `around_s`."""
    baseline_s: tuple[float, float]
    window_s: tuple[float, float]
    """Where the power of its average is measured."""
    smallest_uv: float
    fewest: int
    """Fewer events than this may all be movement, and are left to the artifact detectors."""
    least_explained_percent: float
    """The share of that power for which it is worth removing a component."""
    most_left_percent: float
    """The share that a correction may leave without a warning."""


BLINK = Shape(
    during_s=(-0.04, 0.04),
    around_s=((-0.26, -0.18), (0.18, 0.26)),
    baseline_s=(-0.4, -0.3),
    window_s=(-0.15, 0.25),
    smallest_uv=40,
    fewest=3,
    least_explained_percent=2,
    most_left_percent=7,
)
SACCADE = Shape(
    during_s=(0.02, 0.08),
    around_s=((-0.08, -0.02),),
    baseline_s=(-0.2, -0.03),
    window_s=(0.03, 0.25),
    smallest_uv=25,
    fewest=4,
    least_explained_percent=10,
    most_left_percent=20,
)


@dataclass(frozen=True)
class EyeSensor:
    """Where one kind of event is looked for, as weights of the channels."""

    eog: FloatArray
    """Shape (n_channels,). The other arrays have shape (n_rows, n_channels)."""
    at_eyes: FloatArray
    """The EOG, and any other sites at which the events may be largest."""
    scalp: FloatArray
    """A row per good scalp site and one for the reference, less their mean, so that none of them is special."""
    judged_at: FloatArray
    """A row per channel in which what is left of the events counts."""

    def nearness(self, patterns: FloatArray) -> FloatArray:
        """For each column of channel values: its largest size at the eyes over its largest size on the scalp."""
        on_scalp = np.abs(self.scalp @ patterns).max(axis=0, initial=np.finfo(float).eps)
        return np.abs(self.at_eyes @ patterns).max(axis=0) / on_scalp

    def through(self, matrix: FloatArray) -> "EyeSensor":
        """The sensor that sees `matrix @ data` in the data."""
        return EyeSensor(self.eog @ matrix, self.at_eyes @ matrix, self.scalp @ matrix, self.judged_at @ matrix)


@dataclass(frozen=True)
class SlowSignal:
    """A recording at about 64 Hz, which is enough for the eyes."""

    data: FloatArray
    sfreq: float
    usable: BoolArray
    """The samples that have sound signal all around them."""
    _backgrounds: dict[Shape, FloatArray] = field(default_factory=dict, repr=False, compare=False)

    def offsets(self, *spans_s: tuple[float, float]) -> IntArray:
        return np.concatenate([np.arange(round(a * self.sfreq), round(b * self.sfreq) + 1) for a, b in spans_s])

    def background(self, weights: FloatArray, shape: Shape) -> FloatArray:
        """The deflections at enough of the usable samples to describe them all."""
        return weights @ self._sample_background(shape)

    def without_samples(self) -> "SlowSignal":
        """Once the events are found, only the background is needed. That saves a tenth of a worker's memory."""
        backgrounds = {shape: self._sample_background(shape) for shape in (BLINK, SACCADE)}
        return replace(self, data=np.empty((len(self.data), 0)), _backgrounds=backgrounds)

    def _sample_background(self, shape: Shape) -> FloatArray:
        if shape not in self._backgrounds:
            usable = np.flatnonzero(self.usable)
            spread_evenly = usable[:: len(usable) // _BACKGROUND_SAMPLES + 1]
            self._backgrounds[shape] = self.deflections(np.eye(len(self.data)), shape, spread_evenly)
        return self._backgrounds[shape]

    def deflections(self, weights: FloatArray, shape: Shape, at: IntArray) -> FloatArray:
        """How far each weighted sum of channels stands out at these samples. Shape (n_sums, len(at))."""
        during_offsets = self.offsets(shape.during_s)
        around_offsets = self.offsets(*shape.around_s)
        during = sum(self.data.take(at + offset, axis=1) for offset in during_offsets) / len(during_offsets)
        around = sum(self.data.take(at + offset, axis=1) for offset in around_offsets) / len(around_offsets)
        return weights @ (during - around)


@dataclass(frozen=True)
class EyeEvents:
    shape: Shape
    samples: IntArray
    signs: FloatArray

    def __len__(self) -> int:
        return len(self.samples)


@dataclass(frozen=True)
class LockedAverage:
    waves: FloatArray
    """Channels by the samples of `LOCKED_SPAN_S`; events in the other direction count with the opposite sign."""
    products: FloatArray
    """Channels by channels: the mean product of two different events, from which the background EEG drops out."""

    def power(self, matrix: FloatArray) -> float:
        """What the events have in common, summed over the channels that the matrix makes."""
        return float(np.sum(matrix @ self.products * matrix))


@dataclass(frozen=True)
class EyeActivity:
    """A recording's blinks, or its saccades."""

    sensor: EyeSensor
    events: EyeEvents
    average: LockedAverage
    pattern: FloatArray
    """Their mean deflection in each channel."""

    def size_uv(self, cleaning: FloatArray) -> float:
        """The events' mean deflection in the EOG after a correction."""
        return float(self.sensor.eog @ cleaning @ self.pattern)

    def percent_left(self, cleaning: FloatArray) -> float:
        """The power of the events' average after a correction, out of that before."""
        judged_at = self.sensor.judged_at
        return 100 * max(self.average.power(judged_at @ cleaning), 0) / self.average.power(judged_at)


def slow_down(data: FloatArray, sfreq: float, is_sound: BoolArray, cuts: list[int]) -> SlowSignal:
    factor = max(int(sfreq // _RATE_HZ), 1)
    length = data.shape[1] // factor * factor
    slow = np.zeros((len(data), length // factor), data.dtype)
    for target, channel in zip(slow, data, strict=True):
        for phase in range(factor):
            target += channel[phase:length:factor] / factor
    sound = np.min(is_sound[:length].reshape(-1, factor), axis=1)
    sound[[cut // factor for cut in cuts if cut < length]] = False
    reach = round(LOCKED_SPAN_S[1] * sfreq / factor)
    return SlowSignal(slow, sfreq / factor, ndimage.minimum_filter1d(sound, 2 * reach + 1, mode="constant"))


def find_activity(slow: SlowSignal, sensor: EyeSensor, shape: Shape, seen_through: FloatArray) -> EyeActivity | None:
    """The events of one shape, or None for too few. They are sought in `seen_through @ data`."""
    events = _find_events(slow, sensor.through(seen_through), shape)
    if len(events) < shape.fewest:
        return None
    average = average_around(slow, events)
    pattern = slow.deflections(np.eye(len(slow.data)), shape, events.samples) @ events.signs / len(events)
    # With few channels, hiding the blinks can put deflections into the EOG that were never there.
    is_in_eog = sensor.eog @ pattern >= 0.5 * sensor.eog @ seen_through @ pattern
    if not is_in_eog or average.power(sensor.judged_at) <= 0:
        return None
    return EyeActivity(sensor, events, average, pattern)


def hide_blinks(blinks: EyeActivity) -> FloatArray:
    """The matrix that regresses the blinks' EOG out of every channel, so that saccades show without ICA."""
    eog, products = blinks.sensor.eog, blinks.average.products
    return np.eye(len(eog)) - np.outer(products @ eog / (eog @ products @ eog), eog)


def _find_events(slow: SlowSignal, sensor: EyeSensor, shape: Shape) -> EyeEvents:
    """Deflections of the EOG that are largest near the eyes, have the eyes' time course, and resemble each other."""
    eog = sensor.eog.astype(slow.data.dtype) @ slow.data
    samples, sizes, smallest_uv = _find_deflections(replace(slow, data=eog[None]), shape)
    patterns = slow.deflections(np.eye(len(slow.data)), shape, samples) * np.sign(sizes)

    # Alpha, movement and loose electrodes are mostly largest somewhere else.
    kept = np.flatnonzero(sensor.nearness(patterns) >= _LEAST_NEARNESS)
    if shape is SACCADE:
        kept = kept[select_saccades(eog, slow.sfreq, samples[kept], sizes[kept])]
    else:
        kept = kept[select_blinks(samples[kept] / slow.sfreq, sizes[kept], smallest_uv)]
    resemblance = _resemblance_to_others(np.vstack([sensor.eog, sensor.scalp]) @ patterns[:, kept])
    kept = kept[resemblance >= _LEAST_RESEMBLANCE]
    return EyeEvents(shape, samples[kept], np.sign(sizes[kept]))


def _find_deflections(eog: SlowSignal, shape: Shape) -> tuple[IntArray, FloatArray, float]:
    """The samples at which one channel's deflection peaks, its signed sizes there in µV, and the least size."""
    usable = np.flatnonzero(eog.usable)
    if not len(usable):
        return usable, np.empty(0), shape.smallest_uv
    sides = [replace(shape, around_s=(span,)) for span in shape.around_s]
    by_side = np.array([eog.deflections(np.ones(1), side, usable) for side in sides])
    smallest_uv = max(shape.smallest_uv, _SMALLEST_SD * float(_quiet_spread(by_side.mean(axis=0))))

    # A blink rises and falls, so the lesser of its two sides counts.
    sizes = np.zeros(len(eog.usable))
    sizes[usable] = np.maximum(by_side.min(axis=0), 0) + np.minimum(by_side.max(axis=0), 0)
    # A blink must not be hidden by the rebound that follows it, which can be the larger.
    searched = [np.abs(sizes)] if shape is SACCADE else [sizes, -sizes]
    gap = _SHORTEST_GAP_S * eog.sfreq
    peaks = np.sort(np.concatenate([scipy.signal.find_peaks(each, smallest_uv, distance=gap)[0] for each in searched]))
    return peaks, sizes[peaks], smallest_uv


def _resemblance_to_others(patterns: FloatArray) -> FloatArray:
    """The cosine between each column and the mean direction of the others."""
    directions = patterns / np.linalg.norm(patterns, axis=0)
    others = directions.sum(axis=1, keepdims=True) - directions
    return np.sum(directions * others, axis=0) / np.maximum(np.linalg.norm(others, axis=0), np.finfo(float).eps)


def average_around(slow: SlowSignal, events: EyeEvents) -> LockedAverage:
    offsets, n = slow.offsets(LOCKED_SPAN_S), len(events)
    in_baseline, in_window = (
        np.isin(offsets, slow.offsets(span)) for span in (events.shape.baseline_s, events.shape.window_s)
    )
    total = np.zeros((len(slow.data), len(offsets)))
    self_products = np.zeros((len(slow.data), len(slow.data)))
    for sample, sign in zip(events.samples, events.signs, strict=True):
        piece = slow.data[:, sample + offsets].astype(np.float64)
        piece = sign * (piece - piece[:, in_baseline].mean(axis=1, keepdims=True))
        total += piece
        self_products += piece[:, in_window] @ piece[:, in_window].T
    all_products = total[:, in_window] @ total[:, in_window].T
    return LockedAverage(total / n, (all_products - self_products) / (n * (n - 1) * in_window.sum()))


def measure_contrast(slow: SlowSignal, activity: EyeActivity, unmixing: FloatArray) -> FloatArray:
    """Per component: the largest value of its average around the events, in SDs of its deflections at other times."""
    background = slow.background(unmixing, activity.events.shape)
    # Not the deflection in the events' middle: a part that leads or trails a blink passes through zero there.
    largest = np.abs(unmixing @ activity.average.waves).max(axis=1)
    return largest / np.maximum(_quiet_spread(background), np.finfo(float).eps)


def measure_background(slow: SlowSignal, weights: FloatArray) -> FloatArray:
    """The size of the EEG in each weighted sum of channels, at the pace of a blink but without the blinks."""
    return _quiet_spread(slow.background(weights, BLINK))


def measure_propagation(
    slow: SlowSignal, eog: FloatArray, sites: FloatArray, shape: Shape, activity: EyeActivity | None
) -> FloatArray:
    """The share of the EOG that reaches each site: in the events or, without any, by regression over all the time."""
    if activity:
        return sites @ activity.pattern / (eog @ activity.pattern)
    in_eog, *at_sites = slow.background(np.vstack([eog, sites]), shape)
    return np.array(at_sites) @ in_eog / max(in_eog @ in_eog, np.finfo(float).eps)


def _quiet_spread(values: FloatArray) -> FloatArray:
    """The SD that the smallest quarter of the values imply. It holds for someone who blinks every second."""
    return np.percentile(np.abs(values), 25, axis=-1) / _SMALLEST_QUARTER_SD
