"""All that headers, events and behaviour tell of a recording's analysis, before a sample is read."""

import math

from bids_core.derivatives.fif import check_channel_names
from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons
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
from bids_core.participant.epoched.behavior import assess_behavior, count_presented, total_accuracy
from bids_core.participant.epoched.sites import foresee_sites
from bids_core.participant.job import ComponentJob
from bids_core.raw.runs import OpenRun


def foresee(runs: list[OpenRun], job: ComponentJob, entities: dict[str, str]) -> dict[str, int]:
    """Each bin's number of trials. It raises the errors and gives the notices that the analysis is sure to."""
    inspection, job = inspect_job(runs, job)
    settings, roles = job.settings, inspection.roles
    check_enough_for_ica(inspection.n_samples, len(roles.kept), settings, "Record more")
    check_channel_names(roles.outputs)
    reference = choose_reference(inspection.marked_bad, roles, settings)
    warn_of_lasting_damage(inspection.marked_bad, reference, roles, settings)
    listed_bad = [resolve_bad_channels(decisions, roles) for decisions in (job.authors, job.overrides)]
    if weights_file := find_weights_file(settings, entities):
        import_decomposition(weights_file, roles, settings)
    for notice in foresee_sites(settings, roles.outputs):
        log_notice(notice)

    by_override = listed_bad[1]
    _foresee_exclusion(inspection, set(inspection.marked_bad) if by_override is None else by_override, job)
    return {name: len(inspection.bins[name].events) for name in settings.bins}


def _foresee_exclusion(inspection: Inspection, bad_channels: set[str], job: ComponentJob) -> None:
    """Judge the recording as if no epoch were rejected. What excludes it then will exclude it in any case."""
    settings = job.settings
    performances = assess_behavior(inspection.events, settings)
    accuracy = total_accuracy(performances, settings)
    at_best = InclusionMetrics(
        percent_rejected=0,
        accuracy=None if math.isnan(accuracy) else accuracy,
        accepted={name: len(matches.events) for name, matches in inspection.bins.items()},
        presented=count_presented(inspection.events, performances, settings),
        bad_measurement_channels=[name for name in settings.measurement_channels if match_channel(name, bad_channels)],
        heog_difference_uv=None,
    )
    reasons = [reason.text for reason in find_exclusion_reasons(at_best, settings.exclusion)]
    if job.overrides.include is False:
        reasons = [f"by override: {job.overrides.reason}"]
    elif job.overrides.include and at_best.fewest_trials:
        reasons = []
    if reasons:
        notify("sure_to_be_excluded", reasons="; ".join(reasons))
