"""The epochs at the measurement site under other filters, with the main run's cleaning and trials.

The reference, the correction, interpolation and clusters only mix channels, and so it makes no difference whether they
come before or after a filter. They are gathered into one weight per recorded channel, and only that mix is filtered.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from bids_core.analyses.compare.settings import Cutoffs
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.channels import reference_matrix
from bids_core.erp.epochs import cut_epochs
from bids_core.participant.continuous.filtering import filter_in_place
from bids_core.participant.continuous.reading import Unfiltered
from bids_core.participant.continuous.segments import CUTTING, SignalLosses
from bids_core.participant.epoched.repair import repair_epochs
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.participant.unfiltered_copy import UnfilteredCopy
from bids_core.settings.component import Component

BySide = dict[str, FloatArray]


def refilter_site(processed: ProcessedRecording, unfiltered: UnfilteredCopy, component: Component) -> Iterator[BySide]:
    """For each of the compared filters in turn. Only the epochs of one high-pass are held at a time."""
    trials, losses = processed.trials, processed.prepared.signal_losses
    mixes, mix_of_epoch = _find_mixes(processed, component)
    groups = _group_by_cuts(np.flatnonzero(mixes.any(axis=0)), losses)
    for _, same_highpass in groupby(component.compared_cutoffs, key=lambda cutoffs: cutoffs[0]):
        wanted = list(same_highpass)
        found = {
            cutoffs: {side: np.zeros_like(epochs) for side, epochs in trials.at_site.items()}
            for cutoffs in wanted
            if cutoffs != component.own_cutoffs
        }
        for rows in groups:
            group_losses = replace(losses, flags=losses.flags[rows[0]][None])
            for signal, share_in_mix in _read_signals(unfiltered, rows, mixes):
                for cutoffs, by_side in found.items():
                    recording = Unfiltered(signal[None].copy(), unfiltered.segments, group_losses)
                    epochs = _filter_and_cut(recording, cutoffs, processed, component)
                    for side, total in by_side.items():
                        total += share_in_mix[mix_of_epoch[side], None] * epochs
        # The main run rounds to single precision on its way, which can move a latency by a sample.
        yield from (found.get(cutoffs, trials.at_site) for cutoffs in wanted)


def _find_mixes(processed: ProcessedRecording, component: Component) -> tuple[FloatArray, dict[str, IntArray]]:
    """The distinct rows of weights of the recorded channels, and for each side the row that each epoch has.

    Epochs differ only where a channel was repaired. The procedure's own steps find the weights, when they are
    given a matrix in place of each epoch's samples.
    """
    trials, roles, repaired = processed.trials, processed.inspection.roles, processed.repaired
    referencing = reference_matrix(roles.recorded, processed.prepared.reference, roles.kept, roles.already_bipolar)
    is_repaired = np.array([*repaired.values(), np.zeros_like(processed.flags.flagged)]).T
    patterns, pattern_of_epoch = np.unique(is_repaired, axis=0, return_inverse=True)
    matrices = np.tile(processed.cleaned.matrix @ referencing, (len(patterns), 1, 1))
    stand_ins = replace(trials, epochs=replace(trials.epochs, data=matrices))
    repairs = dict(zip(repaired, patterns.T, strict=False))
    by_side = repair_epochs(stand_ins, repairs, processed.bad_channels.reasons, roles, component).at_site
    mixes, places = np.unique(np.vstack([*by_side.values()]), axis=0, return_inverse=True)
    by_pattern = places.reshape(len(by_side), len(patterns))
    return mixes, {side: of_side[pattern_of_epoch.ravel()] for side, of_side in zip(by_side, by_pattern, strict=True)}


def _group_by_cuts(rows: IntArray, losses: SignalLosses) -> list[list[int]]:
    """A channel's filter starts anew at its signal losses, so only channels with the same ones can be mixed first."""
    groups = defaultdict(list)
    for row in rows.tolist():
        groups[hashlib.sha256(np.packbits(losses.flags[row] & CUTTING.value).tobytes()).digest()].append(row)
    return list(groups.values())


def _read_signals(
    unfiltered: UnfilteredCopy, rows: list[int], mixes: FloatArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """These channels or their mixes, whichever are fewer, each with its weight in every mix."""
    if len(rows) <= len(mixes):
        yield from ((unfiltered.read(row), mixes[:, row]) for row in rows)
        return
    for weights, share_in_mix in zip(mixes, np.eye(len(mixes)), strict=True):
        signal = weights[rows[0]] * unfiltered.read(rows[0])
        for row in rows[1:]:
            signal += weights[row] * unfiltered.read(row)
        yield signal, share_in_mix


def _filter_and_cut(
    recording: Unfiltered, cutoffs: Cutoffs, processed: ProcessedRecording, component: Component
) -> FloatArray:
    filter_in_place(recording, component.preprocessing.with_cutoffs(cutoffs))
    events, main, times = processed.inspection.events, processed.trials.epochs, component.epochs
    return cut_epochs(recording.data, events, main.events, main.sfreq, times.window_ms, times.baseline_ms).data[:, 0]
