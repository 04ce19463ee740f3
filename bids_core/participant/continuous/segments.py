"""The task's segments of a recording, and the signal losses that were found in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Span, mask_of, nearest_samples, true_spans
from bids_core.erp.cleaning.signal_loss import SignalLoss
from bids_core.erp.cleaning.task_segments import mark_task
from bids_core.participant.continuous.inspection import Inspection
from bids_core.settings.component import Component

SIGNAL_LOSS_NAMES = {
    "missing": SignalLoss.MISSING,
    "clipped": SignalLoss.CLIPPED | SignalLoss.GRAZED,
    "flat": SignalLoss.FLAT,
    "disturbed": SignalLoss.DISTURBED,
}
CUTTING = SignalLoss.MISSING | SignalLoss.CLIPPED | SignalLoss.FLAT | SignalLoss.DISTURBED
# Wide enough for the usual response-locked epochs, so that such components of one task share their preparation.
_RESPONSE_TRIAL_MS = (-1000, 1500)
LASTING_PERCENT_OF_TIME, LASTING_PERCENT_OF_SECONDS = 10, 20
_SILENT_PERCENT_OF_TIME = 95


def find_stimuli(inspection: Inspection, component: Component) -> FloatArray:
    return inspection.events.samples[inspection.events.has_code(component.stimuli)]


def find_binned(inspection: Inspection) -> IntArray:
    """The events that are in any bin."""
    return np.unique(np.concatenate([matches.events for matches in inspection.bins.values()]))


def span_around(samples: FloatArray, window_ms: tuple[float, float], sfreq: float) -> list[Span]:
    first, stop = (nearest_samples(ms, sfreq) for ms in window_ms)
    return [(zero + first, zero + stop) for zero in np.floor(samples).astype(int).tolist()]


def find_task_segments(inspection: Inspection, component: Component) -> list[Span]:
    """The trials and the time between them, less the breaks and what is marked as bad."""
    sfreq, window_ms, n_samples = component.preprocessing.resample_hz, component.epochs.window_ms, inspection.n_samples
    stimuli, zeros = find_stimuli(inspection, component), inspection.events.samples[find_binned(inspection)]
    is_stimulus_locked = set(component.time_locking_codes) <= set(component.stimuli)
    trials = span_around(stimuli, window_ms if is_stimulus_locked else _RESPONSE_TRIAL_MS, sfreq)
    trials += span_around(zeros, window_ms, sfreq)
    in_task = mark_task(stimuli if len(stimuli) else zeros, trials, n_samples, sfreq)
    in_task |= bool(inspection.handling.stored_epoch_ms)  # its breaks were cut when it was stored
    return true_spans(in_task & ~mask_of(inspection.bad_spans, n_samples))


@dataclass(frozen=True)
class SignalLosses:
    flags: NDArray[np.uint8]
    """Bits of `SignalLoss`, shape (n_recorded_channels, n_samples)."""
    everywhere: BoolArray
    """The samples at which most channels have no signal, which is the amplifier's doing and no channel's."""
    in_task: BoolArray

    @cached_property
    def _judged(self) -> BoolArray:
        return self.in_task & ~self.everywhere

    @cached_property
    def rows(self) -> list[int]:
        """The rows of the channels that lose their signal at some time."""
        return np.flatnonzero(self.flags.any(axis=1)).tolist()

    def mark(self, channels: BoolArray, kinds: SignalLoss) -> BoolArray:
        """The samples at which one of these channels has one of these kinds of signal loss."""
        marked = np.zeros(len(self.in_task), bool)
        for row in self.rows:
            if channels[row]:
                marked |= self.flags[row] & kinds.value > 0
        return marked

    def percent_of_task(self, row: int, kinds: SignalLoss) -> float:
        return 100 * np.count_nonzero(self.flags[row, self._judged] & kinds.value) / max(self._judged.sum(), 1)

    def is_silent(self, row: int) -> bool:
        return self.percent_of_task(row, SignalLoss.FLAT) > _SILENT_PERCENT_OF_TIME

    def name_lasting_loss(self, row: int, sfreq: float) -> str | None:
        """The channel's main kind of signal loss, if it loses so much that it is cheaper to give it up."""
        is_lost = self.flags[row, self._judged] > 0
        if not is_lost.any():
            return None
        seconds = np.logical_or.reduceat(is_lost, np.arange(0, len(is_lost), round(sfreq)))
        if 100 * is_lost.mean() <= LASTING_PERCENT_OF_TIME and 100 * seconds.mean() <= LASTING_PERCENT_OF_SECONDS:
            return None
        return max(SIGNAL_LOSS_NAMES, key=lambda name: self.percent_of_task(row, SIGNAL_LOSS_NAMES[name]))

    def describe_cuts(self) -> list[tuple[int, list[Span]]]:
        """Per channel, the segments that were cut out. Recordings that agree in these are filtered alike."""
        return [(row, true_spans(self.flags[row] & CUTTING.value > 0)) for row in self.rows]
