"""BioSemi's Status channel: how its codes are stored, and what its upper bits say about the signal."""

import numpy as np

from bids_core.erp.arrays import FloatArray, IntArray, Span, true_spans
from bids_core.raw.formats.base import Mark
from bids_core.raw.formats.edf_records import Channel

_NEW_EPOCH = 1 << 16
_CMS_IN_RANGE = 1 << 20
_MODEL = 1 << 23
_MOST_CHANGES = 0.3
"""A share of the samples. An analogue signal changes more often."""


def is_status(channel: Channel) -> bool:
    return channel.label.casefold() == "status"


def stores_bits(channel: Channel, digital: IntArray, channels: list[Channel]) -> bool:
    """Whether a trigger channel's codes are its digital values, and not its physical ones.

    Amplifiers store the port's bits, whatever range the header gives; some give it the EEG's. Programs that export
    a recording stretch the codes over the digital range, as they do with any signal.
    """
    if (channel.step, channel.offset) == (1, 0):
        return True
    if is_status(channel) and ("status" in channel.transducer.casefold() or channel.unit.casefold() == "boolean"):
        return True
    changes = np.flatnonzero(np.diff(digital))
    if len(changes) > _MOST_CHANGES * len(digital):
        return False
    physical = np.unique(digital[np.r_[0, changes + 1]]) * channel.step + channel.offset
    # An export may have taken the codes for volts or microvolts.
    if any(_are_codes(physical * factor, abs(channel.step) * factor) for factor in (1, 1e6, 1e-6)):
        return False
    others = [other for other in channels if other is not channel]
    has_range_of_eeg = any((other.step, other.offset) == (channel.step, channel.offset) for other in others)
    return has_range_of_eeg or abs(channel.offset) <= max(channel.step, 1)


def _are_codes(levels: FloatArray, step: float) -> bool:
    """Whether these distinct levels are distinct whole numbers, as nearly as steps of this size allow."""
    whole = np.round(levels)
    if step > 1.01 or len(np.unique(whole)) < len(levels):
        return False
    return bool(np.abs(levels - whole).max() <= min(max(1.01 * step, 1e-3), 0.25))


def interpret_status(status: IntArray, sfreq: float) -> tuple[list[int], list[Mark]]:
    """The samples at which saving was resumed, and the stretches in which the amplifier had lost the person."""
    if np.ptp(status & _MODEL):
        return [], []  # no amplifier changes its model, so these bits mean something else
    resumed = [start for start, _ in true_spans(status & _NEW_EPOCH != 0) if start]
    is_lost = status & _CMS_IN_RANGE == 0
    if is_lost.mean() > 0.9:
        return resumed, []  # other makers' files do not keep this bit
    lost = _join_flickers(true_spans(is_lost), round(sfreq))
    return resumed, [Mark("CMS out of range", start, stop - start) for start, stop in lost]


def _join_flickers(spans: list[Span], shortest: int) -> list[Span]:
    joined: list[Span] = []
    for start, stop in spans:
        if joined and start - joined[-1][1] < shortest:
            start = joined.pop()[0]
        joined.append((start, stop))
    return joined
