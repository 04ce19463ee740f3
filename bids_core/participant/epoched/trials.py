"""Epochs with their bins and flags, and the places in them that waves are read from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_window, true_spans
from bids_core.erp.averages import Sides
from bids_core.erp.epochs import Epochs, cut_epochs
from bids_core.erp.noise import compute_analytic_sme, split_into_contributions
from bids_core.errors import RecordingError
from bids_core.participant.continuous.cleaning import Cleaned
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.layout import match_channel
from bids_core.participant.continuous.stretches import Faults, find_binned, span_around
from bids_core.settings.component import Component
from bids_core.settings.formulas import Formula


@dataclass(frozen=True)
class Trials:
    epochs: Epochs
    channels: list[str]
    in_bin: dict[str, BoolArray]
    pairs: list[tuple[str, str]]
    site: tuple[str, ...]
    """The measurement channel, or the left and right one."""
    at_edge: IntArray
    """The binned events whose epoch does not fit into the recording."""

    @property
    def pair_names(self) -> list[str]:
        return ["/".join(pair) for pair in self.pairs]

    @property
    def sides(self) -> Sides:
        left, right = ([self.channels.index(pair[side]) for pair in self.pairs] for side in (0, 1))
        return {"all": slice(None), "left": left, "right": right}

    @cached_property
    def at_site(self) -> dict[str, FloatArray]:
        """Epochs by samples, for each side that a formula can name."""
        sides = ("all",) if len(self.site) == 1 else ("left", "right")
        rows = (self.channels.index(name) for name in self.site)
        return {side: self.epochs.data[:, row].astype(np.float64) for side, row in zip(sides, rows, strict=True)}

    def accepted(self, flagged: BoolArray) -> dict[str, BoolArray]:
        return {name: members & ~flagged & ~self.epochs.has_boundary for name, members in self.in_bin.items()}

    def compute_sme(self, accepted: Mapping[str, BoolArray], formula: Formula, window_ms: tuple[float, float]) -> float:
        contributions = split_into_contributions(self.at_site, accepted, formula)
        return compute_analytic_sme(contributions, nearest_window(self.epochs.times_ms, window_ms))


def cut_trials(cleaned: Cleaned, faults: Faults, inspection: Inspection, component: Component) -> Trials:
    binned = find_binned(inspection)
    settings, sfreq = component.epochs, component.preprocessing.resample_hz
    inside = binned[~_reach_over_signal(inspection.events.samples[binned], faults, settings.window_ms, sfreq)]
    epochs = cut_epochs(cleaned.data, inspection.events, inside, sfreq, settings.window_ms, settings.baseline_ms)
    if not len(epochs.events):
        raise RecordingError("no epoch fits inside the recording. Check the onsets, and [epochs] window_ms.")
    in_bin = {name: np.isin(epochs.events, matches.events) for name, matches in inspection.bins.items()}

    def spell(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(filter(None, (match_channel(name, cleaned.channels) for name in names)))

    pairs = [(found[0], found[1]) for pair in component.channels.pairs if len(found := spell(pair)) == 2]
    return Trials(
        epochs,
        cleaned.channels,
        in_bin,
        pairs,
        spell(component.measurement_channels),
        np.setdiff1d(binned, epochs.events),
    )


def _reach_over_signal(zeros: FloatArray, faults: Faults, window_ms: tuple[float, float], sfreq: float) -> BoolArray:
    """Where the file runs on without a signal, a trial that is cut short is at the edge, as if the file ended there."""
    working = true_spans(~faults.everywhere)
    begins, ends = working[0][0], working[-1][1]
    starts, stops = np.transpose(span_around(zeros, window_ms, sfreq))
    return (begins <= zeros) & (zeros < ends) & ((starts < begins) | (stops > ends))
