"""The procedure for one recording and component, step by step."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bids_core.derivatives.fif import round_as_saved
from bids_core.erp.arrays import BoolArray
from bids_core.erp.exclusion import InclusionMetrics
from bids_core.measuring.averaging import Waves
from bids_core.measuring.measures import Measured, measure_trials
from bids_core.measuring.trials import Trials
from bids_core.participant.continuous.bad_channels import BadChannelChoice
from bids_core.participant.continuous.cleaning import Cleaned
from bids_core.participant.continuous.correction import Correction, choose_correction
from bids_core.participant.continuous.eyes import Eyes, find_eyes
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.continuous.reuse import Reuse
from bids_core.participant.continuous.training import TrainingData, measure_spectrum
from bids_core.participant.epoched.behavior import Performances, assess_behavior
from bids_core.participant.epoched.eye_check import EyeOutcome, check_eyes
from bids_core.participant.epoched.flagging import Flags
from bids_core.participant.epoched.inclusion_metrics import compute_inclusion_metrics
from bids_core.participant.epoched.longer_epochs import CleanedTrials
from bids_core.participant.epoched.raised_eye_limits import warn_of_raised_eye_limits
from bids_core.participant.epoched.rejection_advice import warn_of_losses
from bids_core.participant.epoched.screening import Screened, screen_trials
from bids_core.participant.job import ComponentJob
from bids_core.settings.component import Component
from bids_core.settings.sites import ChannelStates


@dataclass(frozen=True)
class ProcessedRecording:
    """What each step gave."""

    inspection: Inspection
    prepared: Prepared
    training: TrainingData
    eyes: Eyes
    correction: Correction
    bad_channels: BadChannelChoice
    cleaned: Cleaned
    trials: Trials
    flags: Flags
    repaired: dict[str, BoolArray]
    measured: Measured
    eye_outcomes: list[EyeOutcome]
    performances: Performances
    spectrum: pd.DataFrame
    evidence: InclusionMetrics

    @property
    def waves(self) -> Waves:
        return self.measured.waves

    @property
    def measures(self) -> pd.DataFrame:
        return self.measured.measures

    def describe_trials(self, component: Component) -> CleanedTrials:
        """All that it takes to cut the trials again, without the memory that their epochs hold."""
        return CleanedTrials(
            cleaned=self.cleaned,
            signal_losses=self.prepared.signal_losses,
            inspection=self.inspection,
            component=component,
            bad_channels=list(self.bad_channels.reasons),
            tested=self.flags.tested,
            limits_uv=self.flags.thresholds_uv,
            events=self.trials.epochs.events,
            is_accepted=~self.flags.flagged & ~self.trials.epochs.has_boundary,
            repairs=self.repaired,
        )


def analyse(inspection: Inspection, job: ComponentJob, weights_file: Path | None, reuse: Reuse) -> ProcessedRecording:
    """`reuse` spares the preparation and ICA where it can."""
    component, roles = job.settings, inspection.roles

    prepared, training = reuse.prepare(inspection, job)
    ica = reuse.decompose(prepared, training, inspection, job, weights_file)
    eyes = find_eyes(prepared, training, roles, component)
    correction = choose_correction(ica, eyes, prepared, training, roles, job)

    screened = screen_trials(prepared, correction.matrix, inspection, job)
    warn_of_losses(screened, prepared, correction.matrix, inspection, job)
    bad_channels, flags = screened.bad_channels, screened.flags
    # So that a measurement which is added later, from the saved epochs, gives the same numbers to the last digit.
    trials = replace(screened.trials, epochs=round_as_saved(screened.trials.epochs))
    measured = measure_trials(trials, flags.flagged, _list_states(screened), component)

    eye_outcomes = check_eyes(eyes, correction, inspection, trials, flags.flagged, component)
    warn_of_raised_eye_limits(trials, flags, component)
    performances = assess_behavior(inspection.events, component)
    spectrum = measure_spectrum(prepared, training, inspection, trials.main.channels, component)
    evidence = compute_inclusion_metrics(
        inspection.events, trials, flags, measured.waves, performances, bad_channels, eye_outcomes, component
    )
    return ProcessedRecording(
        inspection=inspection,
        prepared=prepared,
        training=training,
        eyes=eyes,
        correction=correction,
        bad_channels=bad_channels,
        cleaned=screened.cleaned,
        trials=trials,
        flags=flags,
        repaired=screened.repaired,
        measured=measured,
        eye_outcomes=eye_outcomes,
        performances=performances,
        spectrum=spectrum,
        evidence=evidence,
    )


def _list_states(screened: Screened) -> ChannelStates:
    n_repaired = {name: int(epochs.sum()) for name, epochs in screened.repaired.items()}
    return ChannelStates(screened.bad_channels.reasons, screened.cleaned.interpolated, n_repaired)
