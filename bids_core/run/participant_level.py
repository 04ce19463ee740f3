"""The participant level as a whole: which recordings, in what order, and where."""

import logging
import subprocess
from collections import Counter, defaultdict, deque
from dataclasses import replace
from functools import partial
from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import remove_analyses
from bids_core.derivatives.atomic import locked, remove_bundle
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.output_folder import check_output_folder, prepare_output_folder
from bids_core.derivatives.provenance import find_results, read_failure, read_provenance
from bids_core.errors import NothingMatchedError, list_some
from bids_core.logs import divert_log
from bids_core.notices import notify
from bids_core.raw.dataset import passes
from bids_core.raw.validator import validate
from bids_core.run import reporting
from bids_core.run.designs import foresee_designs
from bids_core.run.failures import as_outcomes, describe_error, guard, note_failure
from bids_core.run.jobs import check_job, find_settled, run_job
from bids_core.run.later_settings import save_report_settings
from bids_core.run.pool import Work, run_all
from bids_core.run.preflight import foresee_doubles, foresee_mixed_settings
from bids_core.run.progress import Progress
from bids_core.run.recording_jobs import RecordingJob, find_jobs, find_obsolete
from bids_core.run.request import Outcome, Request, RunSummary
from bids_core.run.resources import available_cpus, estimate_worker_bytes
from bids_core.run.skipping import split_off_skipped
from bids_core.run.slurm import check_slurm, run_on_slurm
from bids_core.settings.component import Component
from bids_core.settings.loading import find_component

logger = logging.getLogger(__name__)


def run_participant_level(request: Request) -> RunSummary:
    root = request.output_dir
    check_output_folder(root, request.bids_dir)
    if request.reports_only:
        return _redraw(request)
    if request.cluster and not request.dry_run:
        check_slurm()
    jobs = find_jobs(request)
    if not request.dry_run:
        prepare_output_folder(root, request.bids_dir)
    removed = _remove_obsolete(request, jobs)
    subjects = sorted({job.recording.subject for job in jobs} | {result.entities["sub"] for result in removed})

    jobs, skipped = split_off_skipped(jobs, request.dry_run)
    pending, settled = _split_off_settled(jobs)
    progress = Progress(sum(len(job.component_jobs) for job in pending), _find_with_several_tasks(jobs))
    logger.info(f"Participants: {len(subjects)}. Recordings, with their runs joined: {len(jobs)}.")
    for outcome in (*settled, *skipped):
        progress.add(outcome, counts=False)
    if pending and not request.skip_bids_validation:
        _validate(request, sorted({job.recording.subject for job in pending}))
    _foresee_group_level(request, jobs, progress)

    if request.dry_run:
        foresee_mixed_settings(root, jobs)
        checks = deque(Work(partial(check_job, job), then=partial(_report, job, progress)) for job in pending)
        run_all(checks, request.n_cpus)
    elif request.cluster:
        run_on_slurm(request, pending, progress)
        _run_here(request, [], subjects, progress)  # the pages that are still outdated
    else:
        _run_here(request, pending, subjects, progress)
    return RunSummary(root, progress.outcomes)


def _find_with_several_tasks(jobs: list[RecordingJob]) -> set[str]:
    tasks = defaultdict(set)
    for job in jobs:
        for component_job in job.component_jobs:
            tasks[component_job.name].add(job.recording.entities["task"])
    return {name for name in tasks if len(tasks[name]) > 1}


def _remove_obsolete(request: Request, jobs: list[RecordingJob]) -> list[ResultNames]:
    """Remove the results that have lost their recording, and list them. A dry run only lists them."""
    root = request.output_dir
    obsolete = find_obsolete(request, jobs)
    for result in obsolete:
        notify("results_removed", case="participant", label=f"{result.stem} {result.component}")
        if request.dry_run:
            continue
        with locked(root, result.stem):
            remove_analyses(root, "participant", result, result)
            remove_bundle(root, result.figure_index)
            remove_bundle(root, result.record)
            (root / result.failure).unlink(missing_ok=True)
    return obsolete


def _split_off_settled(jobs: list[RecordingJob]) -> tuple[list[RecordingJob], list[Outcome]]:
    """The jobs with only the components that need work, and the outcomes of the other components."""
    pending = []
    settled = []
    for job in jobs:
        unsettled = []
        for component_job in job.component_jobs:
            if outcome := find_settled(job, component_job):
                settled.append(outcome)
            else:
                unsettled.append(component_job)
        if unsettled:
            pending.append(replace(job, component_jobs=unsettled))
    return pending, settled


def _foresee_group_level(request: Request, jobs: list[RecordingJob], progress: Progress) -> None:
    """What will stop the group level fails a dry run. In a real run it is a warning, since each result is sound."""
    for double in foresee_doubles(jobs):
        if request.dry_run:
            progress.add(double, counts=False)
        else:
            notify("group_level_will_stop", case="doubles", component=double.component, problem=double.message)
    if request.filters:  # a selection, such as one Slurm job's, does not show the whole design
        return
    for design in foresee_designs(request, jobs):
        if request.dry_run:
            progress.add(design, counts=False)
        elif design.state == "failed":
            notify("group_level_will_stop", case="design", component=design.component, problem=design.message)


