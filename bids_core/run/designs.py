"""Laying each component's design over its results, or over its recordings before there are any."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source, remove_analyses
from bids_core.derivatives.atomic import finish_interrupted, remove_bundle
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenance, read_design_provenances
from bids_core.derivatives.group_provenance import apply_shared_changes
from bids_core.derivatives.keys import Key, why_outdated
from bids_core.derivatives.provenance import Provenance
from bids_core.errors import BidsCoreError, InputMissingError, list_some
from bids_core.group.cohort import Cohort, check_same_settings
from bids_core.group.design.plan import Study, plan_design
from bids_core.group.design.sessions_and_tasks import Entry, name_session_cell
from bids_core.logs import divert_log
from bids_core.notices import Notice, make_notice, notify
from bids_core.run import reporting
from bids_core.run.analyses import update_analyses
from bids_core.run.failures import guard
from bids_core.run.later_settings import hash_for_key, save_later_settings
from bids_core.run.recording_jobs import RecordingJob
from bids_core.run.request import Outcome, Request, State
from bids_core.settings.sections.design import Design
from bids_core.userfiles.people import PARTICIPANTS, Rows, locate_sessions, read_participants, read_sessions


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
        design = cohort.settings.design
        if design.is_given:
            session = None if design.spans_sessions else cohort.session
            spanned[cohort.component, session].append(cohort)
    return [DesignJob(component, session, its_cohorts) for (component, session), its_cohorts in spanned.items()]


def run_design(request: Request, job: DesignJob) -> list[Outcome]:
    log = None if request.dry_run else request.output_dir / names.recording_log(job.stem)
    with divert_log(log):
        return guard(job.stem, job.component, _bring_up_to_date, request, job)


def plan_job(request: Request, job: DesignJob) -> DesignProvenance:
    return _plan(request, _describe_results(job))


def make_design_key(plan: DesignProvenance, job: DesignJob) -> Key:
    return Key([hash_for_key(plan), [hash_for_key(record) for record in job.records]])


def _bring_up_to_date(request: Request, job: DesignJob) -> list[Outcome]:
    root = request.output_dir
    draw = not request.no_reports
    try:
        plan = plan_job(request, job)
    except BidsCoreError as error:
        # The earlier tables go, so that they are not taken for the new ones. Absent raw data alone costs nothing.
        if not request.dry_run and not isinstance(error, InputMissingError):
            for earlier in read_design_provenances(root):
                if (earlier.component, earlier.session) == (job.component, job.session):
                    _remove_design(root, earlier)
        return [Outcome(job.stem, job.component, "failed", str(error), exit_code=error.exit_code)]
    if request.dry_run:
        return [_describe(plan, "planned")]

    key = make_design_key(plan, job)
    finish_interrupted(root, plan.manifest)
    is_current = why_outdated(root, plan.manifest, key, request.force) is None
    if is_current and (record := read_design_provenance(root, plan.manifest)):
        save_later_settings(root, record, plan.settings)
        outcome = _describe(record, "up to date")
    else:
        from bids_core.group.design.design_results import analyse_design

        plan.key = key.digest
        record = analyse_design(root, plan, job.records)
        outcome = _describe(record, "computed")

    tested = [member for member in job.records if member.stem in record.tested_stems]
    members = [Source.of_participant(record.locate(member.stem), member) for member in tested]
    outcomes = update_analyses(root, Source.of_group(record), outcome, request.force, members, request.bids_dir)
    reporting.update_design_figures(root, record, draw, force=outcome.state == "computed")
    return outcomes


def foresee_designs(request: Request, jobs: list[RecordingJob]) -> list[Outcome]:
    """What the group level will make of each design, if everyone is included."""
    entries = defaultdict(list)
    for job in jobs:
        recording = job.recording
        session = recording.entities.get("ses")
        entry = Entry(f"sub-{recording.subject}", session, recording.entities.get("task"), recording.stem)
        for component_job in job.component_jobs:
            design = component_job.study.design
            if design.is_given:
                entries[component_job.name, None if design.spans_sessions else session].append(entry)

    outcomes = []
    for (name, session), its_entries in entries.items():
        try:
            plan = _plan(request, Study(name, session, request.components[name], __version__, its_entries))
            outcomes.append(_describe(plan, "planned"))
        except BidsCoreError as error:
            outcomes.append(Outcome(_name(session), name, "failed", str(error), exit_code=error.exit_code))
    return outcomes


def remove_obsolete_designs(root: Path, current: list[DesignJob], components: set[str], is_everything: bool) -> None:
    """Remove the results of designs that these components, or if `is_everything` any, no longer have.

    A run of a selection leaves those of other sessions, as long as the component's design is still by session.
    """
    kept = {(job.component, job.session) for job in current}
    splits = {(job.component, job.session is not None) for job in current}
    for record in read_design_provenances(root):
        if (record.component, record.session) in kept:
            continue
        is_replaced = record.component in components and (record.component, record.session is not None) not in splits
        if is_everything or is_replaced:
            notify("results_removed", case="design", label=record.label)
            _remove_design(root, record)


def _remove_design(root: Path, record: DesignProvenance) -> None:
    remove_analyses(root, "design", record.names, record.figure_names)
    remove_bundle(root, record.figure_names.figure_index)
    remove_bundle(root, record.manifest)


def _name(session: str | None) -> str:
    """The name of a design's outcome and log."""
    return f"group_ses-{session}_design" if session else "group_design"


