"""Choosing the ocular components to remove."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.erp.arrays import FloatArray
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.erp.cleaning.ocular import OcularScores, compute_slow_sources, score_components
from bids_core.errors import RecordingError
from bids_core.participant.continuous.cleaning import plan_interpolation
from bids_core.participant.continuous.decomposition import IcaResult
from bids_core.participant.continuous.layout import Layout
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.training import TrainingData
from bids_core.participant.task import Task
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions

logger = logging.getLogger(__name__)
_MOST_USUAL_COMPONENTS = 4


@dataclass(frozen=True)
class OcularChoice:
    scores: dict[str, OcularScores]
    """Per bipolar channel."""
    passing: list[int]
    """The components that pass the tests, counted from 1."""
    variances: FloatArray
    """Of each component's time course."""


@dataclass(frozen=True)
class Correction:
    ica: IcaResult
    ocular: OcularChoice
    automatic: list[int]
    """The components that would be removed without overrides, counted from 1."""
    removed: list[int]
    matrix: FloatArray
    """Takes the removed components out of the kept channels."""


def choose_correction(
    ica: IcaResult, prepared: Prepared, training: TrainingData, layout: Layout, task: Task
) -> Correction:
    decomposition, listed = ica.decomposition, task.settings.ocular.remove
    ocular = find_ocular_components(decomposition, prepared, training, layout, task.settings)
    automatic = ocular.passing if listed is None else sorted(set(listed))
    removed = choose_components(decomposition, automatic, task.overrides)
    matrix = decomposition.cleaning_matrix([n - 1 for n in removed]) if decomposition else np.eye(len(layout.kept))
    return Correction(ica, ocular, automatic, removed, matrix)


def find_ocular_components(
    decomposition: Decomposition | None,
    prepared: Prepared,
    training: TrainingData,
    layout: Layout,
    component: Component,
) -> OcularChoice:
    if decomposition is None:
        return OcularChoice({}, [], np.empty(0))
    # Imported weights can come with training data that was cut to nothing.
    kept = training.kept if training.kept.mean() > 0.01 else np.ones_like(training.kept)
    variances = np.var(decomposition.unmixing @ prepared.data[:, np.flatnonzero(kept)[::8]], axis=1)
    if not layout.bipolar:
        logger.warning("There is no EOG, so no component is chosen automatically. Name frontal sites in [eog].")
        return OcularChoice({}, [], variances)
    sources = compute_slow_sources(decomposition.unmixing, prepared.data, kept, component.preprocessing.resample_hz)
    # With its place filled in, a bad FP2 cannot hide the blinks.
    patterns = plan_interpolation(layout, component, prepared.bad, spare=())[0] @ decomposition.mixing
    scores = {
        name: score_components(
            sources, bipolar_weights(layout.kept, electrodes) @ patterns, patterns[: len(layout.scalp)]
        )
        for name, electrodes in layout.bipolar.items()
    }
    limits = component.ocular
    min_peak_uv = {"VEOG": limits.min_veog_peak_uv, "HEOG": limits.min_heog_peak_uv}
    passing = [
        score.are_ocular(limits.min_correlation, limits.min_focality, min_peak_uv[name])
        for name, score in scores.items()
    ]
    return OcularChoice(scores, (np.flatnonzero(np.any(passing, axis=0)) + 1).tolist(), variances)


def choose_components(decomposition: Decomposition | None, default: list[int], overrides: Decisions) -> list[int]:
    """The expert's choice, if there is one and it was made for this decomposition."""
    current = decomposition.identifier if decomposition else "none"
    if overrides.removed_components is not None and overrides.decomposition not in (None, current):
        raise RecordingError(
            f"the overrides choose components of the decomposition {overrides.decomposition}, but it is now "
            f"{current}: the data, the training data or the ICA settings have changed, so the numbers may mean other "
            "components. Empty the cells remove_components and decomposition, run again, and choose from the new maps."
        )
    removed = default if overrides.removed_components is None else list(overrides.removed_components)
    n_components = len(decomposition.unmixing) if decomposition else 0
    if any(number > n_components for number in removed):
        raise RecordingError(f"cannot remove component {max(removed)}: there are {n_components}. Correct the list.")
    if decomposition and not removed:
        logger.warning("No ocular component was removed. Check the EOG for blinks.")
    elif len(removed) > _MOST_USUAL_COMPONENTS:
        logger.warning(f"{len(removed)} components were removed; the ERP CORE authors took 1 to 4.")
    return removed


def tabulate_components(correction: Correction) -> pd.DataFrame | None:
    decomposition, choice = correction.ica.decomposition, correction.ocular
    if decomposition is None:
        return None
    numbers = np.arange(1, len(decomposition.unmixing) + 1)
    size = choice.variances * np.sum(decomposition.mixing**2, axis=0)
    table = {
        "component": numbers,
        "removed": np.isin(numbers, correction.removed),
        "automatic": np.isin(numbers, choice.passing),
        "percent_variance": 100 * size / size.sum(),
    }
    for eog, scores in choice.scores.items():
        table |= {f"{eog.lower()}_{name}": values for name, values in vars(scores).items()}
    return pd.DataFrame(table)
