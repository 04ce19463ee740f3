"""Keeping epochs that only a few channels spoil, by interpolating those within the epoch."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.cleaning import plan_interpolation
from bids_core.participant.continuous.preparation import choose_reference
from bids_core.participant.epoched.flagging import Flags
from bids_core.participant.epoched.reject_by_annotation import MARKED
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component


def choose_repairs(
    trials: Trials, flags: Flags, bad: Collection[str], roles: ChannelRoles, component: Component
) -> dict[str, BoolArray]:
    """Per channel, the epochs to interpolate it in.

    Never a source of the EOG, whose large values are the eyes' and reach other sites too. The measurement site only if
    the settings say so, and it is not bad throughout.
    """
    protected = [name for name in trials.site if name in bad or not component.bad_channels.repair_measured_site]
    for sources in roles.bipolar.values():
        protected += sources
    offenders = {name: epochs for name, epochs in flags.by_channel.items() if name not in bad or name in protected}
    repairs = {name: np.zeros_like(flags.flagged) for name in offenders}
    for epoch in np.flatnonzero(flags.flagged & ~flags.by_stretch[MARKED] & ~trials.epochs.has_boundary):
        names = [name for name, epochs in offenders.items() if epochs[epoch]]
        if len(names) > component.bad_channels.max_repaired_per_epoch:
            continue
        _, replaceable = plan_interpolation(roles, component, [*bad, *names], protected)
        if set(names) <= set(replaceable):
            for name in names:
                repairs[name][epoch] = True
    return repairs


def repair_epochs(
    trials: Trials, repairs: Mapping[str, BoolArray], bad: Collection[str], roles: ChannelRoles, component: Component
) -> Trials:
    """A copy of the trials, in which each channel is interpolated in the epochs that `repairs` marks for it.

    The bad channels are interpolated anew, since they were made from the contaminated ones too.
    """
    data = trials.epochs.data.copy()
    present = [row for row, name in enumerate(roles.scalp) if name in trials.channels]
    rows = [trials.channels.index(roles.scalp[row]) for row in present]
    bad_sites = [name for name in trials.site if name in bad]
    reference = choose_reference(bad, roles, component)
    for epoch in range(len(data)):
        names = [name for name, epochs in repairs.items() if epochs[epoch]]
        if not names:
            continue
        matrix, _ = plan_interpolation(roles, component, [*bad, *names], spare=bad_sites)
        data[epoch, rows] = matrix[np.ix_(present, present)] @ data[epoch, rows]
        if component.bad_channels.rereference_repaired and reference:
            in_reference = [trials.channels.index(name) for name in names if name in reference]
            artifacts = trials.epochs.data[epoch, in_reference] - data[epoch, in_reference]
            # The reference had subtracted its share of the artifacts from every channel.
            data[epoch] += np.outer(_weigh_reference(trials.channels, roles), artifacts.sum(axis=0) / len(reference))
    return replace(trials, epochs=replace(trials.epochs, data=data))


def _weigh_reference(channels: list[str], roles: ChannelRoles) -> FloatArray:
    """1 for each channel that is measured against the reference, and 0 for a bipolar one, in which it cancels."""
    weights = np.zeros(len(channels))
    for row, name in enumerate(channels):
        electrodes = roles.electrodes_of(name)
        if len(electrodes) == 1 and electrodes[0] in roles.monopolar:
            weights[row] = 1
    return weights
