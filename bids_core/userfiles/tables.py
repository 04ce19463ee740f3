"""Reading tables that people have saved or typed: TSV, CSV and XLSX, with a spreadsheet's habits."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from bids_core.errors import BidsCoreError, list_some
from bids_core.limits import MAX_EVENTS, MAX_TABLE_BYTES
from bids_core.userfiles.text import check_readable, read_user_text

_MAX_TITLE_ROWS = 20
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class UserTable:
    """Cells are stripped text. Column names are in lower case, with `_` for spaces."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]

    def rows(self) -> Iterable[tuple[int, dict[str, str]]]:
        for index, line in enumerate(self.lines):
            yield line, {name: cells[index] for name, cells in self.columns.items()}


def column_key(name: str) -> str:
    return re.sub(r"\s+", "_", name.strip().casefold())


def is_blank(cell: str) -> bool:
    return cell.casefold() in ("", "n/a", "#n/a")


def from_cell(cell: str) -> str:
    """Undo the apostrophe that keeps our text from becoming a formula."""
    return re.sub(r"^'(?=[=+@-])", "", cell)


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma; None for anything else."""
    text = cell.replace("−", "-")
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    return number if math.isfinite(number) else None


def read_user_table(
    path: Path, key_column: str | Sequence[str], error: type[BidsCoreError], multiline: bool = False
) -> UserTable:
    """Read the table whose header is the first row that has `key_column`, or any of several.

    Unless `multiline`, a line break inside a cell is refused: it is a stray quote swallowing rows.
    """
    keys = [key_column] if isinstance(key_column, str) else key_column
    is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    rows = read_workbook(path, error) if is_workbook else _split_text(path, keys, error, multiline)
    start = _find_header(rows, keys)
    if start is None:
        begins = f"It begins with: {list_some(rows[0][1], 8)[:200]}." if rows else "It is empty."
        raise error(f"{path}: there is no column {keys[0]}. {begins} The table needs a header row with it.")
    names = [column_key(name) for name in rows[start][1]]
    if repeated := {name for name in names if name and names.count(name) > 1}:
        raise error(f"{path}: the column {repeated.pop()} is there twice. Keep one.")
    body = rows[start + 1 :]
    if len(body) > MAX_EVENTS:
        raise error(f"{path} has {len(body):,} rows; the limit is {MAX_EVENTS:,}. Check that it is the right file.")
    n_named = max(index for index, name in enumerate(names) if name) + 1
    for line, cells in body:
        if any(cells[n_named:]):
            raise error(
                f"{path}, line {line}: more cells than the header has columns. Remove the extra separator; "
                "with commas between cells, a decimal comma or a list needs quotes."
            )
    columns = {
        name: [cells[index] if index < len(cells) else "" for _, cells in body]
        for index, name in enumerate(names)
        if name
    }
    return UserTable(path, columns, [line for line, _ in body])


def read_workbook(path: Path, error: type[BidsCoreError]) -> Rows:
    """The first sheet's rows that are not empty, with their numbers."""
    import openpyxl

    check_readable(path, MAX_TABLE_BYTES, error)
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets[0]
            sheet.reset_dimensions()
            values = list(islice(sheet.iter_rows(values_only=True), 2 * MAX_EVENTS))
    except Exception as cause:  # a damaged workbook fails in zip, XML or openpyxl code
        raise error(f"{path} cannot be read as a workbook ({cause}). Save it again as .xlsx.") from None
    rows = [["" if value is None else str(value).strip() for value in row] for row in values]
    return [(line, cells) for line, cells in enumerate(rows, 1) if any(cells)]


def _find_header(rows: Rows, keys: Sequence[str]) -> int | None:
    found = [i for i, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]) if {*keys} & {*map(column_key, cells)}]
    return found[0] if found else None


def _split_text(path: Path, keys: Sequence[str], error: type[BidsCoreError], multiline: bool) -> Rows:
    text = read_user_text(path, MAX_TABLE_BYTES, error)
    top = list(islice((line for line in io.StringIO(text) if line.strip(" \t;,\n")), _MAX_TITLE_ROWS))

    def header_width(delimiter: str) -> int:
        split = ([column_key(cell.strip().strip('"')) for cell in line.split(delimiter)] for line in top)
        return next((len(cells) for cells in split if {*keys} & {*cells}), 0)

    reader = csv.reader(io.StringIO(text), delimiter=max("\t;,|", key=header_width), skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and not multiline:
                raise csv.Error("a quote is opened and not closed")
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append((line, stripped))
            line = reader.line_num + 1
    except csv.Error as cause:
        raise error(f"{path}, line {line}: {cause}. Mend that line.") from None
    if rows and text.count('"') % 2 and any("\n" in cell for cell in rows[-1][1]):
        raise error(f"{path}, line {rows[-1][0]}: a quote is opened and not closed. Mend that line.")
    return rows
