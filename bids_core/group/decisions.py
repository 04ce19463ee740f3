"""The decisions that were used, as rows of an overrides table."""

from bids_core.derivatives.provenance import Provenance
from bids_core.exchange.checksums import checksum, format_checksums
from bids_core.exchange.override_cells import (
    ADAPTIVE,
    AUTOMATIC_COMPONENTS,
    CHECKSUMS,
    VERDICT,
    format_cell,
    parameter_cells,
)
from bids_core.notices.verdict import Verdict


def make_decisions_row(record: Provenance) -> dict[str, str]:
    """A row of the table, with the decisions that a result was made with."""
    row = _fill_row(record)
    return row | {CHECKSUMS: format_checksums(row, _find_overrides(record))}


def find_unedited(record: Provenance | None) -> set[str]:
    """The checksums of the cells that are no one's decision, in this result or in the table that it was made with."""
    if record is None:
        return set()
    overrides = _find_overrides(record)
    sums = {checksum(column, cell) for column, cell in _fill_row(record).items() if column not in overrides}
    return sums | set(record.overrides.left_over)


def _fill_row(record: Provenance) -> dict[str, str]:
    verdict = record.verdict()
    chosen = record.overrides
    by_hand = chosen.removed_components is not None
    row = {
        "participant_id": record.participant_id,
        "session": f"ses-{record.entities['ses']}" if "ses" in record.entities else "",
    }
    if record.study.design.tasks:
        row["task"] = record.entities["task"]
    row |= {
        "component": record.component,
        VERDICT: _describe_verdict(verdict),
        # Left to the rules unless overridden, or the old verdict would outlive a change of threshold.
        "include": {None: "auto", True: "yes", False: "no"}[chosen.include],
        "reason": chosen.reason,
        "interpolate": format_cell(record.used.bad_channels),
        "remove_components": format_cell(chosen.removed_components if by_hand else record.used.removed_components),
        "decomposition": (chosen.decomposition if by_hand else record.decomposition) or "",
        AUTOMATIC_COMPONENTS: format_cell(record.automatic.removed_components),
    }
    found = {"training.threshold_uv": record.training_threshold_uv}
    found |= {f"detectors.{name}.threshold_uv": value for name, value in record.thresholds_uv.items()}
    for column, (key, value) in parameter_cells(record.own_settings).items():
        if value in ("auto", ADAPTIVE) and key in found:
            row[column] = f"{value} ({found[key]:g})"
        else:
            row[column] = format_cell(value)
    return row


def _describe_verdict(verdict: Verdict) -> str:
    if verdict.is_by_hand:
        return verdict.reason
    return "included" if verdict.included else f"excluded: {verdict.reason}"


def _find_overrides(record: Provenance) -> set[str]:
    """The columns that a person decided."""
    chosen = record.overrides
    without = parameter_cells(record.before_overrides)
    columns = {column for column, cell in parameter_cells(record.own_settings).items() if cell != without[column]}
    if chosen.bad_channels is not None:
        columns.add("interpolate")
    if chosen.removed_components is not None:
        columns |= {"remove_components", "decomposition"}
    return columns | set(chosen.edited)
