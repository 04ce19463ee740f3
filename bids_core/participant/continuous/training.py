"""The part of the recording that ICA learns from, and its spectrum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, Span, nearest_samples, whole_samples
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.cleaning import training
from bids_core.erp.noise import compute_spectrum
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared
from bids_core.settings.component import Component

_USUAL_TRAINING_LIMIT_UV = 400


@dataclass(frozen=True)
class TrainingData:
    segments: list[Span]
    kept: BoolArray
    threshold_uv: float


def choose_training_data(prepared: Prepared, inspection: Inspection, component: Component) -> TrainingData:
    settings, sfreq, layout = component.training, component.preprocessing.resample_hz, inspection.layout
    stimuli = inspection.events.samples[inspection.events.has_code(component.stimuli)]
    gap, buffer = nearest_samples(settings.break_ms, sfreq), nearest_samples(settings.buffer_ms, sfreq)
    removed = training.find_breaks(stimuli, inspection.n_samples, gap, buffer)
    segments = training.remove_from_segments(inspection.segments, removed)

    tested = prepared.good(layout) & np.isin(layout.kept, layout.monopolar)
    if settings.threshold_uv != "auto":
        threshold = settings.threshold_uv
    elif "VEOG" in layout.bipolar and tested.any():
        veog = bipolar_weights(layout.kept, layout.bipolar["VEOG"]).astype(np.float32) @ prepared.data
        threshold = max(_USUAL_TRAINING_LIMIT_UV, training.find_limit_above_blinks(prepared.data, tested, veog, sfreq))
    else:
        threshold = _USUAL_TRAINING_LIMIT_UV
    window, step = whole_samples(settings.window_ms, sfreq), max(whole_samples(settings.step_ms, sfreq), 1)
    removed |= training.find_large_stretches(prepared.data, tested, segments, window, step, threshold)
    return TrainingData(training.remove_from_segments(segments, removed), ~removed, threshold)


def measure_spectrum(
    prepared: Prepared, training: TrainingData, inspection: Inspection, site: tuple[str, ...], component: Component
) -> pd.DataFrame:
    """The amplitude spectrum at the site, before any correction."""
    layout = inspection.layout
    weights = np.mean([bipolar_weights(layout.kept, layout.electrodes_of(name)) for name in site], axis=0)
    at_site = weights.astype(np.float32) @ prepared.data
    frequencies, amplitudes = compute_spectrum(at_site, training.segments, component.preprocessing.resample_hz)
    spectrum = pd.DataFrame({"frequency_hz": frequencies, "spectral_amplitude_uv": amplitudes})
    # Above this, upsampled data hold only mirror images.
    return spectrum[frequencies <= min(part.run.signal.sfreq for part in inspection.parts) / 2]
