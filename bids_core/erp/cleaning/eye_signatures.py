"""Telling the eyes from the brain by their time course.

A brain source near the eyes can be as large as they are, and have much the same pattern. But its waves go up as often
as down, and its largest swings come among others of their kind. A blink goes one way, and a saccade is a fast step.
"""

import numpy as np
from scipy import ndimage, special

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray

_REBOUND_S = 0.6
_LEAST_MAJORITY = 3
_LEAST_LEAD = 12  # by chance, twelve peaks all go the same way once in 2,000 times
_FEWEST_LARGE = 3  # one or two may be movements
_LIMIT_STEP = 1.25

_STEP_S = 0.045
_TIMING_ERROR_S = 0.03
_SURROUNDINGS_S = (0.08, 0.35)
_LEAST_STEEPNESS = 5
_LEAST_STEADINESS = 0.75
_STEPS_BY_CHANCE = 0.1  # among the large swings of noise, up to this share look like steps
_SIGNIFICANCE = 0.05


def select_blinks(times_s: FloatArray, sizes_uv: FloatArray, smallest_uv: float) -> BoolArray:
    """Mark the peaks that go one way, from the smallest size at which they clearly outnumber those that go the other.

    The peaks are in order of time, and their sizes have a sign. None is marked if both directions are about as common.
    """
    sizes_uv = np.where(_are_rebounds(times_s, sizes_uv), 0, sizes_uv)
    limit_uv = smallest_uv
    while limit_uv <= np.abs(sizes_uv).max(initial=0):
        for heights in (sizes_uv, -sizes_uv):
            votes_for = np.count_nonzero(heights >= limit_uv)
            n_large = np.count_nonzero(heights >= 2 * limit_uv)
            if n_large >= _FEWEST_LARGE:
                votes_for += 3 * n_large  # each counts as four, so that a few large blinks are enough
            votes_against = np.count_nonzero(heights <= -limit_uv)
            if votes_for >= _LEAST_MAJORITY * votes_against + _LEAST_LEAD:
                return heights >= limit_uv
        limit_uv *= _LIMIT_STEP
    return np.zeros(len(sizes_uv), bool)


def _are_rebounds(times_s: FloatArray, sizes_uv: FloatArray) -> BoolArray:
    """Mark the peaks that closely follow one in the other direction, such as a high-pass leaves after each blink."""
    is_rebound = np.zeros(len(times_s), bool)
    last_time, last_size = -np.inf, 0.0
    for index, (time, size) in enumerate(zip(times_s, sizes_uv, strict=True)):
        is_opposite = size * last_size < 0
        if is_opposite and time - last_time <= _REBOUND_S and abs(size) <= 2 * abs(last_size):
            is_rebound[index] = True
        else:
            last_time, last_size = time, size
    return is_rebound


def select_saccades(heog: FloatArray, sfreq: float, samples: IntArray, sizes_uv: FloatArray) -> BoolArray:
    """Mark the deflections that are fast steps from a steady level; none if noise would have as many by chance.

    `heog` has shape (n_times,). The deflections have their middle at `samples`, and their sizes have a sign.
    """

    def take(signal: FloatArray, start_s: float, stop_s: float) -> FloatArray:
        """Shape (n_deflections, n_times), with every deflection turned upwards."""
        offsets = np.arange(round(start_s * sfreq), round(stop_s * sfreq) + 1)
        return np.sign(sizes_uv)[:, None] * signal.take(samples[:, None] + offsets, mode="clip")

    half = np.ones(max(round(_STEP_S * sfreq), 1))
    change = ndimage.correlate1d(heog, np.concatenate([-half, [0], half]))
    steepest = take(change, -_TIMING_ERROR_S, _TIMING_ERROR_S).max(axis=1)
    near, far = _SURROUNDINGS_S
    surroundings = np.hstack([take(change, -far, -near), take(change, near, far)])
    is_fast = steepest >= _LEAST_STEEPNESS * np.abs(surroundings).mean(axis=1)

    # The eyes rest before they move. A wave has only just come down to the trough that it rises from.
    from_earlier_level = take(heog, 0.02, 0.08).mean(axis=1) - take(heog, -0.25, -0.11).mean(axis=1)
    is_step = is_fast & (from_earlier_level >= _LEAST_STEADINESS * np.abs(sizes_uv))
    p_of_as_many = special.bdtrc(is_step.sum() - 1, len(samples), _STEPS_BY_CHANCE)
    return is_step if p_of_as_many < _SIGNIFICANCE else np.zeros(len(samples), bool)
