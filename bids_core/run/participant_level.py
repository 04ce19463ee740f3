"""The participant level as a whole: which recordings, in what order, and where."""

import logging
import subprocess
from collections import Counter, deque
from dataclasses import replace
from functools import partial
from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.atomic import format_json, locked, remove_bundle, write_atomically
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.output_folder import check_output_folder, prepare_output_folder
from bids_core.derivatives.provenance import find_results, read_failure, read_provenance
from bids_core.errors import NothingMatchedError, list_some
from bids_core.logs import divert_log
from bids_core.raw.dataset import passes
from bids_core.raw.validator import validate
from bids_core.run import reporting
from bids_core.run.designs import foresee_designs
from bids_core.run.jobs import check_job, describe_error, find_settled, guard, note_failure, run_job
from bids_core.run.pool import Work, run_all
from bids_core.run.preflight import foresee_doubles, foresee_mixed_settings
from bids_core.run.progress import Progress
from bids_core.run.request import Outcome, Request, RunSummary
from bids_core.run.resources import available_cpus, estimate_worker_bytes
from bids_core.run.slurm import check_slurm, run_on_slurm
from bids_core.run.staleness import RecordingJob, find_jobs, find_obsolete
from bids_core.settings.loading import find_component

logger = logging.getLogger(__name__)


def run_participant_level(request: Request) -> RunSummary:
    check_output_folder(request.output_dir, request.bids_dir)
    if request.reports_only:
        return _redraw(request)
    if request.cluster and not request.dry_run:
        check_slurm()
    jobs = find_jobs(request)
    if not request.dry_run:
        prepare_output_folder(request.output_dir, request.bids_dir)
    subjects = {job.recording.subject for job in jobs}
    for result in find_obsolete(request, jobs):
        logger.warning(
            f"{result.stem} {result.component}: its recording is gone or no longer holds it; removing the results"
        )
        subjects.add(names.parse_entities(result.stem)["sub"])
        if not request.dry_run:
            _remove(request.output_dir, result)

    pending: list[RecordingJob] = []
    settled: list[Outcome] = []
    for job in jobs:
        outcomes = [find_settled(job, task) for task in job.tasks]
        settled += filter(None, outcomes)
        tasks = [task for task, outcome in zip(job.tasks, outcomes, strict=True) if outcome is None]
        pending += [replace(job, tasks=tasks)] if tasks else []
    progress = Progress(sum(len(job.tasks) for job in pending))
    logger.info(f"Participants: {len(subjects)}. Recordings: {len(jobs)}. Results already done: {len(settled)}.")
    for outcome in settled:
        progress.add(outcome, counts=False)
    if pending and not request.skip_bids_validation:
        _validate(request, sorted({job.recording.subject for job in pending}))

    for double in foresee_doubles(jobs):
        if request.dry_run:
            progress.add(double, counts=False)
        else:  # each recording's results are sound, and the group level can still choose among them
            logger.warning(f"{double.component}: {double.message}")

    # A selection, such as one job of a cluster's, does not show the whole design.
    for design in foresee_designs(request, jobs) if not request.filters else ():
        if request.dry_run:
            progress.add(design, counts=False)
        elif design.state == "failed":
            logger.warning(f"{design.component}: the design cannot be tested as it is: {design.message}")

    if request.dry_run:
        foresee_mixed_settings(request.output_dir, jobs)
        run_all(
            deque(Work(partial(check_job, job), partial(_report, job, progress)) for job in pending), request.n_cpus
        )
    elif request.cluster:
        run_on_slurm(request, pending, progress)
        _run_here(request, [], sorted(subjects), progress)
    else:
        _run_here(request, pending, sorted(subjects), progress)
    return RunSummary(request.output_dir, progress.outcomes)


def _run_here(request: Request, jobs: list[RecordingJob], subjects: list[str], progress: Progress) -> None:
    """Run the jobs, and make each participant's page as soon as their last job is done."""
    root, draw = request.output_dir, not request.no_reports
    remaining = Counter(job.recording.subject for job in jobs)

    def page_work(subject: str) -> Work:
        return Work(partial(_make_page, root, subject, draw, request.force), partial(_report_page, subject, progress))

    def after(job: RecordingJob, result: list[Outcome] | BaseException) -> None:
        for outcome in _report(job, progress, result):
            if isinstance(result, BaseException):  # the worker could not note it itself
                note_failure(root, job.recording.names(outcome.component), outcome.message)
        remaining[job.recording.subject] -= 1
        if not remaining[job.recording.subject]:
            queue.appendleft(page_work(job.recording.subject))

    queue = deque(Work(partial(run_job, job), partial(after, job)) for job in jobs)
    for subject in subjects:
        wanted = draw or (root / names.participant_page(subject)).exists()
        if subject not in remaining and wanted and not reporting.page_is_current(root, subject):
            queue.append(page_work(subject))
    run_all(queue, request.n_cpus or available_cpus(worker_bytes=max(map(_estimate_memory, jobs), default=0)))


