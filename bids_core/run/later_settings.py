"""The sections that act after a result is computed: `[report]`, and those of the analyses.

They are left out of the keys of cohorts and designs, so that a change of one computes nothing else again.
"""

from pathlib import Path
from typing import Any

from bids_core.analyses import ANALYSES
from bids_core.derivatives.atomic import format_json, write_atomically
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.provenance import Provenance
from bids_core.settings.component import ANALYSIS_SECTIONS, Component, fingerprint

AnyProvenance = Provenance | GroupProvenance | DesignProvenance


def without_analyses(manifest: dict[str, Any]) -> dict[str, Any]:
    """A result's manifest, less the analyses' sections and the files that the result holds for them."""
    endings = tuple(f"_{suffix}" for analysis in ANALYSES for suffix in analysis.files_in_result)
    settings = {name: part for name, part in manifest.get("settings", {}).items() if name not in ANALYSIS_SECTIONS}
    files = {name: size for name, size in manifest.get("files", {}).items() if not name.endswith(endings)}
    return manifest | {"settings": settings, "files": files}


def hash_for_key(record: AnyProvenance) -> str:
    """A hash of a provenance, for the key of what is computed from it."""
    return fingerprint(without_analyses(record.model_dump(mode="json", exclude={"settings": {"report", "exceptions"}})))


def settings_for_key(settings: Component) -> dict[str, Any]:
    return {name: part for name, part in settings.as_dict().items() if name not in ("report", *ANALYSIS_SECTIONS)}


def save_later_settings(root: Path, record: GroupProvenance | DesignProvenance, settings: dict[str, Any]) -> None:
    """Give a current result these settings, which can differ from its own only in the later sections."""
    if record.settings != settings:
        record.settings = settings
        write_atomically(root / record.manifest, format_json(record.model_dump(mode="json")))


def save_report_settings(root: Path, manifest: Path, record: AnyProvenance, settings: Component) -> None:
    """Give a saved record the `[report]` of these settings. If that is another, its figures are out of date."""
    report = settings.as_dict()["report"]
    if record.settings.get("report") != report:
        record.settings["report"] = report
        write_atomically(root / manifest, format_json(record.model_dump(mode="json")))
