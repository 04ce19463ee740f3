"""Recordings that the user leaves out. A note beside the results tells the pages and the group level why."""

from dataclasses import replace

from bids_core.derivatives.atomic import locked
from bids_core.participant.job import ComponentJob
from bids_core.run.failures import note_failure
from bids_core.run.recording_jobs import RecordingJob
from bids_core.run.request import Outcome


def split_off_skipped(jobs: list[RecordingJob], is_dry_run: bool) -> tuple[list[RecordingJob], list[Outcome]]:
    """The jobs without what an exception skips, and the outcomes of that."""
    remaining = []
    outcomes = []
    for job in jobs:
        for component_job in job.component_jobs:
            if component_job.skip_reason is None:
                continue
            outcomes.append(Outcome(job.recording.stem, component_job.name, "skipped", component_job.skip_reason))
            if not is_dry_run:
                with locked(job.output_dir, job.recording.stem):
                    result = job.recording.names(component_job.name)
                    note_failure(job.output_dir, result, component_job.skip_reason, "skipped")
        if kept := [component_job for component_job in job.component_jobs if component_job.skip_reason is None]:
            remaining.append(replace(job, component_jobs=kept))
    return remaining, outcomes


def excuse_if_excluded(outcome: Outcome, component_job: ComponentJob) -> Outcome:
    """A recording that an override excludes is not wanted, so that it cannot be analysed is no failure of the run."""
    overrides = component_job.overrides
    is_due_to_recording = outcome.state == "failed" and not outcome.analysis and outcome.exit_code == 1
    if overrides.include is not False or not is_due_to_recording:
        return outcome
    message = f"by override: {overrides.reason}" if overrides.reason else "by override"
    return Outcome(outcome.name, outcome.component, "skipped", message)
