"""Writing `decisions.tsv`: the decisions that were used, as an overrides table. A user's edits are never lost."""

import hashlib
import time
from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.atomic import format_json, read_manifest, write_atomically
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.exchange.override_cells import order_columns
from bids_core.notices import notify
from bids_core.run.request import Request

_SIDECAR = names.DECISIONS.with_suffix(".json")
_DESCRIPTION = "The decisions that were used. Edit a copy, and give it as --overrides."


def write_decisions(request: Request, records: list[GroupProvenance]) -> None:
    import pandas as pd

    from bids_core.derivatives.tables import format_table

    root = request.output_dir
    path = root / names.DECISIONS
    table = pd.DataFrame([row for record in records for row in record.decisions])
    if table.empty:
        return
    if _holds_overrides_of_others(request, records):
        notify("decisions_table_kept", file=path)
        return
    text = format_table(table[order_columns(table.columns)])
    digest = hashlib.sha256(text.encode()).hexdigest()
    _set_aside_if_edited(root, digest)
    write_atomically(path, text)
    write_atomically(root / _SIDECAR, format_json({"Description": _DESCRIPTION, "Sha256": digest}))


def _holds_overrides_of_others(request: Request, records: list[GroupProvenance]) -> bool:
    """Whether the table is itself given as --overrides, and has rows that this run would not write again."""
    path = request.output_dir / names.DECISIONS
    if path.resolve() not in [table.resolve() for table in request.override_tables]:
        return False
    given = request.read_overrides(request.components | {record.component: record.study for record in records})
    in_this_run = set()
    for record in records:
        for row in record.decisions:
            in_this_run.add((row["participant_id"], row["session"], row.get("task", "").casefold(), row["component"]))
    return given is not None and not given.covered <= in_this_run


def _set_aside_if_edited(root: Path, new_digest: str) -> None:
    path = root / names.DECISIONS
    if not path.exists():
        return
    last_written = (read_manifest(root, _SIDECAR) or {}).get("Sha256")
    if hashlib.sha256(path.read_bytes()).hexdigest() in (last_written, new_digest):
        return
    kept = path.with_stem(f"{path.stem}_edited-{time.strftime('%Y%m%dT%H%M%S')}")
    path.replace(kept)
    notify("decisions_table_edited", file=path.name, kept=kept)
