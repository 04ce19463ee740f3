"""What participants.tsv and the sessions.tsv files say of each person, however they were saved."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.userfiles.columns import is_ambiguous, read_column
from bids_core.userfiles.tables import UserTable, column_key, parse_number, read_user_table

PARTICIPANTS = "participants.tsv"

Rows = dict[str, dict[str, str]]
"""By identifier and column, the cell."""


def read_participants(
    bids_dir: Path, people: Collection[str], columns: Collection[str], quantities: Collection[str] = ()
) -> Rows:
    """The rows of those who have one. `quantities` are the columns that are wanted as numbers."""
    table = read_user_table(bids_dir / PARTICIPANTS, "participant_id", SettingsError, used=columns)
    settled = {key: _settle_numbers(table, key) for key in map(column_key, quantities) if key in table.columns}
    return _select(replace(table, columns=table.columns | settled), "sub", people, columns)


def _settle_numbers(table: UserTable, key: str) -> list[str]:
    """The column, with its numbers spelt so that they can be read without the other rows and columns."""
    cells = list(table.columns[key])
    for row, value in enumerate(read_column(table, key, SettingsError)):
        if parse_number(value) is not None:
            cells[row] = f"{value}0" if is_ambiguous(value) else value
    return cells


def locate_sessions(bids_dir: Path, participant_id: str) -> Path:
    return bids_dir / participant_id / f"{participant_id}_sessions.tsv"


def read_sessions(path: Path, sessions: Collection[str], columns: Collection[str]) -> Rows:
    return _select(read_user_table(path, "session_id", SettingsError, used=columns), "ses", sessions, columns)


def _select(table: UserTable, entity: str, identifiers: Collection[str], columns: Collection[str]) -> Rows:
    for column in columns:
        if column_key(column) not in table.columns:
            raise SettingsError(
                f"{table.path} has no column {column}, which the settings name. {spelling_hint(column, table.columns)}"
            )
    written = table.columns["participant_id" if entity == "sub" else "session_id"]
    rows: Rows = {}
    for identifier, indexes in match_rows(identifiers, written, entity).items():
        person_rows = [{column: table.columns[column_key(column)][index] for column in columns} for index in indexes]
        if any(row != person_rows[0] for row in person_rows):
            lines = list_some(table.lines[index] for index in indexes)
            raise SettingsError(f"{table.path}, lines {lines}: {identifier} has rows that disagree. Keep one.")
        rows[identifier] = person_rows[0]
    return rows


def match_rows(identifiers: Iterable[str], written: list[str], entity: str) -> dict[str, list[int]]:
    """Each identifier's rows. A spreadsheet may have dropped the prefix and leading zeros."""

    def label(text: str) -> str:
        return text[len(entity) + 1 :].strip() if text.casefold().startswith(f"{entity}-") else text

    def loosely(text: str) -> str:
        number = label(text).removesuffix(".0")
        return str(int(number)) if number.isdecimal() else label(text).casefold()

    exact, alike = {label(identifier): identifier for identifier in identifiers}, defaultdict(list)
    for identifier in exact.values():
        alike[loosely(identifier)].append(identifier)
    found = defaultdict(list)
    for index, text in enumerate(written):
        candidates = [exact[label(text)]] if label(text) in exact else alike[loosely(text)]
        if len(candidates) == 1:
            found[candidates[0]].append(index)
    return found
