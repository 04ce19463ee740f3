"""Saying what a group run replaces, what it leaves from earlier runs, and what it will refuse."""

from collections import defaultdict
from pathlib import Path

from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenances
from bids_core.derivatives.names import GROUP_PAGE
from bids_core.derivatives.provenance import find_results, read_provenance
from bids_core.errors import SettingsError, list_some
from bids_core.group.cohort import Cohort, find_double
from bids_core.notices import notify
from bids_core.run.recording_jobs import RecordingJob
from bids_core.run.request import Outcome
from bids_core.settings.component import PRESENTATION, changed_settings


def announce_earlier_runs(root: Path, cohorts: list[Cohort]) -> None:
    """Warn of group results that are replaced by other people's or tasks', or that stay beside the new ones."""
    current = {cohort.names: cohort for cohort in cohorts}
    people = {record.participant_id for cohort in cohorts for _, record in cohort.members}
    for earlier in read_group_provenances(root):
        sources = _read_sources(root, earlier)
        if cohort := current.get(earlier.names):
            _announce_replacement(earlier, sources, cohort)
            _announce_lapsed_inclusions(earlier, cohort)
        elif why := _find_mismatch(root, earlier, sources, people):
            notify("earlier_results_shown", page=GROUP_PAGE, label=earlier.label, why=why)


def _read_sources(root: Path, record: GroupProvenance) -> list[Path]:
    """The participants' records that a group result was made from."""
    sidecar = read_manifest(root, record.names.file("participants.json")) or {}
    return [Path(source.removeprefix("bids::")) for source in sidecar.get("Sources", [])]


def _announce_replacement(earlier: GroupProvenance, sources: list[Path], cohort: Cohort) -> None:
    before = {source.name.rpartition("_desc-")[0] for source in sources}
    now = {result.stem for result, _ in cohort.members}
    if not before or before == now:
        return
    changes = []
    if left := sorted(before - now):
        changes.append(f"without {list_some(left, 4)}")
    if joined := sorted(now - before):
        changes.append(f"with {list_some(joined, 4)}")
    notify(
        "group_results_replaced",
        label=earlier.label,
        n_before=len(before),
        n_now=len(now),
        changes=" and ".join(changes),
    )


def _announce_lapsed_inclusions(earlier: GroupProvenance, cohort: Cohort) -> None:
    """Forgetting --overrides must not quietly bring back someone who was excluded by hand."""
    by_hand = {row["participant_id"] for row in earlier.decisions if row["include"] != "auto"}
    by_rule = {record.participant_id for _, record in cohort.members if record.overrides.include is None}
    if lapsed := sorted(by_hand & by_rule):
        notify("inclusion_lapsed", component=cohort.component, participants=lapsed)


def _find_mismatch(root: Path, earlier: GroupProvenance, sources: list[Path], people: set[str]) -> str | None:
    if {row["participant_id"] for row in earlier.decisions} != people:
        return "with other participants"
    made = (root / earlier.names.record).stat().st_mtime
    if any(not (root / source).exists() or (root / source).stat().st_mtime > made for source in sources):
        return "whose participants' results have changed since"
    return None


def foresee_doubles(jobs: list[RecordingJob]) -> list[Outcome]:
    """A failure for each component in which the group level would count someone twice."""
    stems = defaultdict(list)
    compares_tasks = {}
    for job in jobs:
        for component_job in job.component_jobs:
            stems[component_job.name].append(job.recording.stem)
            compares_tasks[component_job.name] = bool(component_job.study.design.tasks)
    failures = []
    for name in stems:
        if double := find_double(stems[name], compares_tasks[name]):
            message = f"the group level will stop: {double}"
            failures.append(Outcome("group", name, "failed", message, exit_code=SettingsError.exit_code))
    return failures


def foresee_mixed_settings(root: Path, jobs: list[RecordingJob]) -> None:
    """Warn if people who are not in this run have results that the group level will not put together with its own."""
    studies = {component_job.name: component_job.study for job in jobs for component_job in job.component_jobs}
    other_subjects = set(list_subjects(root)) - {job.recording.subject for job in jobs}
    differing = defaultdict(list)
    for subject in sorted(other_subjects):
        for result in find_results(root, subject):
            record = read_provenance(root, result) if result.component in studies else None
            if record is None:
                continue
            saved, given = record.study.as_dict(), studies[result.component].as_dict()
            if keys := changed_settings(saved, given, ignoring=(*PRESENTATION, "export")):
                differing[result.component, list_some(keys, 4)].append(record.participant_id)
    for (name, changed), who in differing.items():
        notify("settings_mixed", component=name, participants=who, keys=changed)
