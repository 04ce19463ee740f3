"""Event codes from the levels of a trigger channel."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray

_LONGEST_PULSE_S = 0.11
_LOW_BYTE = 0xFF
_MOST_CHANGES = 0.3
"""A share of the samples. Noise changes more often."""


@dataclass(frozen=True)
class Triggers:
    samples: IntArray
    codes: IntArray
    rest: int
    """The level between codes, as recorded."""
    cleared: int
    """The bits that are always on, and are no part of the codes."""
    n_glitches: int


def as_whole_numbers(levels: FloatArray, mask: int | None = None) -> IntArray | None:
    """None for an analogue signal. Exports may scale codes as if they were voltages, by a million either way."""
    levels = np.nan_to_num(levels)
    largest = np.abs(levels).max(initial=0)
    if 0 < largest < 0.1:
        levels = levels * 1e6
    elif largest >= 1e6 and np.abs(levels / 1e6 - np.round(levels / 1e6)).max() < 1e-4:
        levels = levels / 1e6
    whole = np.round(levels).astype(np.int64)
    changes = np.diff(whole & (mask or 0xFFFF)) != 0
    is_analogue = np.mean(np.abs(levels - whole) > 0.25) > 1e-3 or changes.mean() > _MOST_CHANGES
    return None if is_analogue else whole


def find_triggers(levels: IntArray, sfreq: float, mask: int | None = None) -> Triggers:
    """Every change to a level other than the resting one is an event, and so is such a level at the first sample."""
    if mask is not None:
        levels = levels & mask
    starts = np.flatnonzero(np.r_[True, levels[1:] != levels[:-1]])
    values, lengths = levels[starts], np.diff(np.r_[starts, len(levels)])
    rest = _find_rest(values, lengths, sfreq)
    # The unconnected upper lines of a 16-bit port are often high. A low bit that is always on may belong to the codes.
    cleared = int(np.bitwise_and.reduce(values[values != 0], initial=rest)) & ~_LOW_BYTE
    is_code = (values != rest) & (values & ~cleared != 0)
    is_glitch = _find_glitches(values, lengths, is_code)
    kept = is_code & ~is_glitch
    return Triggers(starts[kept], values[kept] & ~cleared, rest, cleared, int(is_glitch.sum()))


def _find_rest(values: IntArray, lengths: IntArray, sfreq: float) -> int:
    """The commonest level; unless codes are held until the next one, so that it is a code itself."""
    distinct, index = np.unique(values, return_inverse=True)
    commonest = int(distinct[np.argmax(np.bincount(index, lengths))])
    others = (values != commonest) & (values != 0)
    if not others.any():
        return commonest if len(values) <= 2 else 0
    high_bits = int(np.bitwise_and.reduce(values[values != 0])) & ~_LOW_BYTE
    # Where the line keeps returning to 0, a level such as 256 is a code.
    if high_bits in distinct and np.mean(values == high_bits) > 1 / 3 > np.mean(values == 0):
        return high_bits
    are_pulses = np.median(lengths[others]) <= _LONGEST_PULSE_S * sfreq
    is_between_pulses = np.median(lengths[values == commonest]) > 2 * np.median(lengths[others])
    return commonest if are_pulses and is_between_pulses else 0


def _find_glitches(values: IntArray, lengths: IntArray, is_code: BoolArray) -> BoolArray:
    """A port's lines do not switch at quite the same time, so one sample may catch a code half on or half off."""
    if not is_code.any() or np.percentile(lengths[is_code], 75) < 3:
        return np.zeros(len(values), bool)
    is_part = np.zeros(len(values), bool)
    is_whole = is_code & (lengths > 1)
    is_part[:-1] |= is_whole[1:] & (values[:-1] & ~values[1:] == 0)
    is_part[1:] |= is_whole[:-1] & (values[1:] & ~values[:-1] == 0)
    return is_code & (lengths == 1) & is_part
