"""What the upper bits of BioSemi's Status channel say about the signal."""

import numpy as np

from bids_core.erp.arrays import IntArray, Span, true_spans
from bids_core.raw.formats.base import Mark
from bids_core.raw.formats.edf_records import Channel

_NEW_EPOCH = 1 << 16
_CMS_IN_RANGE = 1 << 20
_MODEL = 1 << 23


def is_status(channel: Channel) -> bool:
    """Another program's export may have the label, but stretches the values over the digital range."""
    is_unscaled = (channel.step, channel.offset) == (1, 0) or "status" in channel.transducer.casefold()
    return channel.label.casefold() == "status" and (is_unscaled or channel.unit.casefold() == "boolean")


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
