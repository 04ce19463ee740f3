"""Keeping epochs that only a few channels spoil, by interpolating those within the epoch."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bids_core.erp.arrays import BoolArray
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.cleaning import plan_interpolation
from bids_core.participant.epoched.flagging import Flags
from bids_core.participant.epoched.reject_by_annotation import MARKED
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component


def choose_repairs(
    trials: Trials, flags: Flags, bad: Collection[str], roles: ChannelRoles, component: Component
) -> dict[str, BoolArray]:
    """Per channel, the epochs to interpolate it in.

    Never the measurement site, nor a source of the EOG, whose large values are the eyes' and reach other sites too.
    """
    protected = [*trials.site, *(name for names in roles.bipolar.values() for name in names)]
    offenders = {name: epochs for name, epochs in flags.by_channel.items() if name not in bad or name in protected}
    repairs = {name: np.zeros_like(flags.flagged) for name in offenders}
    for epoch in np.flatnonzero(flags.flagged & ~flags.by_stretch[MARKED] & ~trials.epochs.has_boundary):
        names = [name for name, epochs in offenders.items() if epochs[epoch]]
        if len(names) <= component.bad_channels.max_repaired_per_epoch:
            replaceable = plan_interpolation(roles, component, [*bad, *names], protected)[1]
            for name in names if set(names) <= set(replaceable) else ():
                repairs[name][epoch] = True
    return repairs


def repair_epochs(
    trials: Trials, repairs: Mapping[str, BoolArray], bad: Collection[str], roles: ChannelRoles, component: Component
) -> Trials:
    """The bad channels are interpolated anew, since they were made from the spoilt ones too."""
    data = trials.epochs.data.copy()
    present = [row for row, name in enumerate(roles.scalp) if name in trials.channels]
    rows = [trials.channels.index(roles.scalp[row]) for row in present]
    for epoch in range(len(data)):
        if names := [name for name, epochs in repairs.items() if epochs[epoch]]:
            matrix = plan_interpolation(roles, component, [*bad, *names], trials.site)[0]
            data[epoch, rows] = matrix[np.ix_(present, present)] @ data[epoch, rows]
    return replace(trials, epochs=replace(trials.epochs, data=data))
