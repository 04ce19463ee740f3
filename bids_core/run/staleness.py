"""What has changed since a participant's result was made, and so how much of it must be made again.

A result's provenance is its key. It is compared part by part and not by a hash, since some differences change no
number: an override that repeats the automatic choice, an export that is no longer asked for, a file's new date.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bids_core._version import __version__
from bids_core.derivatives.comparison_archive import has_comparison
from bids_core.derivatives.keys import NO_RESULT, why_outdated
from bids_core.derivatives.provenance import Provenance, parse_provenance, same_channels
from bids_core.errors import list_some
from bids_core.participant.job import ComponentJob
from bids_core.raw.dataset import Recording
from bids_core.raw.events.logs import list_logs
from bids_core.run.recording_jobs import RecordingJob, input_name
from bids_core.settings.component import (
    PRESENTATION,
    Component,
    changed_settings,
    differ_only_in_measuring,
    find_differences,
)
from bids_core.settings.decisions import Decisions
from bids_core.settings.measurements import MAIN


@dataclass(frozen=True)
class ResultKey:
    """What one component of one recording would be computed from now."""

    job: RecordingJob
    component_job: ComponentJob
    compares_settings: bool = True

    def describe_change(self, manifest: dict[str, Any]) -> str | None:
        record = parse_provenance(manifest)
        return NO_RESULT if record is None else self.compare_with(record)

    def compare_with(self, record: Provenance) -> str | None:
        """The first difference that would change the record's numbers, in words; None if there is none."""
        study = self.component_job.study
        if record.release != __version__:
            return f"made by bids-core {record.release}"
        changed = changed_settings(record.settings, study.as_dict(), ignoring=(*PRESENTATION, "export"))
        if changed and self.compares_settings:
            return f"settings changed: {list_some(changed, 4)}"
        if new_formats := [name for name in study.export.formats if name not in record.settings["export"]["formats"]]:
            return f"to export for {list_some(new_formats)}"
        if record.exceptions != self.component_job.exceptions:
            return "its exceptions changed"
        if _as_saved(record.authors) != _as_saved(self.component_job.authors):
            return "the authors' files changed"
        if changed := changed_overrides(record, self.component_job.overrides):
            return f"overrides changed: {list_some(changed, 4)}"
        if changed := self._find_changed_inputs(record):
            return f"input changed: {list_some((Path(name).name for name in changed), 2)}"
        if record.simulated != self.job.simulated:
            return "input changed: dataset_description.json"
        return None

    def _find_changed_inputs(self, record: Provenance) -> list[str]:
        recording, bids_dir = self.job.recording, self.job.bids_dir
        logs = [input_name(path, bids_dir) for path in list_logs(recording, self.component_job.study)]
        new_logs = [name for name in logs if name not in record.inputs]
        return find_changed_inputs(record, recording, bids_dir) + new_logs


def _as_saved(decisions: Decisions | None) -> dict[str, Any] | None:
    return None if decisions is None else decisions.model_dump(mode="json")


def why_compute(job: RecordingJob, component_job: ComponentJob) -> str | None:
    """Why the numbers must be computed; None if the saved ones hold."""
    manifest = job.recording.names(component_job.name).record
    return why_outdated(job.output_dir, manifest, ResultKey(job, component_job), job.force)


def needs_only_measuring(job: RecordingJob, component_job: ComponentJob, record: Provenance) -> bool:
    """Whether all that has changed can be worked out from the saved epochs."""
    manifest = job.recording.names(component_job.name).record
    all_but_settings = ResultKey(job, component_job, compares_settings=False)
    if why_outdated(job.output_dir, manifest, all_but_settings, job.force):
        return False
    return differ_only_in_measuring(record.study, component_job.study)


def find_changed_inputs(record: Provenance, recording: Recording, bids_dir: Path, lenient: bool = False) -> list[str]:
    """The input files that were added, removed or changed since the result was made.

    With `lenient`, as at the group level, a file passes if it has the same size and date or its content is absent:
    DataLad users drop the content that they are done with.
    """
    listed = {input_name(path, bids_dir) for path in recording.files}
    changed = sorted(listed ^ set(record.listed_inputs))
    if record.handling.position_files is not None:
        position_files = {path.name for path in recording.position_files}
        changed += sorted(position_files ^ set(record.handling.position_files))
    for name, stamp in record.inputs.items():
        path = bids_dir / name
        if lenient and (not path.exists() or stamp.has_size_and_date_of(path)):
            continue
        if not stamp.describes(path):
            changed.append(name)
    return changed


def changed_overrides(record: Provenance, overrides: Decisions) -> list[str]:
    """The overrides that would give other numbers than the record's."""
    changes = find_differences(record.overrides.changes, overrides.changes)
    if not _has_same_bad_channels(record, overrides):
        changes.append("interpolate")
    if not _has_same_components(record, overrides):
        changes.append("remove_components")
    return changes


def _has_same_bad_channels(record: Provenance, new: Decisions) -> bool:
    if new.bad_channels == record.overrides.bad_channels:
        return True
    bad_channels = record.automatic.bad_channels if new.bad_channels is None else new.bad_channels
    return same_channels(bad_channels, record.used.bad_channels)


def _has_same_components(record: Provenance, new: Decisions) -> bool:
    old = record.overrides
    if new.removed_components is None:
        # A choice by hand may have held on to an earlier release's decomposition, even with the automatic numbers.
        return old.removed_components is None
    if (new.removed_components, new.decomposition) == (old.removed_components, old.decomposition):
        return True
    is_same_list = list(new.removed_components) == record.used.removed_components
    return is_same_list and new.decomposition in (None, record.decomposition)


def with_presentation(record: Provenance, study: Component, overrides: Decisions) -> Provenance:
    """The record with the current settings and overrides, given that they change none of its numbers."""
    overrides = record.automatic.departures_in(overrides)
    overrides = overrides.model_copy(update={"left_over": record.overrides.left_over})
    if overrides.removed_components is None and record.overrides.removed_components is None:
        overrides = overrides.model_copy(update={"decomposition": record.overrides.decomposition})

    # [export] and [compare] describe files of the result, so they change only together with those.
    settings = study.as_dict() | {"export": record.settings["export"]}
    if record.settings.get("compare") is None:
        settings.pop("compare", None)
    else:
        settings["compare"] = record.settings["compare"]
    return record.model_copy(update={"settings": settings, "overrides": overrides})


def why_compare(record: Provenance, study: Component) -> str | None:
    """What there is to do about `[compare]`, where the result itself holds."""
    if needs_comparing(record, study):
        return "to compare filters and cleanings"
    if has_outdated_comparison(record, study):
        return "[compare] is no longer set"
    return None


def needs_comparing(record: Provenance, study: Component) -> bool:
    if study.compare is None:
        return False
    return not has_comparison(record) or has_outdated_comparison(record, study)


def has_outdated_comparison(record: Provenance, study: Component) -> bool:
    """Whether the saved comparison of filters was made with other settings, given that the saved epochs hold."""
    return "compare" in record.settings and _settings_of_comparison(record.study) != _settings_of_comparison(study)


def _settings_of_comparison(study: Component) -> tuple[object, ...]:
    return study.compare, study.all_measurements[MAIN], study.measurement.n_bootstraps, study.measurement.seed
