"""Filtering the continuous data, with a cut at every fault."""

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Span, true_spans
from bids_core.erp.filters import design_filter, design_notch, filter_between_cuts
from bids_core.participant.continuous.reading import Unfiltered
from bids_core.participant.continuous.segments import CUTTING
from bids_core.settings.sections.preparation import Preprocessing

_NOTCH_ORDER = 8


def filter_in_place(recording: Unfiltered, settings: Preprocessing) -> None:
    """Each channel is cut at its own signal losses alone, so that one which is given up later has changed no other."""
    filters, sfreq = _design_filters(settings), settings.resample_hz
    for channel, flags in zip(recording.data, recording.signal_losses.flags, strict=True):
        is_cut = flags & CUTTING.value > 0
        for start, stop in recording.segments:
            segment = channel[start:stop]
            for sections, order in filters:
                # ERPLAB leaves a sliver unfiltered, with the electrodes' offsets in it.
                if stop - start <= 3 * order and settings.highpass_hz:
                    segment -= segment.mean()
                else:
                    filter_between_cuts(segment, true_spans(~is_cut[start:stop]), sections, order, sfreq)
        if is_cut.any():
            _fill_cuts(channel, is_cut, has_offset=not settings.highpass_hz)


def filter_copy(data: FloatArray, segments: list[Span], settings: Preprocessing) -> FloatArray:
    """A filtered copy of data of shape (n_channels, n_samples), whose signal is unbroken within each segment."""
    filtered = data.copy()
    for sections, order in _design_filters(settings):
        for channel in filtered:
            for start, stop in segments:
                filter_between_cuts(channel[start:stop], [(0, stop - start)], sections, order, settings.resample_hz)
    return filtered


def _design_filters(settings: Preprocessing) -> list[tuple[FloatArray, int]]:
    """Those that are asked for, with their orders."""
    filters = []
    for kind, hz, order in (
        ("highpass", settings.highpass_hz, settings.highpass_order),
        ("lowpass", settings.lowpass_hz, settings.lowpass_order),
    ):
        if hz:
            filters.append((design_filter(kind, settings.resample_hz, hz, order), order))
    if settings.notch_hz:
        filters.append((design_notch(settings.resample_hz, settings.notch_hz), _NOTCH_ORDER))
    return filters


def _fill_cuts(channel: FloatArray, cut: BoolArray, has_offset: bool) -> None:
    """With zeros, or with a straight line where zero is not the channel's level."""
    if has_offset and not cut.all():
        channel[cut] = np.interp(np.flatnonzero(cut), np.flatnonzero(~cut), channel[~cut])
    else:
        channel[cut] = 0
