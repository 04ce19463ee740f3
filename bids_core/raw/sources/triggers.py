"""Event codes from the levels of a trigger channel."""

from dataclasses import dataclass, replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray

_LONGEST_PULSE_S = 0.11
_LOW_BYTE = 0xFF
_MOST_COINCIDENCES = 0.2
"""The share of presses that may begin on the same sample as a code."""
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
    has_buttons: bool = False
    """Whether the lines above the low byte switch on their own, and were read apart from it."""
    overlaps: tuple[tuple[int, int], ...] = ()
    """Each code that may be the sum of a held level and another code, with that level."""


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
    buttons = _find_buttons(levels)
    if buttons is None:
        return _find_codes(levels, sfreq)
    low = _find_codes(levels & _LOW_BYTE, sfreq)
    pressed = buttons & ~np.r_[buttons[0], buttons[:-1]]
    presses = np.flatnonzero(pressed)
    samples = np.r_[low.samples, presses]
    codes = np.r_[low.codes, pressed[presses]]
    order = np.argsort(samples, kind="stable")
    return replace(low, samples=samples[order], codes=codes[order], has_buttons=True)


def _as_runs(levels: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """The first sample, the value and the length of each run of equal levels."""
    starts = np.flatnonzero(np.r_[True, levels[1:] != levels[:-1]])
    return starts, levels[starts], np.diff(np.r_[starts, len(levels)])


def _commonest(values: IntArray, lengths: IntArray) -> int:
    distinct, index = np.unique(values, return_inverse=True)
    return int(distinct[np.argmax(np.bincount(index, lengths))])


def _find_buttons(levels: IntArray) -> IntArray | None:
    """At each sample, the lines above the low byte that are pressed. None unless they are buttons that disturb codes.

    The two bytes of a 16-bit code switch together, whereas a button pays no heed to the stimuli.
    """
    _, all_values, all_lengths = _as_runs(levels)
    usual = _commonest(all_values, all_lengths) & ~_LOW_BYTE
    if np.all(all_values[all_values != 0] & ~_LOW_BYTE == usual):
        return None
    # A port that is not yet switched on gives 0 at the start.
    idle = 0 if np.any(all_values[1:-1] & ~_LOW_BYTE == 0) else usual

    # Where codes last several samples, a single one may have caught a code half on.
    code_lengths = all_lengths[all_values & _LOW_BYTE != 0]
    values = all_values[all_lengths > 1] if np.any(code_lengths > 2) else all_values
    low = values & _LOW_BYTE
    high = np.where(values == 0, 0, (values & ~_LOW_BYTE) ^ idle)
    if np.mean(low == 0) < 1 / 3:
        return None  # codes are held until the next one, so any change may be a code
    low_before, high_before = np.r_[0, low[:-1]], np.r_[0, high[:-1]]
    code_begins = (low != low_before) & (low != 0)
    press_begins = high & ~high_before != 0
    coincide = code_begins & press_begins
    if np.sum(coincide) > _MOST_COINCIDENCES * np.sum(press_begins):
        return None

    is_overlap = (low != 0) & (high != 0) & ~coincide
    has_plain_codes = np.any((low != 0) & (high == 0))
    outlasts_a_code = np.any(is_overlap[:-1] & (low[1:] == 0) & (high[1:] == high[:-1]))
    is_active_low = np.any(high & idle)
    if is_active_low or (is_overlap.any() and (has_plain_codes or outlasts_a_code)):
        return np.where(levels == 0, 0, (levels & ~_LOW_BYTE) ^ idle)
    return None


def _find_codes(levels: IntArray, sfreq: float) -> Triggers:
    starts, values, lengths = _as_runs(levels)
    rest = _find_rest(values, lengths, sfreq)
    # The unconnected upper lines of a 16-bit port are often high. A low bit that is always on may belong to the codes.
    cleared = int(np.bitwise_and.reduce(values[values != 0], initial=rest)) & ~_LOW_BYTE
    is_code = (values != rest) & (values & ~cleared != 0)
    is_glitch = _find_glitches(values, lengths, is_code)
    kept = is_code & ~is_glitch
    overlaps = _find_overlaps(np.where(is_code, values & ~cleared, 0)[~is_glitch])
    return Triggers(starts[kept], values[kept] & ~cleared, rest, cleared, int(is_glitch.sum()), overlaps=overlaps)


def _find_overlaps(codes: IntArray) -> tuple[tuple[int, int], ...]:
    """The codes that only ever add bits to a level that is still on, with that level. `codes` has 0 at rest."""
    before, after = np.r_[0, codes[:-1]], np.r_[codes[1:], 0]
    from_rest = codes[before == 0]
    adds_bits = (before != 0) & (codes != before) & (codes & before == before) & ~np.isin(codes, from_rest)
    is_sum = np.isin(codes ^ before, from_rest) | (after == before)
    found = adds_bits & is_sum
    if np.sum(codes == 0) <= 2:
        # Where each code is held until the next, one often has the bits of the last. An upper line alone is telling.
        found &= (codes ^ before) & _LOW_BYTE == 0
    return tuple(sorted(set(zip(codes[found].tolist(), before[found].tolist(), strict=True))))


def _find_rest(values: IntArray, lengths: IntArray, sfreq: float) -> int:
    """The commonest level; unless codes are held until the next one, so that it is a code itself."""
    commonest = _commonest(values, lengths)
    others = (values != commonest) & (values != 0)
    if not others.any():
        return commonest if len(values) <= 2 else 0
    high_bits = int(np.bitwise_and.reduce(values[values != 0])) & ~_LOW_BYTE
    # Where the line keeps returning to 0, a level such as 256 is a code.
    if high_bits in values and np.mean(values == high_bits) > 1 / 3 > np.mean(values == 0):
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
    # From one level to another that is not 0, some lines go up and others down.
    before, between, after = values[:-2], values[1:-1], values[2:]
    is_on_the_way = (between ^ before) & ~(before ^ after) == 0
    is_part[1:-1] |= is_on_the_way & (lengths[:-2] > 1) & (lengths[2:] > 1)
    return is_code & (lengths == 1) & is_part
