"""Finding who belongs to each group analysis."""

import logging
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

from bids_core.derivatives.atomic import find_damaged, find_interrupted, finish_interrupted, locked
from bids_core.derivatives.folders import eeg_folders, list_subjects
from bids_core.derivatives.names import ResultNames, parse_entities
from bids_core.derivatives.provenance import FileStamp, find_results, read_failure, read_provenance
from bids_core.errors import NothingMatchedError, SettingsError, list_some
from bids_core.group.cohort import Cohort, agree_on_settings, describe_mixtures, find_double, reconcile
from bids_core.group.comparing.people import describe_lacking
from bids_core.group.decisions import find_unedited
from bids_core.notices import Notice, make_notice
from bids_core.raw.dataset import Recording, passes
from bids_core.raw.descriptions import read_demographics
from bids_core.raw.events.logs import list_logs
from bids_core.run.request import Request
from bids_core.run.staleness import changed_overrides, input_name, with_presentation
from bids_core.settings.loading import find_component

logger = logging.getLogger(__name__)


def find_cohorts(request: Request) -> list[Cohort]:
    root = request.output_dir
    in_raw, in_output = list_subjects(request.bids_dir), list_subjects(root)
    if not request.dry_run:
        _finish_interrupted_results(root, in_output)
    results = [result for subject in in_output for result in find_results(root, subject)]
    if not results:
        raise NothingMatchedError(f"{root} has no participant results. Run the participant level into it first.")
    if "sub" in request.filters:
        request.select_subjects(request.bids_dir if set(in_raw) >= set(in_output) else root)
    filters = request.result_filters
    present = list(dict.fromkeys(result.component for result in results))
    known = dict.fromkeys([*request.components, *request.settings.unfit, *present])
    wanted = [find_component(name, known) for name in request.component] or [name for name in known if name in present]

    dataset = request.dataset
    subjects = [subject for subject in in_raw if passes({"sub": subject}, {"sub": filters.get("sub", ["*"])})]
    recordings = [recording for subject in subjects for recording in dataset.find_recordings(subject, request.filters)]
    cohorts = []
    for name in dict.fromkeys(wanted):
        own = [result for result in results if result.component == name]
        by_session, by_task = defaultdict(list), _compares_tasks(request, name, own)
        for result in own:
            if passes(entities := parse_entities(result.stem), filters):
                by_session[entities.get("ses"), entities.get("task") if by_task else None].append(result)
        if request.component and not by_session:
            raise NothingMatchedError(f"{root} has no selected results for {name}. Run the participant level first.")
        has_sessions = len({parse_entities(result.stem).get("ses") for result in own}) > 1
        for (session, task), selected in by_session.items():
            cohort = _gather(request, name, session if has_sessions else None, selected)
            if cohort is None:
                continue
            cohort.task = task
            of_task = [result for result in own if task in (None, parse_entities(result.stem).get("task"))]
            cohort.notices += _describe_selection(of_task, selected, session)
            stems = {result.stem for result in own}
            cohort.unanalysed = [
                r.stem for r in recordings if r.has_task(cohort.settings.tasks) and r.stem not in stems
            ]
            seen = {parse_entities(result.stem)["sub"] for result in selected}
            for recording in recordings:
                in_session = not has_sessions or recording.entities.get("ses") == session
                holds_it = recording.has_task([task] if task else cohort.settings.tasks)
                if in_session and holds_it and recording.subject not in seen:
                    cohort.absent[f"sub-{recording.subject}"] = ("missing", "no results; run the participant level")
            if strangers := sorted(f"sub-{subject}" for subject in seen - set(in_raw) if in_raw):
                cohort.notices.append(make_notice("not_in_raw_data", participants=strangers))
            if stale := _find_stale(cohort, recordings, request.bids_dir):
                cohort.notices.append(make_notice("inputs_changed", participants=stale))
            cohorts.append(cohort)
    if not cohorts:
        raise NothingMatchedError(f"No results in {root} match the labels and filters.")
    _apply_overrides(request, cohorts)
    for cohort in cohorts:
        cohort.notices += describe_lacking(root, cohort.members, cohort.settings)
    _update_demographics(request.bids_dir, subjects, cohorts)
    return cohorts


def _update_demographics(bids_dir: Path, subjects: list[str], cohorts: list[Cohort]) -> None:
    """Those who are in the raw data are described as it has them now; the others as the participant level saved it."""
    people = read_demographics(bids_dir, [f"sub-{subject}" for subject in subjects]) if subjects else {}
    for record in (record for cohort in cohorts for _, record in cohort.members):
        record.demographics = people.get(record.participant_id, record.demographics)


def _compares_tasks(request: Request, name: str, results: list[ResultNames]) -> bool:
    if request.config and name in request.components:
        return bool(request.components[name].design.tasks)
    record = next(filter(None, (read_provenance(request.output_dir, result) for result in results)), None)
    return record is not None and bool(record.study.design.tasks)


