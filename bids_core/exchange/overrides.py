"""The overrides table, as people edit it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.settings.component import Component, flatten
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import explain, find_component
from bids_core.userfiles.labels import same_label
from bids_core.userfiles.tables import from_cell, is_blank, parse_number, read_user_table

_FIXED_COLUMNS = (
    "participant_id", "session", "component", "verdict_read_only", "include", "reason",
    "interpolate", "remove_components", "decomposition", "automatic_components_read_only",
)  # fmt: skip
_TRUTH = dict.fromkeys(("yes", "y", "true", "1", "include", "included"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "exclude", "excluded"), False
)
_OWN_NOTES = ("note", "comment", "remark")
_PERIOD = {"period_start_ms": 0, "period_end_ms": 1}


def parameter_cells(component: Component) -> dict[str, tuple[str, Any]]:
    """For each column that sets a parameter: its dotted key, and its value in these settings."""
    cells = {f"training_{key}": (f"training.{key}", value) for key, value in component.training}
    for name, detector in component.detectors.items():
        values = detector.model_dump(mode="json", exclude={"kind", "period_ms", "auto_range_uv"})
        values |= dict(zip(_PERIOD, detector.period_ms or component.epochs.window_ms, strict=True))
        unused = ("window_ms", "step_ms") if detector.kind == "extreme_value" else ("lower_threshold_uv",)
        cells |= {
            f"{name.lower()}_{key}": (f"detectors.{name}.{key}", value)
            for key, value in values.items()
            if key not in unused
        }
    return cells


@dataclass(frozen=True)
class _Row:
    where: str
    session: str | None
    cells: dict[str, str]


class Overrides:
    """A user's table. Every row is checked on reading, whoever is selected for this run."""

    def __init__(self, path: Path, components: Mapping[str, Component], sessions: Mapping[str, list[str]]) -> None:
        """`sessions` holds every known participant, with the labels of their sessions."""
        table = read_user_table(path, "participant_id", SettingsError, multiline=True)
        known = dict.fromkeys([*_FIXED_COLUMNS, *(name for c in components.values() for name in parameter_cells(c))])
        for column in table.columns.keys() - known:
            if not column.startswith(_OWN_NOTES):
                hint = spelling_hint(column, known)
                raise SettingsError(f"{path}: unknown column {column}. {hint} A column named notes is not read.")
        if "component" not in table.columns:
            raise SettingsError(f"{path}: there is no column component. Add it, with a name such as P3 in each row.")
        self._rows: dict[tuple[str, str], list[_Row]] = {}
        for line, row in table.rows():
            where = f"{path}, line {line}"
            cells = {name: from_cell(cell) for name, cell in row.items() if name in known and not is_blank(cell)}
            try:
                subject = _find_label(cells.get("participant_id", "(none given)"), "sub", sessions)
                name = find_component(cells.get("component", "(none given)"), components)
                session = _find_label(cells["session"], "ses", sessions[subject]) if "session" in cells else None
            except SettingsError as error:
                raise SettingsError(f"{where}: {error}") from None
            rows = self._rows.setdefault((subject, name), [])
            if any(session is None or other.session in (None, session) for other in rows):
                raise SettingsError(f"{where}: sub-{subject} {name} already has a row. Put the two in one.")
            rows.append(_Row(where, session, cells))
            _parse_row(rows[-1], components[name])

    @property
    def covered(self) -> set[tuple[str, str, str]]:
        """Each row's participant_id, session and component."""
        return {
            (f"sub-{subject}", f"ses-{row.session}" if row.session else "", name)
            for (subject, name), rows in self._rows.items()
            for row in rows
        }

    def find_decisions(self, name: str, subject: str, session: str | None, settings: Component) -> Decisions:
        """What the table changes in `settings`. A cell that repeats them is no override."""
        for row in self._rows.get((subject, name), []):
            if row.session in (None, session):
                return _parse_row(row, settings)
        return Decisions()


def order_columns(columns: Iterable[str]) -> list[str]:
    """The thresholds first, since they are what people edit."""
    return sorted(columns, key=lambda name: (name not in _FIXED_COLUMNS, not re.search("(?<!lower)_threshold", name)))


def _find_label(cell: str, prefix: str, known: Iterable[str]) -> str:
    label = re.sub(f"^{prefix}-", "", cell, flags=re.IGNORECASE)
    if label in known:
        return label
    # A spreadsheet turns 007 into 7.
    similar = [other for other in known if same_label(re.sub(r"[.,]0$", "", label), other)]
    if len(similar) > 1:
        raise SettingsError(f"{cell} could be {prefix}-{similar[0]} or {prefix}-{similar[1]}. Write it in full.")
    if not similar:
        hint = spelling_hint(f"{prefix}-{label}", (f"{prefix}-{other}" for other in known))
        raise SettingsError(f"there is no {prefix}-{label} in the data. {hint}")
    return similar[0]


