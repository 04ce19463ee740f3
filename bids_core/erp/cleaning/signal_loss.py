"""Finding the segments in which a channel holds no EEG. All of it needs unfiltered samples."""

import math
from collections.abc import Iterator
from enum import IntFlag

import numpy as np
from scipy import ndimage

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Span, mask_of, true_spans, widen


class SignalLoss(IntFlag):
    MISSING = 1
    CLIPPED = 2
    FLAT = 4
    DISTURBED = 8
    GRAZED = 16
    """Clipped so briefly, and so near to the signal, that a cut would do the filter more harm than good."""


_SHORTEST_CLIP_S, _FEWEST_CLIPPED = 0.01, 5
_LONGEST_GRAZE_S, _FARTHEST_GRAZE_UV = 0.25, 1000
_SHORTEST_STUCK_S = 0.05
_LONGEST_CHANCE_REPEAT_S = 0.25
_NEGLIGIBLE_CHANCE = 1e-24  # so low because quiet moments repeat values more often than the average one
_DEAD_S = 0.5
_DEAD_RANGE_UV = (0.5, 3)
_DEAD_FRACTION_OF_USUAL = 0.05
_WILD_RANGE_UV, _WILD_TIMES_USUAL = 1500, 5
_JUMP_UV, _JUMP_TIMES_USUAL = 500, 10
_ABRUPT_S = 0.1
_LEAP_TO_ZERO_UV, _LEAP_TIMES_USUAL = 200, 20
_EXCURSION_UV, _LONGEST_EXCURSION_S = 5000, 0.25


def find_lost_samples(samples: FloatArray) -> BoolArray:
    """Exact zeros far from the samples on both sides, with which some amplifiers fill lost packets."""
    lost = np.zeros(len(samples), bool)
    if samples.all():
        return lost
    starts, stops = np.flatnonzero(np.diff(samples == 0, prepend=False, append=False)).reshape(-1, 2).T
    before, after = np.append(samples, np.nan)[[starts - 1, stops]]
    leaps = np.where(before * after < 0, 0, np.fmin(np.abs(before), np.abs(after)))
    if (leaps > _LEAP_TO_ZERO_UV).any():
        is_far = leaps > max(_LEAP_TO_ZERO_UV, _LEAP_TIMES_USUAL * np.nanmedian(np.abs(np.diff(samples))))
        lost = mask_of(zip(starts[is_far], stops[is_far], strict=True), len(samples))
    return lost


def find_excursions(samples: FloatArray, sfreq: float) -> BoolArray:
    """Where a channel leaps by many mV from one sample to the next, and soon leaps back."""
    spans = []
    if np.ptp(samples) > _EXCURSION_UV:
        leaps = np.flatnonzero(np.abs(np.diff(samples)) > _EXCURSION_UV)
        for near in np.split(leaps, np.flatnonzero(np.diff(leaps) > _LONGEST_EXCURSION_S * sfreq) + 1):
            if len(near) > 1 and abs(samples[near[-1] + 1] - samples[near[0]]) < _EXCURSION_UV:
                spans.append((near[0] + 1, near[-1] + 1))
    return mask_of(spans, len(samples))


def find_recorded_losses(samples: FloatArray, sfreq: float) -> Iterator[tuple[SignalLoss, BoolArray]]:
    """What only a channel's samples at their recorded rate show. A sample gets the first kind that explains it."""
    explained = np.zeros(len(samples), bool)
    for loss, is_lost in (
        (SignalLoss.MISSING, np.isnan(samples)),
        *find_stuck_samples(samples, sfreq),
        (SignalLoss.MISSING, find_lost_samples(samples)),
        (SignalLoss.DISTURBED, find_excursions(samples, sfreq)),
    ):
        if is_lost.any() and (is_lost := is_lost & ~explained).any():
            explained |= is_lost
            yield loss, is_lost


def find_stuck_samples(samples: FloatArray, sfreq: float) -> Iterator[tuple[SignalLoss, BoolArray]]:
    """Where one channel, at its recorded rate, repeats a value in a way that coarse quantization does not explain."""
    repeats = samples[1:] == samples[:-1]
    if not _has_run(repeats, math.ceil(_shortest_clip(sfreq)) - 1):  # a stuck run is longer still
        return
    firsts = np.flatnonzero(np.r_[True, ~repeats])
    lengths, values = np.diff(firsts, append=len(samples)), samples[firsts]
    at_rail = _find_rails(values, lengths, sfreq)
    is_graze = at_rail & (lengths < _LONGEST_GRAZE_S * sfreq)
    if is_graze.any():
        is_graze &= np.abs(values - np.median(values)) < _FARTHEST_GRAZE_UV
    is_stuck = ~at_rail & (lengths >= _shortest_stuck_run(lengths[~at_rail], sfreq))
    for loss, runs in (
        (SignalLoss.CLIPPED, at_rail & ~is_graze),
        (SignalLoss.GRAZED, is_graze),
        (SignalLoss.FLAT, is_stuck),
    ):
        if runs.any():
            yield loss, np.repeat(runs, lengths)


def _shortest_clip(sfreq: float) -> float:
    return max(3, _SHORTEST_CLIP_S * sfreq)


