"""A run of a selection leaves other results in the folder. This finds those that are no longer current."""

from dataclasses import replace
from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.atomic import format_json, write_atomically
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.derivatives.keys import Key, why_outdated
from bids_core.errors import BidsCoreError, InputMissingError
from bids_core.group.cohort import Cohort
from bids_core.notices import list_texts, notify
from bids_core.notices.catalogue.study import join_lines
from bids_core.run.cohorts import find_cohorts
from bids_core.run.designs import DesignJob, find_designs, make_design_key, plan_job
from bids_core.run.later_settings import hash_for_key, settings_for_key
from bids_core.run.request import Request


def make_cohort_key(cohort: Cohort) -> Key:
    members = [hash_for_key(record) for _, record in cohort.members]
    texts = [*list_texts(cohort.notices), join_lines(cohort.diagnoses)]
    return Key([members, cohort.absent, texts], settings_for_key(cohort.settings))


def find_outdated(request: Request, cohorts: list[Cohort], designs: list[DesignJob]) -> list[str]:
    """The components with results that this run left alone, and that a run of everything would change."""
    root = request.output_dir
    done_cohorts = {cohort.names.record for cohort in cohorts}
    done_designs = {(design.component, design.session) for design in designs}
    untouched = {}
    for record in read_group_provenances(root):
        if record.manifest not in done_cohorts:
            untouched[record.manifest] = record.component
    for design in read_design_provenances(root):
        if (design.component, design.session) not in done_designs:
            untouched[design.manifest] = design.component

    everyone = replace(request, participant_label=(), session_label=(), task_label=(), bids_filter_file=None)
    outdated = []
    for component in dict.fromkeys(untouched.values()):
        try:
            keys = _make_keys(replace(everyone, component=[component], dry_run=True))
        except InputMissingError:  # absent raw data change nothing
            continue
        except BidsCoreError:
            keys = {}
        manifests = [manifest for manifest, owner in untouched.items() if owner == component]
        if any(manifest not in keys or why_outdated(root, manifest, keys[manifest], False) for manifest in manifests):
            outdated.append(component)
    return outdated


def _make_keys(request: Request) -> dict[Path, Key]:
    """By manifest, what the selected results would be made from now."""
    cohorts = find_cohorts(request)
    keys = {cohort.names.record: make_cohort_key(cohort) for cohort in cohorts}
    for job in find_designs(cohorts):
        plan = plan_job(request, job)
        keys[plan.manifest] = make_design_key(plan, job)
    return keys


def announce_outdated(root: Path, components: list[str]) -> None:
    """Warn, and save their names, so that the texts for a paper leave them out."""
    if not components:
        (root / names.OUTDATED).unlink(missing_ok=True)
        return
    notify("group_results_outdated", components=components)
    write_atomically(root / names.OUTDATED, format_json({"components": components}))
