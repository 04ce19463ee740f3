"""Carrying out one recording's job, so that whatever goes wrong costs only that recording."""

import errno
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from bids_core.derivatives import names
from bids_core.derivatives.atomic import finish_interrupted, format_json, has_leftovers, locked, write_atomically
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Failure, FileStamp, Provenance, find_results, read_provenance
from bids_core.errors import BidsCoreError, InputOutputError, list_some
from bids_core.exchange.override_cells import format_cell
from bids_core.logs import divert_log
from bids_core.notices import Notice, collect_notices, make_notice
from bids_core.participant.job import ComponentJob, Origin
from bids_core.raw.events.logs import list_logs
from bids_core.run import reporting
from bids_core.run.request import InclusionStatus, Outcome
from bids_core.run.staleness import (
    RecordingJob,
    has_outdated_comparison,
    input_name,
    needs_comparing,
    needs_only_measuring,
    why_compute,
    with_presentation,
)
from bids_core.settings.component import flatten

if TYPE_CHECKING:
    from bids_core.participant.continuous.reuse import Reuse
    from bids_core.participant.pipeline import ProcessedRecording
    from bids_core.raw.runs import OpenRun

logger = logging.getLogger(__name__)

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS)


def find_settled(job: RecordingJob, task: ComponentJob) -> Outcome | None:
    """The outcome, if there is nothing at all to do."""
    result = job.recording.names(task.name)
    record = read_provenance(job.output_dir, result)
    if record is None:
        return None
    is_settled = (
        why_compute(job, task, record) is None
        and _amend(record, task) is None
        and _why_compare(record, task) is None
        and not (job.output_dir / result.failure).exists()
        and not has_leftovers(job.output_dir, result.record)
        and (not job.reports or reporting.figures_are_current(job.output_dir, result))
    )
    return Outcome(result.stem, task.name, "up to date", people=(InclusionStatus.of(record),)) if is_settled else None


def _why_compare(record: Provenance, task: ComponentJob) -> str | None:
    """What there is to do about `[compare]`, where the result itself holds."""
    if needs_comparing(record, task.study):
        return "to compare filters and cleanings"
    return "[compare] is no longer set" if has_outdated_comparison(record, task.study) else None


def _amend(record: Provenance, task: ComponentJob) -> Provenance | None:
    """The record with the task's presentation, if that is another. They are compared as text, since order counts."""
    amended = with_presentation(record, task.study, task.overrides)
    amended.demographics = task.demographics
    return None if amended.model_dump_json() == record.model_dump_json() else amended


def run_job(job: RecordingJob) -> list[Outcome]:
    stem, recording = job.recording.stem, _OpenRecording(job)
    with divert_log(job.output_dir / names.recording_log(stem)), locked(job.output_dir, stem):
        outcomes = [guard(stem, task.name, _bring_up_to_date, job, task, recording) for task in job.tasks]
        for outcome in outcomes:
            if outcome.state == "failed":
                note_failure(job.output_dir, job.recording.names(outcome.component), outcome.message)
    return outcomes


def check_job(job: RecordingJob) -> list[Outcome]:
    """A dry run: what would be done, and what would go wrong as far as the headers tell."""
    recording = _OpenRecording(job)
    with divert_log(None):
        return [guard(job.recording.stem, task.name, _check, job, task, recording) for task in job.tasks]


