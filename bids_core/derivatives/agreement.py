"""Whether a group's saved results still agree with the participants' results beside them."""

from collections.abc import Sequence
from pathlib import Path

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance, read_failure, read_provenance


def list_changed_results(root: Path, group: GroupProvenance, results: Sequence[ResultNames]) -> list[str]:
    """The stems of those of the component's `results` that the group would now take otherwise."""
    changed = []
    for result in results:
        is_of_session = group.session in (None, result.entities.get("ses"))
        is_of_task = group.task in (None, result.entities.get("task"))
        if is_of_session and is_of_task and _has_changed(root, group, result):
            changed.append(result.stem)
    return changed


def _has_changed(root: Path, group: GroupProvenance, result: ResultNames) -> bool:
    record = None if read_failure(root, result) else read_provenance(root, result)
    if group.member_keys is None:
        releases = group.all_versions.get("bids-core", [group.versions["bids-core"]])
        return record is not None and record.release not in releases
    if record is None:
        return result.stem in group.member_keys
    # The group level may have been given a selection, or other rules of exclusion. Then it has the last word.
    is_later = (root / result.record).stat().st_mtime_ns > (root / group.manifest).stat().st_mtime_ns
    if result.stem not in group.member_keys:
        return is_later
    if group.member_keys[result.stem] != read_member_key(root, result, record):
        return True
    return is_later and record.verdict().included != group.verdicts[record.participant_id].included


def read_member_key(root: Path, result: ResultNames, record: Provenance) -> str:
    return Source.of_participant(result, record).read_key(root)
