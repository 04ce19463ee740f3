"""The overrides table, as people edit it."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.exchange.checksums import checksum, drop_unedited, parse_checksums
from bids_core.exchange.override_cells import (
    AUTOMATIC_COMPONENTS,
    CHECKSUMS,
    FIXED_COLUMNS,
    ROW_NAMES,
    TRUTH,
    VERDICT,
    as_decimal,
    is_found_threshold,
    parameter_cells,
    parse_components,
    parse_list,
    parse_parameters,
    parse_truth,
)
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import find_component
from bids_core.settings.mistakes import explain
from bids_core.settings.releases import FORMER_SETTINGS
from bids_core.userfiles.labels import same_label
from bids_core.userfiles.tables import from_cell, is_blank, parse_number, read_user_table

logger = logging.getLogger(__name__)

_OWN_NOTES = ("note", "comment", "remark")
_MOST_TYPED_PARAMETERS = 15
_INSISTING = "!"
_COMPONENT_COLUMNS = ("remove_components", "decomposition")
_LEFT_TO_US = ("include", "interpolate", *_COMPONENT_COLUMNS)
"""In these columns, auto is the same as an empty cell."""


@dataclass(frozen=True)
class _Row:
    where: str
    cells: dict[str, str]
    """Those that may be a person's decisions."""
    is_bare_copy: bool
    """Whether it comes from decisions.tsv but has no checksums, so that any cell may be edited or left over."""
    session: str | None = None
    task: str | None = None
    """In lower case."""


class Overrides:
    """A user's table. Every row with a decision is checked on reading, whoever is selected for this run."""

    def __init__(self, path: Path, components: Mapping[str, Component], sessions: Mapping[str, list[str]]) -> None:
        """`sessions` holds every known participant, with the labels of their sessions."""
        self._rows: dict[tuple[str, str], list[_Row]] = {}
        self._n_participants = len(sessions)
        self._votes: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._doubts: dict[tuple[str, str], list[str]] = defaultdict(list)
        for row in _read_rows(path, components):
            self._add(row, components, sessions)

    def _add(self, row: _Row, components: Mapping[str, Component], sessions: Mapping[str, list[str]]) -> None:
        cells = row.cells
        try:
            subject = _find_label(cells.get("participant_id", "(none given)"), "sub", sessions)
            name = find_component(cells.get("component", "(none given)"), components)
            session = _find_label(cells["session"], "ses", sessions[subject]) if "session" in cells else None
            tasks = [task.removeprefix("task-") for task in components[name].tasks]
            task = _find_label(cells["task"], "task", tasks).casefold() if "task" in cells else None
        except SettingsError as error:
            raise SettingsError(f"{row.where}: {error}") from None
        rows = self._rows.setdefault((subject, name), [])
        if any(_overlap(other.session, session) and _overlap(other.task, task) for other in rows):
            raise SettingsError(f"{row.where}: sub-{subject} {name} already has a row. Put the two in one.")
        rows.append(replace(row, session=session, task=task))
        if not row.is_bare_copy:  # those are checked once their left-over cells are known
            _parse_row(row, components[name])
        for column, cell in cells.items():
            if CHECKSUMS not in cells:
                self._votes[name, column][_vote(column, cell)] += 1

    @property
    def covered(self) -> set[tuple[str, str, str, str]]:
        """The participant_id, session, task (in lower case) and component of each row that may hold a decision."""
        return {
            (f"sub-{subject}", f"ses-{row.session}" if row.session else "", row.task or "", name)
            for (subject, name), rows in self._rows.items()
            for row in rows
        }

    def find_decisions(
        self,
        name: str,
        subject: str,
        session: str | None,
        settings: Component,
        saved: Callable[[], set[str]] = set,
        task: str = "",
    ) -> Decisions:
        """What the table changes in `settings`.

        `saved` gives the checksums of the cells that this person's saved result would show as our own choices.
        They stand in for those that a copy of decisions.tsv lacks.
        """
        rows = self._rows.get((subject, name), [])
        row = next(
            (row for row in rows if row.session in (None, session) and row.task in (None, task.casefold())), None
        )
        if row is None:
            return Decisions()
        row = _hold_training_data(row, settings)
        sums = saved() if row.is_bare_copy else set()
        # The components have a column of their own to be compared with.
        comparable = [column for column in row.cells if column == "interpolate" or column not in FIXED_COLUMNS]
        unedited = {column: row.cells[column] for column in comparable if checksum(column, row.cells[column]) in sums}
        edited = replace(row, cells={column: cell for column, cell in row.cells.items() if column not in unedited})
        decisions = _parse_row(edited, settings)
        if CHECKSUMS not in row.cells:
            for doubt in self._find_doubts(name, edited, unedited, settings, has_result=bool(sums)):
                self._doubts[name, doubt].append(f"sub-{subject}")
        return decisions.model_copy(update={"left_over": tuple(sorted(checksum(*item) for item in unedited.items()))})

    def _find_doubts(
        self, name: str, row: _Row, unedited: dict[str, str], settings: Component, has_result: bool
    ) -> Iterable[str]:
        """Where a table without checksums may not do what its author thinks."""
        for column, cell in unedited.items():
            if column in parameter_cells(settings) and parse_parameters({column: as_decimal(cell)}, settings):
                yield (
                    f"{column} = {cell} in the overrides is left over from earlier results, so the settings apply. "
                    f"To insist on it, write {cell.partition(' (')[0]}{_INSISTING}"
                )
        for column, cell in row.cells.items():
            if column in FIXED_COLUMNS or cell.endswith(_INSISTING):
                continue
            votes = self._votes[name, column]
            n_same = votes[_vote(column, cell)]
            is_usual = n_same == max(votes.values()) if row.is_bare_copy else n_same > max(self._n_participants / 2, 1)
            if is_usual and (changes := parse_parameters({column: cell}, settings)):
                key, value = changes.popitem()
                yield (
                    f"the overrides set {key} to {value}, which beats the settings. If those cells are left over from "
                    "decisions.tsv, empty them."
                )
            elif is_found_threshold(cell) and (has_result or not row.is_bare_copy):
                yield f"{column} = {cell} in the overrides counts as auto. To set it, write the number alone."

    def warn_of_doubts(self) -> None:
        """Say what was unclear in the rows that were looked up."""
        for (name, doubt), who in self._doubts.items():
            logger.warning(f"{list_some(dict.fromkeys(who), 5)} {name}: {doubt}")


