"""A result's decisions and the overrides in force, for `templates/review/decisions.js` to start from."""

from collections.abc import Sequence
from typing import Any

from bids_core.derivatives.provenance import Choices, Provenance
from bids_core.exchange.override_cells import as_decimal, describe_threshold, format_cell, parameter_cells
from bids_core.settings.releases import FORMER_SETTINGS


def build_decisions_data(results: Sequence[tuple[str, str, Provenance]]) -> list[dict[str, Any]]:
    """For one person's results, each with the id and the title of its section."""
    entries = []
    for section_id, title, record in results:
        session = record.entities.get("ses")
        names_task = len(record.study.tasks) > 1  # also if the others failed, or are yet to be run
        row = {
            "participant_id": record.participant_id,
            "session": f"ses-{session}" if session else "",
            "task": f"task-{record.entities['task']}" if names_task else "",
            "component": record.component,
        }
        entries.append({"id": section_id, "title": title, "row": row} | _list_decisions(record))
    return entries


def _list_decisions(record: Provenance) -> dict[str, Any]:
    scalp = list(dict.fromkeys([*record.positions, *record.used.bad_channels, *record.automatic.bad_channels]))

    def list_choices(choices: Choices) -> dict[str, Any]:
        bad = [name for name in scalp if name in choices.bad_channels]
        return {"removed": sorted(choices.removed_components), "bad": bad}

    settings, chosen = record.before_overrides, record.overrides
    measured = {name.casefold() for name in record.study.measurement_channels}
    return {
        "recording": record.stem,
        "scalp": scalp,
        "measured": [name for name in scalp if name.casefold() in measured],
        "used": list_choices(record.used)
        | {"thresholds": record.thresholds_uv, "include": chosen.include, "reason": chosen.reason, "takenBack": []},
        "automatic": list_choices(record.automatic)
        | {"thresholds": {name: describe_threshold(settings, name) for name in record.thresholds_uv}},
        "overridden": {"removed": chosen.removed_components is not None, "bad": chosen.bad_channels is not None},
        "parameters": _list_parameters(record),
        "decomposition": record.decomposition,
        "formerTraining": _hold_former_training(record),
    }


def _list_parameters(record: Provenance) -> dict[str, dict[str, str]]:
    """The parameters that the overrides set: by column, the cell in force and the settings' own."""
    settings, chosen = record.before_overrides, record.overrides
    usual = parameter_cells(settings)
    in_force = parameter_cells(chosen.apply_to(settings))
    return {
        column: {"cell": as_decimal(format_cell(value)), "usual": as_decimal(format_cell(usual[column][1]))}
        for column, (_, value) in in_force.items()
        if value != usual[column][1] or column in chosen.edited
    }


def _hold_former_training(record: Provenance) -> dict[str, str] | None:
    """For a decomposition of release 0.1.0, the cells without which it would not be fitted again."""
    if not record.has_0_1_decomposition:
        return None
    training = record.own_settings.training
    return {f"training_{key}": format_cell(getattr(training, key)) for key in FORMER_SETTINGS["0.1.0"]["training"]}
