"""A result's decisions, for `templates/review/decisions.js` to start from."""

from typing import Any

from bids_core.derivatives.records import Choices, Record


def describe_decisions(section_id: str, title: str, record: Record) -> dict[str, Any]:
    scalp = list(dict.fromkeys([*record.positions, *record.used.bad_channels, *record.automatic.bad_channels]))

    def describe(choices: Choices) -> dict[str, Any]:
        bad = [name for name in scalp if name in choices.bad_channels]
        return {"removed": sorted(choices.removed_components), "bad": bad}

    detectors, chosen = record.before_overrides.detectors, record.overrides
    return {
        "id": section_id,
        "title": title,
        "scalp": scalp,
        "used": describe(record.used)
        | {"thresholds": record.thresholds_uv, "include": chosen.include, "reason": chosen.reason},
        "automatic": describe(record.automatic)
        | {"thresholds": {name: detectors[name].threshold_uv for name in record.thresholds_uv}},
    }