def _describe(record: DesignProvenance, state: State) -> Outcome:
    """How many people each group has, and which cells there are."""
    if record.between:
        sizes = Counter(person.group for person in record.tested)
        people = list_some([f"{_bracket(group)}: {sizes[group]}" for group in record.groups], 12)
    else:
        people = f"{len(record.tested)} participants"
    cells = [_bracket(cell) for cell in record.cells]
    message = f"{people}; cells: {list_some(cells, 12)}"
    notices = [_name_everyone(notice) for notice in record.notices] if state == "planned" else record.notices
    return Outcome(_name(record.session), record.component, state, message).with_notices(notices)


def _bracket(levels: str) -> str:
    """Several levels, as one item of a list."""
    return f"[{levels}]" if "," in levels else levels


def _name_everyone(notice: Notice) -> Notice:
    """A dry run writes no table that a notice could leave the rest of its names to."""
    if "table" not in notice.values:
        return notice
    return make_notice("left_out_in_plan", case=notice.code, participants=notice.values["participants"])


def _describe_results(job: DesignJob) -> Study:
    check_same_settings(job.cohorts)
    first = job.cohorts[0]
    entries = []
    for cohort in job.cohorts:
        for _, record in cohort.members:
            verdict = record.verdict()
            reason = "" if verdict.included else verdict.reason
            session, task = record.entities.get("ses"), record.entities.get("task")
            entries.append(Entry(record.participant_id, session, task, record.stem, reason))
        for participant_id, (state, why) in cohort.absent.items():
            entries.append(Entry(participant_id, cohort.session, cohort.task, reason=f"{state}: {why}"))
    if first.settings.design.pool_sessions:
        entries += _list_further_sessions(first.unanalysed, entries)
    release = job.records[0].release if job.records else __version__
    settings = apply_shared_changes(first.settings, [record.handling for record in job.records])
    return Study(job.component, job.session, settings, release, entries)


def _list_further_sessions(unanalysed_stems: list[str], entries: list[Entry]) -> list[Entry]:
    """The recordings of sessions in which no one has results. Those have no cohort to list them as missing."""
    known = {(entry.participant_id, entry.session) for entry in entries}
    further = []
    for stem in unanalysed_stems:
        entities = names.parse_entities(stem)
        participant_id, session = f"sub-{entities['sub']}", entities.get("ses")
        if (participant_id, session) not in known and (participant_id, None) not in known:
            reason = "missing: no results; run the participant level"
            further.append(Entry(participant_id, session, entities.get("task"), reason=reason))
    return further


def _plan(request: Request, study: Study) -> DesignProvenance:
    """Lay the design over the study, with the groups and covariates from the raw data's tables."""
    design = study.settings.design
    columns = _list_participant_columns(design)
    people = {entry.participant_id for entry in study.entries}
    needs_tables = bool(columns or design.counterbalanced)
    has_raw_data = any((request.bids_dir / participant_id).is_dir() for participant_id in people)
    if needs_tables and not has_raw_data and not (request.bids_dir / PARTICIPANTS).exists():
        plan = plan_design(study, _recall_rows(request, study))
        plan.notices.append(make_notice("groups_recalled", bids_dir=request.bids_dir))
        return plan
    rows = read_participants(request.bids_dir, people, columns, design.all_covariates) if columns else {}
    _add_session_cells(rows, request.bids_dir, study.entries, design)
    return plan_design(study, dict(sorted(rows.items())))


def _list_participant_columns(design: Design) -> list[str]:
    """The columns of participants.tsv that the design names."""
    columns = [*design.between, *design.all_covariates]
    for source in design.counterbalanced.values():
        if isinstance(source, dict):
            columns += source.values()
    return columns


def _list_session_columns(design: Design) -> list[str]:
    """The columns of the participants' sessions.tsv that the design names."""
    return [source for source in design.counterbalanced.values() if isinstance(source, str)]


def _add_session_cells(rows: Rows, bids_dir: Path, entries: list[Entry], design: Design) -> None:
    columns = _list_session_columns(design)
    if not columns:
        return
    sessions_by_person = defaultdict(set)
    for entry in entries:
        sessions_by_person[entry.participant_id].add(f"ses-{entry.session}")
    for participant_id, sessions in sessions_by_person.items():
        path = locate_sessions(bids_dir, participant_id)
        if not path.exists() and not path.is_symlink():  # a dead link is an error, which the reader explains
            continue
        for session, cells in read_sessions(path, sorted(sessions), columns).items():
            row = rows.setdefault(participant_id, {})
            for column, cell in cells.items():
                row[name_session_cell(session.removeprefix("ses-"), column)] = cell


def _recall_rows(request: Request, study: Study) -> Rows:
    """What an earlier run read from the tables, if that is all that the design needs."""
    session_columns = _list_session_columns(study.settings.design)
    needed = _list_participant_columns(study.settings.design) + session_columns
    for record in read_design_provenances(request.output_dir):
        if (record.component, record.session) != (study.component, study.session):
            continue
        # A cell of sessions.tsv is named after its session and its column, with a slash between.
        known = {name.split("/", 1)[-1] for row in record.table_cells.values() for name in row}
        if known.issuperset(needed):
            return record.table_cells
    files = "that file and the sessions.tsv files" if session_columns else "that file"
    raise InputMissingError(
        f"the design takes {list_some(needed)} from the raw data's tables, and {request.bids_dir} "
        f"has no {PARTICIPANTS}. Give the raw data's folder, or one that holds a copy of {files}."
    )
