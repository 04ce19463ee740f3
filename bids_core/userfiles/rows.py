"""Splitting a text file or a workbook into rows of cells, and finding the header among them."""

import csv
import re
import warnings
from collections.abc import Collection
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from bids_core.errors import BidsCoreError, explain_os_error
from bids_core.limits import MAX_EVENTS, MAX_TABLE_BYTES
from bids_core.userfiles.text import check_readable, read_user_text

_MAX_TITLE_ROWS = 100
_DELIMITERS = "\t;,|"
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*)"')


class Row(NamedTuple):
    line: int
    """Counted from 1."""
    cells: list[str]


@lru_cache(maxsize=4096)  # the search for the header asks for each cell of the first rows, under each delimiter
def column_key(name: str) -> str:
    return re.sub(r"\s+", "_", name.strip().casefold())


def count_keys(cells: list[str], keys: Collection[str]) -> int:
    """How many of the wanted columns a row names."""
    return len(set(keys).intersection(map(column_key, cells)))


def find_header(rows: list[Row], keys: Collection[str]) -> int | None:
    """The first of the rows that name most of the wanted columns. A title may name some of them too."""
    counts = [count_keys(row.cells, keys) for row in rows[:_MAX_TITLE_ROWS]]
    return counts.index(max(counts)) if any(counts) else None


def find_header_in_log(rows: list[Row], keys: Collection[str]) -> int | None:
    """As `find_header`, but a later table that follows an empty line is taken if it has more of the columns."""
    header = find_header(rows, keys)
    most = 0 if header is None else count_keys(rows[header].cells, keys)
    for index in range(_MAX_TITLE_ROWS, len(rows)):
        follows_gap = rows[index].line > rows[index - 1].line + 1
        if follows_gap and (n_keys := count_keys(rows[index].cells, keys)) > most:
            header, most = index, n_keys
    return header


def read_sheets(path: Path, error: type[BidsCoreError]) -> dict[str, list[Row]]:
    """By sheet, a workbook's rows that are not empty."""
    import openpyxl

    check_readable(path, MAX_TABLE_BYTES, error)
    sheets = {}
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            room = 2 * MAX_EVENTS
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                values = list(islice(sheet.iter_rows(values_only=True), room))
                room -= len(values)
                sheets[sheet.title] = _as_rows(values)
    except PermissionError as cause:
        raise error(explain_os_error(cause)) from None
    except Exception as cause:  # a damaged workbook fails in zip, XML or openpyxl code
        raise error(f"{path} cannot be read as a workbook ({cause}). Save it again as .xlsx.") from None
    return sheets


def _as_rows(values: list[tuple[object, ...]]) -> list[Row]:
    """All as wide as the widest, since a sheet's cells cannot slip into another column."""
    width = max(map(len, values), default=0)
    rows = []
    for line, row in enumerate(values, 1):
        cells = ["" if value is None else str(value).strip() for value in row]
        if any(cells):
            rows.append(Row(line, cells + [""] * (width - len(cells))))
    return rows


def read_text_rows(path: Path, keys: Collection[str], error: type[BidsCoreError], multiline: bool) -> list[Row]:
    """A text file's rows that are not empty. Unless `multiline`, a cell that could be several rows is refused."""
    lines = read_user_text(path, MAX_TABLE_BYTES, error).split("\n")
    if lines[0].startswith("*** Header Start ***"):
        raise error(
            f"{path} is the list that E-Prime writes while it runs, not a table. Open the .edat file in E-DataAid, "
            "and export it for Excel or for StatView and SPSS."
        )
    delimiter, width = _choose_delimiter(lines, keys)
    rows = []
    index = 0
    while index < len(lines):
        try:
            cells, n_lines = _split_row(lines, index, delimiter, width)
            if n_lines > 1 and not multiline and not _is_one_row(cells, delimiter, width):
                raise csv.Error("a quote is opened and not closed")
        except csv.Error as cause:
            raise error(f"{path}, line {index + 1}: {cause}. Mend that line.") from None
        cells = [cell.strip() for cell in cells]
        if any(cells):
            rows.append(Row(index + 1, cells))
        index += n_lines
    return rows


def _is_one_row(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether its line breaks are those of a remark. A stray quote would have swallowed delimiters too."""
    return len(cells) == width > 1 and not any(delimiter in cell for cell in cells if "\n" in cell)


def _choose_delimiter(lines: list[str], keys: Collection[str]) -> tuple[str, int]:
    """The delimiter under which the header names most of the wanted columns, and the header's number of cells."""
    top = list(islice((line for line in lines if line.strip(" \t;,")), _MAX_TITLE_ROWS))
    best, best_fit = "\t", (0, 0)
    for delimiter in _DELIMITERS:
        rows = [Row(0, [cell.strip().strip('"') for cell in line.split(delimiter)]) for line in top]
        header = find_header(rows, keys)
        if header is None:
            continue
        fit = count_keys(rows[header].cells, keys), len(rows[header].cells)
        if fit > best_fit:
            best, best_fit = delimiter, fit
    return best, best_fit[1]


def _split_row(lines: list[str], first: int, delimiter: str, width: int) -> tuple[list[str], int]:
    """The cells of the row that begins at this line, and its number of lines.

    Spreadsheets put quotes around a cell that holds a delimiter or a line break. Experiment programs write a
    stimulus such as `"Stop` as it is. The lines' numbers of cells tell which of the two a quote is.
    """
    plain = lines[first].split(delimiter)
    if '"' not in lines[first]:
        return plain, 1
    following = (lines[index] + "\n" for index in range(first, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True)
    try:
        quoted = next(reader)
    except csv.Error:  # the cell has grown beyond the reader's limit
        if len(plain) != width:
            raise csv.Error("a quote is opened and not closed") from None
        return [_unquote(cell) for cell in plain], 1

    spanned = lines[first : first + reader.line_num]
    if len(spanned) == 1:
        is_plain = len(plain) == len(quoted) or (delimiter == "\t" and len(plain) == width)
    else:
        next_row = next((line for line in spanned[1:] if line), None)
        is_plain = len(plain) == width and (next_row is None or next_row.count(delimiter) + 1 >= width > 1)
    if is_plain:
        return [_unquote(cell) for cell in plain], 1
    if first + len(spanned) == len(lines) and "".join(spanned).count('"') % 2:
        raise csv.Error("a quote is opened and not closed")
    return quoted, len(spanned)


def _unquote(cell: str) -> str:
    whole = _QUOTED_CELL.fullmatch(cell.strip())
    return whole[1].replace('""', '"') if whole else cell
