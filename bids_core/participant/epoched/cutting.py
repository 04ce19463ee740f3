"""Cutting the binned events' epochs from the cleaned recording."""

from dataclasses import replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, true_spans
from bids_core.erp.epochs import cut_epochs
from bids_core.errors import RecordingError
from bids_core.measuring.trials import Trials, make_trials
from bids_core.participant.continuous.cleaning import Cleaned
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.segments import SignalLosses, find_binned, span_around
from bids_core.settings.component import Component


def cut_trials(cleaned: Cleaned, losses: SignalLosses, inspection: Inspection, component: Component) -> Trials:
    binned = find_binned(inspection)
    settings, sfreq = component.epochs, component.preprocessing.resample_hz
    inside = binned[~reach_over_signal(inspection.events.samples[binned], losses, settings.window_ms, sfreq)]
    windows_ms = settings.window_ms, settings.baseline_ms
    epochs = cut_epochs(cleaned.prepared, inspection.events, inside, sfreq, *windows_ms, cleaned.matrix)
    if not len(epochs.events):
        raise RecordingError("no epoch fits inside the recording. Check the onsets, and [epochs] window_ms.")
    in_bin = {name: np.isin(epochs.events, matches.events) for name, matches in inspection.bins.items()}
    return replace(
        make_trials(epochs, cleaned.channels, in_bin, component), at_edge=np.setdiff1d(binned, epochs.events)
    )


def reach_over_signal(
    zeros: FloatArray, losses: SignalLosses, window_ms: tuple[float, float], sfreq: float
) -> BoolArray:
    """Where the file runs on without a signal, a trial that is cut short is at the edge, as if the file ended there."""
    working = true_spans(~losses.everywhere)
    begins, ends = working[0][0], working[-1][1]
    starts, stops = np.transpose(span_around(zeros, window_ms, sfreq))
    return (begins <= zeros) & (zeros < ends) & ((starts < begins) | (stops > ends))
