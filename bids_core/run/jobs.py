"""Carrying out one recording's job, or in a dry run checking it."""

import logging
from functools import cached_property, partial
from typing import TYPE_CHECKING

from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.atomic import finish_interrupted, format_json, has_leftovers, locked, write_atomically
from bids_core.derivatives.provenance import FailureState, FileStamp, Provenance, find_results, read_provenance
from bids_core.logs import divert_log
from bids_core.notices import Notice, collect_notices, make_notice
from bids_core.participant.job import ComponentJob, Origin
from bids_core.raw.events.logs import list_logs
from bids_core.run import reporting
from bids_core.run.analyses import foresee_analyses, update_analyses, why_analyse
from bids_core.run.failures import guard, note_failure
from bids_core.run.override_notices import warn_of_kept_bad_channels, warn_of_lapsed_overrides
from bids_core.run.recording_jobs import RecordingJob, input_name
from bids_core.run.request import InclusionStatus, Outcome
from bids_core.run.skipping import excuse_if_excluded
from bids_core.run.staleness import (
    has_outdated_comparison,
    needs_comparing,
    needs_only_measuring,
    why_compare,
    why_compute,
    with_presentation,
)

if TYPE_CHECKING:
    from bids_core.derivatives.analyses.epochs import LongerEpochs
    from bids_core.participant.continuous.reuse import Reuse
    from bids_core.participant.epoched.longer_epochs import CleanedTrials
    from bids_core.participant.pipeline import ProcessedRecording
    from bids_core.raw.runs import OpenRun

logger = logging.getLogger(__name__)


def find_settled(job: RecordingJob, component_job: ComponentJob) -> Outcome | None:
    """The outcome, if there is nothing at all to do."""
    root = job.output_dir
    result = job.recording.names(component_job.name)
    record = read_provenance(root, result)
    if record is None or why_compute(job, component_job):
        return None
    if _amend(record, component_job) or why_compare(record, component_job.study):
        return None
    if (root / result.failure).exists() or has_leftovers(root, result.record):
        return None
    source = Source.of_participant(result, record)
    if why_analyse(root, source):
        return None
    if job.reports and not reporting.figures_are_current(root, source):
        return None
    return Outcome(result.stem, component_job.name, "up to date", people=(InclusionStatus.of(record),))


def run_job(job: RecordingJob) -> list[Outcome]:
    """Bring each of the recording's components up to date. One that fails does not stop the others."""
    stem = job.recording.stem
    recording = _OpenRecording(job)
    outcomes = []
    with divert_log(job.output_dir / names.recording_log(stem)), locked(job.output_dir, stem):
        for component_job in job.component_jobs:
            for outcome in guard(stem, component_job.name, _bring_up_to_date, job, component_job, recording):
                outcomes.append(excuse_if_excluded(outcome, component_job))
        for outcome in outcomes:
            if outcome.state in ("failed", "skipped") and not outcome.analysis:
                state: FailureState = "failed" if outcome.state == "failed" else "excluded"
                note_failure(job.output_dir, job.recording.names(outcome.component), outcome.message, state)
    return outcomes


def check_job(job: RecordingJob) -> list[Outcome]:
    """A dry run: what would be done, and what would go wrong as far as the headers tell."""
    recording = _OpenRecording(job)
    outcomes = []
    with divert_log(None):
        for component_job in job.component_jobs:
            for outcome in guard(job.recording.stem, component_job.name, _check, job, component_job, recording):
                outcomes.append(excuse_if_excluded(outcome, component_job))
    return outcomes


class _OpenRecording:
    """What a recording's components share, made when the first of them needs it."""

    def __init__(self, job: RecordingJob) -> None:
        self._job = job
        self.notices: list[Notice] = []

    @cached_property
    def stamps(self) -> dict[str, FileStamp]:
        listed = [path for path in self._job.recording.files if path.exists()]
        read = [path for run in self.runs for path in run.signal.files]
        return {input_name(path, self._job.bids_dir): FileStamp.of(path) for path in dict.fromkeys(listed + read)}

    @cached_property
    def runs(self) -> "list[OpenRun]":
        from bids_core.raw.runs import open_run

        with collect_notices() as self.notices:
            return [open_run(run) for run in self._job.recording.runs]

    @cached_property
    def reuse(self) -> "Reuse":
        from bids_core.participant.continuous.reuse import Reuse

        job = self._job
        results = find_results(job.output_dir, job.recording.subject)
        of_recording = [result for result in results if result.stem == job.recording.stem]
        signal_files = [path for run in self.runs for path in run.signal.files]
        digests = [self.stamps[input_name(path, job.bids_dir)].sha256 for path in signal_files]
        return Reuse(job.output_dir, of_recording, digests, job.force)


