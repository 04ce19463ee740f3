"""The group level as a whole: each cohort's analysis, each design's, the table of decisions, and the page."""

from collections import Counter, deque
from functools import partial
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source, remove_analyses
from bids_core.derivatives.atomic import finish_interrupted, locked, remove_bundle
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenance, read_group_provenances
from bids_core.derivatives.keys import why_outdated
from bids_core.derivatives.output_folder import check_output_folder, prepare_output_folder
from bids_core.errors import NothingMatchedError, list_some
from bids_core.group.cohort import Cohort
from bids_core.logs import divert_log
from bids_core.notices import Notice, make_notice, notify
from bids_core.run import reporting
from bids_core.run.analyses import update_analyses
from bids_core.run.cohorts import find_cohorts
from bids_core.run.decisions_table import write_decisions
from bids_core.run.designs import DesignJob, find_designs, remove_obsolete_designs, run_design
from bids_core.run.failures import as_outcomes, guard
from bids_core.run.later_settings import save_later_settings, save_report_settings
from bids_core.run.outdated import announce_outdated, find_outdated, make_cohort_key
from bids_core.run.pool import Work, run_all
from bids_core.run.preflight import announce_earlier_runs
from bids_core.run.progress import Progress
from bids_core.run.request import InclusionStatus, Outcome, Request, RunSummary, State


def run_group_level(request: Request) -> RunSummary:
    root = request.output_dir
    check_output_folder(root, request.bids_dir)
    if request.reports_only and not request.dry_run:
        return _redraw(request)
    cohorts = find_cohorts(request)
    designs = find_designs(cohorts)
    progress = Progress(len(cohorts) + len(designs))
    if request.dry_run:
        announce_earlier_runs(root, cohorts)
        for cohort in cohorts:
            progress.add(_describe(cohort, "planned"))
        for design in designs:
            progress.add_all(run_design(request, design))
        return RunSummary(root, progress.outcomes)

    prepare_output_folder(root, None)
    with locked(root, "group"):
        _remove_obsolete(request, cohorts, designs)
        announce_earlier_runs(root, cohorts)
        _run_all(request, cohorts, designs, progress)
        records = _read_in_order(request)
        write_decisions(request, records)
        is_selection = bool(request.component or request.filters)
        announce_outdated(root, find_outdated(request, cohorts, designs) if is_selection else [])
        _write_page(request, records, progress)
    return RunSummary(root, progress.outcomes)


def _run_all(request: Request, cohorts: list[Cohort], designs: list[DesignJob], progress: Progress) -> None:
    """A design waits for its component's cohorts, since its analyses may read their tables or replace them."""
    n_remaining = Counter(cohort.component for cohort in cohorts)
    queue: deque[Work] = deque()

    def after_design(design: DesignJob, result: list[Outcome] | BaseException) -> None:
        progress.add_all(as_outcomes(design.stem, design.component, result))

    def after_cohort(cohort: Cohort, result: list[Outcome] | BaseException) -> None:
        progress.add_all(as_outcomes(_stem(cohort), cohort.component, result))
        n_remaining[cohort.component] -= 1
        for design in designs:
            if design.component == cohort.component and n_remaining[cohort.component] == 0:
                queue.append(Work(partial(run_design, request, design), then=partial(after_design, design)))

    for cohort in cohorts:
        run = partial(_run_cohort, request.output_dir, request.bids_dir, cohort, not request.no_reports, request.force)
        queue.append(Work(run, then=partial(after_cohort, cohort)))
    run_all(queue, request.n_cpus)


def _stem(cohort: Cohort) -> str:
    """The name of the cohort's outcome and log, such as `group` or `group_ses-1`."""
    return f"group_{cohort.names.stem}" if cohort.names.stem else "group"


def _run_cohort(root: Path, bids_dir: Path, cohort: Cohort, draw: bool, force: bool) -> list[Outcome]:
    with divert_log(root / names.recording_log(_stem(cohort))):
        return guard(_stem(cohort), cohort.component, _bring_up_to_date, root, bids_dir, cohort, draw, force)


def _bring_up_to_date(root: Path, bids_dir: Path, cohort: Cohort, draw: bool, force: bool) -> list[Outcome]:
    manifest = cohort.names.record
    key = make_cohort_key(cohort)
    finish_interrupted(root, manifest)
    if why_outdated(root, manifest, key, force) is None and (record := read_group_provenance(root, manifest)):
        save_later_settings(root, record, cohort.settings.as_dict())
        outcome = _describe(cohort, "up to date")
    else:
        from bids_core.group.cohort_results import analyse_group

        record = analyse_group(root, cohort, key.digest)
        outcome = _describe(cohort, "computed")

    included = [Source.of_participant(result, member) for result, member in cohort.members if member.verdict().included]
    outcomes = update_analyses(root, Source.of_group(record), outcome, force, included, bids_dir)
    reporting.update_group_figures(root, record, draw, force=outcome.state == "computed")
    return outcomes