def _describe_selection(results: list[ResultNames], selected: list[ResultNames], session: str | None) -> list[Notice]:
    """A warning, which the page keeps, if the labels and filters leave out some of a session's results."""
    in_session = [result for result in results if session in (None, parse_entities(result.stem).get("ses"))]
    left_out = [result.stem for result in in_session if result not in selected]
    return [make_notice("selection", recordings=left_out)] if left_out else []


def _find_stale(cohort: Cohort, recordings: list[Recording], bids_dir: Path) -> list[str]:
    """Who has other inputs by now. A file is read only if its date has changed."""

    def differs(path: Path, stamp: FileStamp | None) -> bool:
        if stamp is None or not path.exists():  # DataLad users drop the content that they are done with
            return False
        status = path.stat()
        return (status.st_size, status.st_mtime_ns) != (stamp.size, stamp.modified_ns) and not stamp.describes(path)

    by_stem, stale = {recording.stem: recording for recording in recordings}, []
    for _, record in cohort.members:
        if recording := by_stem.get(record.stem):
            files = {input_name(path, bids_dir) for path in recording.files}
            read = [*recording.files, *recording.position_files, *list_logs(recording, record.study)]
            changed = any(differs(path, record.inputs.get(input_name(path, bids_dir))) for path in read)
            stale += [record.participant_id] if changed or files != set(record.listed_inputs) else []
    return stale


def _finish_interrupted_results(root: Path, subjects: list[str]) -> None:
    for subject in subjects:
        for folder in eeg_folders(root, subject):
            for manifest in find_interrupted(root, folder.relative_to(root)):
                with locked(root, manifest.name.rpartition("_desc-")[0]):
                    finish_interrupted(root, manifest)


def _gather(request: Request, name: str, session: str | None, results: list[ResultNames]) -> Cohort | None:
    root = request.output_dir
    if double := find_double(result.stem for result in results):
        raise SettingsError(f"{name}: {double}")
    request.settings.check([name] if name in request.settings.unfit else [])
    members, absent = [], {}
    for result in results:
        participant_id = f"sub-{parse_entities(result.stem)['sub']}"
        record, failure = read_provenance(root, result), read_failure(root, result)
        damaged = find_damaged(root, result.folder, record.files) if record else [result.record.name]
        # Users may delete the large files that the group level does not read.
        damaged = [file for file in damaged if "_ave.fif" in file or file.endswith((".tsv", result.record.name))]
        if failure is not None:
            absent[participant_id] = ("failed", failure.message)
        elif record is None or damaged:
            absent[participant_id] = ("missing", f"{damaged[0]} is missing or changed; run the participant level again")
        else:
            members.append((result, record))
    given = request.components.get(name)
    if members:
        records = [record for _, record in members]
        usual = agree_on_settings(name, records, decided_by_config=bool(given and request.config))
        settings, notices = usual.study, describe_mixtures(records)
        if given and request.config:
            settings, lagging = reconcile(usual, given, request.components_in(usual.release).get(name, given))
            notices += lagging
        else:  # the commonest [compare], so that those who lack it are named
            tried = Counter(record.study.compare for record in records if "compare" in record.settings)
            settings = settings.model_copy(update={"compare": tried.most_common(1)[0][0]}) if tried else settings
        return Cohort(name, session, settings, members, absent, notices)
    if given is None:
        logger.warning(f"{name}: every recording failed ({list_some(absent)}). Give --config to have them on the page.")
    return Cohort(name, session, given, [], absent) if given else None


def _apply_overrides(request: Request, cohorts: list[Cohort]) -> None:
    """Take who is included from the table. Its other cells must be what the participant level used."""
    table = request.read_overrides(request.components | {cohort.component: cohort.settings for cohort in cohorts})
    for cohort in cohorts:
        outdated, unseen = [], []
        for index, (result, record) in enumerate(cohort.members):
            overrides = record.overrides
            if table is not None:
                subject, session = record.entities["sub"], record.entities.get("ses")
                saved = partial(find_unedited, record)
                overrides = table.find_decisions(
                    cohort.component, subject, session, record.before_overrides, saved, record.entities["task"]
                )
            if changes := changed_overrides(record, overrides):
                outdated.append(f"{record.participant_id} ({list_some(changes, 3)})")
            if overrides.include != record.overrides.include:
                unseen.append(record.participant_id)
            cohort.members[index] = (result, with_presentation(record, cohort.settings, overrides))
        if outdated:
            raise SettingsError(
                f"{cohort.component}: the results of {list_some(outdated)} were made with other overrides than "
                f"those in {list_some(request.overrides, 5)}. Run the participant level with them first."
            )
        if unseen:
            logger.warning(
                f"{cohort.component}: on including {list_some(unseen)}, --overrides differs from what the participant "
                "level was given. It counts here, but their pages, and any table saved from those, follow it only "
                "once the participant level has it too."
            )
    if table is not None:
        table.warn_of_doubts()
