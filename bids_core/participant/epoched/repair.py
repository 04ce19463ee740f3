"""Keeping epochs that only a few channels spoil, by interpolating those within the epoch."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.cleaning.adaptive_limits import LOOSE_ELECTRODE
from bids_core.measuring.trials import Trials
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.cleaning import plan_interpolation
from bids_core.participant.continuous.preparation import choose_reference
from bids_core.participant.epoched.flagging import Flags
from bids_core.participant.epoched.reject_by_annotation import MARKED
from bids_core.settings.component import Component
from bids_core.settings.sections.detectors import SITE_DETECTOR


def choose_repairs(
    trials: Trials, flags: Flags, bad: Collection[str], roles: ChannelRoles, component: Component
) -> dict[str, BoolArray]:
    """Per channel, the epochs to interpolate it in."""
    protected = _list_protected(trials, flags, bad, roles, component)
    offenders = {name: epochs for name, epochs in flags.by_channel.items() if name not in bad or name in protected}
    if component.bad_channels.dense_cap:
        for name, epochs in _find_electrode_noise(trials, flags, bad, roles, component).items():
            if name not in protected:
                offenders[name] = offenders[name] | epochs
    repairs = {name: np.zeros_like(flags.flagged) for name in offenders}
    for epoch in np.flatnonzero(~flags.by_annotation[MARKED] & ~trials.epochs.has_boundary):
        names = [name for name, epochs in offenders.items() if epochs[epoch]]
        if not 0 < len(names) <= component.bad_channels.max_repaired_per_epoch:
            continue
        _, replaceable = plan_interpolation(roles, component, [*bad, *names], protected)
        if set(names) <= set(replaceable):
            for name in names:
                repairs[name][epoch] = True
    return repairs


def _list_protected(
    trials: Trials, flags: Flags, bad: Collection[str], roles: ChannelRoles, component: Component
) -> list[str]:
    """The channels whose artifacts cost the epoch: the measurement site, and the sources of the EOG.

    Large values at those sources are the eyes', and reach other sites too. In a dense cap they are repaired all the
    same if a detector watches their EOG channel, and so is a measurement site that is not bad throughout.
    """
    is_dense = component.bad_channels.dense_cap
    protected = [name for name in trials.site if name in bad or not is_dense]
    for eog, sources in roles.bipolar.items():
        is_watched = eog in flags.by_channel
        if not (is_dense and is_watched):
            protected += sources
    return protected


def _find_electrode_noise(
    trials: Trials, flags: Flags, bad: Collection[str], roles: ChannelRoles, component: Component
) -> dict[str, BoolArray]:
    """Per measured channel, the epochs in which it exceeds the fixed limit by noise that its neighbours do not share.

    A limit is raised for large EEG, which the neighbours show too. It should not shelter a loose electrode.
    """
    if SITE_DETECTOR not in flags.extremes or not component.is_adaptive(SITE_DETECTOR):
        return {}
    extremes = flags.extremes[SITE_DETECTOR]
    is_large = extremes.flag_channels(float(extremes.detector.threshold_uv))
    present, rows = _find_scalp_rows(trials, roles)
    found = {}
    for column, name in enumerate(flags.tested[SITE_DETECTOR]):
        if name in bad or name not in roles.scalp:
            continue
        matrix, _ = plan_interpolation(roles, component, [*bad, name], spare=())
        weights = np.zeros(len(trials.channels), trials.epochs.data.dtype)
        weights[rows] = matrix[roles.scalp.index(name), present]
        recorded = trials.epochs.data[:, trials.channels.index(name)]
        from_neighbours = weights @ trials.epochs.data
        is_unshared = np.linalg.norm(recorded, axis=1) > LOOSE_ELECTRODE * np.linalg.norm(from_neighbours, axis=1)
        found[name] = is_large[:, column] & is_unshared
    return found


def _find_scalp_rows(trials: Trials, roles: ChannelRoles) -> tuple[list[int], list[int]]:
    """The rows of the scalp channels that the epochs have: in an interpolation matrix, and in the epochs."""
    present = [row for row, name in enumerate(roles.scalp) if name in trials.channels]
    return present, [trials.channels.index(roles.scalp[row]) for row in present]


def repair_epochs(
    trials: Trials, repairs: Mapping[str, BoolArray], bad: Collection[str], roles: ChannelRoles, component: Component
) -> Trials:
    """A copy of the trials, in which each channel is interpolated in the epochs that `repairs` marks for it.

    The bad channels are interpolated anew, since they were made from the contaminated ones too.
    """
    epochs = trials.epochs
    data = epochs.data.copy()
    originals_and_copies = [(epochs.data, data)]
    baselines = None
    if epochs.baselines is not None:  # they are repaired as epochs of one sample
        baselines = epochs.baselines.copy()
        originals_and_copies.append((epochs.baselines[..., None], baselines[..., None]))
    present, rows = _find_scalp_rows(trials, roles)
    bad_sites = [name for name in trials.site if name in bad]
    reference = choose_reference(bad, roles, component)
    for epoch in range(len(data)):
        names = [name for name, epochs in repairs.items() if epochs[epoch]]
        if not names:
            continue
        matrix, _ = plan_interpolation(roles, component, [*bad, *names], spare=bad_sites)
        for original, copy in originals_and_copies:
            copy[epoch, rows] = matrix[np.ix_(present, present)] @ original[epoch, rows]
            if component.bad_channels.rereference_repaired and reference:
                in_reference = [trials.channels.index(name) for name in names if name in reference]
                artifacts = original[epoch, in_reference] - copy[epoch, in_reference]
                # The reference had subtracted its share of the artifacts from every channel.
                share = artifacts.sum(axis=0) / len(reference)
                copy[epoch] += np.outer(_weigh_reference(trials.channels, roles), share)
    return replace(trials, epochs=replace(epochs, data=data, baselines=baselines))


def _weigh_reference(channels: list[str], roles: ChannelRoles) -> FloatArray:
    """1 for each channel that is measured against the reference, and 0 for a bipolar one, in which it cancels."""
    weights = np.zeros(len(channels))
    for row, name in enumerate(channels):
        electrodes = roles.electrodes_of(name)
        if len(electrodes) == 1 and electrodes[0] in roles.monopolar:
            weights[row] = 1
    return weights
