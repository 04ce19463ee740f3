"""Deciding what to do for each recording: compute, note a changed presentation, or leave it alone."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bids_core._version import __version__
from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.comparing.archive import has_comparison
from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.names import ResultNames, parse_entities
from bids_core.derivatives.provenance import Provenance, find_results, read_provenance, same_channels
from bids_core.errors import (
    BIND_MOUNT_HINT,
    InputMissingError,
    InvalidDatasetError,
    NothingMatchedError,
    SettingsError,
    list_some,
)
from bids_core.exchange.erp_core_files import ErpCoreFiles
from bids_core.exchange.overrides import Overrides
from bids_core.group.decisions import find_unedited
from bids_core.participant.job import ComponentJob
from bids_core.raw.dataset import Recording, is_simulated, passes
from bids_core.raw.descriptions import read_demographics
from bids_core.raw.events.logs import list_logs
from bids_core.raw.positions import check_montage
from bids_core.run.request import Request
from bids_core.settings.component import (
    PRESENTATION,
    Component,
    changed_settings,
    differ_only_in_measuring,
    find_differences,
)
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import find_component
from bids_core.settings.measurements import MAIN
from bids_core.settings.mistakes import explain

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RecordingJob:
    bids_dir: Path
    output_dir: Path
    recording: Recording
    tasks: list[ComponentJob]
    simulated: bool
    force: bool
    reports: bool

    @property
    def listed_inputs(self) -> list[str]:
        return [input_name(path, self.bids_dir) for path in self.recording.files]


def find_jobs(request: Request) -> list[RecordingJob]:
    """A job for each selected recording that holds a selected component."""
    components, settings = request.components, request.settings
    chosen = [find_component(name, [*components, *settings.unfit]) for name in request.component]
    settings.check(chosen)
    names = chosen or list(components)
    for montage in {components[name].channels.montage for name in names}:
        check_montage(montage)
    bids_dir = request.bids_dir
    check_dataset(bids_dir)
    subjects = request.select_subjects(bids_dir)
    overrides = request.read_overrides(components)
    authors = ErpCoreFiles(request.erp_core_files) if request.erp_core_files else None
    dataset, simulated = request.dataset, is_simulated(bids_dir)
    recordings = [recording for subject in subjects for recording in dataset.find_recordings(subject, request.filters)]
    if not chosen:
        settings.check(name for name, tasks in settings.unfit.items() if any(r.has_task(tasks) for r in recordings))
    jobs, people = [], read_demographics(bids_dir, [f"sub-{subject}" for subject in subjects])
    for recording in recordings:
        held = [name for name in dict.fromkeys(names) if recording.has_task(components[name].tasks)]
        if tasks := [_make_task(name, request, recording, authors, overrides) for name in held]:
            tasks = [replace(task, demographics=people[f"sub-{recording.subject}"]) for task in tasks]
            jobs.append(
                RecordingJob(
                    bids_dir, request.output_dir, recording, tasks, simulated, request.force, not request.no_reports
                )
            )
    matched = {task.name for job in jobs for task in job.tasks}
    if unmatched := [name for name in names if name not in matched and (request.component or not matched)]:
        found = {r.entities["task"] for subject in subjects for r in dataset.find_recordings(subject, {})}
        raise NothingMatchedError(
            f"No selected EEG recording in {bids_dir} holds {list_some(unmatched)}. The tasks there are: "
            f"{list_some(sorted(found)) or 'none'}. Check the labels and filters. A task of your own needs a "
            "component in the --config file: bids-core-init ends that file with an example, whose # signs you remove. "
            'For an ERP CORE task with another label, write as in [components.P3] tasks = ["oddball"].'
        )
    if authors and not any(task.authors for job in jobs for task in job.tasks):
        raise NothingMatchedError(
            f"--erp-core-files: {request.erp_core_files} has nothing for {list_some(sorted(matched))}. Give that "
            "component's folder, or the whole download."
        )
    settings.check(name for name in names if name in matched)
    for name in dict.fromkeys(names):
        for doubt in settings.doubts.get(name, []) if name in matched else []:
            logger.warning(f"{name}: {doubt}")
    if overrides:
        overrides.warn_of_doubts()
    return jobs


def check_dataset(bids_dir: Path) -> None:
    if not bids_dir.is_dir():
        raise InputMissingError(f"There is no folder {bids_dir}. Check the path. {BIND_MOUNT_HINT}")
    if not (bids_dir / "dataset_description.json").exists() and not list_subjects(bids_dir):
        hint = "Give the folder that holds them." if any(bids_dir.iterdir()) else f"It is empty. {BIND_MOUNT_HINT}"
        raise InvalidDatasetError(f"{bids_dir} is not a BIDS data set: it has no sub-<label> folders. {hint}")


def _make_task(
    name: str, request: Request, recording: Recording, files: ErpCoreFiles | None, table: Overrides | None
) -> ComponentJob:
    study, subject, session = request.components[name], recording.subject, recording.entities.get("ses")
    authors = files.find_decisions(name, subject, study.detectors) if files else None
    try:
        settings = authors.apply_to(study) if authors else study
    except ValidationError as error:
        raise SettingsError(
            f"--erp-core-files: the workbooks' values for sub-{subject} {name} do not fit the settings: "
            f"{explain(error)[0]}"
        ) from None

    def saved() -> set[str]:
        return find_unedited(read_provenance(request.output_dir, recording.names(name)))

    label = recording.entities["task"]
    overrides = table.find_decisions(name, subject, session, settings, saved, label) if table else Decisions()
    return ComponentJob(name, study, authors, overrides, overrides.apply_to(settings))


def input_name(path: Path, bids_dir: Path) -> str:
    return (path.relative_to(bids_dir) if path.is_relative_to(bids_dir) else path).as_posix()


def why_compute(job: RecordingJob, task: ComponentJob, record: Provenance | None) -> str | None:
    """Why the numbers must be computed; None if the saved ones hold."""
    if record is None:
        return "no result yet"
    if job.force:
        return "--force"
    if record.versions["bids-core"] != __version__:
        return f"made by bids-core {record.versions['bids-core']}"
    if keys := changed_settings(record.settings, task.study.as_dict(), ignoring=(*PRESENTATION, "export")):
        return f"settings changed: {list_some(keys, 4)}"
    if formats := [name for name in task.study.export.formats if name not in record.study.export.formats]:
        return f"to export for {list_some(formats)}"
    if _as_saved(record.authors) != _as_saved(task.authors):
        return "the authors' files changed"
    if changes := changed_overrides(record, task.overrides):
        return f"overrides changed: {list_some(changes, 4)}"
    stale = sorted(set(job.listed_inputs) ^ set(record.listed_inputs))
    if (used := record.handling.position_files) is not None:
        stale += sorted({path.name for path in job.recording.position_files} ^ set(used))
    logs = [input_name(path, job.bids_dir) for path in list_logs(job.recording, task.study)]
    stale += [name for name in logs if name not in record.inputs]
    stale += [name for name, stamp in record.inputs.items() if not stamp.describes(job.bids_dir / name)]
    if stale or record.simulated != job.simulated:
        return f"input changed: {list_some((Path(name).name for name in stale), 2) or 'dataset_description.json'}"
    if damaged := find_damaged(job.output_dir, job.recording.folder, record.files):
        return f"output missing or changed: {list_some(damaged, 2)}"
    return None


def needs_only_measuring(job: RecordingJob, task: ComponentJob, record: Provenance) -> bool:
    """Whether all that has changed can be worked out from the saved epochs."""
    settings = task.study.as_dict() | {"export": record.settings["export"]}
    as_if_measured = record.model_copy(update={"settings": settings})
    return why_compute(job, task, as_if_measured) is None and differ_only_in_measuring(record.study, task.study)


def has_outdated_comparison(record: Provenance, study: Component) -> bool:
    """Given that the saved epochs hold."""

    def describe(own: Component) -> tuple[object, ...]:
        return own.compare, own.all_measurements[MAIN], own.measurement.n_bootstraps, own.measurement.seed

    return "compare" in record.settings and describe(record.study) != describe(study)


def needs_comparing(record: Provenance, study: Component) -> bool:
    return study.compare is not None and (not has_comparison(record) or has_outdated_comparison(record, study))


def changed_overrides(record: Provenance, overrides: Decisions) -> list[str]:
    """The overrides that would give other numbers than the record's."""
    old, used = record.overrides, record.used
    changes = find_differences(old.changes, overrides.changes)
    bad_channels = record.automatic.bad_channels if overrides.bad_channels is None else overrides.bad_channels
    if overrides.bad_channels != old.bad_channels and not same_channels(bad_channels, used.bad_channels):
        changes.append("interpolate")
    if not _has_same_components(record, overrides):
        changes.append("remove_components")
    return changes