class _RecordedTrials:
    """A component's cleaned trials, for the analyses that cut them anew.

    If the result was not computed in this run, the recording is cleaned again, with the saved decomposition.
    """

    def __init__(self, job: RecordingJob, component_job: ComponentJob, recording: _OpenRecording) -> None:
        self._analyse = partial(_analyse, job, component_job, recording)
        self._kept: CleanedTrials | None = None

    def keep(self, processed: "ProcessedRecording", adapted_job: ComponentJob) -> "CleanedTrials":
        self._kept = processed.describe_trials(adapted_job.settings)
        return self._kept

    def cut_longer_epochs(self, window_ms: tuple[float, float]) -> "LongerEpochs":
        from bids_core.participant.epoched.longer_epochs import cut_longer_epochs

        return cut_longer_epochs(self._kept or self._clean_again(), window_ms)

    def _clean_again(self) -> "CleanedTrials":
        processed, adapted_job, _ = self._analyse()
        return self.keep(processed, adapted_job)


def _bring_up_to_date(job: RecordingJob, component_job: ComponentJob, recording: _OpenRecording) -> list[Outcome]:
    """Do the least that makes the result current: amend its provenance, measure it again, or compute it."""
    root = job.output_dir
    result = job.recording.names(component_job.name)
    finish_interrupted(root, result.record)
    saved = read_provenance(root, result)
    lapsed = warn_of_lapsed_overrides(saved, component_job) if saved else []

    trials = _RecordedTrials(job, component_job, recording)
    why = why_compute(job, component_job)
    if saved and why is None:
        why = why_compare(saved, component_job.study)
        record = _save_amendments(job, component_job, saved)
    elif saved and needs_only_measuring(job, component_job, saved):
        why = f"{why}; measured from the saved epochs"
        logger.info(f"{component_job.name}: {why}")
        record = _measure_again(job, component_job, saved)
    else:
        logger.info(f"{component_job.name}: computing ({why})")
        record = _compute(job, component_job, recording, trials)
    if needs_comparing(record, component_job.study):
        processed, adapted_job, _ = _analyse(job, component_job, recording)
        record = _compare(job, adapted_job, processed)

    (root / result.failure).unlink(missing_ok=True)
    source = Source.of_participant(result, record)
    outcome = _describe_outcome(record, why, lapsed)
    outcomes = update_analyses(root, source, outcome, job.force, cut_longer_epochs=trials.cut_longer_epochs)
    reporting.update_participant_figures(root, result, draw=job.reports, force=why is not None)
    return outcomes


def _describe_outcome(record: Provenance, why: str | None, lapsed: list[Notice]) -> Outcome:
    """`why` is the reason for the work that was done; None if there was none."""
    people = (InclusionStatus.of(record),)
    if why is None:
        return Outcome(record.stem, record.component, "up to date", people=people).with_notices(lapsed)
    verdict = record.verdict()
    notices = list(verdict.notices)
    if not verdict.included:
        notices.append(make_notice("excluded", reason=verdict.grounds))
    notices += lapsed
    notices += warn_of_kept_bad_channels(record)
    return Outcome(record.stem, record.component, "computed", why, people=people).with_notices(notices)


def _amend(record: Provenance, component_job: ComponentJob) -> Provenance | None:
    """The record with the job's settings, overrides and demographics; None if it has them already."""
    amended = with_presentation(record, component_job.study, component_job.overrides)
    amended.demographics = component_job.demographics
    derived = {"inclusion_notices"}
    # As text, since the order of keys counts.
    if amended.model_dump_json(exclude=derived) == record.model_dump_json(exclude=derived):
        return None
    return amended


def _save_amendments(job: RecordingJob, component_job: ComponentJob, record: Provenance) -> Provenance:
    """For a result whose numbers hold: save what has changed around them."""
    record = _remove_outdated_comparison(job, component_job, record)
    amended = _amend(record, component_job)
    if amended is None:
        return record
    path = job.output_dir / job.recording.names(component_job.name).record
    write_atomically(path, format_json(amended.model_dump(mode="json")))
    return amended


