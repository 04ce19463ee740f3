"""What the participant's figures draw besides the tables and the waves."""

import numpy as np

from bids_core.derivatives.archives import Diagnostics, IcProperties
from bids_core.erp.arrays import FloatArray
from bids_core.erp.cleaning.eye_events import LOCKED_SPAN_S
from bids_core.erp.noise import compute_spectra
from bids_core.measuring.measures import single_trial_waves
from bids_core.participant.output.ic_properties import describe_sources
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.settings.component import Component

_EXCERPT_S = 20


def make_diagnostics(processed: ProcessedRecording, component: Component) -> tuple[Diagnostics, IcProperties | None]:
    cleaned, epochs = processed.cleaned, processed.trials.epochs
    names = [name for eog in processed.inspection.roles.bipolar for name in (f"{eog}_uncorrected", eog)]
    eog = cleaned.read(names)
    excerpt = _choose_excerpt(eog, processed)
    removed = [number - 1 for number in processed.correction.removed]
    data = processed.prepared.data[:, excerpt]
    decomposition = processed.correction.ica.decomposition
    sources = decomposition.unmixing[removed] @ data if decomposition else data[:0]
    accepted = ~processed.flags.flagged & ~epochs.has_boundary
    spectrum_channels, frequencies_hz, spectra = _measure_spectra(processed)
    diagnostics = Diagnostics(
        times_ms=epochs.times_ms,
        trial_waves=single_trial_waves(processed.trials, component)[accepted].astype(np.float32),
        excerpt_times_s=np.arange(excerpt.start, excerpt.stop) / epochs.sfreq,
        excerpt_eog=eog[:, excerpt],
        excerpt_eog_names=names,
        excerpt_sources=sources.astype(np.float32),
        locked_times_ms=1000 * processed.eyes.slow.offsets(LOCKED_SPAN_S) / processed.eyes.slow.sfreq,
        locked_averages=_lock_to_eyes(processed),
        spectrum_channels=spectrum_channels,
        spectrum_frequencies_hz=frequencies_hz,
        spectra=spectra,
    )
    return diagnostics, describe_sources(processed, decomposition, excerpt, component) if decomposition else None


def _measure_spectra(processed: ProcessedRecording) -> tuple[list[str], FloatArray, FloatArray]:
    """Every good channel's, like spectrum.tsv's. With them, `[report]` can choose sites without the raw data."""
    prepared, roles, sfreq = processed.prepared, processed.inspection.roles, processed.trials.epochs.sfreq
    rows = np.flatnonzero(prepared.good(roles))
    channels = [prepared.data[row] for row in rows]
    spectra = compute_spectra(channels, processed.training.segments, sfreq)
    if not len(spectra):  # the training data are in pieces too short for a window
        spectra = compute_spectra(channels, prepared.segments_in_task(), sfreq)
    names = [roles.kept[row] for row in rows] if len(spectra) else []
    frequencies_hz = processed.spectrum["frequency_hz"].to_numpy(float)
    return names, frequencies_hz, spectra[:, : len(frequencies_hz)]


def _lock_to_eyes(processed: ProcessedRecording) -> FloatArray:
    averages = []
    for activity in processed.eyes.activities.values():
        before, after = activity.average.waves, processed.correction.matrix @ activity.average.waves
        averages.append([[activity.sensor.eog @ waves, *waves[processed.eyes.good_scalp]] for waves in (before, after)])
    return np.array(averages, np.float32)


def _choose_excerpt(eog: FloatArray, processed: ProcessedRecording) -> slice:
    """A segment of the task in which the correction had more to do than in most."""
    length = min(round(_EXCERPT_S * processed.trials.epochs.sfreq), eog.shape[1])
    n_segments = eog.shape[1] // length
    change = np.sum((eog[::2] - eog[1::2]) ** 2, axis=0)[: n_segments * length].reshape(n_segments, length)
    in_task = processed.training.kept[: change.size].reshape(change.shape).mean(axis=1)
    candidates = np.flatnonzero(in_task >= 0.9 * in_task.max())
    chosen = int(candidates[np.argsort(change.sum(axis=1)[candidates])[len(candidates) * 3 // 4]])
    return slice(chosen * length, (chosen + 1) * length)
