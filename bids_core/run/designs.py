"""Laying each component's design over its results, or over its recordings before there are any."""

import logging
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives import names
from bids_core.derivatives.atomic import find_damaged, finish_interrupted, read_manifest, remove_bundle
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import apply_shared_changes
from bids_core.derivatives.provenance import Provenance
from bids_core.errors import BidsCoreError, InputMissingError, list_some
from bids_core.group.cohort import Cohort, check_same_settings
from bids_core.group.design.plan import Study, plan_design
from bids_core.group.design.sessions_and_tasks import Entry, name_session_cell
from bids_core.logs import divert_log
from bids_core.notices import make_notice
from bids_core.run import reporting
from bids_core.run.jobs import guard
from bids_core.run.report_settings import adopt_look, without_look
from bids_core.run.request import Outcome, Request
from bids_core.run.staleness import RecordingJob
from bids_core.settings.component import fingerprint
from bids_core.settings.sections.design import Design
from bids_core.userfiles.people import PARTICIPANTS, Rows, locate_sessions, read_participants, read_sessions

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class DesignJob:
    """The cohorts that one design spans."""

    component: str
    session: str | None
    cohorts: list[Cohort]

    @property
    def stem(self) -> str:
        return _name(self.session)

    @property
    def records(self) -> list[Provenance]:
        return [record for cohort in self.cohorts for _, record in cohort.members]


def find_designs(cohorts: list[Cohort]) -> list[DesignJob]:
    spanned = defaultdict(list)
    for cohort in cohorts:
        if (design := cohort.settings.design).is_given:
            spanned[cohort.component, None if design.spans_sessions else cohort.session].append(cohort)
    return [DesignJob(component, session, own) for (component, session), own in spanned.items()]


def run_design(request: Request, job: DesignJob) -> Outcome:
    """If the design cannot be laid over the results, its earlier tables go, lest they be taken for the new ones."""
    root = request.output_dir

    def run() -> Outcome:
        try:
            plan = _plan(request, _describe_results(job))
        except BidsCoreError as error:
            if not request.dry_run and not isinstance(error, InputMissingError):
                _remove_designs(root, {(job.component, job.session)})
            return Outcome(job.stem, job.component, "failed", str(error), exit_code=error.exit_code)
        if request.dry_run:
            return Outcome(job.stem, job.component, "planned", _count(plan)).with_notices(plan.notices)
        members = [fingerprint(without_look(record)) for record in job.records]
        plan.key = fingerprint(__version__, without_look(plan), members)
        finish_interrupted(root, plan.manifest)
        saved = read_manifest(root, plan.manifest) or {}
        if saved.get("key") == plan.key and not request.force and not find_damaged(root, names.GROUP, saved["files"]):
            record = DesignProvenance.model_validate(saved)
            adopt_look(root, record, plan.study)
            reporting.update_design_figures(root, record, not request.no_reports)
            return Outcome(job.stem, job.component, "up to date", _count(record)).with_notices(record.notices)
        from bids_core.group.design.design_results import analyse_design

        record = analyse_design(root, plan, job.records)
        reporting.update_design_figures(root, record, not request.no_reports, force=True)
        return Outcome(job.stem, job.component, "computed", _count(record)).with_notices(record.notices)

    with divert_log(None if request.dry_run else root / names.recording_log(job.stem)):
        return guard(job.stem, job.component, run)


def foresee_designs(request: Request, jobs: list[RecordingJob]) -> list[Outcome]:
    """What the group level will make of each design, if everyone is included."""
    entries, settings = defaultdict(list), {task.name: task.study for job in jobs for task in job.tasks}
    for job in jobs:
        for task in (task for task in job.tasks if task.study.design.is_given):
            entities = job.recording.entities
            entry = Entry(f"sub-{entities['sub']}", entities.get("ses"), entities.get("task"), job.recording.stem)
            entries[task.name, None if task.study.design.spans_sessions else entry.session].append(entry)
    outcomes = []
    for (name, session), own in entries.items():
        try:
            plan = _plan(request, Study(name, session, settings[name], __version__, own))
            outcomes.append(Outcome(_name(session), name, "planned", _count(plan)).with_notices(plan.notices))
        except BidsCoreError as error:
            outcomes.append(Outcome(_name(session), name, "failed", str(error), exit_code=error.exit_code))
    return outcomes


def remove_obsolete_designs(root: Path, current: list[DesignJob], components: set[str], is_everything: bool) -> None:
    """Remove the results of designs that these components, or if `is_everything` any, no longer have."""
    kept = {(job.component, job.session) for job in current}
    for record in read_design_provenances(root):
        has_same_form = any(
            name == record.component and (ses is None) == (record.session is None) for name, ses in kept
        )
        is_replaced = record.component in components and not has_same_form
        if (record.component, record.session) not in kept and (is_everything or is_replaced):
            logger.warning(f"{record.label}: the settings no longer have this design; removing its results")
            _remove_designs(root, {(record.component, record.session)})


