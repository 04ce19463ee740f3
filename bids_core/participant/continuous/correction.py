"""Choosing the ocular components to remove."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.cleaning.brain_sources import BrainSources, model_brain_sources
from bids_core.erp.cleaning.eye_events import BLINK, measure_background
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.erp.cleaning.ocular import MOST_BRAIN_CHANGE_PERCENT, Merits, choose_ocular_components
from bids_core.erp.cleaning.ocular_thresholds import OcularScores, compute_slow_sources, score_components
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles, match_channel
from bids_core.participant.continuous.cleaning import plan_interpolation
from bids_core.participant.continuous.decomposition import IcaResult
from bids_core.participant.continuous.eyes import Eyes
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.training import TrainingData
from bids_core.participant.continuous.version_0_1 import follows_version_0_1
from bids_core.participant.job import ComponentJob
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.sections.correction import Ocular

_MOST_USUAL_COMPONENTS = 6
_LEAST_BACKGROUND_LEFT = 0.5


@dataclass(frozen=True)
class Correction:
    ica: IcaResult
    automatic: list[int]
    """The components that would be removed without overrides, counted from 1."""
    removed: list[int]
    matrix: FloatArray
    """Takes the removed components out of the kept channels."""
    components: pd.DataFrame | None
    """The table of every component's scores."""
    is_by_events: bool = False
    """Whether `automatic` was chosen by the blinks and saccades, rather than by thresholds or a list."""
    guards_brain: bool = False
    """Whether that choice was tried on modelled brain sources, which needs the electrodes' positions."""


def choose_correction(
    ica: IcaResult, eyes: Eyes, prepared: Prepared, training: TrainingData, roles: ChannelRoles, job: ComponentJob
) -> Correction:
    decomposition, settings = ica.decomposition, job.settings.ocular
    if decomposition is None:
        return Correction(ica, [], _apply_overrides([], ica, job.overrides), np.eye(len(roles.kept)), None)

    # Imported weights can come with training data that was cut to nothing.
    kept = training.kept if training.kept.mean() > 0.01 else np.ones_like(training.kept)
    scores = _score_against_eog(decomposition, prepared, kept, roles, job.settings)
    sites = np.eye(len(roles.kept))[eyes.good_scalp]
    brain = _model_brain(eyes, roles)
    by_events = choose_ocular_components(decomposition, eyes.slow, list(eyes.activities.values()), sites, brain)
    follows_events = settings.rule == "events" and not follows_version_0_1(job)
    by_rule = [index + 1 for index in by_events.chosen] if follows_events else _pass_thresholds(scores, settings)
    automatic = by_rule if settings.remove is None else sorted(set(settings.remove))
    is_by_events = follows_events and settings.remove is None
    removed = _apply_overrides(automatic, ica, job.overrides)
    matrix = decomposition.cleaning_matrix([number - 1 for number in removed])

    _warn_of_unseen_blinks(eyes)
    if len(removed) > _MOST_USUAL_COMPONENTS:
        notify("many_components", n_removed=len(removed))
    if is_by_events and by_events.spared and removed == automatic:
        spared = [index + 1 for index in by_events.spared]
        notify("components_spared", components=spared, limit_percent=MOST_BRAIN_CHANGE_PERCENT)
    _warn_of_lost_background(eyes, matrix, roles, job.settings)

    numbers = np.arange(1, len(decomposition.unmixing) + 1)
    is_removed = np.isin(numbers, removed)
    table = {
        "component": numbers,
        "removed": is_removed,
        "automatic": np.isin(numbers, by_rule),
        "near_miss": np.isin(numbers - 1, [*by_events.chosen, *by_events.near_misses]) & ~is_removed,
        "percent_variance": _share_variance(decomposition, prepared, kept),
        **_tabulate_scores(scores, dict(zip(eyes.activities, by_events.merits, strict=True))),
    }
    return Correction(ica, automatic, removed, matrix, pd.DataFrame(table), is_by_events, bool(brain.rows))


def _tabulate_scores(by_eog: dict[str, OcularScores], by_event: dict[str, Merits]) -> dict[str, FloatArray]:
    """Columns such as `veog_correlation` and `blink_merit`, with a value per component."""
    columns = {}
    for eog, scores in by_eog.items():
        for name in ("correlation", "focality", "peak_uv"):
            columns[f"{eog.lower()}_{name}"] = getattr(scores, name)
    for event, merits in by_event.items():
        for name in ("explained_percent", "contrast", "nearness", "merit"):
            columns[f"{event}_{name}"] = getattr(merits, name)
    return columns


