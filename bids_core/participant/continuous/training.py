"""The part of the recording that ICA learns from, and its spectrum."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, Span, mask_of, nearest_samples, remove_from_segments, whole_samples
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.cleaning import training
from bids_core.erp.cleaning.adaptive_limits import adapt_training_limit
from bids_core.erp.cleaning.signal_loss import SignalLoss
from bids_core.erp.cleaning.task_segments import choose_break_ms, choose_buffer_ms, measure_spacing_ms
from bids_core.erp.noise import compute_spectrum
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared, find_costly
from bids_core.participant.continuous.segments import find_stimuli
from bids_core.settings.component import Component

USUAL_TRAINING_LIMIT_UV = 400
LOWEST_HIGHPASS_FOR_ICA_HZ = 0.1
"""Below this, offsets and drifts stay in the prepared data."""


@dataclass(frozen=True)
class TrainingData:
    segments: list[Span]
    kept: BoolArray
    threshold_uv: float
    in_task: BoolArray
    """All but the breaks, signal losses, marked spans and slivers: `kept`, before the amplitude limit."""


def choose_training_data(prepared: Prepared, inspection: Inspection, component: Component) -> TrainingData:
    sfreq, roles, n_samples = component.preprocessing.resample_hz, inspection.roles, inspection.n_samples
    removed = mark_breaks(inspection, component, measure_spacing_ms(find_stimuli(inspection, component), sfreq))
    removed |= mask_of(inspection.bad_spans, n_samples)
    removed |= prepared.signal_losses.mark(find_costly(prepared.signal_losses, prepared.bad, roles), SignalLoss.GRAZED)
    # What is shorter than the moving window would pass the amplitude limit untested.
    window = whole_samples(component.training.window_ms, sfreq)
    pieces = [
        (start, stop) for start, stop in remove_from_segments(prepared.segments, removed) if stop - start >= window
    ]
    limited = limit_amplitude(prepared, pieces, mask_of(pieces, n_samples), roles, component)
    if component.preprocessing.highpass_hz < LOWEST_HIGHPASS_FOR_ICA_HZ:
        return limited
    offsets = training.find_offsets(prepared.data, _are_tested(prepared, roles), limited.threshold_uv)
    return replace(limited, segments=remove_from_segments(limited.segments, offsets), kept=limited.kept & ~offsets)


def mark_breaks(inspection: Inspection, component: Component, spacing_ms: float) -> BoolArray:
    """`spacing_ms` is what a setting of "auto" follows."""
    if inspection.handling.stored_epoch_ms:
        return np.zeros(inspection.n_samples, bool)
    settings, sfreq = component.training, component.preprocessing.resample_hz
    break_ms = choose_break_ms(spacing_ms) if settings.break_ms == "auto" else settings.break_ms
    buffer_ms = choose_buffer_ms(spacing_ms) if settings.buffer_ms == "auto" else settings.buffer_ms
    gap, buffer = nearest_samples(break_ms, sfreq), nearest_samples(buffer_ms, sfreq)
    return training.find_breaks(find_stimuli(inspection, component), inspection.n_samples, gap, buffer)


def limit_amplitude(
    prepared: Prepared, pieces: list[Span], blinks_from: BoolArray, roles: ChannelRoles, component: Component
) -> TrainingData:
    """The pieces, less their segments that are too large. An automatic limit leaves room for blinks."""
    settings, sfreq, tested = component.training, component.preprocessing.resample_hz, _are_tested(prepared, roles)
    if settings.threshold_uv != "auto":
        threshold = settings.threshold_uv
    elif "VEOG" in roles.bipolar and tested.any():
        veog = bipolar_weights(roles.kept, roles.bipolar["VEOG"]).astype(np.float32) @ prepared.data
        above_blinks = training.find_limit_above_blinks(prepared.data, tested, veog, blinks_from, sfreq)
        threshold = max(USUAL_TRAINING_LIMIT_UV, above_blinks)
    else:
        threshold = USUAL_TRAINING_LIMIT_UV
    window, step = whole_samples(settings.window_ms, sfreq), max(whole_samples(settings.step_ms, sfreq), 1)
    if settings.threshold_uv == "auto" and component.rejection.adaptive_limits:
        cuts_offsets = component.preprocessing.highpass_hz >= LOWEST_HIGHPASS_FOR_ICA_HZ
        sizes_uv = training.measure_window_sizes(prepared.data, tested, pieces, window, cuts_offsets)
        threshold = max(threshold, adapt_training_limit(sizes_uv, USUAL_TRAINING_LIMIT_UV))
    too_large = training.find_large_segments(prepared.data, tested, pieces, window, step, threshold)
    in_task = mask_of(pieces, len(too_large))
    return TrainingData(remove_from_segments(pieces, too_large), in_task & ~too_large, threshold, in_task)


def _are_tested(prepared: Prepared, roles: ChannelRoles) -> BoolArray:
    return prepared.good(roles) & np.isin(roles.kept, roles.monopolar)


def measure_spectrum(
    prepared: Prepared, training: TrainingData, inspection: Inspection, site: tuple[str, ...], component: Component
) -> pd.DataFrame:
    """The amplitude spectrum at the site, before any correction."""
    roles = inspection.roles
    weights = np.mean([bipolar_weights(roles.kept, roles.electrodes_of(name)) for name in site], axis=0)
    at_site = weights.astype(np.float32) @ prepared.data
    sfreq = component.preprocessing.resample_hz
    frequencies, amplitudes = compute_spectrum(at_site, training.segments, sfreq)
    if np.isnan(amplitudes).all():  # the training data are in pieces too short for a window
        frequencies, amplitudes = compute_spectrum(at_site, prepared.segments_in_task(), sfreq)
    spectrum = pd.DataFrame({"frequency_hz": frequencies, "spectral_amplitude_uv": amplitudes})
    # Above this, upsampled data hold only mirror images.
    return spectrum[frequencies <= min(part.run.signal.sfreq for part in inspection.parts) / 2]
