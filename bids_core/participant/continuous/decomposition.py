"""Fitting ICA to a recording, or taking over weights from EEGLAB."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bids_core.erp.cleaning.ica import (
    Decomposition,
    Solver,
    count_supported_components,
    decomposition_from_weights,
    filter_for_ica,
    fit_ica,
)
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles, require_channel
from bids_core.participant.continuous.inspection import check_enough_for_ica
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.training import LOWEST_HIGHPASS_FOR_ICA_HZ, TrainingData
from bids_core.participant.continuous.version_0_1 import follows_version_0_1
from bids_core.participant.job import ComponentJob
from bids_core.raw.eeglab import read_ica_weights
from bids_core.settings.component import Component

_COMFORTABLE_SAMPLES_PER_WEIGHT = 15


@dataclass(frozen=True)
class IcaResult:
    decomposition: Decomposition | None = None
    key: str = ""
    """All that a fitted decomposition depends on, hashed; empty for imported weights."""
    name: str | None = None
    """What overrides call it."""


def choose_band(job: ComponentJob) -> tuple[float, float] | None:
    """The pass band of the copy that ICA learns from; None if it learns from the prepared data."""
    settings = job.settings
    if follows_version_0_1(job):
        return None
    if settings.ica.band_hz != "none":
        return settings.ica.band_hz
    has_offsets = settings.preprocessing.highpass_hz < LOWEST_HIGHPASS_FOR_ICA_HZ
    return (LOWEST_HIGHPASS_FOR_ICA_HZ, settings.preprocessing.resample_hz / 2) if has_offsets else None


def _choose_solver(job: ComponentJob) -> Solver:
    if job.settings.ica.method == "infomax":
        return "infomax"
    return "fast in 0.1" if follows_version_0_1(job) else "fast"


def fit_decomposition(
    prepared: Prepared, training: TrainingData, roles: ChannelRoles, job: ComponentJob
) -> Decomposition:
    component, band_hz = job.settings, choose_band(job)
    usable, settings = prepared.good(roles), component.ica
    samples = np.flatnonzero(training.kept)
    explanation = (
        f"Breaks and segments over {training.threshold_uv:g} µV were cut: look for a bad channel or reference, "
        "raise [training] threshold_uv"
    )
    check_enough_for_ica(len(samples), int(usable.sum()), component, explanation)
    data, n_components, sfreq = prepared.data, settings.max_components, component.preprocessing.resample_hz
    if band_hz is not None:
        n_components = min(n_components, count_supported_components(len(samples) / sfreq, band_hz))
        data = filter_for_ica(data, prepared.segments, training.kept, sfreq, band_hz)
        samples = np.arange(data.shape[1])
    try:
        return fit_ica(data, samples, usable, n_components, _choose_solver(job), settings.seed)
    except np.linalg.LinAlgError as error:
        raise RecordingError(
            f"ICA cannot be fitted, since {error}. Check that the channels are not copies of each other, or set "
            '[ica] method = "none".'
        ) from error


def import_decomposition(path: Path, roles: ChannelRoles, component: Component) -> Decomposition:
    unmixing, labels = read_ica_weights(path)
    rename = {old.casefold(): new for old, new in component.channels.rename.items()}
    remedy = f"The weights in {path} need it; give weights that were made from these channels."
    names = [
        require_channel(rename.get(label.casefold(), label), roles.kept, "ICA", remedy, "among the analysed ones")
        for label in labels
    ]
    if uncorrected := [name for name in roles.kept if name not in names]:
        notify("channels_uncorrected", file=path.name, channels=uncorrected)
    return decomposition_from_weights(unmixing, [roles.kept.index(name) for name in names], len(roles.kept))


def warn_of_weak_fit(decomposition: Decomposition, training: TrainingData, sfreq: float) -> None:
    n_samples = int(training.kept.sum())
    if n_samples < _COMFORTABLE_SAMPLES_PER_WEIGHT * len(decomposition.unmixing) ** 2:
        notify("ica_short_training", seconds=n_samples / sfreq)
    if not decomposition.converged:
        notify("ica_not_converged")
