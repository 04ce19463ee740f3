"""The rows of one overrides table, as people edit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.exchange.checksums import checksum, drop_unedited, parse_checksums
from bids_core.exchange.override_cells import (
    AUTOMATIC_COMPONENTS,
    CHECKSUMS,
    FIXED_COLUMNS,
    ROW_NAMES,
    TRUTH,
    VERDICT,
    parameter_cells,
    parse_components,
    parse_list,
    parse_parameters,
    parse_truth,
)
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.mistakes import explain
from bids_core.settings.releases import FORMER_SETTINGS
from bids_core.userfiles.tables import from_cell, is_blank, parse_number, read_user_table

_NOTE_COLUMNS = ("note", "comment", "remark")
_MOST_TYPED_PARAMETERS = 15
INSISTING = "!"
_COMPONENT_COLUMNS = ("remove_components", "decomposition")
_LEFT_TO_US = ("include", "interpolate", *_COMPONENT_COLUMNS)
"""In these columns, auto is the same as an empty cell."""
_AS_IN_SETTINGS = "default"
"""The same for a parameter, where auto would ask for a threshold to be found."""


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]
    """Those that may be a person's decisions."""
    is_bare_copy: bool
    """Whether it comes from decisions.tsv but has no checksums, so that any cell may be edited or left over."""
    left_open: Mapping[str, str] = field(default_factory=dict)
    """The cells in which someone wrote auto or default. They decide nothing, but no other table may."""
    session: str | None = None
    task: str | None = None
    """In lower case."""

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.line}"

    def overlaps(self, other: "Row") -> bool:
        """A row without a label is for all sessions, or all tasks."""
        return all(
            None in pair or pair[0] == pair[1] for pair in ((self.session, other.session), (self.task, other.task))
        )


def read_rows(path: Path, components: Mapping[str, Component]) -> list[Row]:
    """One file's rows, less those that are known to hold no decision."""
    table = read_user_table(path, "participant_id", SettingsError, multiline=True)
    if "component" not in table.columns:
        raise SettingsError(f"{path}: there is no column component. Add it, with a name such as P3 in each row.")
    known = dict.fromkeys(FIXED_COLUMNS)
    for component in components.values():
        known |= dict.fromkeys(parameter_cells(component))
    read = [column for column in table.columns if column in known or not column.startswith(_NOTE_COLUMNS)]
    rows = []
    for line, texts in table.rows():
        try:
            row = _sift_row(path, line, {name: from_cell(texts[name]) for name in read if not is_blank(texts[name])})
        except ValueError as error:
            raise SettingsError(f"{path}, line {line}: {error}") from None
        if CHECKSUMS not in row.cells or row.left_open or row.cells.keys() - {*ROW_NAMES, CHECKSUMS}:
            rows.append(row)
    # Unedited cells may be of a detector that the settings no longer have.
    for column in read:
        if column not in known and (CHECKSUMS not in read or any(column in row.cells for row in rows)):
            hint = spelling_hint(column, known)
            raise SettingsError(f"{path}: unknown column {column}. {hint} A column named notes is not read.")
    return rows


def _sift_row(path: Path, line: int, cells: dict[str, str]) -> Row:
    kept = drop_unedited(cells, parse_checksums(cells)) if CHECKSUMS in cells else dict(cells)
    autos = {name for name in _LEFT_TO_US if kept.get(name, "").lower() == "auto"} - {"decomposition"}
    if CHECKSUMS in cells and kept.keys() & set(_COMPONENT_COLUMNS):
        # The numbers and the decomposition's name count together, or not at all.
        has_numbers = cells.get("remove_components", "auto").lower() != "auto"
        kept = {name: cell for name, cell in kept.items() if name not in _COMPONENT_COLUMNS}
        kept |= {name: cells[name] for name in _COMPONENT_COLUMNS if name in cells and has_numbers}
    kept = {name: cell for name, cell in kept.items() if cell.lower() != "auto" or name not in _LEFT_TO_US}
    has_our_columns = VERDICT in cells or AUTOMATIC_COMPONENTS in cells
    is_copy = has_our_columns or len(cells.keys() - FIXED_COLUMNS) > _MOST_TYPED_PARAMETERS
    if is_copy or CHECKSUMS in cells:
        autos.discard("include")  # we write that one ourselves
    left_open = dict.fromkeys(sorted(autos), "auto")
    for name in sorted(kept.keys() - FIXED_COLUMNS):
        if kept[name].lower() == _AS_IN_SETTINGS:
            left_open[name] = kept.pop(name).lower()
    return Row(path, line, kept, is_bare_copy=is_copy and CHECKSUMS not in cells, left_open=left_open)


def hold_training_data(row: Row, settings: Component) -> Row:
    """In an earlier release's row with chosen components, insist on the training data that has lost its default.

    The decomposition that the row names was fitted to that data.
    """
    if not row.is_bare_copy or _find_chosen_components(row.cells) is None:
        return row
    held = {}
    for former in FORMER_SETTINGS.values():
        for key, value in former.get("training", {}).items():
            column = f"training_{key}"
            if getattr(settings.training, key) == "auto" and parse_number(row.cells.get(column, "")) == value:
                held[column] = f"{value}{INSISTING}"
    return replace(row, cells=row.cells | held)


def _find_chosen_components(cells: dict[str, str]) -> str | None:
    """The cell remove_components, unless it only repeats the automatic choice beside it."""
    chosen, automatic = cells.get("remove_components"), cells.get(AUTOMATIC_COMPONENTS, "")
    return None if chosen is None or checksum("", chosen) == checksum("", automatic) else chosen


def parse_row(row: Row, settings: Component) -> Decisions:
    insisted = {name for name, cell in row.cells.items() if name != "reason" and cell.endswith(INSISTING)}
    cells = {name: cell[:-1].strip() if name in insisted else cell for name, cell in row.cells.items()}
    edited = insisted if row.is_bare_copy else cells.keys()
    try:
        chosen = _find_chosen_components(row.cells)
        decisions = Decisions(
            changes=parse_parameters(cells, settings),
            bad_channels=parse_list(cells["interpolate"]) if "interpolate" in cells else None,
            removed_components=None if chosen is None else parse_components(cells["remove_components"]),
            decomposition=cells.get("decomposition", "").lower() or None,
            include=parse_truth("include", cells["include"]) if "include" in cells else None,
            reason=cells.get("reason", ""),
            edited=tuple(sorted(name for name in edited if name == "interpolate" or name not in FIXED_COLUMNS)),
        )
        decisions.apply_to(settings)
    except ValidationError as error:
        raise SettingsError(f"{row.where}: {explain(error)[0]}") from None
    except ValueError as error:
        raise SettingsError(f"{row.where}: {error}") from None
    # We always write a reason after "excluded".
    if decisions.include is None and TRUTH.get(cells.get(VERDICT, "").lower()) is False:
        raise SettingsError(f"{row.where}: the verdict is only shown. To exclude someone, write no under include.")
    if decisions.include is not None and not decisions.reason:
        raise SettingsError(f"{row.where}: to include or exclude someone, say why in the column reason.")
    if decisions.removed_components and decisions.decomposition is None:
        raise SettingsError(
            f"{row.where}: component numbers mean something only in one decomposition. Add the column decomposition, "
            "with the name (ica-...) that the participant's page and group/decisions.tsv show."
        )
    return decisions