def _parse_row(row: _Row, settings: Component) -> Decisions:
    try:
        cells = {name: cell for name, cell in row.cells.items() if cell.lower() != "auto" or name not in _FIXED_COLUMNS}
        chosen, automatic = (
            _parse_components(cells[name]) if name in cells else None
            for name in ("remove_components", "automatic_components_read_only")
        )
        decisions = Decisions(
            changes=_parse_parameters(cells, settings),
            bad_channels=_parse_list(cells["interpolate"]) if "interpolate" in cells else None,
            # An unedited cell is no one's choice, and so does not hold on to its decomposition.
            removed_components=None if chosen == automatic else chosen,
            decomposition=cells.get("decomposition", "").lower() or None,
            include=_parse_truth("include", cells["include"]) if "include" in cells else None,
            reason=cells.get("reason", ""),
        )
        decisions.apply_to(settings)
    except ValidationError as error:
        raise SettingsError(f"{row.where}: {explain(error)[0]}") from None
    except ValueError as error:
        raise SettingsError(f"{row.where}: {error}") from None
    # We always write a reason after "excluded".
    if decisions.include is None and _TRUTH.get(cells.get("verdict_read_only", "").lower()) is False:
        raise SettingsError(f"{row.where}: the verdict is only shown. To exclude someone, write no under include.")
    if decisions.include is not None and not decisions.reason:
        raise SettingsError(f"{row.where}: to include or exclude someone, say why in the column reason.")
    if decisions.removed_components and decisions.decomposition is None:
        raise SettingsError(
            f"{row.where}: component numbers mean something only in one decomposition. Add the column decomposition, "
            "with the name (ica-...) that the participant's page and group/decisions.tsv show."
        )
    return decisions


def _parse_parameters(cells: dict[str, str], settings: Component) -> dict[str, Any]:
    current = parameter_cells(settings)
    changes: dict[str, Any] = {}
    for column, cell in cells.items():
        if column in _FIXED_COLUMNS:
            continue
        if column not in current:
            raise ValueError(f"{column}: this component has no such detector or parameter. Leave the cell empty.")
        key, old = current[column]
        table, _, field = key.rpartition(".")
        new = _parse_parameter(column, field, cell)
        if str(new).casefold() == str(old).casefold():
            continue
        if field in _PERIOD:
            period = flatten(settings.as_dict()).get(f"{table}.period_ms", settings.epochs.window_ms)
            changes.setdefault(f"{table}.period_ms", list(period))[_PERIOD[field]] = new
        else:
            changes[key] = new
    return dict(sorted(changes.items()))


def _parse_parameter(column: str, field: str, cell: str) -> Any:
    if field == "enabled":
        return _parse_truth(column, cell)
    if field == "channels":
        return cell.lower() if cell.lower() in ("scalp", "monopolar") else list(_parse_list(cell))
    if re.fullmatch(r"auto(\s*\(.*\))?", cell, re.IGNORECASE):
        return "auto"
    if re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", cell):
        raise ValueError(f"{column}: in {cell}, the mark could separate thousands or decimals. Write it another way.")
    if (number := parse_number(cell)) is None:
        raise ValueError(f"{column}: '{cell}' is not a number. Give one with no unit, or leave the cell empty.")
    return number


def _parse_truth(column: str, cell: str) -> bool:
    if cell.lower() not in _TRUTH:
        raise ValueError(f"{column}: write yes or no, not '{cell}'.")
    return _TRUTH[cell.lower()]


def _parse_list(cell: str) -> tuple[str, ...]:
    parts = re.split("[,;]", cell) if re.search("[,;]", cell) else cell.split()
    return () if cell.lower() == "none" else tuple(dict.fromkeys(part.strip() for part in parts if part.strip()))


def _parse_components(cell: str) -> tuple[int, ...]:
    if re.fullmatch(r"\d+[.,]0+", cell):  # a single number, formatted by a spreadsheet
        cell = re.split("[.,]", cell)[0]
    parts = [part for item in _parse_list(cell) for part in item.split()]
    if not all(part.isdecimal() and int(part) > 0 for part in parts):
        raise ValueError(
            f"remove_components: '{cell}' is not a list of numbers from 1. Separate them by spaces, since a "
            "spreadsheet may turn 1,3 into a decimal or a date; or write none."
        )
    return tuple(sorted({int(part) for part in parts}))
