"""Scoring the wave under each setting that is tried, exactly as the main run does."""

from collections.abc import Iterable, Mapping

import numpy as np

from bids_core.derivatives.comparison_archive import Tried
from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.measuring.scoring import WaveScorer
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN

SiteTrials = tuple[Mapping[str, FloatArray], Mapping[str, BoolArray]]
"""The epochs at each side of the site, and the accepted ones of each bin."""


def score_each(settings: Iterable[SiteTrials], times_ms: FloatArray, component: Component) -> Tried:
    """The bootstrap is seeded, so settings that accept the same trials are compared on the same draws."""
    measurement, formula = component.all_measurements[MAIN], component.formulas[component.scored_wave]
    values, smes, waves = [], [], []
    for by_side, accepted in settings:
        found, wave = {}, np.full(len(times_ms), np.nan)
        if all(accepted[name].any() for name in formula.bins):
            scorer = WaveScorer(by_side, accepted, formula, times_ms, component)
            found = {name: value for name, value, _ in scorer.measure(measurement)}
            wave = np.sum([t.weight * by_side[t.side][accepted[t.bin]].mean(axis=0) for t in formula.terms], axis=0)
        values.append([found.get(name, np.nan) for name in measurement.scores])
        smes.append([found.get(f"{name}_sme", np.nan) for name in measurement.scores])
        waves.append(wave)
    return Tried(np.array(values), np.array(smes), np.array(waves))
