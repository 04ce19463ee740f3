"""Finding the channels that look sound, and yet cause most of a person's rejections."""

from collections.abc import Collection

import numpy as np

from bids_core.erp.arrays import BoolArray, IntArray
from bids_core.erp.cleaning.bad_channels import measure_bands, measure_unexplained_spread
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared, is_on_forehead
from bids_core.participant.epoched.flagging import Flags
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component

_FEWEST_EPOCHS, _LOWEST_PERCENT_OF_EPOCHS = 5, 10
_FEWEST_CHANNELS = 4
_MOST_EXAMINED = 40
_OWN_SHARE, _OWN_SHARE_NEAR_EYES = 0.5, 0.8
_ALPHA_HZ = (7, 14)


def find_culprits(
    trials: Trials, flags: Flags, prepared: Prepared, bad: Collection[str], inspection: Inspection, component: Component
) -> list[str]:
    """Never the measurement site: it is not interpolated, so calling it bad would cost every trial instead of some."""
    layout, n_epochs = inspection.layout, len(flags.flagged)
    is_good = np.array([name in layout.monopolar and name not in bad for name in layout.kept])
    culprits = {}
    for name, alone in flags.find_sole_causes(trials).items():
        is_frequent = alone.sum() >= max(_FEWEST_EPOCHS, _LOWEST_PERCENT_OF_EPOCHS / 100 * n_epochs)
        is_eligible = name in layout.scalp and name not in (*bad, *trials.site) and is_good.sum() >= _FEWEST_CHANNELS
        if (
            is_frequent
            and is_eligible
            and not _is_physiological(name, alone, trials, prepared, is_good, inspection, component)
        ):
            culprits[name] = alone.sum()
    return list(culprits) if 2 * sum(culprits.values()) > flags.flagged.sum() else []


def _is_physiological(
    name: str,
    alone: BoolArray,
    trials: Trials,
    prepared: Prepared,
    is_good: BoolArray,
    inspection: Inspection,
    component: Component,
) -> bool:
    """Blinks and alpha cross a threshold first where they are largest, but the other channels see them too."""
    layout, epochs = inspection.layout, trials.epochs
    starts = np.floor(inspection.events.samples[epochs.events]).astype(int) + epochs.first_offset
    spoilt, others = (_thin_out(np.flatnonzero(chosen)) for chosen in (alone, ~alone))
    tested = epochs.data[spoilt, trials.channels.index(name)]
    spread = np.maximum(tested.std(axis=-1), 1e-9)
    if np.median((measure_bands(tested, epochs.sfreq, [_ALPHA_HZ])[0] / spread) ** 2) > 0.5:
        return True
    # Uncorrected, since removing components makes every channel a sum of the others.
    windows = prepared.data[:, starts[[*spoilt, *others], None] + np.arange(tested.shape[-1])]
    windows -= windows.mean(axis=-1, keepdims=True)
    windows -= np.median(windows[is_good], axis=0)
    own = measure_unexplained_spread(windows, is_good)[layout.kept.index(name), : len(spoilt)]
    is_near_eyes = is_on_forehead(name, component) or any(name in names for names in layout.bipolar.values())
    return bool(np.median(own / spread) < (_OWN_SHARE_NEAR_EYES if is_near_eyes else _OWN_SHARE))


def _thin_out(epochs: IntArray) -> IntArray:
    return epochs[:: len(epochs) // _MOST_EXAMINED + 1]
