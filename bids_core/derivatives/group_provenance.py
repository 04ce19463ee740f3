"""The record beside each group result."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, computed_field, model_validator

from bids_core.derivatives import names
from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.methods_facts import Demographics, PooledMethodsFacts
from bids_core.derivatives.names import FORMAT_VERSION, ResultNames
from bids_core.derivatives.provenance import parse_saved_settings
from bids_core.derivatives.recording_form import RecordingForm
from bids_core.derivatives.upgrade.provenance import upgrade_group
from bids_core.notices import Notice, list_texts
from bids_core.notices.verdict import Verdict
from bids_core.settings.component import Component, with_changes


class GroupProvenance(BaseModel):
    format_version: int = FORMAT_VERSION
    tables_format: int = FORMAT_VERSION
    """The format of the tables beside it, which stay as they are if only this record is saved again."""
    component: str
    session: str | None
    task: str | None = None
    """Only where the design compares tasks."""
    key: str
    """All that the group's results depend on, hashed."""
    member_keys: dict[str, str] | None = None
    """By stem, a hash of each participant's result that went in. Formats 1 and 2 have none."""
    simulated: bool
    versions: dict[str, str]
    """By program, the version that the first participant was analysed with."""
    all_versions: dict[str, list[str]] = {}
    """By program, every version that a participant was analysed with."""
    group_version: str | None = None
    """The version that ran the group level, if that is known."""
    has_interpolated_onsets: bool = True
    """Whether the jackknife's onsets may fall between samples."""
    settings: dict[str, Any]
    positions: dict[str, tuple[float, float, float] | None]
    n_with_fewer_sites: int = 0
    """How many of those included lack some of the sites in `positions`."""
    site: str
    recorded_hz: list[float]
    reference_electrodes: list[list[str]] = []
    """Each set of electrodes whose mean was an included person's reference."""
    n_with_authors_files: int
    n_with_imported_weights: int
    n_with_listed_components: int
    n_with_0_1_decomposition: int = 0
    n_with_detected_channels: int
    idle_detectors: list[str] = []
    """Those that ran for no one."""
    adaptive_limits_uv: dict[str, list[float]] = {}
    """By detector, the limit of each person for whom it was adaptive."""
    overridden_settings: dict[str, list[str]] = {}
    """By dotted key, the value of each person who had one of their own."""
    decisions: list[dict[str, str]]
    """The rows of the overrides table."""
    notices: list[Notice]
    diagnoses: list[Notice] = []
    """The troubles that many participants share."""
    verdicts: dict[str, Verdict] = {}
    """By participant_id, of each who was analysed."""
    handlings: list[RecordingForm] = []
    """The form of each analysed participant's recording."""
    accounts: PooledMethodsFacts = PooledMethodsFacts()
    demographics: dict[str, Demographics] = {}
    """By participant_id."""
    files: dict[str, int] = {}

    _upgrade = model_validator(mode="before")(upgrade_group)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        """The notices' texts, which programs read from the saved file."""
        return list_texts(self.notices)

    @property
    def study(self) -> Component:
        """The settings, with what had to give way to everyone's stored epochs."""
        study = parse_saved_settings(json.dumps(self.settings), self.versions["bids-core"])
        return apply_shared_changes(study, self.handlings)

    @property
    def names(self) -> ResultNames:
        return name_cohort_files(self.component, self.session, self.task)

    @property
    def manifest(self) -> Path:
        return self.names.record

    @property
    def label(self) -> str:
        """The component, with the session and task if it has several."""
        return " ".join([self.component, *filter(None, self.names.stem.split("_"))])


def apply_shared_changes(study: Component, handlings: list[RecordingForm]) -> Component:
    """The settings, with the changes that every one of the recordings needed."""
    if not handlings:
        return study
    shared = {}
    for key, value in handlings[0].changes.items():
        if all(form.changes.get(key) == value for form in handlings):
            shared[key] = value
    return Component(**with_changes(study.as_dict(), shared)) if shared else study


def name_cohort_files(component: str, session: str | None, task: str | None) -> ResultNames:
    stem = "_".join(f"{key}-{label}" for key, label in (("ses", session), ("task", task)) if label)
    return ResultNames(names.GROUP, stem, component)


def read_group_provenance(root: Path, manifest: Path) -> GroupProvenance | None:
    content = read_manifest(root, manifest)
    return GroupProvenance.model_validate(content) if content else None


def read_group_provenances(root: Path) -> list[GroupProvenance]:
    records = []
    for path in sorted((root / names.GROUP).glob(f"[!.]*_{names.RECORD_SUFFIX}")):
        if record := read_group_provenance(root, path.relative_to(root)):
            records.append(record)
    return records
