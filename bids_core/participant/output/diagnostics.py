"""What the participant's figures draw besides the tables and the waves."""

import numpy as np

from bids_core.derivatives.archives import Diagnostics, Sources
from bids_core.erp.arrays import FloatArray
from bids_core.erp.cleaning.eye_events import LOCKED_SPAN_S
from bids_core.participant.epoched.measuring import single_trial_waves
from bids_core.participant.output.sources import describe_sources
from bids_core.participant.procedure import Analysis
from bids_core.settings.component import Component

_EXCERPT_S = 20


def make_diagnostics(analysis: Analysis, component: Component) -> tuple[Diagnostics, Sources | None]:
    cleaned, epochs = analysis.cleaned, analysis.trials.epochs
    names = [name for eog in analysis.inspection.layout.bipolar for name in (f"{eog}_uncorrected", eog)]
    eog = cleaned.read(names)
    excerpt = _choose_excerpt(eog, analysis)
    removed = [number - 1 for number in analysis.correction.removed]
    data = analysis.prepared.data[:, excerpt]
    decomposition = analysis.correction.ica.decomposition
    sources = decomposition.unmixing[removed] @ data if decomposition else data[:0]
    accepted = ~analysis.flags.flagged & ~epochs.has_boundary
    diagnostics = Diagnostics(
        times_ms=epochs.times_ms,
        trial_waves=single_trial_waves(analysis.trials, component)[accepted].astype(np.float32),
        excerpt_times_s=np.arange(excerpt.start, excerpt.stop) / epochs.sfreq,
        excerpt_eog=eog[:, excerpt],
        excerpt_eog_names=names,
        excerpt_sources=sources.astype(np.float32),
        locked_times_ms=1000 * analysis.eyes.slow.offsets(LOCKED_SPAN_S) / analysis.eyes.slow.sfreq,
        locked_averages=_lock_to_eyes(analysis),
    )
    return diagnostics, describe_sources(analysis, decomposition, excerpt, component) if decomposition else None


def _lock_to_eyes(analysis: Analysis) -> FloatArray:
    averages = []
    for activity in analysis.eyes.activities.values():
        before, after = activity.average.waves, analysis.correction.matrix @ activity.average.waves
        averages.append([[activity.sensor.eog @ waves, *waves[analysis.eyes.good_scalp]] for waves in (before, after)])
    return np.array(averages, np.float32)


def _choose_excerpt(eog: FloatArray, analysis: Analysis) -> slice:
    """A stretch of the task in which the correction had more to do than in most."""
    length = min(round(_EXCERPT_S * analysis.trials.epochs.sfreq), eog.shape[1])
    n_stretches = eog.shape[1] // length
    change = np.sum((eog[::2] - eog[1::2]) ** 2, axis=0)[: n_stretches * length].reshape(n_stretches, length)
    in_task = analysis.training.kept[: change.size].reshape(change.shape).mean(axis=1)
    candidates = np.flatnonzero(in_task >= 0.9 * in_task.max())
    chosen = int(candidates[np.argsort(change.sum(axis=1)[candidates])[len(candidates) * 3 // 4]])
    return slice(chosen * length, (chosen + 1) * length)
