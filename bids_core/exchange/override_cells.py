"""The cells of an overrides table: which there are, and how each is written and read."""

import re
from collections.abc import Iterable
from typing import Any

from bids_core.settings.component import Component, flatten
from bids_core.userfiles.tables import parse_number

VERDICT = "verdict_read_only"
AUTOMATIC_COMPONENTS = "automatic_components_read_only"
CHECKSUMS = "checksums_read_only"
ROW_NAMES = ("participant_id", "session", "task", "component")
FIXED_COLUMNS = (
    *ROW_NAMES, VERDICT, "include", "reason",
    "interpolate", "remove_components", "decomposition", AUTOMATIC_COMPONENTS, CHECKSUMS,
)  # fmt: skip
TRUTH = dict.fromkeys(("yes", "y", "true", "1", "include", "included"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "exclude", "excluded"), False
)
ADAPTIVE = "adaptive"
"""In a threshold's cell: the settings' limit, raised to fit the person. A number there is used as it is."""
_PERIOD = {"period_start_ms": 0, "period_end_ms": 1}


def parameter_cells(component: Component) -> dict[str, tuple[str, Any]]:
    """For each column that sets a parameter: its dotted key, and its value in these settings."""
    cells = {f"training_{key}": (f"training.{key}", value) for key, value in component.training}
    for name, detector in component.detectors.items():
        values = detector.model_dump(mode="json", exclude={"kind", "adaptive", "period_ms", "auto_range_uv"})
        values["threshold_uv"] = describe_threshold(component, name)
        values |= dict(zip(_PERIOD, detector.period_ms or component.epochs.window_ms, strict=True))
        for key, value in values.items():
            if key not in detector.unused_parameters:
                cells[f"{name.lower()}_{key}"] = (f"detectors.{name}.{key}", value)
    return cells


def describe_threshold(component: Component, detector: str) -> float | str:
    """A number in µV, or the word for how it is found."""
    return ADAPTIVE if component.is_adaptive(detector) else component.detectors[detector].threshold_uv


def order_columns(columns: Iterable[str]) -> list[str]:
    """The thresholds first, since they are what people edit, and the checksums out of the way."""

    def rank(name: str) -> tuple[bool, ...]:
        return name == CHECKSUMS, name not in FIXED_COLUMNS, not re.search("(?<!lower)_threshold", name)

    return sorted(columns, key=rank)


def format_cell(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float() | int():
            return f"{value:.12g}"
        case [str() as name] if " " in name:
            return f"{name},"  # without a comma, spaces separate
        case list() | tuple():
            return (", " if any(" " in str(item) for item in value) else " ").join(map(str, value)) or "none"
    return str(value)


def as_decimal(cell: str) -> str:
    """A cell that we wrote, in a form in which 62.125 cannot be taken for thousands."""
    return cell + "0" if re.fullmatch(r"-?\d+[.,]\d{3}", cell) else cell


def is_found_threshold(cell: str) -> bool:
    """Whether a cell is like `auto (400)` or `adaptive (180)`, which shows what a rule came to."""
    return re.fullmatch(rf"(auto|{ADAPTIVE})\s*\(.*\)", cell, re.IGNORECASE) is not None


def drop_found_threshold(cell: str) -> str:
    """`auto` for `auto (400)`. Other cells stay as they are."""
    return cell.partition("(")[0].strip().lower() if is_found_threshold(cell) else cell


def parse_parameters(cells: dict[str, str], settings: Component) -> dict[str, Any]:
    """The settings that the cells change, under dotted keys."""
    current = parameter_cells(settings)
    changes: dict[str, Any] = {}
    for column, cell in cells.items():
        if column in FIXED_COLUMNS:
            continue
        if column not in current:
            raise ValueError(f"{column}: this component has no such detector or parameter. Leave the cell empty.")
        key, old = current[column]
        table, _, field = key.rpartition(".")
        new = _parse_parameter(column, key, cell)
        if format_cell(new).casefold() == format_cell(old).casefold():
            continue
        if field in _PERIOD:
            period = flatten(settings.as_dict()).get(f"{table}.period_ms", settings.epochs.window_ms)
            changes.setdefault(f"{table}.period_ms", list(period))[_PERIOD[field]] = new
        elif new == ADAPTIVE:
            changes[f"{table}.adaptive"] = True
        else:
            changes[key] = new
            could_adapt = old == ADAPTIVE or settings.rejection.adaptive_limits
            if could_adapt and _is_detector_threshold(key):
                changes[f"{table}.adaptive"] = False
    return dict(sorted(changes.items()))


def _is_detector_threshold(key: str) -> bool:
    return key.startswith("detectors.") and key.endswith(".threshold_uv")


def _parse_parameter(column: str, key: str, cell: str) -> Any:
    field = key.rpartition(".")[2]
    if field == "enabled":
        return parse_truth(column, cell)
    if field == "channels":
        return cell.lower() if cell.lower() in ("scalp", "monopolar", "measured") else list(parse_list(cell))
    rule = drop_found_threshold(cell).lower()
    if rule == "auto" or (rule == ADAPTIVE and _is_detector_threshold(key)):
        return rule
    if re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", cell):
        raise ValueError(f"{column}: in {cell}, the mark could separate thousands or decimals. Write it another way.")
    if (number := parse_number(cell)) is None:
        raise ValueError(f"{column}: '{cell}' is not a number. Give one with no unit, or leave the cell empty.")
    return number


def parse_truth(column: str, cell: str) -> bool:
    if cell.lower() not in TRUTH:
        raise ValueError(f"{column}: write yes or no, not '{cell}'.")
    return TRUTH[cell.lower()]


def parse_list(cell: str) -> tuple[str, ...]:
    parts = re.split("[,;]", cell) if re.search("[,;]", cell) else cell.split()
    return () if cell.lower() == "none" else tuple(dict.fromkeys(part.strip() for part in parts if part.strip()))


def parse_components(cell: str) -> tuple[int, ...]:
    if re.fullmatch(r"\d+[.,]0+", cell):  # a single number, formatted by a spreadsheet
        cell = re.split("[.,]", cell)[0]
    parts = " ".join(parse_list(cell)).split()
    if not all(part.isdecimal() and int(part) > 0 for part in parts):
        raise ValueError(
            f"remove_components: '{cell}' is not a list of numbers from 1. Separate them by spaces, since a "
            "spreadsheet may turn 1,3 into a decimal or a date; or write none."
        )
    return tuple(sorted({int(part) for part in parts}))