def _describe(cohort: Cohort, state: State) -> Outcome:
    """How many are included, and who is not."""
    people = tuple(InclusionStatus.of(record) for _, record in cohort.members)
    excluded = [person.name for person in people if not person.included]
    message = f"{len(people) - len(excluded)} of {len(people) + len(cohort.absent)} included"
    if excluded:
        message += f"; excluded: {list_some(excluded, 10)}"
    notices = [*cohort.notices, *_warn_of_absences(cohort), *_warn_of_mixed_versions(cohort)]
    return Outcome(_stem(cohort), cohort.component, state, message, people=people).with_notices(notices)


def _warn_of_absences(cohort: Cohort) -> list[Notice]:
    failed = [participant_id for participant_id, (state, _) in cohort.absent.items() if state == "failed"]
    missing = [participant_id for participant_id, (state, _) in cohort.absent.items() if state == "missing"]
    notices = []
    if failed:
        notices.append(make_notice("participants_failed", participants=failed))
    if missing:
        notices.append(make_notice("results_missing", participants=missing))
    return notices


def _warn_of_mixed_versions(cohort: Cohort) -> list[Notice]:
    releases = sorted({record.release for _, record in cohort.members})
    if len(releases) < 2:
        return []
    older = [record.participant_id for _, record in cohort.members if record.release != __version__]
    return [make_notice("mixed_versions", versions=releases, participants=older)]


def _remove_obsolete(request: Request, cohorts: list[Cohort], designs: list[DesignJob]) -> None:
    """Remove group results that no participant's results stand behind any more.

    A run of a selection removes only those of its components that are now split otherwise by session or task.
    """
    root = request.output_dir
    current = {cohort.names for cohort in cohorts}
    components = {cohort.component for cohort in cohorts}
    splits = {_describe_split(cohort) for cohort in cohorts}
    is_everything = not request.component and not request.filters
    for record in read_group_provenances(root):
        if record.names in current:
            continue
        is_split_otherwise = record.component in components and _describe_split(record) not in splits
        if is_everything or is_split_otherwise:
            notify("results_removed", case="group", label=record.label)
            remove_analyses(root, "group", record.names, record.names)
            remove_bundle(root, record.names.figure_index)
            remove_bundle(root, record.manifest)
    remove_obsolete_designs(root, designs, components, is_everything)


def _describe_split(cohort: Cohort | GroupProvenance) -> tuple[str, bool, bool]:
    """The component, whether its results are by session, and whether they are by task."""
    return cohort.component, cohort.session is not None, cohort.task is not None


def _read_in_order(request: Request) -> list[GroupProvenance]:
    """All group results in the folder, in the order of the settings' components."""
    ranks = {name: rank for rank, name in enumerate(request.components)}
    records = read_group_provenances(request.output_dir)
    return sorted(records, key=lambda record: ranks.get(record.component, len(ranks)))


def _write_page(request: Request, records: list[GroupProvenance], progress: Progress) -> None:
    def write() -> list[Outcome]:
        reporting.update_group_page(request.output_dir, records, draw=not request.no_reports)
        return []

    with divert_log(request.output_dir / names.recording_log("group")):
        progress.add_failures(guard("group", "page", write))


def _redraw(request: Request) -> RunSummary:
    """For --reports-only: make the figures, the texts and the page from the group's saved results."""
    root = request.output_dir
    wanted = {name.casefold() for name in request.component}

    def is_wanted(record: GroupProvenance | DesignProvenance) -> bool:
        return not wanted or record.component.casefold() in wanted

    records = [record for record in read_group_provenances(root) if is_wanted(record)]
    if not records:
        raise NothingMatchedError(f"{root} has no group results to draw. Run the group level without --reports-only.")
    request.settings.check(record.component for record in records if record.component in request.settings.unfit)
    prepare_output_folder(root, None)
    progress = Progress(len(records))
    with locked(root, "group"):
        remove_bundle(root, names.OVERVIEW.figure_index)
        for record in records:
            progress.add_all(_redraw_figures(request, "group", record))
        for design in read_design_provenances(root):
            if is_wanted(design):
                progress.add_all(_redraw_figures(request, "group_design", design), counts=False)
        _write_page(request, _read_in_order(request), progress)
    return RunSummary(root, progress.outcomes)


def _redraw_figures(request: Request, name: str, record: GroupProvenance | DesignProvenance) -> list[Outcome]:
    root = request.output_dir

    def redraw() -> list[Outcome]:
        if settings := request.configured(record.component):
            save_report_settings(root, record.manifest, record, settings)
        if isinstance(record, DesignProvenance):
            reporting.update_design_figures(root, record, draw=True, force=True)
        else:
            reporting.update_group_figures(root, record, draw=True, force=True)
        return [Outcome(name, record.component, "computed", "figures only")]

    with divert_log(root / names.recording_log("group")):
        return guard(name, record.component, redraw)
