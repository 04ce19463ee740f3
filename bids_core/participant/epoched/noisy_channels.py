"""Finding the channels that look sound, and yet cause most of a person's rejections."""

from collections.abc import Collection

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.cleaning.bad_channels import measure_bands, measure_unexplained_spread
from bids_core.measuring.trials import Trials
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.epoched.flagging import Flags
from bids_core.settings.component import Component

FEWEST_EPOCHS, LOWEST_PERCENT_OF_EPOCHS = 5, 10
FEWEST_CHANNELS = 4
_MOST_EXAMINED = 40
_OWN_SHARE, _OWN_SHARE_NEAR_EYES = 0.5, 0.8
_MOST_IN_SPARSE_CAP = 20
_SAME_ROW = 0.1
_BLINKS_POSITIVE_SHARE = 0.7
_ALPHA_HZ = (7, 14)


def find_noisy_channels(
    trials: Trials, flags: Flags, prepared: Prepared, bad: Collection[str], inspection: Inspection, component: Component
) -> list[str]:
    """Never the measurement site: it is not interpolated, so calling it bad would cost every trial instead of some."""
    roles, n_epochs = inspection.roles, len(flags.flagged)
    is_good = np.array([name in roles.monopolar and name not in bad for name in roles.kept])
    n_rejected_by = {}
    for name, alone in flags.find_sole_causes(trials).items():
        is_frequent = alone.sum() >= max(FEWEST_EPOCHS, LOWEST_PERCENT_OF_EPOCHS / 100 * n_epochs)
        is_eligible = name in roles.scalp and name not in (*bad, *trials.site) and is_good.sum() >= FEWEST_CHANNELS
        if is_frequent and is_eligible and not _is_physiological(name, alone, trials, prepared, is_good, inspection):
            n_rejected_by[name] = alone.sum()
    if 2 * sum(n_rejected_by.values()) <= flags.flagged.sum():
        return []
    for name, n in n_rejected_by.items():
        notify("noisy_channel", channel=name, n_caused=n, n_rejected=flags.flagged.sum())
    return list(n_rejected_by)


def shows_blinks(name: str, alone: BoolArray, trials: Trials, bad: Collection[str], roles: ChannelRoles) -> bool:
    """Whether what a sparse cap's most frontal channel rejects, in the epochs `alone`, looks like blinks."""
    is_good = np.array([other in roles.monopolar and other not in bad for other in roles.kept])
    tested = trials.epochs.data[_thin_out(np.flatnonzero(alone)), trials.channels.index(name)]
    return name in roles.positions and _is_alone_in_front(name, is_good, roles) and _are_mostly_positive(tested)


def _is_physiological(
    name: str, alone: BoolArray, trials: Trials, prepared: Prepared, is_good: BoolArray, inspection: Inspection
) -> bool:
    """Blinks and alpha cross a threshold first where they are largest, but the other channels see them too."""
    roles, epochs = inspection.roles, trials.epochs
    starts = np.floor(inspection.events.samples[epochs.events]).astype(int) + epochs.first_offset
    contaminated, others = (_thin_out(np.flatnonzero(chosen)) for chosen in (alone, ~alone))
    tested = epochs.data[contaminated, trials.channels.index(name)]
    spread = np.maximum(tested.std(axis=-1), 1e-9)
    if np.median((measure_bands(tested, epochs.sfreq, [_ALPHA_HZ])[0] / spread) ** 2) > 0.5:
        return True
    if _is_alone_in_front(name, is_good, roles) and _are_mostly_positive(tested):
        return True
    # Uncorrected, since removing components makes every channel a sum of the others.
    windows = prepared.data[:, starts[[*contaminated, *others], None] + np.arange(tested.shape[-1])]
    windows -= windows.mean(axis=-1, keepdims=True)
    windows -= np.median(windows[is_good], axis=0)
    unexplained = measure_unexplained_spread(windows, is_good)[roles.kept.index(name), : len(contaminated)]
    return bool(np.median(unexplained / spread) < (_OWN_SHARE_NEAR_EYES if roles.is_near_eyes(name) else _OWN_SHARE))


def _is_alone_in_front(name: str, is_good: BoolArray, roles: ChannelRoles) -> bool:
    """In a sparse cap, no other channel may lie near enough to the eyes to predict this one's blinks."""
    good = [other for other, usable in zip(roles.kept, is_good, strict=True) if usable]
    forward = {other: roles.positions[other][1] for other in good if other in roles.positions}
    if name not in forward:
        return len(good) < _MOST_IN_SPARSE_CAP
    return forward[name] > 0 and sum(value > forward[name] - _SAME_ROW for value in forward.values()) <= 2


def _are_mostly_positive(epochs: FloatArray) -> bool:
    """As blinks are. A loose electrode swings either way."""
    centred = epochs - np.median(epochs, axis=-1, keepdims=True)
    return bool(np.mean(centred.max(axis=-1) > -centred.min(axis=-1)) >= _BLINKS_POSITIVE_SHARE)


def _thin_out(epochs: IntArray) -> IntArray:
    return epochs[:: len(epochs) // _MOST_EXAMINED + 1]
