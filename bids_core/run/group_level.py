"""The group level as a whole: each cohort's analysis, the table of decisions, and the page."""

import hashlib
import logging
import time
from collections import deque
from functools import partial
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives import names
from bids_core.derivatives.atomic import (
    find_damaged,
    finish_interrupted,
    format_json,
    locked,
    read_manifest,
    remove_bundle,
    write_atomically,
)
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenances
from bids_core.derivatives.output_folder import check_output_folder, prepare_output_folder
from bids_core.errors import NothingMatchedError, list_some
from bids_core.exchange.override_cells import order_columns
from bids_core.group.cohort import Cohort
from bids_core.logs import divert_log
from bids_core.notices import list_texts, make_notice
from bids_core.run import reporting
from bids_core.run.cohorts import find_cohorts
from bids_core.run.designs import DesignJob, find_designs, remove_obsolete_designs, run_design
from bids_core.run.jobs import describe_error, guard
from bids_core.run.pool import Work, run_all
from bids_core.run.preflight import announce_earlier_runs
from bids_core.run.progress import Progress
from bids_core.run.report_settings import adopt_look, without_look
from bids_core.run.request import InclusionStatus, Outcome, Request, RunSummary, State
from bids_core.settings.component import fingerprint

logger = logging.getLogger(__name__)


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
            progress.add(run_design(request, design))
        return RunSummary(root, progress.outcomes)

    def after(stem: str, component: str, result: Outcome | BaseException) -> None:
        progress.add(describe_error(stem, component, result) if isinstance(result, BaseException) else result)

    prepare_output_folder(root, None)
    with locked(root, "group"):
        _remove_obsolete(request, cohorts, designs)
        announce_earlier_runs(root, cohorts)
        run = partial(_run_cohort, root, draw=not request.no_reports, force=request.force)
        queue = deque(Work(partial(run, own), partial(after, _stem(own), own.component)) for own in cohorts)
        queue += (Work(partial(run_design, request, own), partial(after, own.stem, own.component)) for own in designs)
        run_all(queue, request.n_cpus)
        _finish(request, progress)
    return RunSummary(root, progress.outcomes)


def _stem(cohort: Cohort) -> str:
    return "_".join(filter(None, ("group", cohort.names.stem)))


def _describe(cohort: Cohort, state: State) -> Outcome:
    """How many are included, and who is not."""
    verdicts = {record.participant_id: record.verdict() for _, record in cohort.members}
    excluded = [participant_id for participant_id, verdict in verdicts.items() if not verdict.included]
    message = f"{len(verdicts) - len(excluded)} of {len(verdicts) + len(cohort.absent)} included"
    notices = list(cohort.notices)
    if failed := [participant_id for participant_id, (absence, _) in cohort.absent.items() if absence == "failed"]:
        notices.append(make_notice("participants_failed", participants=failed))
    if missing := [participant_id for participant_id, (absence, _) in cohort.absent.items() if absence == "missing"]:
        notices.append(make_notice("results_missing", participants=missing))
    if len(releases := sorted({record.release for _, record in cohort.members})) > 1:
        older = [record.participant_id for _, record in cohort.members if record.release != __version__]
        notices.append(make_notice("mixed_versions", versions=releases, participants=older))
    message += f"; excluded: {list_some(excluded, 10)}" if excluded else ""
    people = tuple(InclusionStatus.of(record) for _, record in cohort.members)
    return Outcome(_stem(cohort), cohort.component, state, message, people=people).with_notices(notices)


def _run_cohort(root: Path, cohort: Cohort, draw: bool, force: bool) -> Outcome:
    def run() -> Outcome:
        result = cohort.names
        members = [fingerprint(without_look(record)) for _, record in cohort.members]
        key = fingerprint(
            __version__,
            cohort.settings.as_dict() | {"report": None},
            members,
            cohort.absent,
            list_texts(cohort.notices),
        )
        finish_interrupted(root, result.record)
        saved = read_manifest(root, result.record)
        if saved and saved.get("key") == key and not force and not find_damaged(root, result.folder, saved["files"]):
            record = GroupProvenance.model_validate(saved)
            adopt_look(root, record, cohort.settings)
            reporting.update_group_figures(root, record, draw)
            return _describe(cohort, "up to date")
        from bids_core.group.cohort_results import analyse_group

        reporting.update_group_figures(root, analyse_group(root, cohort, key), draw, force=True)
        return _describe(cohort, "computed")

    with divert_log(root / names.recording_log(_stem(cohort))):
        return guard(_stem(cohort), cohort.component, run)