def _run_here(request: Request, jobs: list[RecordingJob], subjects: list[str], progress: Progress) -> None:
    """Run the jobs, and make each participant's page as soon as their last job is done."""
    root = request.output_dir
    draw = not request.no_reports
    n_remaining = Counter(job.recording.subject for job in jobs)
    queue: deque[Work] = deque()

    def after_job(job: RecordingJob, result: list[Outcome] | BaseException) -> None:
        outcomes = _report(job, progress, result)
        if isinstance(result, BaseException):  # the worker could not note it itself
            for outcome in outcomes:
                note_failure(root, job.recording.names(outcome.component), outcome.message)
        subject = job.recording.subject
        n_remaining[subject] -= 1
        if n_remaining[subject] == 0:
            queue.appendleft(_plan_page(root, subject, draw, request.force, progress))

    for job in jobs:
        queue.append(Work(partial(run_job, job), then=partial(after_job, job)))
    for subject in subjects:
        if subject in n_remaining:
            continue
        has_page = (root / names.participant_page(subject)).exists()
        if (draw or has_page) and not reporting.page_is_current(root, subject):
            queue.append(_plan_page(root, subject, draw, request.force, progress))
    run_all(queue, request.n_cpus or _count_workers(jobs))


def _count_workers(jobs: list[RecordingJob]) -> int:
    """As many as there are CPUs, if the memory holds that many of the largest recording."""
    most_bytes = 0
    for job in jobs:
        highest_hz = max(component_job.settings.preprocessing.resample_hz for component_job in job.component_jobs)
        most_bytes = max(most_bytes, estimate_worker_bytes(job.recording.runs, highest_hz))
    return available_cpus(worker_bytes=most_bytes)


def _report(job: RecordingJob, progress: Progress, result: list[Outcome] | BaseException) -> list[Outcome]:
    """Show a job's outcomes. If its worker died, each of its components has failed."""
    if isinstance(result, BaseException):
        stem = job.recording.stem
        outcomes = [describe_error(stem, component_job.name, result) for component_job in job.component_jobs]
    else:
        outcomes = result
    progress.add_all(outcomes)
    return outcomes


def _plan_page(root: Path, subject: str, draw: bool, force: bool, progress: Progress) -> Work:
    def report_failure(result: list[Outcome] | BaseException) -> None:
        progress.add_failures(as_outcomes(f"sub-{subject}", "page", result))

    return Work(partial(_make_page, root, subject, draw, force), then=report_failure)


def _make_page(root: Path, subject: str, draw: bool, force: bool) -> list[Outcome]:
    def update() -> list[Outcome]:
        reporting.update_participant_page(root, subject, draw, force)
        return []

    with divert_log(root / names.recording_log(f"sub-{subject}")):
        return guard(f"sub-{subject}", "page", update)


def _validate(request: Request, subjects: list[str]) -> None:
    """Summarise the validator's findings. None of them blocks: what the analysis needs, it checks itself."""
    try:
        validation = validate(request.bids_dir, subjects)
    except (OSError, subprocess.SubprocessError, ValueError, KeyError) as error:
        notify("validator_failed", error=error)
        return
    counts = f"{len(validation.errors)} kinds of error, {validation.n_warnings} warnings"
    logger.info(f"BIDS validator: {counts}. The analysis does not depend on its findings.")
    for code, files in validation.errors.items():
        where = list_some(dict.fromkeys(Path(file).name for file in files if file), 2)
        finding = f"{code} in {where}" if where else code
        notify("validator_finding", finding=finding)


def _redraw(request: Request) -> RunSummary:
    """For --reports-only: make figures and pages from the derivatives alone."""
    root = request.output_dir
    results = _select_results(request)
    if not results:
        raise NothingMatchedError(f"{root} has no results to draw. Run the participant level without --reports-only.")
    request.settings.check(result.component for result in results if result.component in request.settings.unfit)
    drawable = [result for result in results if read_failure(root, result) is None]
    if request.dry_run:
        return RunSummary(root, [Outcome(result.stem, result.component, "planned") for result in drawable])
    prepare_output_folder(root, None)
    progress = Progress(len(drawable))

    def report(result: ResultNames, done: list[Outcome] | BaseException) -> None:
        progress.add_all(as_outcomes(result.stem, result.component, done))

    figures: deque[Work] = deque()
    for result in drawable:
        redraw = partial(_redraw_figures, root, result, request.configured(result.component))
        figures.append(Work(redraw, then=partial(report, result)))
    run_all(figures, request.n_cpus)

    subjects = sorted({result.entities["sub"] for result in results})
    pages = deque(_plan_page(root, subject, draw=True, force=True, progress=progress) for subject in subjects)
    run_all(pages, request.n_cpus)
    return RunSummary(root, progress.outcomes)


def _select_results(request: Request) -> list[ResultNames]:
    results = []
    for subject in request.select_subjects(request.output_dir):
        for result in find_results(request.output_dir, subject):
            if passes(result.entities, request.result_filters):
                results.append(result)
    if not results or not request.component:
        return results
    present = {result.component for result in results}
    wanted = {find_component(name, present) for name in request.component}
    return [result for result in results if result.component in wanted]


def _redraw_figures(root: Path, result: ResultNames, settings: Component | None) -> list[Outcome]:
    """With `settings`, their `[report]` replaces the saved one."""

    def redraw() -> list[Outcome]:
        record = read_provenance(root, result)
        if record is not None and settings is not None:
            save_report_settings(root, result.record, record, settings)
        reporting.update_participant_figures(root, result, draw=True, force=True)
        return [Outcome(result.stem, result.component, "computed", "figures only")]

    with divert_log(root / names.recording_log(result.stem)), locked(root, result.stem):
        return guard(result.stem, result.component, redraw)
