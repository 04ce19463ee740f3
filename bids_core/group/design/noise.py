"""How noisy each person's average is in each cell."""

from collections import Counter
from pathlib import Path

import numpy as np

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.tables import read_table
from bids_core.erp.arrays import nearest_window
from bids_core.erp.statistics.noise_bias import Noise
from bids_core.group.design.waves import SiteWaves
from bids_core.settings.formulas import Formula
from bids_core.settings.measurements import MAIN


def measure_noise(root: Path, record: DesignProvenance, waves: SiteWaves) -> dict[str, Noise]:
    """By measured channel."""
    component = record.study
    from_trials = np.full((len(record.contributing), len(record.cells)), np.nan)
    for row, person in enumerate(record.contributing):
        trials = {occasion: _count_trials(root, record, stems) for occasion, stems in person.results.items()}
        for column, cell in enumerate(record.cells.values()):
            if cell.occasion in trials:
                from_trials[row, column] = _expect_noise(component.formulas[cell.wave], trials[cell.occasion])
    baseline = nearest_window(waves.times_ms, component.all_measurements[MAIN].baseline_ms)
    return {site: Noise(from_trials, at[..., baseline].std(axis=-1, dtype=float)) for site, at in waves.at.items()}


def _count_trials(root: Path, record: DesignProvenance, stems: list[str]) -> Counter[str]:
    """By bin, the accepted trials of these recordings together."""
    trials: Counter[str] = Counter()
    for stem in stems:
        counts = read_table(root / record.locate(stem).file("counts.tsv"))
        trials.update(dict(zip(counts["bin"], counts["accepted"], strict=True)))
    return trials


def _expect_noise(formula: Formula, trials: Counter[str]) -> float:
    """The SD of a wave's noise, if each trial has an SD of 1."""
    if not all(trials[term.bin] for term in formula.terms):
        return np.nan
    return float(np.sqrt(sum(term.weight**2 / trials[term.bin] for term in formula.terms)))
