"""The decisions that were used, as rows of an overrides table."""

from typing import Any

from bids_core.derivatives.records import Record
from bids_core.exchange.overrides import parameter_cells


def describe_decisions(record: Record) -> dict[str, str]:
    """A row of the table, with the decisions that a result was made with."""
    verdict, chosen = record.verdict(), record.overrides
    state = "included" if verdict.included else "excluded"
    row = {
        "participant_id": record.participant_id,
        "session": f"ses-{record.entities['ses']}" if "ses" in record.entities else "",
        "component": record.component,
        "verdict_read_only": verdict.reason
        if verdict.reason.startswith(state)
        else ": ".join(filter(None, (state, verdict.reason))),
        # Left to the rules unless overridden, or the old verdict would outlive a change of threshold.
        "include": {None: "auto", True: "yes", False: "no"}[chosen.include],
        "reason": chosen.reason,
        "interpolate": _format(record.used.bad_channels),
        "remove_components": _format(record.used.removed_components),
        "decomposition": record.decomposition or "",
        "automatic_components_read_only": _format(record.automatic.removed_components),
    }
    found = {"training.threshold_uv": record.training_threshold_uv}
    found |= {f"detectors.{name}.threshold_uv": value for name, value in record.thresholds_uv.items()}
    for column, (key, value) in parameter_cells(record.own_settings).items():
        row[column] = f"auto ({found[key]:g})" if value == "auto" and key in found else _format(value)
    return row


def _format(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float() | int():
            return f"{value:.12g}"
        case list():
            return (", " if any(" " in str(item) for item in value) else " ").join(map(str, value)) or "none"
    return str(value)