def _remove_designs(root: Path, which: set[tuple[str, str | None]]) -> None:
    for record in read_design_provenances(root):
        if (record.component, record.session) in which:
            remove_bundle(root, record.figure_names.figure_index)
            remove_bundle(root, record.manifest)


def _name(session: str | None) -> str:
    return f"group_ses-{session}_design" if session else "group_design"


def _count(record: DesignProvenance) -> str:
    sizes = [f"{sum(person.group == group for person in record.tested)} {group}" for group in record.groups]
    people = list_some(sizes, 12) if record.between else f"{len(record.tested)} participants"
    return f"{people}; cells: {list_some([f'[{cell}]' if ',' in cell else cell for cell in record.cells], 12)}"


def _describe_results(job: DesignJob) -> Study:
    check_same_settings(job.cohorts)
    entries = []
    for cohort in job.cohorts:
        for _, record in cohort.members:
            verdict, entities = record.verdict(), record.entities
            reason = "" if verdict.included else verdict.reason
            entries.append(Entry(record.participant_id, entities.get("ses"), entities.get("task"), record.stem, reason))
        for participant_id, (state, why) in cohort.absent.items():
            entries.append(Entry(participant_id, cohort.session, cohort.task, reason=f"{state}: {why}"))
    if job.cohorts[0].settings.design.pool_sessions:  # a session that no one has results for has no cohort
        known = {(entry.participant_id, entry.session) for entry in entries}
        for entities in map(names.parse_entities, job.cohorts[0].unanalysed):
            who = f"sub-{entities['sub']}", entities.get("ses")
            if known.isdisjoint({who, (who[0], None)}):
                entries.append(
                    Entry(*who, entities.get("task"), reason="missing: no results; run the participant level")
                )
    release = next((record.release for record in job.records), __version__)
    settings = apply_shared_changes(job.cohorts[0].settings, [record.handling for record in job.records])
    return Study(job.component, job.session, settings, release, entries)


def _plan(request: Request, study: Study) -> DesignProvenance:
    design = study.settings.design
    columns = [*design.between, *design.all_covariates]
    columns += [name for own in design.counterbalanced.values() if isinstance(own, dict) for name in own.values()]
    needs_tables = bool(columns or design.counterbalanced)
    has_raw_data = any((request.bids_dir / entry.participant_id).is_dir() for entry in study.entries)
    if needs_tables and not has_raw_data and not (request.bids_dir / PARTICIPANTS).exists():
        plan = plan_design(study, _recall_rows(request, study, columns))
        plan.notices.append(make_notice("groups_recalled", bids_dir=request.bids_dir))
        return plan
    people = {entry.participant_id for entry in study.entries}
    rows = read_participants(request.bids_dir, people, columns) if columns else {}
    _add_session_cells(rows, request.bids_dir, study.entries, design)
    return plan_design(study, dict(sorted(rows.items())))


def _add_session_cells(rows: Rows, bids_dir: Path, entries: list[Entry], design: Design) -> None:
    columns = [source for source in design.counterbalanced.values() if isinstance(source, str)]
    sessions = defaultdict(set)
    for entry in entries if columns else ():
        sessions[entry.participant_id].add(f"ses-{entry.session}")
    for participant_id, own in sessions.items():
        if (path := locate_sessions(bids_dir, participant_id)).exists() or path.is_symlink():
            for session, cells in read_sessions(path, sorted(own), columns).items():
                named = {name_session_cell(session.removeprefix("ses-"), name): cell for name, cell in cells.items()}
                rows[participant_id] = rows.get(participant_id, {}) | named


def _recall_rows(request: Request, study: Study, columns: list[str]) -> Rows:
    """What an earlier run read from the tables, if that is all that the design needs."""
    of_sessions = [source for source in study.settings.design.counterbalanced.values() if isinstance(source, str)]
    for record in read_design_provenances(request.output_dir):
        known = {name.split("/", 1)[-1] for row in record.table_cells.values() for name in row}
        if (record.component, record.session) == (study.component, study.session) and known >= {*columns, *of_sessions}:
            return record.table_cells
    raise InputMissingError(
        f"the design takes {list_some([*columns, *of_sessions])} from the raw data's tables, and {request.bids_dir} "
        f"has no {PARTICIPANTS}. Give the raw data's folder, or one that holds a copy of that file"
        f"{' and the sessions.tsv files' * bool(of_sessions)}."
    )
