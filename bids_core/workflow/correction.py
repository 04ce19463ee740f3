"""Steps 3, 4 and the first half of 6: ICA, the choice of ocular components, and interpolation."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.channels import apply_matrix, bipolar_weights, interpolation_matrix
from bids_core.erp.ica import Decomposition, decomposition_from_weights, fit_ica
from bids_core.erp.ocular import OcularScores, compute_slow_sources, score_components
from bids_core.errors import RecordingError, list_some
from bids_core.io.eeglab import read_ica_weights
from bids_core.io.positions import find_position
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.workflow.inspection import check_enough_for_ica
from bids_core.workflow.layout import Layout, match_channel, require_channel
from bids_core.workflow.preparation import Prepared, TrainingData

logger = logging.getLogger(__name__)

_COMFORTABLE_SAMPLES_PER_WEIGHT = 15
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
class Cleaned:
    data: FloatArray
    channels: list[str]
    interpolated: list[str]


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
    patterns = _interpolation(layout, component, prepared.bad, spare=())[0] @ decomposition.mixing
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


def clean(
    prepared: Prepared,
    decomposition: Decomposition | None,
    removed: Sequence[int],
    bad_channels: Collection[str],
    layout: Layout,
    component: Component,
) -> Cleaned:
    """Remove the components, form the bipolar channels and then interpolate, all as one matrix."""
    unchanged = np.eye(len(layout.kept))
    corrected = decomposition.cleaning_matrix([number - 1 for number in removed]) if decomposition else unchanged
    spare = [name for name in bad_channels if match_channel(name, component.measurement_channels)]
    interpolation, interpolated = _interpolation(layout, component, bad_channels, spare)
    if lost := [name for name in bad_channels if name not in (*interpolated, *spare)]:
        logger.warning(f"{list_some(lost)}: bad, but too few positions are known to interpolate; left out.")
    if len(bad_channels) > len(layout.scalp) / 4:
        logger.warning(f"{len(bad_channels)} of {len(layout.scalp)} scalp channels are bad.")
    bipolar = np.array([bipolar_weights(layout.kept, names) for names in layout.bipolar.values()]).reshape(
        -1, len(unchanged)
    )
    matrix = np.vstack([(interpolation @ corrected)[: len(layout.monopolar)], bipolar @ corrected, bipolar])
    channels = [name for name in layout.outputs if name not in lost]
    return Cleaned(apply_matrix(matrix[np.isin(layout.outputs, channels)], prepared.data), channels, interpolated)


def _interpolation(
    layout: Layout, component: Component, bad: Collection[str], spare: Collection[str]
) -> tuple[FloatArray, list[str]]:
    """The matrix over the kept channels, and the channels that it replaces."""
    found = {row: find_position(name, component.channels.montage) for row, name in enumerate(layout.scalp)}
    placed = {row: position for row, position in found.items() if position is not None}
    good = [row for row in placed if layout.scalp[row] not in bad]
    replaced = [row for row in placed if row not in good and layout.scalp[row] not in spare and len(good) >= 4]
    positions = np.array([placed.get(row, np.zeros(3)) for row in range(len(layout.kept))])
    return interpolation_matrix(positions, good, replaced), [layout.scalp[row] for row in replaced]