def _estimate_memory(job: RecordingJob) -> int:
    return estimate_worker_bytes(job.recording.runs, max(task.settings.preprocessing.resample_hz for task in job.tasks))


def _report(job: RecordingJob, progress: Progress, result: list[Outcome] | BaseException) -> list[Outcome]:
    if isinstance(result, BaseException):
        result = [describe_error(job.recording.stem, task.name, result) for task in job.tasks]
    for outcome in result:
        progress.add(outcome)
    return result


def _make_page(root: Path, subject: str, draw: bool, force: bool) -> Outcome:
    def update() -> Outcome:
        reporting.update_participant_page(root, subject, draw, force)
        return Outcome(f"sub-{subject}", "page", "computed")

    with divert_log(root / names.recording_log(f"sub-{subject}")):
        return guard(f"sub-{subject}", "page", update)


def _report_page(subject: str, progress: Progress, result: Outcome | BaseException) -> None:
    outcome = describe_error(f"sub-{subject}", "page", result) if isinstance(result, BaseException) else result
    if outcome.state == "failed":
        progress.add(outcome, counts=False)


def _remove(root: Path, result: ResultNames) -> None:
    with locked(root, result.stem):
        remove_bundle(root, result.figure_index)
        remove_bundle(root, result.record)
        (root / result.failure).unlink(missing_ok=True)


def _validate(request: Request, subjects: list[str]) -> None:
    """Summarise the validator's findings. None of them blocks: what the analysis needs, it checks itself."""
    try:
        validation = validate(request.bids_dir, subjects)
    except (OSError, subprocess.SubprocessError, ValueError, KeyError) as error:
        logger.warning(f"The BIDS validator could not run ({error}). Going on without it.")
        return
    logger.info(f"BIDS validator: {len(validation.errors)} kinds of error, {validation.n_warnings} warnings.")
    for code, files in validation.errors.items():
        where = list_some(dict.fromkeys(Path(file).name for file in files if file), 2)
        logger.warning(f"BIDS validator: {code}{' in ' if where else ''}{where}. This does not stop the analysis.")


def _redraw(request: Request) -> RunSummary:
    """Make figures and pages from the derivatives alone."""
    root = request.output_dir
    results = [
        result
        for subject in request.select_subjects(root)
        for result in find_results(root, subject)
        if passes(names.parse_entities(result.stem), request.result_filters)
    ]
    wanted = {find_component(name, {result.component for result in results}) for name in request.component if results}
    results = [result for result in results if result.component in wanted or not wanted]
    if not results:
        raise NothingMatchedError(f"{root} has no results to draw. Run the participant level without --reports-only.")
    request.settings.check(result.component for result in results if result.component in request.settings.unfit)
    drawable = [result for result in results if read_failure(root, result) is None]
    if request.dry_run:
        return RunSummary(root, [Outcome(result.stem, result.component, "planned") for result in drawable])
    prepare_output_folder(root, None)
    progress = Progress(len(drawable))

    def after(result: ResultNames, done: Outcome | BaseException) -> None:
        progress.add(describe_error(result.stem, result.component, done) if isinstance(done, BaseException) else done)

    looks = {name: component.as_dict()["report"] for name, component in request.components.items() if request.config}
    run_all(
        deque(Work(partial(_redraw_one, root, r, looks.get(r.component)), partial(after, r)) for r in drawable),
        request.n_cpus,
    )
    subjects = sorted({names.parse_entities(result.stem)["sub"] for result in results})
    run_all(
        deque(Work(partial(_make_page, root, s, True, True), partial(_report_page, s, progress)) for s in subjects),
        request.n_cpus,
    )
    return RunSummary(root, progress.outcomes)


def _redraw_one(root: Path, result: ResultNames, look: dict[str, object] | None) -> Outcome:
    def redraw() -> Outcome:
        record = read_provenance(root, result)
        if record is not None and look is not None:
            record.settings["report"] = look
            write_atomically(root / result.record, format_json(record.model_dump(mode="json")))
        reporting.update_participant_figures(root, result, draw=True, force=True)
        return Outcome(result.stem, result.component, "computed", "figures only")

    with divert_log(root / names.recording_log(result.stem)), locked(root, result.stem):
        return guard(result.stem, result.component, redraw)
