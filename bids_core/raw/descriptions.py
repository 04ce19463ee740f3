"""What a data set says of its people and its equipment. Only the methods text needs it, so nothing here stops a run."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from bids_core.derivatives.methods_facts import Demographics
from bids_core.errors import SettingsError
from bids_core.notices import notify
from bids_core.raw.dataset import Run, read_json
from bids_core.userfiles.columns import is_missing
from bids_core.userfiles.people import PARTICIPANTS, match_rows
from bids_core.userfiles.tables import column_key, is_blank, parse_number, read_user_table

_SIDECAR_KEYS = (
    "TaskDescription",
    "Manufacturer",
    "ManufacturersModelName",
    "CapManufacturer",
    "CapManufacturersModelName",
    "EEGPlacementScheme",
    "EEGReference",
    "EEGGround",
    "HardwareFilters",
    "SoftwareFilters",
)
_WRAPPERS = ("description", "filterdescription")
"""Keys that EEGLAB's export puts around a filter's text."""
_DEEPEST = 6
_UNSTATED = ("null", "unknown", "unspecified", "?")
_UNIT = r"(year|yr|month|week|day)s?"
_COLUMNS = {
    "age": rf"age([_(\[]+(in_)?{_UNIT}[)\]]?)?",
    "sex": "sex",
    "gender": "gender",
    "handedness": "handedness|hand|dominant_hand",
}


def describe_runs(runs: Iterable[Run]) -> dict[str, list[str]]:
    """By key of eeg.json, the different things that the runs state."""
    stated: dict[str, dict[str, None]] = {}
    for run in runs:
        sidecar = {key: value for path in run.sidecars for key, value in read_json(path).items()}
        for key in _SIDECAR_KEYS:
            if text := spell_out(sidecar.get(key)):
                stated.setdefault(key, {})[text] = None
    return {key: list(texts) for key, texts in stated.items()}


def spell_out(value: object, depth: int = 0) -> str:
    """A JSON value as a line of text, less all that it leaves unstated."""
    if value is None or depth > _DEEPEST:
        return ""
    if isinstance(value, list):
        return ", ".join(filter(None, (spell_out(item, depth + 1) for item in value)))
    if isinstance(value, dict):
        parts = (_spell_entry(key, inner, depth + 1) for key, inner in value.items())
        return ("; " if depth == 0 else ", ").join(filter(None, parts))
    text = "".join(filter(str.isprintable, " ".join(str(value).split())))
    return "" if is_missing(text) or text.casefold() in _UNSTATED else text


def _spell_entry(key: str, value: object, depth: int) -> str:
    text, name = spell_out(value, depth), spell_out(key.replace("_", " "))
    if not text or key.casefold() in _WRAPPERS:
        return text
    return f"{name} ({text})" if isinstance(value, dict) else f"{name}: {text}"


def read_demographics(bids_dir: Path, people: Collection[str]) -> dict[str, Demographics]:
    """Of each participant_id. Whatever is absent, unreadable or contradictory is not stated."""
    path = bids_dir / PARTICIPANTS
    found = dict.fromkeys(people, Demographics())
    try:
        if not path.exists():
            return found
        table = read_user_table(path, "participant_id", SettingsError, used=())
        named = {field: [c for c in table.columns if re.fullmatch(form, c)] for field, form in _COLUMNS.items()}
        columns = {field: min(names, key=len) for field, names in named.items() if names}
        table.check_single(columns.values(), SettingsError)
        sidecar = path.with_suffix(".json")
        described = read_json(sidecar, SettingsError) if columns and sidecar.exists() else {}
    except SettingsError as error:
        notify("demographics_unreadable", problem=str(error))
        return found
    entries = {column_key(name): entry for name, entry in described.items() if isinstance(entry, dict)}
    unit = _find_age_unit(columns["age"], entries.get(columns["age"], {})) if "age" in columns else "years"
    for participant_id, rows in match_rows(people, table.columns["participant_id"], "sub").items():
        stated = {"age_unit": unit}
        for field, column in columns.items():
            cells = {_decode(table.columns[column][row], entries.get(column, {})) for row in rows}
            stated[field] = cells.pop() if len(cells) == 1 else ""
        if with_unit := re.fullmatch(rf"([\d.,]+) ?{_UNIT}", stated.get("age", "").casefold()):
            stated |= {"age": with_unit[1], "age_unit": _name_unit(with_unit[2])}
        found[participant_id] = Demographics(**stated)
    return found


def _decode(cell: str, entry: dict[str, Any]) -> str:
    """The meaning of a cell's level, or else the cell."""
    levels = entry.get("Levels")
    if is_blank(cell) or not isinstance(levels, dict):
        return spell_out(cell)
    number = parse_number(cell)
    alike = [
        level
        for level in levels
        if level.casefold() == cell.casefold() or (number is not None and parse_number(level) == number)
    ]
    meaning = levels.get(cell, levels[alike[0]] if alike else None)
    return spell_out((meaning.get("Description") if isinstance(meaning, dict) else meaning) or cell)


def _find_age_unit(column: str, entry: dict[str, Any]) -> str:
    """BIDS has ages in years unless it is told otherwise. A unit that we do not know is kept as written."""
    units = spell_out(entry.get("Units") or entry.get("Unit"))
    if units.casefold() in ("y", "a"):
        return "years"
    if units:
        return _name_unit(known[1]) if (known := re.fullmatch(rf"\(?{_UNIT}( old)?\)?", units.casefold())) else units
    described = re.search(rf"(?:\bin |\(){_UNIT}\b", spell_out(entry.get("Description")).casefold())
    return _name_unit(known[1]) if (known := re.search(_UNIT, column) or described) else "years"


def _name_unit(singular: str) -> str:
    return f"{singular.replace('yr', 'year')}s"
