"""All that headers, events and behaviour tell of a recording's analysis, before a sample is read."""

import math

import numpy as np

from bids_core.analyses.declaration import RecordingFacts
from bids_core.derivatives.fif import check_channel_names
from bids_core.erp.arrays import IntArray, mask_of
from bids_core.erp.epochs import cut_epochs
from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons
from bids_core.errors import RecordingError
from bids_core.notices import log_notice, notify
from bids_core.participant.continuous.channel_roles import match_channel
from bids_core.participant.continuous.decomposition import import_decomposition
from bids_core.participant.continuous.inspection import (
    Inspection,
    check_enough_for_ica,
    find_weights_file,
    inspect_job,
    resolve_bad_channels,
)
from bids_core.participant.continuous.preparation import choose_reference, warn_of_lasting_damage
from bids_core.participant.continuous.segments import find_binned
from bids_core.participant.epoched.behavior import assess_behavior, count_presented, total_accuracy
from bids_core.participant.epoched.inclusion_metrics import find_bad_sites
from bids_core.participant.job import ComponentJob
from bids_core.raw.dataset import Recording
from bids_core.raw.descriptions import describe_runs
from bids_core.raw.runs import OpenRun
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.sites import foresee_sites


def foresee(runs: list[OpenRun], job: ComponentJob, recording: Recording) -> tuple[dict[str, int], RecordingFacts]:
    """Each bin's number of trials, and what the headers tell.

    It raises the errors and gives the notices that the analysis is sure to.
    """
    inspection, job = inspect_job(runs, job)
    settings, roles = job.settings, inspection.roles
    check_enough_for_ica(inspection.n_samples, len(roles.kept), settings, "Record more")
    check_channel_names(roles.outputs)
    reference = choose_reference(inspection.marked_bad, roles, settings)
    warn_of_lasting_damage(inspection.marked_bad, reference, roles, settings)
    listed_bad = [resolve_bad_channels(decisions, roles) for decisions in (job.authors, job.overrides)]
    if weights_file := find_weights_file(settings, recording.entities):
        import_decomposition(weights_file, roles, settings)
    for notice in foresee_sites(settings, roles.outputs):
        log_notice(notice)

    by_override = listed_bad[1]
    bad_channels = set(inspection.marked_bad) if by_override is None else by_override
    foresee_exclusion(inspection, bad_channels, settings, job.overrides)
    n_trials = {name: len(inspection.bins[name].events) for name in settings.bins}
    return n_trials, _describe_recording(inspection, settings, recording)


def _describe_recording(inspection: Inspection, settings: Component, recording: Recording) -> RecordingFacts:
    roles = inspection.roles
    positions: dict[str, tuple[float, float, float] | None] = {}
    for name in roles.scalp:
        place = roles.positions.get(name)
        positions[name] = None if place is None else tuple(place)
    return RecordingFacts(
        component=settings,
        channels=list(roles.outputs),
        positions=positions,
        recorded_hz=sorted({part.run.signal.sfreq for part in inspection.parts}),
        sidecar=describe_runs(recording.runs),
        is_density=inspection.handling.is_density,
        stored_epoch_ms=inspection.handling.stored_epoch_ms,
    )


def foresee_exclusion(
    inspection: Inspection, bad_channels: set[str], settings: Component, overrides: Decisions
) -> None:
    """Judge the recording as if its signal were clean. What excludes it then will exclude it in any case."""
    performances = assess_behavior(inspection.events, settings)
    accuracy = total_accuracy(performances, settings)
    epoched, usable = _foresee_epochs(inspection, settings)
    site = filter(None, (match_channel(name, bad_channels) for name in settings.measurement_channels))
    at_best = InclusionMetrics(
        percent_rejected=100 * (len(epoched) - len(usable)) / len(epoched),
        accuracy=None if math.isnan(accuracy) else accuracy,
        accepted={name: int(np.isin(matches.events, usable).sum()) for name, matches in inspection.bins.items()},
        presented=count_presented(inspection.events, performances, settings),
        bad_measurement_channels=find_bad_sites(list(site), bad_channels, settings),
        heog_difference_uv=None,
    )
    reasons = [reason.text for reason in find_exclusion_reasons(at_best, settings.exclusion)]
    if overrides.include is False:
        reasons = [f"by override: {overrides.reason}"]
    elif overrides.include and at_best.fewest_trials:
        reasons = []
    if reasons:
        notify("sure_to_be_excluded", reasons="; ".join(reasons))


def _foresee_epochs(inspection: Inspection, settings: Component) -> tuple[IntArray, IntArray]:
    """The events whose epoch fits into the recording, and those of them that touch no boundary and no bad span."""
    # A signal of one channel that is 1 in the bad spans is cut as the EEG will be.
    is_bad = mask_of(inspection.bad_spans, inspection.n_samples)[None].astype(np.float32)
    windows_ms = settings.epochs.window_ms, settings.epochs.baseline_ms
    epochs = cut_epochs(
        is_bad, inspection.events, find_binned(inspection), settings.preprocessing.resample_hz, *windows_ms
    )
    if not len(epochs.events):
        raise RecordingError("no epoch fits inside the recording. Check the onsets, and [epochs] window_ms.")
    assert epochs.baselines is not None
    is_marked = (epochs.data[:, 0] + epochs.baselines > 0.5).any(axis=1)
    return epochs.events, epochs.events[~is_marked & ~epochs.has_boundary]
