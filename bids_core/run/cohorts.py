"""Finding who belongs to each group analysis."""

from collections import defaultdict
from functools import partial
from pathlib import Path

from bids_core.analyses import ANALYSES
from bids_core.derivatives.atomic import find_damaged, find_interrupted, finish_interrupted, locked
from bids_core.derivatives.folders import eeg_folders, list_subjects
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance, find_results, read_failure, read_provenance
from bids_core.errors import NothingMatchedError, SettingsError, list_some
from bids_core.exchange.overrides import Overrides
from bids_core.group.cohort import Cohort, agree_on_settings, find_double, reconcile, warn_of_mixtures
from bids_core.group.consistency import compare_people
from bids_core.group.decisions import find_unedited
from bids_core.group.diagnosis import Standing, diagnose_study
from bids_core.group.exceptions import list_exception_notices
from bids_core.notices import Notice, make_notice, notify
from bids_core.raw.dataset import Recording, passes
from bids_core.raw.descriptions import read_demographics
from bids_core.run.cohort_exceptions import check_exceptions
from bids_core.run.request import Request
from bids_core.run.staleness import changed_overrides, find_changed_inputs, with_presentation
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import find_component


def find_cohorts(request: Request) -> list[Cohort]:
    """A cohort for each selected component and session, and for each task where the design compares tasks."""
    root = request.output_dir
    raw_subjects = list_subjects(request.bids_dir)
    results = _find_all_results(request, raw_subjects)
    subject_filter = {"sub": request.filters.get("sub", ["*"])}
    subjects = [subject for subject in raw_subjects if passes({"sub": subject}, subject_filter)]
    component_names = _select_components(request, results)
    recordings = request.find_recordings(subjects)

    cohorts = []
    for name in component_names:
        of_component = [result for result in results if result.component == name]
        cohorts += _find_cohorts_of_component(request, name, of_component, recordings, raw_subjects)
    if not cohorts:
        raise NothingMatchedError(f"No results in {root} match the labels and filters.")

    table = request.read_overrides(request.components | {cohort.component: cohort.settings for cohort in cohorts})
    for cohort in cohorts:
        _apply_overrides(request, table, cohort)
        standings = [Standing.of(record) for _, record in cohort.members]
        cohort.diagnoses = diagnose_study(cohort.component, standings, request.config_file)
    if table is not None:
        table.warn_of_doubts()
    _update_demographics(request.bids_dir, subjects, cohorts)
    return cohorts


def _find_all_results(request: Request, raw_subjects: list[str]) -> list[ResultNames]:
    """Everyone's results and failures, selected or not."""
    root = request.output_dir
    subjects = list_subjects(root)
    if not request.dry_run:
        _finish_interrupted_results(root, subjects)
    results = [result for subject in subjects for result in find_results(root, subject)]
    if not results:
        raise NothingMatchedError(f"{root} has no participant results. Run the participant level into it first.")
    if "sub" in request.filters:  # refuse a label that no one has
        has_all_raw_data = set(raw_subjects) >= set(subjects)
        request.select_subjects(request.bids_dir if has_all_raw_data else root)
    return results


def _finish_interrupted_results(root: Path, subjects: list[str]) -> None:
    for subject in subjects:
        for folder in eeg_folders(root, subject):
            for manifest in find_interrupted(root, folder.relative_to(root)):
                stem = manifest.name.rpartition("_desc-")[0]
                with locked(root, stem):
                    finish_interrupted(root, manifest)


def _select_components(request: Request, results: list[ResultNames]) -> list[str]:
    """Those that --component names, or else all that have results."""
    with_results = [result.component for result in results]
    known = dict.fromkeys([*request.components, *request.settings.unfit, *with_results])
    if request.component:
        return list(dict.fromkeys(find_component(name, known) for name in request.component))
    return [name for name in known if name in with_results]


