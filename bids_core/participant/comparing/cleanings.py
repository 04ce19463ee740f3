"""The trials at the measurement site without the ocular correction, without the detectors, or without both."""

from dataclasses import replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.cleaning.eye_differences import BinContrast
from bids_core.logs import divert_log
from bids_core.measuring.trials import Trials
from bids_core.participant.comparing.scoring import SiteTrials
from bids_core.participant.epoched.eye_check import cut_eog
from bids_core.participant.epoched.screening import screen_trials
from bids_core.participant.job import ComponentJob
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.settings.component import Component


def clean_otherwise(
    processed: ProcessedRecording, job: ComponentJob, corrects: bool, rejects: bool
) -> tuple[SiteTrials, list[float]]:
    """What a run with ICA or the detectors switched off would have, and its `CLEANING_FIGURES`."""
    component, trials, flagged = job.settings, processed.trials, processed.flags.flagged
    matrix = processed.correction.matrix if corrects else np.eye(len(processed.correction.matrix))
    if not rejects or (not corrects and processed.correction.removed):
        settings = component if rejects else component.model_copy(update={"detectors": {}})
        with divert_log(None):  # its warnings are not about the results
            screened = screen_trials(processed.prepared, matrix, processed.inspection, replace(job, settings=settings))
        trials, flagged = screened.trials, screened.flags.flagged
    accepted = trials.accepted(flagged)
    n_kept = np.any([accepted[name] for name in component.main_bins], axis=0).sum()
    n_all = np.any([trials.in_bin[name] for name in component.main_bins], axis=0).sum()
    differences = _measure_eog_differences(processed, matrix, trials, accepted, component)
    return (trials.at_site, accepted), [n_kept, 100 * n_kept / max(n_all, 1), *differences]


def _measure_eog_differences(
    processed: ProcessedRecording,
    matrix: FloatArray,
    trials: Trials,
    accepted: dict[str, BoolArray],
    component: Component,
) -> list[float]:
    """Where the blinks and where the saccades were sought."""
    formula, eyes = component.formulas[component.scored_wave], processed.eyes
    contrast = BinContrast(formula, accepted, trials.epochs.times_ms, component.measurement.window_ms)
    found = {
        kind: contrast.difference(cut_eog(eyes.data, eog, matrix, processed.inspection, trials, component)[1])
        for kind, eog in eyes.eogs.items()
    }
    return [found.get(kind, np.nan) for kind in ("blink", "saccade")]
