"""Telling the task from its breaks, by the spacing of the trials."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Span, mask_of

PUBLISHED_BREAK_MS = 2000
"""ERP CORE's shortest break, and its buffer."""
_SPACING_PERCENTILE = 85  # where stimuli come in pairs or at varying times, the long gaps belong to the task too
_BREAK_TIMES_SPACING = 1.5


def measure_spacing_ms(stimulus_samples: FloatArray, sfreq: float) -> float:
    gaps = np.diff(np.unique(stimulus_samples))
    return float(np.percentile(gaps, _SPACING_PERCENTILE, method="lower")) * 1000 / sfreq if len(gaps) else 0


def choose_break_ms(spacing_ms: float) -> float:
    return max(PUBLISHED_BREAK_MS, _BREAK_TIMES_SPACING * spacing_ms)


def choose_buffer_ms(spacing_ms: float) -> float:
    return max(PUBLISHED_BREAK_MS, spacing_ms / 2)


def mark_task(stimulus_samples: FloatArray, trials: Iterable[Span], n_samples: int, sfreq: float) -> BoolArray:
    """Mark the trials, and the time between stimuli that no break parts."""
    shortest_break = choose_break_ms(measure_spacing_ms(stimulus_samples, sfreq)) * sfreq / 1000
    stimuli = np.unique(stimulus_samples.astype(int)).tolist()
    between = [(before, after) for before, after in pairwise(stimuli) if after - before < shortest_break]
    return mask_of([*trials, *between], n_samples)