def _find_cohorts_of_component(
    request: Request, name: str, results: list[ResultNames], recordings: list[Recording], raw_subjects: list[str]
) -> list[Cohort]:
    """`results` are all of the component's, and `recordings` the selected ones of every task."""
    compares_tasks = _compares_tasks(request, name, results)
    by_session_and_task = defaultdict(list)
    for result in results:
        if passes(result.entities, request.result_filters):
            task = result.entities.get("task") if compares_tasks else None
            by_session_and_task[result.entities.get("ses"), task].append(result)
    if request.component and not by_session_and_task:
        raise NothingMatchedError(
            f"{request.output_dir} has no selected results for {name}. Run the participant level first."
        )

    has_sessions = len({result.entities.get("ses") for result in results}) > 1
    analysed_stems = {result.stem for result in results}
    cohorts = []
    for (session, task), selected in by_session_and_task.items():
        cohort = _gather(request, name, session if has_sessions else None, selected, results)
        if cohort is None:
            continue
        cohort.task = task
        selections = request.selector.select(recordings, cohort.settings)
        cohort.unanalysed = [each.recording.stem for each in selections if each.recording.stem not in analysed_stems]
        if has_sessions:
            selections = [each for each in selections if each.recording.entities.get("ses") == session]
        in_session = [selection.recording for selection in selections]
        if cohort.members or request.config:  # otherwise the exceptions are unknown
            check_exceptions(request.output_dir, cohort, selections)
        _add_people_without_results(cohort, selected, in_session)
        cohort.notices += list_exception_notices(cohort)
        cohort.notices += compare_people([record for _, record in cohort.members])
        cohort.notices += _warn_of_selection(results, selected, session, task)
        cohort.notices += _warn_of_people_without_raw_data(selected, raw_subjects)
        cohort.notices += _warn_of_changed_inputs(cohort, in_session, request.bids_dir)
        cohorts.append(cohort)
    return cohorts


def _compares_tasks(request: Request, name: str, results: list[ResultNames]) -> bool:
    if settings := request.configured(name):
        return bool(settings.design.tasks)
    for result in results:
        if record := read_provenance(request.output_dir, result):
            return bool(record.study.design.tasks)
    return False


def _gather(
    request: Request, name: str, session: str | None, results: list[ResultNames], of_component: list[ResultNames]
) -> Cohort | None:
    """The cohort of these `results`. None if no one was analysed and nothing tells the component's settings."""
    root = request.output_dir
    results = _drop_skipped_doubles(root, results)
    if double := find_double(result.stem for result in results):
        raise SettingsError(f"{name}: {double}")
    if name in request.settings.unfit:
        request.settings.check([name])

    members = []
    absent: dict[str, tuple[str, str]] = {}
    for result in results:
        participant_id = f"sub-{result.entities['sub']}"
        record = read_provenance(root, result)
        failure = read_failure(root, result)
        damaged = _find_damaged_sources(root, result, record) if record else [result.record.name]
        if failure is not None:
            absent[participant_id] = (failure.state, failure.message)
        elif record is None or damaged:
            absent[participant_id] = ("missing", f"{damaged[0]} is missing or changed; run the participant level again")
        else:
            members.append((result, record))

    if members:
        settings, notices = _choose_settings(request, name, [record for _, record in members])
        return Cohort(name, session, settings, members, absent, notices)
    if known := request.configured(name) or _find_saved_settings(root, of_component) or request.components.get(name):
        return Cohort(name, session, known, [], absent)
    fate = "failed" if all(state == "failed" for state, _ in absent.values()) else "was left out or failed"
    notify("no_one_analysed", component=name, fate=fate, recordings=list(absent))
    return None


def _find_saved_settings(root: Path, results: list[ResultNames]) -> Component | None:
    """For a session or task in which no one was analysed: the settings of another."""
    for result in results:
        if read_failure(root, result) is None and (record := read_provenance(root, result)):
            return record.study
    return None


def _drop_skipped_doubles(root: Path, results: list[ResultNames]) -> list[ResultNames]:
    """Skipping is a way to choose among a person's recordings. Of those who have no other, one skipped one stays."""
    by_subject = defaultdict(list)
    for result in results:
        by_subject[result.entities["sub"]].append(result)
    kept = []
    for of_subject in by_subject.values():
        failures = [read_failure(root, result) for result in of_subject]
        is_skipped = [failure is not None and failure.state == "skipped" for failure in failures]
        wanted = [result for result, skipped in zip(of_subject, is_skipped, strict=True) if not skipped]
        kept += wanted or of_subject[:1]
    return kept


def _find_damaged_sources(root: Path, result: ResultNames, record: Provenance) -> list[str]:
    """Of the tables and averages only: users may delete the large files, which the group level does not read."""
    needed = {name: size for name, size in record.files.items() if name.endswith(("_ave.fif", ".tsv"))}
    return find_damaged(root, result.folder, needed)