def _remove_obsolete(request: Request, cohorts: list[Cohort], designs: list[DesignJob]) -> None:
    """Remove group results that no participant's results stand behind any more."""
    current = {cohort.names for cohort in cohorts}
    forms = {(cohort.component, cohort.session is None, cohort.task is None) for cohort in cohorts}
    components = {cohort.component for cohort in cohorts}
    is_everything = not request.component and not request.filters
    for record in read_group_provenances(request.output_dir):
        renamed = (
            record.component in components
            and (record.component, record.session is None, record.task is None) not in forms
        )
        if record.names not in current and (is_everything or renamed):
            logger.warning(f"{record.label}: the participants' results are gone or split; removing the group's")
            remove_bundle(request.output_dir, record.names.figure_index)
            remove_bundle(request.output_dir, record.names.record)
    remove_obsolete_designs(request.output_dir, designs, components, is_everything)


def _finish(request: Request, progress: Progress) -> None:
    root = request.output_dir
    order = {name: rank for rank, name in enumerate(request.components)}
    records = sorted(read_group_provenances(root), key=lambda record: order.get(record.component, len(order)))

    def write_page() -> Outcome:
        reporting.update_group_page(root, records, draw=not request.no_reports)
        return Outcome("group", "page", "computed")

    if not request.reports_only:
        _write_decisions(request, records)
    with divert_log(root / names.recording_log("group")):
        outcome = guard("group", "page", write_page)
    if outcome.state == "failed":
        progress.add(outcome, counts=False)


def _write_decisions(request: Request, records: list[GroupProvenance]) -> None:
    """Write the decisions as an overrides table. One that was edited in place is kept under another name."""
    import pandas as pd

    from bids_core.derivatives.tables import format_table

    rows = [row for record in records for row in record.decisions]
    table = pd.DataFrame(rows)
    if table.empty:
        return
    root, text = request.output_dir, format_table(table[order_columns(table.columns)])
    path, sidecar = root / names.DECISIONS, names.DECISIONS.with_suffix(".json")
    if path.resolve() in map(Path.resolve, request.override_tables):
        given = request.read_overrides(request.components | {record.component: record.study for record in records})
        present = [
            (row["participant_id"], row["session"], row.get("task", "").casefold(), row["component"]) for row in rows
        ]
        if given and given.covered - set(present):
            logger.warning(f"{path} is left as it is, since it holds overrides for people who are not in this run.")
            return
    written = hashlib.sha256(text.encode()).hexdigest()
    ours = (written, (read_manifest(root, sidecar) or {}).get("Sha256"))
    if path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() not in ours:
        kept = path.with_stem(f"{path.stem}_edited-{time.strftime('%Y%m%dT%H%M%S')}")
        path.replace(kept)
        logger.warning(
            f"{path.name} had been edited. That version is now {kept}; it counts only if given as --overrides."
        )
    write_atomically(path, text)
    description = "The decisions that were used. Edit a copy, and give it as --overrides."
    write_atomically(root / sidecar, format_json({"Description": description, "Sha256": written}))


def _redraw(request: Request) -> RunSummary:
    root = request.output_dir
    wanted = {name.casefold() for name in request.component}
    records = [record for record in read_group_provenances(root) if record.component.casefold() in wanted or not wanted]
    if not records:
        raise NothingMatchedError(f"{root} has no group results to draw. Run the group level without --reports-only.")
    request.settings.check(record.component for record in records if record.component in request.settings.unfit)
    prepare_output_folder(root, None)
    progress = Progress(len(records))

    def redraw(record: GroupProvenance | DesignProvenance) -> Outcome:
        if request.config and record.component in request.components:
            adopt_look(root, record, request.components[record.component])
        if isinstance(record, DesignProvenance):
            reporting.update_design_figures(root, record, draw=True, force=True)
            return Outcome("group_design", record.component, "computed", "figures only")
        reporting.update_group_figures(root, record, draw=True, force=True)
        return Outcome("group", record.component, "computed", "figures only")

    with locked(root, "group"):
        remove_bundle(root, names.OVERVIEW.figure_index)
        for record in records:
            with divert_log(root / names.recording_log("group")):
                outcome = guard("group", record.component, redraw, record)
            progress.add(outcome)
        for design in read_design_provenances(root):
            if design.component.casefold() in wanted or not wanted:
                with divert_log(root / names.recording_log("group")):
                    outcome = guard("group_design", design.component, redraw, design)
                progress.add(outcome, counts=False)
        _finish(request, progress)
    return RunSummary(root, progress.outcomes)
