"""Which epochs touch a loss of signal, or a segment that is marked as bad."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bids_core.erp.arrays import BoolArray, mask_of
from bids_core.erp.epochs import Epochs
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import find_costly
from bids_core.participant.continuous.segments import SIGNAL_LOSS_NAMES, SignalLosses

MARKED = "marked_bad"


@dataclass(frozen=True)
class AnnotatedEpochs:
    by_loss_and_channel: dict[tuple[str, str], BoolArray]
    """The epochs that touch a loss of signal, by its kind and its channel."""
    marked: BoolArray

    @property
    def by_annotation(self) -> dict[str, BoolArray]:
        found = dict.fromkeys(SIGNAL_LOSS_NAMES, np.zeros_like(self.marked))
        for (loss, _), epochs in self.by_loss_and_channel.items():
            found[loss] = found[loss] | epochs
        return found | {MARKED: self.marked}

    @property
    def by_channel(self) -> dict[str, BoolArray]:
        found: dict[str, BoolArray] = {}
        for (_, channel), epochs in self.by_loss_and_channel.items():
            found[channel] = epochs | found.get(channel, False)
        return found

    def without(self, repaired: Mapping[str, BoolArray]) -> "AnnotatedEpochs":
        unrepaired = {name: ~epochs for name, epochs in repaired.items()}
        remaining = {}
        for (loss, channel), epochs in self.by_loss_and_channel.items():
            remaining[loss, channel] = epochs & unrepaired.get(channel, True)
        return replace(self, by_loss_and_channel=remaining)


def annotate_epochs(
    epochs: Epochs, losses: SignalLosses, bad: Collection[str], inspection: Inspection
) -> AnnotatedEpochs:
    """The epochs to reject for what they touch. A bad channel's signal losses cost none."""
    starts = np.floor(inspection.events.samples[epochs.events]).astype(int) + epochs.first_offset
    samples = starts[:, None] + np.arange(epochs.data.shape[-1])
    is_costly, found = find_costly(losses, bad, inspection.roles), {}
    for row in losses.rows:
        if not is_costly[row]:
            continue
        met = np.bitwise_or.reduce(losses.flags[row, samples], axis=1)
        for name, kinds in SIGNAL_LOSS_NAMES.items():
            if (touching := met & kinds.value > 0).any():
                found[name, inspection.roles.recorded[row]] = touching
    return AnnotatedEpochs(found, np.asarray(mask_of(inspection.bad_spans, inspection.n_samples)[samples].any(axis=1)))