def _has_same_components(record: Provenance, new: Decisions) -> bool:
    old = record.overrides
    if new.removed_components is None:
        # A choice by hand may have held on to an earlier release's decomposition, even with the automatic numbers.
        return old.removed_components is None
    if (new.removed_components, new.decomposition) == (old.removed_components, old.decomposition):
        return True
    is_same_list = list(new.removed_components) == record.used.removed_components
    return is_same_list and new.decomposition in (None, record.decomposition)


def with_presentation(record: Provenance, study: Component, overrides: Decisions) -> Provenance:
    """The record with the current settings and overrides, given that they change none of its numbers."""
    overrides = record.automatic.departures_in(overrides).model_copy(update={"left_over": record.overrides.left_over})
    if overrides.removed_components is None and record.overrides.removed_components is None:
        overrides = overrides.model_copy(update={"decomposition": record.overrides.decomposition})
    settings = study.as_dict() | {"export": record.settings["export"]}  # exports stay until the numbers change
    # This is changed together with its files.
    if (compare := record.settings.get("compare")) is None:
        settings.pop("compare", None)
    else:
        settings["compare"] = compare
    return record.model_copy(update={"settings": settings, "overrides": overrides})


def find_obsolete(request: Request, jobs: list[RecordingJob]) -> list[ResultNames]:
    """Results of this run's participants and components that no recording accounts for any more.

    Other participants, components and data sets' sessions are left alone: they may come from another batch.
    """
    active = {task.name for job in jobs for task in job.tasks}
    dataset, obsolete = request.dataset, []
    for subject in request.select_subjects(request.bids_dir):
        current = {
            recording.names(name)
            for recording in dataset.find_recordings(subject, {})
            for name in active
            if recording.has_task(request.components[name].tasks)
        }
        for result in find_results(request.output_dir, subject):
            is_selected = result.component in active and passes(parse_entities(result.stem), request.result_filters)
            if is_selected and result not in current and _is_of_this_dataset(request, result):
                obsolete.append(result)
    return obsolete


def _is_of_this_dataset(request: Request, result: ResultNames) -> bool:
    record = read_provenance(request.output_dir, result)
    return record is None or record.bids_dir == str(request.bids_dir) or (request.bids_dir / result.folder).is_dir()


def _as_saved(decisions: Decisions | None) -> dict[str, Any] | None:
    return None if decisions is None else decisions.model_dump(mode="json")
