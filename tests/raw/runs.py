"""Runs without samples, for testing how events and channels are read."""

from pathlib import Path

from bids_core.logs import collect_warnings
from bids_core.participant.continuous.inspection import inspect_recording
from bids_core.raw.runs import ChannelEntry, OpenRun
from bids_core.raw.signals import Signal
from bids_core.settings.component import Component
from bids_core.userfiles.tables import UserTable


def make_run(rows=({"onset": 1, "value": 1},), names=("Cz", "Pz"), kinds=None, sfreq=1000, reference="", **signal):
    """100 s, with a row of events.tsv for each dictionary."""
    headings = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [str(row.get(name, "n/a")) for row in rows] for name in headings}
    table = UserTable(Path("events.tsv"), columns, list(range(2, len(rows) + 2)))
    opened = Signal(Path("eeg.edf"), (), list(names), sfreq, 100 * sfreq, [], [], None, **signal)
    return OpenRun(opened, [ChannelEntry(kind) for kind in kinds or ["EEG"] * len(names)], table, reference)


def make_component(**sections):
    plain = {
        "tasks": ["test"],
        "bins": {"one": {"codes": [1]}},
        "measurement": {"channel": "Pz", "window_ms": [300, 500], "polarity": "positive"},
        "eog": {"horizontal": [], "vertical": []},
        "preprocessing": {"reference": "average", "resample_hz": 250},
    }
    return Component(**plain | sections)


def inspect(*runs, **sections):
    """The inspection, and its warnings as one text."""
    with collect_warnings() as warnings:
        return inspect_recording(list(runs), make_component(**sections)), "\n".join(warnings)
