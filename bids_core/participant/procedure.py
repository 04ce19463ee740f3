"""The procedure for one recording and component, step by step."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bids_core.erp.exclusion import Evidence
from bids_core.participant.continuous.bad_channels import BadChannelChoice, choose_bad_channels
from bids_core.participant.continuous.cleaning import Cleaned, clean
from bids_core.participant.continuous.correction import Correction, choose_correction
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared, warn_of_dropouts
from bids_core.participant.continuous.reuse import Reuse
from bids_core.participant.continuous.training import TrainingData, choose_training_data, measure_spectrum
from bids_core.participant.epoched.averaging import Waves, compute_waves
from bids_core.participant.epoched.behavior import Performances, assess_behavior
from bids_core.participant.epoched.evidence import gather_evidence
from bids_core.participant.epoched.flagging import Flags, flag_artifacts
from bids_core.participant.epoched.measuring import measure_waves
from bids_core.participant.epoched.trials import Trials, cut_trials
from bids_core.participant.task import Task


@dataclass(frozen=True)
class Analysis:
    """What each step gave."""

    inspection: Inspection
    prepared: Prepared
    training: TrainingData
    correction: Correction
    bad_channels: BadChannelChoice
    cleaned: Cleaned
    trials: Trials
    flags: Flags
    waves: Waves
    measures: pd.DataFrame
    performances: Performances
    spectrum: pd.DataFrame
    evidence: Evidence


def analyse(inspection: Inspection, task: Task, weights_file: Path | None, reuse: Reuse) -> Analysis:
    """`reuse` spares the preparation and ICA where it can."""
    component, layout = task.settings, inspection.layout

    prepared = reuse.prepare(inspection, component)
    training = choose_training_data(prepared, inspection, component)
    ica = reuse.decompose(prepared, training, inspection, component, weights_file)
    correction = choose_correction(ica, prepared, training, layout, task)
    bad_channels = choose_bad_channels(prepared, layout, task)
    cleaned = clean(prepared, correction.matrix, bad_channels.scalp, layout, component)

    trials = cut_trials(cleaned, inspection, component)
    warn_of_dropouts(prepared, inspection, trials.epochs.events)
    flags = flag_artifacts(trials, layout, component)
    waves = compute_waves(trials, flags.flagged, component)
    measures = measure_waves(waves, trials, flags.flagged, component)

    performances = assess_behavior(inspection.events, component)
    spectrum = measure_spectrum(prepared, training, inspection, trials.site, component)
    evidence = gather_evidence(inspection.events, trials, flags, waves, performances, bad_channels, component)
    return Analysis(
        inspection=inspection,
        prepared=prepared,
        training=training,
        correction=correction,
        bad_channels=bad_channels,
        cleaned=cleaned,
        trials=trials,
        flags=flags,
        waves=waves,
        measures=measures,
        performances=performances,
        spectrum=spectrum,
        evidence=evidence,
    )