def guard(name: str, component: str, work: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Turn any error into a failed outcome. The traceback goes to the log alone."""
    try:
        return work(*arguments)
    except Exception as error:
        logger.error(f"{component} failed", exc_info=True)
        return describe_error(name, component, error)


def describe_error(name: str, component: str, error: BaseException) -> Outcome:
    exit_code = 1
    if isinstance(error, BidsCoreError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory. Lower --n-cpus, or give the job more memory, and run the same command again."
    elif isinstance(error, OSError):
        message = f"cannot read or write a file ({error}). Check the free space and the permissions, and run again."
        exit_code = InputOutputError.exit_code if error.errno in _DISK_FAULTS else 1
    else:
        message = (
            f"unexpected {type(error).__name__}: {error}. This is a fault in bids-core; please report it with "
            f"{names.recording_log(name)}."
        )
    return Outcome(name, component, "failed", message, exit_code=exit_code)


def note_failure(output_dir: Path, result: ResultNames, message: str) -> None:
    """Keep any earlier result out of the group, without destroying it, until a run succeeds."""
    failure = Failure(component=result.component, stem=result.stem, message=message)
    with suppress(OSError):
        write_atomically(output_dir / result.failure, format_json(failure.model_dump()))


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
        earlier = find_results(job.output_dir, job.recording.subject)
        digests = [self.stamps[input_name(path, job.bids_dir)].sha256 for run in self.runs for path in run.signal.files]
        return Reuse(
            job.output_dir, [result for result in earlier if result.stem == job.recording.stem], digests, job.force
        )


def _bring_up_to_date(job: RecordingJob, task: ComponentJob, recording: _OpenRecording) -> Outcome:
    root, result = job.output_dir, job.recording.names(task.name)
    finish_interrupted(root, result.record)
    record = read_provenance(root, result)
    why = why_compute(job, task, record)
    lapsed = _describe_lapse(record, task)
    only_measuring = record is not None and why is not None and needs_only_measuring(job, task, record)
    why_compare = _why_compare(record, task) if record is not None and why is None else None
    if record is not None and (why is None or only_measuring) and has_outdated_comparison(record, task.study):
        from bids_core.participant.comparing.procedure import remove_comparison

        record = remove_comparison(root, result)
    if record is not None and only_measuring:
        from bids_core.participant.remeasuring import measure_again

        why = f"{why}; measured from the saved epochs"
        logger.info(f"{task.name}: {why}")
        record = measure_again(root, result, _amend(record, task) or record)
    elif record is None or why is not None:
        logger.info(f"{task.name}: computing ({why})")
        record = _compute(job, task, recording)
    elif amended := _amend(record, task):
        record = amended
        write_atomically(root / result.record, format_json(record.model_dump(mode="json")))
    if needs_comparing(record, task.study):
        processed, own_task, _ = _analyse(job, task, recording)
        record = _compare(job, own_task, processed)
    why = why or why_compare
    (root / result.failure).unlink(missing_ok=True)
    reporting.update_participant_figures(root, result, draw=job.reports, force=why is not None)
    people = (InclusionStatus.of(record),)
    if why is None:
        return Outcome(result.stem, task.name, "up to date", people=people).with_notices(lapsed)
    verdict = record.verdict()
    notices = list(verdict.notices)
    if not verdict.included:
        notices.append(make_notice("excluded", reason=verdict.grounds))
    notices += [*lapsed, *_describe_kept(record)]
    return Outcome(result.stem, task.name, "computed", why, people=people).with_notices(notices)


def _describe_kept(record: Provenance) -> list[Notice]:
    """A warning if the overrides call channels good that are marked or found bad, perhaps since they were written."""
    kept = [name for name in record.automatic.bad_channels if name not in record.used.bad_channels]
    return [make_notice("bad_channel_kept", channels=kept)] if kept else []


def _describe_lapse(record: Provenance | None, task: ComponentJob) -> list[Notice]:
    """A warning for earlier overrides that are no longer given: a table may have been forgotten, or replaced."""
    if record is None:
        return []
    old, new, settings = record.overrides, task.overrides, flatten(task.settings.as_dict())
    ended = [f"was {record.verdict().reason}"] if old.include is not None and new.include is None else []
    chosen = [
        f"{key} = {value}"
        for key, value in old.changes.items()
        if key not in new.changes and settings.get(key) != value
    ]
    for column, field in (("interpolate", "bad_channels"), ("remove_components", "removed_components")):
        if getattr(old, field) is not None and getattr(new, field) is None:
            chosen.append(f"{column} = {format_cell(getattr(old, field))}")
    ended += [f"had {list_some(chosen)} by override"] if chosen else []
    if not ended:
        return []
    return [make_notice("override_lapsed", participant=record.participant_id, earlier=", and ".join(ended))]


def _analyse(
    job: RecordingJob, task: ComponentJob, recording: _OpenRecording
) -> "tuple[ProcessedRecording, ComponentJob, list[Notice]]":
    """The analysis, the task as it applies to this recording, and the warnings."""
    from bids_core.participant.continuous.inspection import find_weights_file, inspect_job
    from bids_core.participant.pipeline import analyse

    runs = recording.runs
    weights_file = find_weights_file(task.settings, job.recording.entities)
    with collect_notices() as notices:
        inspection, task = inspect_job(runs, task)
        processed = analyse(inspection, task, weights_file, recording.reuse)
    return processed, task, notices


def _compare(job: RecordingJob, task: ComponentJob, processed: "ProcessedRecording") -> Provenance:
    from bids_core.participant.comparing.procedure import add_comparison

    logger.info(f"{task.name}: comparing filters and cleanings")
    return add_comparison(job.output_dir, job.recording.names(task.name), processed, task)


def _compute(job: RecordingJob, task: ComponentJob, recording: _OpenRecording) -> Provenance:
    from bids_core.participant.continuous.inspection import find_weights_file
    from bids_core.participant.output.results import save_analysis

    processed, task, notices = _analyse(job, task, recording)
    weights_file = find_weights_file(task.settings, job.recording.entities)
    inputs = recording.stamps | ({weights_file.as_posix(): FileStamp.of(weights_file)} if weights_file else {})
    tables = [*processed.inspection.position_files, *list_logs(job.recording, task.settings)]
    inputs |= {input_name(path, job.bids_dir): FileStamp.of(path) for path in tables}
    of_authors = task.authors.notices if task.authors else ()
    origin = Origin(job.bids_dir, job.recording, job.simulated, job.listed_inputs, inputs)
    record = save_analysis(job.output_dir, processed, task, origin, [*recording.notices, *notices, *of_authors])
    return _compare(job, task, processed) if task.study.compare else record


def _check(job: RecordingJob, task: ComponentJob, recording: _OpenRecording) -> Outcome:
    stem = job.recording.stem
    record = read_provenance(job.output_dir, job.recording.names(task.name))
    why = why_compute(job, task, record) or (_why_compare(record, task) if record else None)
    if record is not None and why is None:
        return Outcome(stem, task.name, "up to date", people=(InclusionStatus.of(_amend(record, task) or record),))

    from bids_core.participant.continuous.decomposition import import_decomposition
    from bids_core.participant.continuous.inspection import (
        check_enough_for_ica,
        find_weights_file,
        inspect_job,
        resolve_bad_channels,
    )
    from bids_core.participant.continuous.preparation import choose_reference, warn_of_lasting_damage
    from bids_core.participant.epoched.sites import foresee_sites

    runs = recording.runs
    with collect_notices() as notices:
        inspection, task = inspect_job(runs, task)
        check_enough_for_ica(inspection.n_samples, len(inspection.roles.kept), task.settings, "Record more")
        reference = choose_reference(inspection.marked_bad, inspection.roles, task.settings)
        warn_of_lasting_damage(inspection.marked_bad, reference, inspection.roles, task.settings)
        for decisions in (task.authors, task.overrides):
            resolve_bad_channels(decisions, inspection.roles)
        if weights_file := find_weights_file(task.settings, job.recording.entities):
            import_decomposition(weights_file, inspection.roles, task.settings)
    notices += foresee_sites(task.settings, inspection.roles.outputs)
    counts = ", ".join(f"{len(inspection.bins[name].events)} {name}" for name in task.settings.bins)
    of_authors = task.authors.notices if task.authors else ()
    outcome = Outcome(stem, task.name, "planned", f"{why}; {counts} trials")
    return outcome.with_notices([*recording.notices, *notices, *of_authors])
