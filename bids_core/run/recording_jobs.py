"""Finding the participant level's work: a job for each selected recording, and the results that have lost theirs."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.methods_facts import Demographics
from bids_core.derivatives.names import ResultNames, parse_entities
from bids_core.derivatives.provenance import find_results, read_provenance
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
from bids_core.notices import notify
from bids_core.participant.job import ComponentJob
from bids_core.raw.dataset import Recording, is_simulated, passes
from bids_core.raw.descriptions import read_demographics
from bids_core.raw.exceptions import Selection
from bids_core.raw.positions import check_montage
from bids_core.run.request import Request
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.exceptions import apply_exceptions
from bids_core.settings.loading import find_component
from bids_core.settings.mistakes import explain


@dataclass(frozen=True)
class RecordingJob:
    """One recording with all its selected components. One worker does them in turn, so that they share steps."""

    bids_dir: Path
    output_dir: Path
    recording: Recording
    component_jobs: list[ComponentJob]
    simulated: bool
    force: bool
    reports: bool

    @property
    def listed_inputs(self) -> list[str]:
        """The files that belong to the recording by their names."""
        return [input_name(path, self.bids_dir) for path in self.recording.files]


def input_name(path: Path, bids_dir: Path) -> str:
    """How the provenance names an input file: relative to the data set, if it is inside."""
    if path.is_relative_to(bids_dir):
        return path.relative_to(bids_dir).as_posix()
    return path.as_posix()


def check_dataset(bids_dir: Path) -> None:
    if not bids_dir.is_dir():
        raise InputMissingError(f"There is no folder {bids_dir}. Check the path. {BIND_MOUNT_HINT}")
    if not (bids_dir / "dataset_description.json").exists() and not list_subjects(bids_dir):
        hint = "Give the folder that holds them." if any(bids_dir.iterdir()) else f"It is empty. {BIND_MOUNT_HINT}"
        raise InvalidDatasetError(f"{bids_dir} is not a BIDS data set: it has no sub-<label> folders. {hint}")


def find_jobs(request: Request) -> list[RecordingJob]:
    """A job for each selected recording that holds a selected component."""
    component_names = _select_components(request)
    check_dataset(request.bids_dir)
    subjects = request.select_subjects(request.bids_dir)
    overrides = request.read_overrides(request.components)
    authors_files = ErpCoreFiles(request.erp_core_files) if request.erp_core_files else None
    recordings = request.find_recordings(subjects)
    if not request.component:
        _check_unfit_components(request, recordings)
    simulated = is_simulated(request.bids_dir)
    demographics = read_demographics(request.bids_dir, [f"sub-{subject}" for subject in subjects])

    request.selector.check_all_match(request.components)

    # Components share a job if they take the same runs, as they do unless their exceptions differ.
    by_recording: dict[Recording, list[ComponentJob]] = defaultdict(list)
    for name in component_names:
        for selection in request.selector.select(recordings, request.components[name]):
            person = demographics[f"sub-{selection.recording.subject}"]
            component_job = _make_component_job(request, name, selection, person, authors_files, overrides)
            by_recording[selection.recording].append(component_job)

    place_of_run = {run: place for place, recording in enumerate(recordings) for run in recording.runs}
    jobs = []
    for recording in sorted(by_recording, key=lambda recording: place_of_run[recording.runs[0]]):
        job = RecordingJob(
            bids_dir=request.bids_dir,
            output_dir=request.output_dir,
            recording=recording,
            component_jobs=by_recording[recording],
            simulated=simulated,
            force=request.force,
            reports=not request.no_reports,
        )
        jobs.append(job)

    _check_jobs(request, jobs, component_names, subjects)
    if overrides:
        overrides.warn_of_doubts()
    return jobs


def _select_components(request: Request) -> list[str]:
    """Those that --component names, or else all."""
    known = [*request.components, *request.settings.unfit]
    chosen = [find_component(name, known) for name in request.component]
    request.settings.check(chosen)
    names = list(dict.fromkeys(chosen or request.components))
    for montage in {request.components[name].channels.montage for name in names}:
        check_montage(montage)
    return names


def _check_unfit_components(request: Request, recordings: list[Recording]) -> None:
    """A component that the settings do not fit is an error only if a recording holds it."""
    recorded = []
    for name, tasks in request.settings.unfit.items():
        if any(recording.has_task(tasks) for recording in recordings):
            recorded.append(name)
    request.settings.check(recorded)


def _make_component_job(
    request: Request,
    name: str,
    selection: Selection,
    demographics: Demographics,
    authors_files: ErpCoreFiles | None,
    table: Overrides | None,
) -> ComponentJob:
    study = request.components[name]
    recording = selection.recording
    subject = recording.subject
    authors = authors_files.find_decisions(name, subject, study.detectors) if authors_files else None
    try:
        settings = authors.apply_to(study) if authors else study
    except ValidationError as error:
        raise SettingsError(
            f"--erp-core-files: the workbooks' values for sub-{subject} {name} do not fit the settings: "
            f"{explain(error)[0]}"
        ) from None

    def find_unedited_cells() -> set[str]:
        return find_unedited(read_provenance(request.output_dir, recording.names(name)))

    overrides = Decisions()
    if table:
        session, task = recording.entities.get("ses"), recording.entities["task"]
        overrides = table.find_decisions(name, subject, session, settings, find_unedited_cells, task)
    settings = overrides.apply_to(settings)
    _check_exceptions(settings, selection)
    return ComponentJob(
        name, study, authors, overrides, settings, demographics, selection.exceptions, selection.skip_reason
    )


def _check_exceptions(settings: Component, selection: Selection) -> None:
    if not selection.exceptions:
        return
    for run in selection.recording.runs:
        try:
            check_montage(apply_exceptions(settings, selection.exceptions, run.stem).channels.montage)
        except ValidationError as error:
            raise SettingsError(f"[[exceptions]]: for {run.stem}, {explain(error)[0]}") from None


def _check_jobs(request: Request, jobs: list[RecordingJob], component_names: list[str], subjects: list[str]) -> None:
    """Refuse a selection that finds nothing, and warn of doubtful settings of the components that were found."""
    component_jobs = [component_job for job in jobs for component_job in job.component_jobs]
    found = {component_job.name for component_job in component_jobs}
    not_found = [name for name in component_names if name not in found]
    if not_found and (request.component or not found):
        raise NothingMatchedError(
            f"No selected EEG recording in {request.bids_dir} holds {list_some(not_found)}. The tasks there are: "
            f"{list_some(_list_tasks(request, subjects)) or 'none'}. Check the labels and filters. A task of your own "
            "needs a component in the --config file: bids-core-init ends that file with an example, whose # signs you "
            'remove. For an ERP CORE task with another label, write as in [components.P3] tasks = ["oddball"].'
        )
    if request.erp_core_files and not any(component_job.authors for component_job in component_jobs):
        raise NothingMatchedError(
            f"--erp-core-files: {request.erp_core_files} has nothing for {list_some(sorted(found))}. Give that "
            "component's folder, or the whole download."
        )
    if not request.filters:  # a selection may well lack some tasks
        for name in not_found:
            if name in request.settings.named:
                notify("component_not_recorded", component=name, found=list_some(sorted(found)))
    found_in_order = [name for name in component_names if name in found]
    request.settings.check(found_in_order)
    for name in found_in_order:
        for doubt in request.settings.doubts.get(name, []):
            notify("setting_in_doubt", component=name, doubt=doubt)


def _list_tasks(request: Request, subjects: list[str]) -> list[str]:
    tasks = set()
    for subject in subjects:
        for recording in request.dataset.find_recordings(subject, {}):
            tasks.add(recording.entities["task"])
    return sorted(tasks)


def find_obsolete(request: Request, jobs: list[RecordingJob]) -> list[ResultNames]:
    """Results of this run's participants and components that no recording accounts for any more.

    Other participants, components and data sets' sessions are left alone: they may come from another batch.
    """
    component_names = {component_job.name for job in jobs for component_job in job.component_jobs}
    obsolete = []
    for subject in request.select_subjects(request.bids_dir):
        expected = set()
        recordings = request.dataset.find_recordings(subject, {})
        for name in component_names:
            for selection in request.selector.select(recordings, request.components[name]):
                expected.add(selection.recording.names(name))
        for result in find_results(request.output_dir, subject):
            if result in expected or result.component not in component_names:
                continue
            if passes(parse_entities(result.stem), request.result_filters) and _is_of_this_dataset(request, result):
                obsolete.append(result)
    return obsolete


def _is_of_this_dataset(request: Request, result: ResultNames) -> bool:
    record = read_provenance(request.output_dir, result)
    return record is None or record.bids_dir == str(request.bids_dir) or (request.bids_dir / result.folder).is_dir()