def _has_run(mask: BoolArray, length: int) -> bool:
    """Whether so many in a row are true."""
    true = np.flatnonzero(mask)
    return len(true) >= length and bool((true[length - 1 :] - true[: 1 - length] == length - 1).any())


def _find_rails(values: FloatArray, lengths: IntArray, sfreq: float) -> BoolArray:
    """Which runs lie at an extreme that samples pile up at. A rounded peak spends as long just below its top."""
    at_rail = np.zeros(len(values), bool)
    if len(values) < 2:
        return at_rail
    for extreme in (values.min(), values.max()):
        at_extreme = values == extreme
        n_at = lengths[at_extreme].sum()
        if extreme and n_at >= _FEWEST_CLIPPED and lengths[at_extreme].max() >= _shortest_clip(sfreq):
            step = np.abs(np.diff(values)).min()
            n_near = lengths[~at_extreme & (np.abs(values - extreme) < 3.5 * step)].sum()
            at_rail |= at_extreme & (n_at > 2 * n_near + 2)
    return at_rail


def _shortest_stuck_run(lengths: IntArray, sfreq: float) -> float:
    """The more often a healthy sample repeats the last one, the longer a run must be to mean anything."""
    ordinary = lengths[lengths < _LONGEST_CHANCE_REPEAT_S * sfreq]
    chance_of_repeat = max(1 - len(ordinary) / ordinary.sum(), 1e-3) if len(ordinary) else 1e-3
    return max(_SHORTEST_STUCK_S * sfreq, math.log(_NEGLIGIBLE_CHANCE) / math.log(chance_of_repeat))


def find_dropouts(samples: FloatArray, pieces: list[Span], in_task: BoolArray, sfreq: float) -> BoolArray:
    """Mark where a channel all but stands still, as when a lead comes off."""
    length = round(_DEAD_S * sfreq)
    starts, ranges, _ = _measure_windows(samples, pieces, length // 2)
    limit = np.clip(_DEAD_FRACTION_OF_USUAL * _usual(ranges, in_task[starts]), *_DEAD_RANGE_UV)
    dead = np.zeros(len(samples), bool)
    if (ranges < limit).any():
        for start, stop in pieces:
            if stop - start >= length:
                dead[start:stop] = widen(_moving_range(samples[start:stop], length) < limit, length // 2)
    return dead


def find_disturbances(
    samples: FloatArray, pieces: list[Span], in_task: BoolArray, is_lost: BoolArray, sfreq: float
) -> BoolArray:
    """Mark jumps and swings far beyond any EEG that lie outside the task, or that lead into a signal loss.

    Elsewhere in the task they are artifacts, and left to the detectors.
    """
    length = round(sfreq)
    starts, ranges, means = _measure_windows(samples, pieces, length)
    usual_range = _usual(ranges, in_task[starts])
    is_wild = ranges > max(_WILD_RANGE_UV, _WILD_TIMES_USUAL * usual_range)
    is_wild |= _find_jumps(starts, means, pieces, in_task)
    if not is_wild.any():
        return np.zeros(len(samples), bool)
    wild = mask_of(((start, start + length) for start in starts[is_wild]), len(samples))
    beside_loss = _keep_touching(wild, widen(is_lost & in_task, 1) & in_task)
    outside = widen(wild, length) & ~in_task
    abrupt = _moving_range(samples, round(_ABRUPT_S * sfreq)) > max(_JUMP_UV, 2 * usual_range)
    spilling = _keep_touching(outside | (abrupt & widen(wild, length) & ~widen(is_lost, length // 10)), outside)
    return (beside_loss | spilling) & ~is_lost


def _find_jumps(starts: IntArray, means: FloatArray, pieces: list[Span], in_task: BoolArray) -> BoolArray:
    """Which windows lie between two of very different level."""
    piece = np.searchsorted([start for start, _ in pieces], starts, "right")
    here = np.arange(len(starts))
    before = np.maximum(here - 1, np.searchsorted(piece, piece, "left"))
    after = np.minimum(here + 1, np.searchsorted(piece, piece, "right") - 1)
    change = np.abs(means[after] - means[before])
    return change > max(_JUMP_UV, _JUMP_TIMES_USUAL * _usual(change, in_task[starts]))


def _measure_windows(samples: FloatArray, pieces: list[Span], length: int) -> tuple[IntArray, FloatArray, FloatArray]:
    """The starts, ranges and means of windows that cover the pieces. The last of a piece overlaps the one before."""
    covered = [np.r_[start : stop - length : length, stop - length] for start, stop in pieces if stop - start >= length]
    if not covered:
        return np.empty(0, int), np.empty(0), np.empty(0)
    starts = np.concatenate(covered)
    windows = np.lib.stride_tricks.sliding_window_view(samples, length)[starts]
    return starts, np.ptp(windows, axis=1), windows.mean(axis=1)


def _usual(values: FloatArray, in_task: BoolArray) -> float:
    return float(np.median(values[in_task])) if in_task.any() else 0


def _moving_range(samples: FloatArray, length: int) -> FloatArray:
    return ndimage.maximum_filter1d(samples, length) - ndimage.minimum_filter1d(samples, length)


def _keep_touching(mask: BoolArray, anchor: BoolArray) -> BoolArray:
    return mask_of(((start, stop) for start, stop in true_spans(mask) if anchor[start:stop].any()), len(mask))
