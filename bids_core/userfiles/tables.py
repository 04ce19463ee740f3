"""Reading tables that people or experiment programs have saved: TSV, CSV and XLSX, with a spreadsheet's habits."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from bids_core.errors import BidsCoreError, list_some, spelling_hint
from bids_core.limits import MAX_EVENTS
from bids_core.userfiles.rows import (
    Row,
    column_key,
    count_keys,
    find_header,
    find_header_in_log,
    read_sheets,
    read_text_rows,
)

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class UserTable:
    """Cells are stripped text. Column names are in lower case, with `_` for spaces."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    repeated: frozenset[str] = frozenset()
    """Names of several columns whose cells differ. `columns` has the first of them."""
    other_sheets: tuple[str, ...] = ()
    """A workbook's sheets that have the wanted columns too."""

    def rows(self) -> Iterable[tuple[int, dict[str, str]]]:
        for index, line in enumerate(self.lines):
            yield line, {name: cells[index] for name, cells in self.columns.items()}

    def take(self, rows: Sequence[int]) -> Self:
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def check_single(self, columns: Iterable[str], error: type[BidsCoreError]) -> None:
        """Call it for the columns that are used. Others may share a name, as in every log of Presentation's."""
        for name in map(column_key, columns):
            if name in self.repeated:
                raise error(f"{self.path}: the column {name} is there twice. Keep one.")


def is_blank(cell: str) -> bool:
    """Whether a cell is empty as BIDS or a spreadsheet writes that. `columns.is_missing` knows other programs' ways."""
    return cell.casefold() in ("", "n/a", "#n/a")


def from_cell(cell: str) -> str:
    """Undo the apostrophe that keeps our text from becoming a formula."""
    return re.sub(r"^'(?=[=+@-])", "", cell)


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma; None for anything else.

    Where there could be thousands separators, pass the whole column through `columns.standardize` first.
    """
    text = cell.replace("−", "-")
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    return number if math.isfinite(number) else None


def read_user_table(
    path: Path,
    key_column: str | Sequence[str],
    error: type[BidsCoreError],
    multiline: bool = False,
    *,
    used: Collection[str] | None = None,
    sheet: str | None = None,
    is_log: bool = False,
) -> UserTable:
    """Read the table whose header has `key_column`, or most of several.

    Parameters
    ----------
    error
        What to raise for a file that cannot be read.
    multiline
        Whether a cell may hold line breaks and delimiters. If not, that is taken for a stray quote that swallows rows.
    used
        The other columns that must not be there twice. If not given, all.
    sheet
        A workbook's sheet. If not given, the first of those that have most of the key columns.
    is_log
        Whether the header may come again between the rows, and another table may follow.
    """
    keys = [key_column] if isinstance(key_column, str) else list(key_column)
    other_sheets: list[str] = []
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheets = read_sheets(path, error)
        chosen, *other_sheets = _choose_sheets(sheets, keys, sheet, path, error)
        rows = sheets[chosen]
    else:
        rows = read_text_rows(path, keys, error, multiline)

    start = find_header_in_log(rows, keys) if is_log else find_header(rows, keys)
    if start is None:
        begins = f"It begins with: {list_some(filter(None, rows[0].cells), 8)[:200]}." if rows else "It is empty."
        raise error(f"{path}: there is no column {keys[0]}. {begins} The table needs a header row with it.")
    names = [column_key(name) for name in rows[start].cells]
    body = rows[start + 1 :]
    if is_log:
        body = _keep_first_table(body, names)
    _check_rows(body, names, path, error)

    columns: dict[str, list[str]] = {}
    repeated = set()
    for index, name in enumerate(names):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in body]
        if name and columns.setdefault(name, cells) != cells:
            repeated.add(name)
    table = UserTable(path, columns, [row.line for row in body], frozenset(repeated), tuple(other_sheets))
    table.check_single(columns if used is None else [*keys, *used], error)
    return table


def _choose_sheets(
    sheets: dict[str, list[Row]], keys: list[str], wanted: str | None, path: Path, error: type[BidsCoreError]
) -> list[str]:
    """The sheet that was named, or else all that have most of the key columns."""
    if wanted is not None:
        for title in sheets:
            if title.strip().casefold() == wanted.casefold():
                return [title]
        raise error(f"{path} has no sheet {wanted}. {spelling_hint(wanted, sheets)}")
    if not sheets:
        raise error(f"{path} has no sheet with cells. Check that it is the right file.")
    n_keys = {}
    for title, rows in sheets.items():
        header = find_header(rows, keys)
        n_keys[title] = 0 if header is None else count_keys(rows[header].cells, keys)
    return [title for title in sheets if n_keys[title] == max(n_keys.values())]


def _keep_first_table(body: list[Row], names: list[str]) -> list[Row]:
    """Logs that were joined repeat their header. Presentation adds a second table, with some of the same columns."""
    header = [name for name in names if name]
    kept: list[Row] = []
    for row in body:
        if [column_key(cell) for cell in row.cells if cell] == header:
            continue
        follows_gap = bool(kept) and row.line > kept[-1].line + 1
        if follows_gap and count_keys(row.cells, header) >= 3:
            break
        kept.append(row)
    return kept


def _check_rows(body: list[Row], names: list[str], path: Path, error: type[BidsCoreError]) -> None:
    if len(body) > MAX_EVENTS:
        raise error(f"{path} has {len(body):,} rows; the limit is {MAX_EVENTS:,}. Check that it is the right file.")
    n_named = max(index for index, name in enumerate(names) if name) + 1
    for line, cells in body:
        # Remarks in a column without a name do no harm. A row that is longer than the header has slipped.
        if len(cells) > len(names) and any(cells[n_named:]):
            raise error(
                f"{path}, line {line}: more cells than the header has columns. Remove the extra separator; "
                "with commas between cells, a decimal comma or a list needs quotes. From R, write the table with "
                "row.names = FALSE."
            )
