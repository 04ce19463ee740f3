"""A result's traces, for `templates/review/traces*.js`."""

from pathlib import Path
from typing import Any

from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.records import Record
from bids_core.derivatives.traces import TRACES_SUFFIX, read_traces
from bids_core.report.embedding import embed


def describe_traces(root: Path, result: ResultNames, record: Record, section_id: str) -> dict[str, Any] | None:
    """None for a result that was saved without them."""
    path = result.file(TRACES_SUFFIX)
    if path.name not in record.files or (traces := read_traces(root / path)) is None:
        return None
    detectors = record.own_settings.detectors
    rules = [detectors[found.name].model_dump() for found in traces.epochs.detectors]
    rejected = [view for view in traces.epochs.shown if view.is_rejected]
    return {
        "data": embed(f"{section_id}-traces", traces.model_dump() | {"rules": rules}),
        "n_runs": len(traces.runs),
        "n_rejected_shown": len(rejected),
        "n_accepted_shown": len(traces.epochs.shown) - len(rejected),
    }