def _measure_again(job: RecordingJob, component_job: ComponentJob, record: Provenance) -> Provenance:
    from bids_core.participant.remeasuring import measure_again

    record = _remove_outdated_comparison(job, component_job, record)
    amended = _amend(record, component_job) or record
    return measure_again(job.output_dir, job.recording.names(component_job.name), amended)


def _remove_outdated_comparison(job: RecordingJob, component_job: ComponentJob, record: Provenance) -> Provenance:
    if not has_outdated_comparison(record, component_job.study):
        return record
    from bids_core.participant.comparing.comparison import remove_comparison

    return remove_comparison(job.output_dir, job.recording.names(component_job.name))


def _analyse(
    job: RecordingJob, component_job: ComponentJob, recording: _OpenRecording
) -> "tuple[ProcessedRecording, ComponentJob, list[Notice]]":
    """The analysis, the job with its settings adapted to this recording, and the notices."""
    from bids_core.participant.continuous.inspection import find_weights_file, inspect_job
    from bids_core.participant.pipeline import analyse

    runs = recording.runs
    weights_file = find_weights_file(component_job.settings, job.recording.entities)
    with collect_notices() as of_inspection:
        inspection, component_job = inspect_job(runs, component_job)
    # The notices of a procedure that is only tried here do not belong to the result.
    component_job = recording.reuse.match_decomposition(inspection, component_job, weights_file)
    with collect_notices() as of_analysis:
        processed = analyse(inspection, component_job, weights_file, recording.reuse)
    return processed, component_job, of_inspection + [new for new in of_analysis if new not in of_inspection]


def _compare(job: RecordingJob, component_job: ComponentJob, processed: "ProcessedRecording") -> Provenance:
    from bids_core.participant.comparing.comparison import add_comparison

    logger.info(f"{component_job.name}: comparing filters and cleanings")
    return add_comparison(job.output_dir, job.recording.names(component_job.name), processed, component_job)


def _compute(
    job: RecordingJob, component_job: ComponentJob, recording: _OpenRecording, trials: _RecordedTrials
) -> Provenance:
    from bids_core.participant.continuous.inspection import find_weights_file
    from bids_core.participant.output.results import save_analysis

    processed, component_job, notices = _analyse(job, component_job, recording)
    trials.keep(processed, component_job)
    inputs = dict(recording.stamps)
    if weights_file := find_weights_file(component_job.settings, job.recording.entities):
        inputs[weights_file.as_posix()] = FileStamp.of(weights_file)
    for path in (*processed.inspection.position_files, *list_logs(job.recording, component_job.settings)):
        inputs[input_name(path, job.bids_dir)] = FileStamp.of(path)
    origin = Origin(job.bids_dir, job.recording, job.simulated, job.listed_inputs, inputs)
    notices = _gather_notices(recording, notices, component_job)
    record = save_analysis(job.output_dir, processed, component_job, origin, notices)
    if component_job.study.compare:
        record = _compare(job, component_job, processed)
    return record


def _gather_notices(recording: _OpenRecording, of_steps: list[Notice], component_job: ComponentJob) -> list[Notice]:
    of_authors = component_job.authors.notices if component_job.authors else ()
    return [*recording.notices, *of_steps, *of_authors]


def _check(job: RecordingJob, component_job: ComponentJob, recording: _OpenRecording) -> list[Outcome]:
    stem = job.recording.stem
    result = job.recording.names(component_job.name)
    record = read_provenance(job.output_dir, result)
    why = why_compute(job, component_job)
    if record is not None and why is None:
        why = why_compare(record, component_job.study)
        if why is None:
            record = _amend(record, component_job) or record
            if why := why_analyse(job.output_dir, Source.of_participant(result, record)):
                refusals = foresee_analyses(stem, component_job.name, record.describe_recording())
                return [Outcome(stem, component_job.name, "planned", why), *refusals]
            return [Outcome(stem, component_job.name, "up to date", people=(InclusionStatus.of(record),))]

    from bids_core.participant.dry_run import foresee

    runs = recording.runs
    with collect_notices() as notices:
        n_trials, facts = foresee(runs, component_job, job.recording)
    counts = ", ".join(f"{n} {name}" for name, n in n_trials.items())
    outcome = Outcome(stem, component_job.name, "planned", f"{why}; {counts} trials")
    outcome = outcome.with_notices(_gather_notices(recording, notices, component_job))
    return [outcome, *foresee_analyses(stem, component_job.name, facts)]
