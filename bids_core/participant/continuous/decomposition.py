"""Fitting ICA to a recording, or taking over weights from EEGLAB."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bids_core.erp.cleaning.ica import Decomposition, decomposition_from_weights, fit_ica
from bids_core.errors import list_some
from bids_core.participant.continuous.inspection import check_enough_for_ica
from bids_core.participant.continuous.layout import Layout, require_channel
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.training import TrainingData
from bids_core.raw.eeglab import read_ica_weights
from bids_core.settings.component import Component

logger = logging.getLogger(__name__)


_COMFORTABLE_SAMPLES_PER_WEIGHT = 15


@dataclass(frozen=True)
class IcaResult:
    decomposition: Decomposition | None = None
    key: str = ""
    """All that a fitted decomposition depends on, hashed; empty for imported weights."""


def fit_decomposition(
    prepared: Prepared, training: TrainingData, layout: Layout, component: Component
) -> Decomposition:
    usable, settings = prepared.good(layout), component.ica
    samples = np.flatnonzero(training.kept)
    explanation = (
        f"Breaks and stretches over {training.threshold_uv:g} µV were cut: look for a bad channel or reference, "
        "raise [training] threshold_uv"
    )
    check_enough_for_ica(len(samples), int(usable.sum()), component, explanation)
    return fit_ica(prepared.data, samples, usable, settings.max_components, settings.method == "infomax", settings.seed)


def import_decomposition(path: Path, layout: Layout, component: Component) -> Decomposition:
    unmixing, labels = read_ica_weights(path)
    rename = {old.casefold(): new for old, new in component.channels.rename.items()}
    remedy = f"The weights in {path} need it; give weights that were made from these channels."
    names = [
        require_channel(rename.get(label.casefold(), label), layout.kept, "ICA", remedy, "among the analysed ones")
        for label in labels
    ]
    if uncorrected := [name for name in layout.kept if name not in names]:
        logger.warning(f"The weights in {path.name} do not cover {list_some(uncorrected)}, which stay uncorrected.")
    return decomposition_from_weights(unmixing, [layout.kept.index(name) for name in names], len(layout.kept))


def warn_of_weak_fit(decomposition: Decomposition, training: TrainingData, sfreq: float) -> None:
    n_samples = int(training.kept.sum())
    if n_samples < _COMFORTABLE_SAMPLES_PER_WEIGHT * len(decomposition.unmixing) ** 2:
        logger.warning(f"ICA had only {n_samples / sfreq:.0f} s to learn from. Check the removed components.")
    if not decomposition.converged:
        logger.warning("ICA did not converge. Check the removed components.")
