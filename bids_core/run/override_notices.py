"""Warnings that a participant's overrides may not be what the user means."""

from bids_core.derivatives.provenance import Provenance
from bids_core.errors import list_some
from bids_core.exchange.override_cells import format_cell
from bids_core.notices import Notice, make_notice
from bids_core.participant.job import ComponentJob
from bids_core.settings.component import flatten


def warn_of_kept_bad_channels(record: Provenance) -> list[Notice]:
    """The overrides may call channels good that have been marked or found bad since they were written."""
    kept = [name for name in record.automatic.bad_channels if name not in record.used.bad_channels]
    return [make_notice("bad_channel_kept", channels=kept)] if kept else []


def warn_of_lapsed_overrides(record: Provenance, component_job: ComponentJob) -> list[Notice]:
    """The saved result may have overrides that are no longer given, since a table was forgotten or replaced."""
    old, new = record.overrides, component_job.overrides
    settings = flatten(component_job.settings.as_dict())
    lapsed_cells = []
    for key, value in old.changes.items():
        if key not in new.changes and settings.get(key) != value:
            lapsed_cells.append(f"{key} = {value}")
    if old.bad_channels is not None and new.bad_channels is None:
        lapsed_cells.append(f"interpolate = {format_cell(old.bad_channels)}")
    if old.removed_components is not None and new.removed_components is None:
        lapsed_cells.append(f"remove_components = {format_cell(old.removed_components)}")

    clauses = []
    if old.include is not None and new.include is None:
        clauses.append(f"was {record.verdict().reason}")
    if lapsed_cells:
        clauses.append(f"had {list_some(lapsed_cells)} by override")
    if not clauses:
        return []
    return [make_notice("override_lapsed", participant=record.participant_id, earlier=", and ".join(clauses))]
