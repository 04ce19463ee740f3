"""The trials that are transformed: long enough for the wavelets, and as voltages or as densities."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bids_core.analyses.csd import ANALYSIS as CSD
from bids_core.analyses.csd.cap import find_edge_sites
from bids_core.analyses.csd.laplacian import make_laplacian
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.time_frequency.parameters import Parameters
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.derivatives.analyses.data import ParticipantData
from bids_core.derivatives.analyses.epochs import REJECTED, LongerEpochs, Rows, SavedEpochs
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, Positions
from bids_core.settings.component import Component

_VALUES_IN_A_BLOCK = 2_000_000


@dataclass(frozen=True)
class UsableTrials:
    """One recording's trials. The arrays and `reasons` have a value for each saved epoch."""

    channels: list[str]
    positions: Positions
    sfreq: float
    times_ms: FloatArray
    epoch_numbers: IntArray
    in_bin: dict[str, BoolArray]
    reasons: list[str]
    """Why each is not used; empty if it is."""
    read: Callable[[Rows], FloatArray]
    """Gives µV or µV/cm², of shape (n_rows, n_channels, n_times)."""
    edge_sites: Sequence[str] = ()
    """Those whose density is poorly determined."""

    @property
    def is_usable(self) -> BoolArray:
        return np.array(self.reasons) == ""

    @property
    def is_accepted(self) -> BoolArray:
        """Whether the ERP has the trial."""
        return np.array(self.reasons) != REJECTED

    def find_rows(self, bin_name: str) -> IntArray:
        return np.flatnonzero(self.in_bin[bin_name] & self.is_usable)

    def read_blocks(self, rows: IntArray, channels: Sequence[str]) -> Iterator[FloatArray]:
        """These trials at these channels, a few megabytes at a time."""
        picks = [self.channels.index(name) for name in channels]
        size = max(_VALUES_IN_A_BLOCK // (len(self.channels) * len(self.times_ms)), 1)
        for start in range(0, len(rows), size):
            yield self.read(rows[start : start + size])[:, picks]


def find_csd_settings(component: Component) -> Csd:
    return CSD.settings_in(component) or Csd()


def open_trials(data: ParticipantData[TimeFrequency], parameters: Parameters) -> UsableTrials:
    saved = data.read_epochs()
    component = data.provenance.own_settings
    epoch_ms = parameters.choose_epoch_ms(component)
    epochs: SavedEpochs | LongerEpochs
    if epoch_ms == component.epochs.window_ms:
        epochs = saved
        reasons = ["" if is_accepted else REJECTED for is_accepted in saved.is_accepted]
    else:
        epochs = data.longer_epochs(epoch_ms)
        reasons = epochs.reasons
    trials = UsableTrials(
        channels=list(epochs.channels),
        positions=data.provenance.positions,
        sfreq=epochs.sfreq,
        times_ms=epochs.times_ms,
        epoch_numbers=saved.events["epoch"].to_numpy(int),
        in_bin=saved.in_bin,
        reasons=reasons,
        read=epochs.read,
    )
    if data.settings.input == "csd":
        return _as_densities(trials, data)
    return trials


def _as_densities(trials: UsableTrials, data: ParticipantData[TimeFrequency]) -> UsableTrials:
    laplacian = make_laplacian(data, trials.channels, find_csd_settings(data.component))

    def read(rows: Rows) -> FloatArray:
        return laplacian.apply(trials.read(rows)).astype(np.float32)

    positions = {site: tuple(place) for site, place in laplacian.places.items()}
    edge_sites = find_edge_sites(laplacian.places)
    return replace(trials, channels=laplacian.sites, positions=positions, read=read, edge_sites=edge_sites)


def count_trials(trials: UsableTrials) -> pd.DataFrame:
    """For each bin and in total, the trials of the ERP, and what the longer epochs have cost."""
    every_bin = trials.in_bin | {"total": np.ones(len(trials.reasons), bool)}
    rows = []
    for name, members in every_bin.items():
        accepted = np.flatnonzero(members & trials.is_accepted)
        losses = Counter(trials.reasons[row] for row in accepted if trials.reasons[row])
        row = {
            "bin": name,
            "accepted": len(accepted),
            "n_trials": len(accepted) - losses.total(),
            "lost": losses.total(),
            "reasons": ", ".join(f"{reason} ({n})" for reason, n in losses.most_common()),
        }
        rows.append(row)
    return pd.DataFrame(rows)
