"""At the group level, `[report]` changes the figures and nothing else."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from bids_core.derivatives.atomic import format_json, write_atomically
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.settings.component import Component


def without_look(record: BaseModel) -> dict[str, Any]:
    """Any record with settings, for the key of what is computed from it."""
    return record.model_dump(mode="json", exclude={"settings": {"report"}})


def adopt_look(root: Path, record: GroupProvenance | DesignProvenance, settings: Component) -> None:
    """Give a saved record the `[report]` of these settings. If that is another, its figures are out of date."""
    look = settings.as_dict()["report"]
    if record.settings.get("report") != look:
        record.settings["report"] = look
        write_atomically(root / record.manifest, format_json(record.model_dump(mode="json")))