def _model_brain(eyes: Eyes, roles: ChannelRoles) -> BrainSources:
    """No sources unless every good scalp site has a position."""
    positions = {}
    if all(roles.scalp[row] in roles.positions for row in eyes.good_scalp):
        positions = {row: roles.positions[roles.scalp[row]] for row in eyes.good_scalp}
    on_face = [roles.kept.index(name) for name in roles.eog_electrodes]
    return model_brain_sources(positions, on_face, eyes.slow.background(np.eye(len(roles.kept)), BLINK))


def _warn_of_unseen_blinks(eyes: Eyes) -> None:
    if "blink" not in eyes.eogs:
        notify("blinks_unchecked", case="no EOG")
    elif "blink" not in eyes.activities:
        notify("blinks_unchecked", case="too few", eog=" − ".join(eyes.eogs["blink"].electrodes))


def _warn_of_lost_background(eyes: Eyes, matrix: FloatArray, roles: ChannelRoles, component: Component) -> None:
    """Warn if much of the EEG at the measurement site was removed, since the effect leaves with it."""
    names = [name for name in roles.scalp if match_channel(name, component.measurement_channels)]
    if not names or not eyes.slow.usable.any():
        return
    sites = np.eye(len(matrix))[[roles.kept.index(name) for name in names]]
    before, after = (measure_background(eyes.slow, weights).mean() for weights in (sites, sites @ matrix))
    if after < _LEAST_BACKGROUND_LEFT * before:
        notify("brain_removed", percent_left=100 * after / before, channels=names)


def _share_variance(decomposition: Decomposition, prepared: Prepared, kept: BoolArray) -> FloatArray:
    variances = np.var(decomposition.unmixing @ prepared.data[:, np.flatnonzero(kept)[::8]], axis=1)
    size = variances * np.sum(decomposition.mixing**2, axis=0)
    return 100 * size / size.sum()


def _score_against_eog(
    decomposition: Decomposition, prepared: Prepared, kept: BoolArray, roles: ChannelRoles, component: Component
) -> dict[str, OcularScores]:
    """The components' scores against the VEOG and the HEOG, where those exist."""
    if not roles.bipolar:
        return {}
    sources = compute_slow_sources(decomposition.unmixing, prepared.data, kept, component.preprocessing.resample_hz)
    # With its place filled in, a bad FP2 cannot hide the blinks.
    patterns = plan_interpolation(roles, component, prepared.bad, spare=())[0] @ decomposition.mixing
    on_scalp = patterns[: len(roles.scalp)]
    return {
        name: score_components(sources, bipolar_weights(roles.kept, electrodes) @ patterns, on_scalp)
        for name, electrodes in roles.bipolar.items()
    }


def _pass_thresholds(scores: dict[str, OcularScores], limits: Ocular) -> list[int]:
    min_peak_uv = {"VEOG": limits.min_veog_peak_uv, "HEOG": limits.min_heog_peak_uv}
    passing = []
    for eog, eog_scores in scores.items():
        passing.append(eog_scores.are_ocular(limits.min_correlation, limits.min_focality, min_peak_uv[eog]))
    return (np.flatnonzero(np.any(passing, axis=0)) + 1).tolist()


def _apply_overrides(automatic: list[int], ica: IcaResult, overrides: Decisions) -> list[int]:
    """The expert's choice, if there is one and it was made for this decomposition."""
    if overrides.removed_components is not None and overrides.decomposition not in (None, ica.name or "none"):
        raise RecordingError(
            f"the overrides choose components of the decomposition {overrides.decomposition}, but it is now "
            f"{ica.name or 'none'}: the data, the training data or the ICA settings have changed, so the numbers may "
            "mean other components. Empty the cells remove_components and decomposition, run again, and choose from "
            "the new topographies."
        )
    removed = automatic if overrides.removed_components is None else list(overrides.removed_components)
    n_components = len(ica.decomposition.unmixing) if ica.decomposition else 0
    if any(number > n_components for number in removed):
        raise RecordingError(f"cannot remove component {max(removed)}: there are {n_components}. Correct the list.")
    return removed
