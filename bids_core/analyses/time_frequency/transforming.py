"""One recording's trials together with the wavelets and the samples that the settings' windows stand for."""

import numpy as np

from bids_core.analyses.time_frequency.files import choose_saved_samples
from bids_core.analyses.time_frequency.hdf5 import MapGrid
from bids_core.analyses.time_frequency.measures import BinAverage, RunningSums
from bids_core.analyses.time_frequency.parameters import Parameters
from bids_core.analyses.time_frequency.trials import UsableTrials
from bids_core.analyses.time_frequency.wavelets import MorletTransform
from bids_core.erp.arrays import nearest_window


class TrialTransform:
    """`reported`, `saved` and `baseline` are samples of the epoch. `saved` is `reported` with a step."""

    def __init__(self, trials: UsableTrials, parameters: Parameters, min_trials: int) -> None:
        self.trials = trials
        self.parameters = parameters
        self.min_trials = min_trials
        self.reported = nearest_window(trials.times_ms, parameters.window_ms)
        self.saved = choose_saved_samples(trials.times_ms, self.reported, trials.sfreq)
        self.baseline = nearest_window(trials.times_ms, parameters.baseline_ms)
        self.grid = MapGrid(np.array(parameters.frequencies_hz, float), trials.times_ms[self.saved])
        needed = slice(min(self.reported.start, self.baseline.start), max(self.reported.stop, self.baseline.stop))
        self.wavelets = MorletTransform(trials.sfreq, parameters.frequencies_hz, parameters.cycles, needed)

    @property
    def bins(self) -> list[str]:
        """Those that have enough trials."""
        return [name for name in self.trials.in_bin if len(self.trials.find_rows(name)) >= self.min_trials]

    def average(self, bin_name: str, channels: list[str], samples: slice) -> BinAverage:
        sums = RunningSums(self.wavelets, len(channels), samples, self.baseline)
        for block in self.trials.read_blocks(self.trials.find_rows(bin_name), channels):
            sums.add(block)
        return sums.average()
