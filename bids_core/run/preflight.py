"""Saying what a group run replaces, what it leaves from earlier runs, and what it will refuse."""

import logging
from collections import defaultdict
from pathlib import Path

from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenances
from bids_core.derivatives.names import GROUP_PAGE
from bids_core.derivatives.provenance import find_results, read_provenance
from bids_core.errors import SettingsError, list_some
from bids_core.group.cohort import Cohort, find_double
from bids_core.run.request import Outcome
from bids_core.run.staleness import RecordingJob
from bids_core.settings.component import PRESENTATION, changed_settings

logger = logging.getLogger(__name__)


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
            logger.warning(
                f"{GROUP_PAGE} and the methods text also hold {earlier.label} from an earlier run, {why}. Run "
                "the group level for all of them, or give each selection a copy of the output folder."
            )


def _read_sources(root: Path, record: GroupProvenance) -> list[Path]:
    """The participants' records that a group result was made from."""
    sidecar = read_manifest(root, record.names.file("participants.json")) or {}
    return [Path(source.removeprefix("bids::")) for source in sidecar.get("Sources", [])]


def _announce_replacement(earlier: GroupProvenance, sources: list[Path], cohort: Cohort) -> None:
    before = {source.name.rpartition("_desc-")[0] for source in sources}
    now = {result.stem for result, _ in cohort.members}
    if before and before != now:
        changes = [("without", before - now), ("with", now - before)]
        logger.warning(
            f"{earlier.label}: the earlier group results, of {len(before)} recordings, are replaced by those "
            f"of {len(now)}, {' and '.join(f'{word} {list_some(sorted(who), 4)}' for word, who in changes if who)}. "
            "To keep several selections, give each a copy of the output folder."
        )


def _announce_lapsed_inclusions(earlier: GroupProvenance, cohort: Cohort) -> None:
    """Forgetting --overrides must not quietly bring back someone who was excluded by hand."""
    by_hand = {row["participant_id"] for row in earlier.decisions if row["include"] != "auto"}
    by_rule = {record.participant_id for _, record in cohort.members if record.overrides.include is None}
    if lapsed := sorted(by_hand & by_rule):
        logger.warning(
            f"{cohort.component}: last time, an override included or excluded {list_some(lapsed, 40)}. Now the "
            "rules decide, since no table in --overrides has it."
        )


def _find_mismatch(root: Path, earlier: GroupProvenance, sources: list[Path], people: set[str]) -> str | None:
    if {row["participant_id"] for row in earlier.decisions} != people:
        return "with other participants"
    made = (root / earlier.names.record).stat().st_mtime
    if any(not (root / source).exists() or (root / source).stat().st_mtime > made for source in sources):
        return "whose participants' results have changed since"
    return None


def foresee_doubles(jobs: list[RecordingJob]) -> list[Outcome]:
    """A failure for each component in which the group level would count someone twice."""
    stems, by_task = defaultdict(list), {task.name: bool(task.study.design.tasks) for job in jobs for task in job.tasks}
    for job in jobs:
        for task in job.tasks:
            stems[task.name].append(job.recording.stem)
    doubles = {name: find_double(own, by_task[name]) for name, own in stems.items()}
    return [
        Outcome("group", name, "failed", f"the group level will stop: {why}", exit_code=SettingsError.exit_code)
        for name, why in doubles.items()
        if why
    ]


def foresee_mixed_settings(root: Path, jobs: list[RecordingJob]) -> None:
    """Warn if people who are not in this run have results that the group level will not put together with its own."""
    studies = {task.name: task.study.as_dict() for job in jobs for task in job.tasks}
    others = set(list_subjects(root)) - {job.recording.subject for job in jobs}
    differing = defaultdict(list)
    for result in (result for subject in sorted(others) for result in find_results(root, subject)):
        if result.component in studies and (record := read_provenance(root, result)):
            keys = changed_settings(record.study.as_dict(), studies[result.component], (*PRESENTATION, "export"))
            if keys:
                differing[result.component, list_some(keys, 4)].append(record.participant_id)
    for (name, changed), who in differing.items():
        logger.warning(
            f"{name}: the results of {list_some(who, 5)} were made with other settings ({changed}). The group level "
            "will refuse to put them together with this run's until they are computed again."
        )