def _choose_settings(request: Request, name: str, records: list[Provenance]) -> tuple[Component, list[Notice]]:
    """The members' settings, in which --config, if it is given, decides the group level's sections."""
    given = request.configured(name)
    typical = agree_on_settings(name, records, decided_by_config=given is not None)
    notices = warn_of_mixtures(records)
    if given is not None:
        given_then = request.components_in(typical.release).get(name, given)
        settings, further_notices = reconcile(typical, given, given_then)
        return settings, notices + further_notices

    # Of an analysis that only some have, the commonest settings count, so that those who lack it are named.
    commonest = {}
    for analysis in ANALYSES:
        sections = [section for record in records if (section := analysis.settings_in(record.study))]
        if sections:
            commonest[analysis.section] = max(sections, key=sections.count)
    return typical.study.model_copy(update=commonest), notices


def _add_people_without_results(cohort: Cohort, results: list[ResultNames], recordings: list[Recording]) -> None:
    with_results = {result.entities["sub"] for result in results}
    tasks = [cohort.task] if cohort.task else cohort.settings.tasks
    for recording in recordings:
        if recording.has_task(tasks) and recording.subject not in with_results:
            cohort.absent[f"sub-{recording.subject}"] = ("missing", "no results; run the participant level")


def _warn_of_selection(
    results: list[ResultNames], selected: list[ResultNames], session: str | None, task: str | None
) -> list[Notice]:
    """A warning, which the page keeps, if the labels and filters leave out some results of this session and task."""
    left_out = []
    for result in results:
        is_of_session = session is None or result.entities.get("ses") == session
        is_of_task = task is None or result.entities.get("task") == task
        if is_of_session and is_of_task and result not in selected:
            left_out.append(result.stem)
    return [make_notice("selection", recordings=left_out)] if left_out else []


def _warn_of_people_without_raw_data(results: list[ResultNames], raw_subjects: list[str]) -> list[Notice]:
    if not raw_subjects:  # the group level may run with no raw data at all
        return []
    subjects = {result.entities["sub"] for result in results} - set(raw_subjects)
    if not subjects:
        return []
    return [make_notice("not_in_raw_data", participants=[f"sub-{subject}" for subject in sorted(subjects)])]


def _warn_of_changed_inputs(cohort: Cohort, recordings: list[Recording], bids_dir: Path) -> list[Notice]:
    by_stem = {recording.stem: recording for recording in recordings}
    participants = []
    for _, record in cohort.members:
        recording = by_stem.get(record.stem)
        if recording and find_changed_inputs(record, recording, bids_dir, lenient=True):
            participants.append(record.participant_id)
    return [make_notice("inputs_changed", participants=participants)] if participants else []


def _apply_overrides(request: Request, table: Overrides | None, cohort: Cohort) -> None:
    """Take who is included from the table. Its other cells must be what the participant level used."""
    outdated = []
    with_other_inclusion = []
    for index, (result, record) in enumerate(cohort.members):
        overrides = record.overrides if table is None else _find_overrides(table, cohort.component, record)
        if changes := changed_overrides(record, overrides):
            outdated.append(f"{record.participant_id} ({list_some(changes, 3)})")
        if overrides.include != record.overrides.include:
            with_other_inclusion.append(record.participant_id)
        cohort.members[index] = (result, with_presentation(record, cohort.settings, overrides))
    if outdated:
        raise SettingsError(
            f"{cohort.component}: the results of {list_some(outdated)} were made with other overrides than "
            f"those in {list_some(request.overrides, 5)}. Run the participant level with them first."
        )
    if with_other_inclusion:
        notify("inclusion_differs", component=cohort.component, participants=with_other_inclusion)


def _find_overrides(table: Overrides, component: str, record: Provenance) -> Decisions:
    subject, session, task = record.entities["sub"], record.entities.get("ses"), record.entities["task"]
    find_unedited_cells = partial(find_unedited, record)
    return table.find_decisions(component, subject, session, record.before_overrides, find_unedited_cells, task)


def _update_demographics(bids_dir: Path, subjects: list[str], cohorts: list[Cohort]) -> None:
    """Those who are in the raw data are described as it has them now; the others as the participant level saved it."""
    if not subjects:
        return
    people = read_demographics(bids_dir, [f"sub-{subject}" for subject in subjects])
    for cohort in cohorts:
        for _, record in cohort.members:
            record.demographics = people.get(record.participant_id, record.demographics)