def _read_rows(path: Path, components: Mapping[str, Component]) -> list[_Row]:
    """One file's rows, less those that are known to hold no decision."""
    table = read_user_table(path, "participant_id", SettingsError, multiline=True)
    if "component" not in table.columns:
        raise SettingsError(f"{path}: there is no column component. Add it, with a name such as P3 in each row.")
    known = dict.fromkeys([*FIXED_COLUMNS, *(name for c in components.values() for name in parameter_cells(c))])
    read = [column for column in table.columns if column in known or not column.startswith(_OWN_NOTES)]
    rows = []
    for line, texts in table.rows():
        where = f"{path}, line {line}"
        try:
            row = _sift_row(where, {name: from_cell(texts[name]) for name in read if not is_blank(texts[name])})
        except ValueError as error:
            raise SettingsError(f"{where}: {error}") from None
        if CHECKSUMS not in row.cells or row.cells.keys() - {*ROW_NAMES, CHECKSUMS}:
            rows.append(row)
    # Unedited cells may be of a detector that the settings no longer have.
    for column in read:
        if column not in known and (CHECKSUMS not in read or any(column in row.cells for row in rows)):
            hint = spelling_hint(column, known)
            raise SettingsError(f"{path}: unknown column {column}. {hint} A column named notes is not read.")
    return rows


def _sift_row(where: str, cells: dict[str, str]) -> _Row:
    kept = drop_unedited(cells, parse_checksums(cells)) if CHECKSUMS in cells else dict(cells)
    if CHECKSUMS in cells and kept.keys() & set(_COMPONENT_COLUMNS):
        # The numbers and the decomposition's name count together, or not at all.
        has_numbers = cells.get("remove_components", "auto").lower() != "auto"
        kept = {name: cell for name, cell in kept.items() if name not in _COMPONENT_COLUMNS}
        kept |= {name: cells[name] for name in _COMPONENT_COLUMNS if name in cells and has_numbers}
    kept = {name: cell for name, cell in kept.items() if cell.lower() != "auto" or name not in _LEFT_TO_US}
    has_our_columns = VERDICT in cells or AUTOMATIC_COMPONENTS in cells
    is_copy = has_our_columns or len(cells.keys() - FIXED_COLUMNS) > _MOST_TYPED_PARAMETERS
    return _Row(where, kept, is_bare_copy=is_copy and CHECKSUMS not in cells)


def _hold_training_data(row: _Row, settings: Component) -> _Row:
    """In an earlier release's row with chosen components, insist on the training data that has lost its default.

    The decomposition that the row names was fitted to that data.
    """
    if not row.is_bare_copy or _find_chosen_components(row.cells) is None:
        return row
    held = {
        f"training_{key}": f"{value}{_INSISTING}"
        for former in FORMER_SETTINGS.values()
        for key, value in former.get("training", {}).items()
        if getattr(settings.training, key) == "auto" and parse_number(row.cells.get(f"training_{key}", "")) == value
    }
    return replace(row, cells=row.cells | held)


def _find_chosen_components(cells: dict[str, str]) -> str | None:
    """The cell remove_components, unless it only repeats the automatic choice beside it."""
    chosen, automatic = cells.get("remove_components"), cells.get(AUTOMATIC_COMPONENTS, "")
    return None if chosen is None or checksum("", chosen) == checksum("", automatic) else chosen


def _overlap(one: str | None, other: str | None) -> bool:
    """A row without a label is for all sessions, or all tasks."""
    return one is None or other is None or one == other


def _vote(column: str, cell: str) -> str:
    return checksum(column, "auto" if is_found_threshold(cell) else cell)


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
    insisted = {name for name, cell in row.cells.items() if name != "reason" and cell.endswith(_INSISTING)}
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
