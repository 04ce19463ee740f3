"""Checking at the group level that the results were made with the exceptions that hold now."""

from pathlib import Path

from bids_core.derivatives.provenance import read_failure
from bids_core.errors import SettingsError, list_some
from bids_core.group.cohort import Cohort
from bids_core.raw.exceptions import Selection


def check_exceptions(root: Path, cohort: Cohort, selections: list[Selection]) -> None:
    """`selections` are the cohort's recordings in the raw data, which may be absent."""
    by_stem = {selection.recording.stem: selection for selection in selections}
    outdated = []
    for _, record in cohort.members:
        if selection := by_stem.get(record.stem):
            is_current = selection.skip_reason is None and selection.exceptions == record.exceptions
        else:
            is_current = record.study.exceptions == cohort.settings.exceptions
        if not is_current:
            outdated.append(record.participant_id)
    for selection in selections:
        failure = read_failure(root, selection.recording.names(cohort.component))
        if failure and failure.state == "skipped" and selection.skip_reason is None:
            outdated.append(f"sub-{selection.recording.subject}")
    if outdated:
        raise SettingsError(
            f"{cohort.component}: the results of {list_some(outdated)} were made with other [[exceptions]] than hold "
            "for them now. Run the participant level again first."
        )
