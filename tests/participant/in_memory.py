"""Simulated recordings that go through the procedure without a file being written."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bids_core.demo.signal import CHANNELS, record, simulate_parts
from bids_core.logs import collect_warnings
from bids_core.participant.continuous.inspection import inspect_recording
from bids_core.participant.continuous.reuse import Reuse
from bids_core.participant.job import ComponentJob
from bids_core.participant.output.tabulating import tabulate
from bids_core.participant.pipeline import analyse
from bids_core.raw.runs import ChannelEntry, OpenRun
from bids_core.raw.signals import Signal
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import load_settings, merge
from bids_core.userfiles.tables import UserTable
from tests.support import QUIET_PERSON

TWO_BLOCKS = (*np.arange(8, 38, 1.5), *np.arange(50, 80, 1.5))
"""Onsets in seconds. An epoch lasts from 0.2 before to 0.8 after."""
_P3 = load_settings()["P3"].as_dict()
_PLAIN = {key: value for key, value in _P3.items() if key not in ("training", "behavior", "exclusion")} | {
    "bins": {"rare": {"codes": [11]}, "frequent": {"codes": [12]}},
    "detectors": {name: _P3["detectors"][name] for name in ("extreme_value", "peak_to_peak")},
    "events": {},
    "ica": {"method": "none"},
}


def make_component(**changes):
    return Component(**merge(_PLAIN, changes))


@dataclass
class Recording:
    data: np.ndarray
    names: list[str]
    sfreq: float
    onsets: tuple[float, ...]
    other_events: list[tuple[float, float, str]] = field(default_factory=list)
    marked_bad: tuple[str, ...] = ()
    later_runs: tuple["Recording", ...] = ()

    @classmethod
    def simulate(cls, person=None, onsets=TWO_BLOCKS, seconds=90, sfreq=512, names=CHANNELS, seed=0):
        person = person or replace(QUIET_PERSON, blinks_per_minute=0, saccades_per_minute=0)
        rng = np.random.default_rng(seed)
        parts = simulate_parts("P3", [(at, 12) for at in onsets], seconds, names, person, rng)
        data = record(parts.values(), names, sfreq, seconds * sfreq, person, rng)
        return cls(data.astype(float), list(names), sfreq, tuple(onsets))

    def copy(self, **changes):
        return replace(self, **{"data": self.data.copy()} | changes)

    def at(self, start_s=0, stop_s=1e6, name=None):
        """A view of one channel, or of all."""
        rows = self.names.index(name) if name else slice(None)
        return self.data[rows, round(start_s * self.sfreq) : round(stop_s * self.sfreq)]

    def inspect(self, component):
        return inspect_recording([run.open() for run in (self, *self.later_runs)], component)

    def open(self):
        def read(picks, start, stop):
            return self.data[picks, start:stop]

        events = [(at, 0, "12" if index % 4 else "11") for index, at in enumerate(self.onsets)] + self.other_events
        columns = zip(("onset", "duration", "value"), zip(*sorted(events), strict=True), strict=True)
        path, n = Path("sub-001_task-P3"), len(self.names)
        table = UserTable(path, {name: list(map(str, cells)) for name, cells in columns}, list(range(len(events))))
        signal = Signal(path, (), self.names, self.sfreq, self.data.shape[1], [], [1.0] * n, read)
        channels = [ChannelEntry(is_bad=name in self.marked_bad) for name in self.names]
        return OpenRun(signal, channels, table, "")

    def analyse(self, overrides=None, **settings):
        component = make_component(**settings)
        task = ComponentJob("P3", component, None, overrides or Decisions(), component)
        with collect_warnings() as warnings:
            analysis = analyse(self.inspect(component), task, None, Reuse(Path(), [], [], force=False))
        return Result(analysis, tabulate(analysis, component), "\n".join(warnings))


class Result:
    def __init__(self, analysis, tables, warnings):
        self.analysis, self.tables, self.warnings = analysis, tables, warnings
        self.total = tables.counts.iloc[-1]
        self.channels = tables.channels.set_index("name")
        self.bad = analysis.bad_channels.reasons
        self.epochs = analysis.trials.epochs.data

    def onsets(self, column):
        return self.tables.events["onset"][self.tables.events[column]].tolist()
