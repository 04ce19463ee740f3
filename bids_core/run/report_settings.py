"""At the group level, `[report]` changes the figures and computes nothing again."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from bids_core.derivatives.atomic import format_json, write_atomically
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.provenance import Provenance
from bids_core.settings.component import Component, fingerprint

_SECTIONS = ("report",)
"""The sections of the settings that are left out of the key of a cohort or a design."""


def hash_for_key(record: BaseModel) -> str:
    """A hash of any provenance, for the key of what is computed from it."""
    return fingerprint(record.model_dump(mode="json", exclude={"settings": set(_SECTIONS)}))


def settings_for_key(settings: Component) -> dict[str, Any]:
    return {section: values for section, values in settings.as_dict().items() if section not in _SECTIONS}


def save_report_settings(
    root: Path, manifest: Path, record: Provenance | GroupProvenance | DesignProvenance, settings: Component
) -> None:
    """Give a saved record the `[report]` of these settings. If that is another, its figures are out of date."""
    given = settings.as_dict()
    changed = {section: given[section] for section in _SECTIONS if record.settings.get(section) != given[section]}
    if changed:
        record.settings.update(changed)
        write_atomically(root / manifest, format_json(record.model_dump(mode="json")))
