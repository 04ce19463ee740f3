"""What the correction left of the eyes, and whether they could pass for the effect."""

from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.cleaning.eye_differences import BinContrast, could_pass_for_effect, find_gaze_left
from bids_core.erp.cleaning.eye_events import measure_propagation
from bids_core.erp.epochs import cut_epochs
from bids_core.measuring.trials import Trials
from bids_core.notices import notify
from bids_core.participant.continuous.correction import Correction
from bids_core.participant.continuous.eyes import Eog, Eyes
from bids_core.participant.continuous.inspection import Inspection
from bids_core.settings.component import Component


@dataclass(frozen=True)
class EyeOutcome:
    """A row of the table, for the blinks or for the saccades. NaN where there is no value."""

    event: str
    eog: str
    n_events: int
    size_before_uv: float
    size_after_uv: float
    percent_left: float
    limit_percent: float
    difference_before_uv: float
    difference_after_uv: float
    difference_se_uv: float
    difference_at_site_uv: float


def check_eyes(
    eyes: Eyes, correction: Correction, inspection: Inspection, trials: Trials, flagged: BoolArray, component: Component
) -> list[EyeOutcome]:
    formula, times_ms = component.formulas[component.scored_wave], trials.epochs.times_ms
    accepted = BinContrast(formula, trials.accepted(flagged), times_ms, component.measurement.window_ms)
    every_trial = BinContrast(formula, trials.accepted(np.zeros_like(flagged)), times_ms, accepted.window_ms)
    roles, matrix = inspection.roles, correction.matrix
    has_ica = correction.ica.decomposition is not None
    score_uv = accepted.score(trials.at_site)
    sites = [
        np.mean([bipolar_weights(roles.kept, roles.electrodes_of(name)) for name in names], axis=0)
        for names in trials.main.sides.values()
    ]
    outcomes = []
    for kind, eog in eyes.eogs.items():
        before, after = cut_eog(eyes.data, eog, matrix, inspection, trials, component)
        shares = measure_propagation(eyes.slow, eog.weights, np.array(sites), eog.shape, eog.activity)
        at_site = {side: share * after for side, share in zip(trials.at_site, shares, strict=True)}
        at_site_uv, difference_uv = accepted.score(at_site), accepted.difference(after)
        # An EOG that sees less of the eyes than the site does, as beside a frontal reference, cannot tell their size.
        is_beyond_eog = abs(at_site_uv) > abs(difference_uv)
        outcome = EyeOutcome(
            event=kind,
            eog=" − ".join(eog.electrodes),
            n_events=len(eog.activity.events) if eog.activity else 0,
            size_before_uv=eog.activity.size_uv(np.eye(len(matrix))) if eog.activity else np.nan,
            size_after_uv=eog.activity.size_uv(matrix) if eog.activity else np.nan,
            percent_left=eog.activity.percent_left(matrix) if eog.activity else np.nan,
            limit_percent=eog.shape.most_left_percent,
            difference_before_uv=accepted.difference(before),
            difference_after_uv=difference_uv,
            difference_se_uv=accepted.standard_error(after),
            difference_at_site_uv=np.nan if is_beyond_eog else at_site_uv,
        )
        # Without ICA, the user has chosen to reject rather than to correct.
        if has_ica:
            _warn_of_what_is_left(outcome, find_gaze_left(every_trial, before, after) if kind == "saccade" else None)
        if could_pass_for_effect(difference_uv, outcome.difference_se_uv, at_site_uv, score_uv):
            _warn_of_difference(outcome, score_uv, has_ica)
        outcomes.append(outcome)
    return outcomes


def cut_eog(
    data: FloatArray, eog: Eog, matrix: FloatArray, inspection: Inspection, trials: Trials, component: Component
) -> tuple[FloatArray, FloatArray]:
    """The EOG's epochs, before and after the correction."""
    both = np.array([eog.weights, eog.weights @ matrix], data.dtype) @ data
    settings, epochs = component.epochs, trials.epochs
    cut = cut_epochs(both, inspection.events, epochs.events, epochs.sfreq, settings.window_ms, settings.baseline_ms)
    return cut.data[:, 0].astype(np.float64), cut.data[:, 1].astype(np.float64)


def _warn_of_what_is_left(outcome: EyeOutcome, gaze_uv: tuple[float, float] | None) -> None:
    if outcome.percent_left > outcome.limit_percent:
        notify(
            "blinks_left" if outcome.event == "blink" else "saccades_left",
            case="power",
            percent_left=outcome.percent_left,
            limit_percent=outcome.limit_percent,
            before_uv=outcome.size_before_uv,
            after_uv=abs(outcome.size_after_uv),
        )
    elif gaze_uv:
        notify("saccades_left", case="gaze", eog=outcome.eog, before_uv=gaze_uv[0], after_uv=gaze_uv[1])


def _warn_of_difference(outcome: EyeOutcome, score_uv: float, has_ica: bool) -> None:
    notify(
        "eog_difference",
        eog=outcome.eog,
        difference_uv=abs(outcome.difference_after_uv),
        at_site_uv=None if np.isnan(outcome.difference_at_site_uv) else outcome.difference_at_site_uv,
        score_uv=score_uv,
        has_ica=has_ica,
    )
