"""What a column's cells mean. Missing values and the way numbers are written are decided for the whole column."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from bids_core.errors import BidsCoreError
from bids_core.userfiles.tables import UserTable, column_key, is_blank, parse_number

MISSING = "n/a"

_MISSING_MARKS = ("na", "nan", "<na>", "<missing>", "<undefined>", "[]", ".", "-")
"""How R, MATLAB, pandas, PsychoPy, SPSS and people leave a value out."""
_SPREADSHEET_ERROR = re.compile(r"#(?:NV|N/[A-Z]|[¡¿]?[^\W\d]{3,}(?:/0)?[!?])")
"""`#N/A` in other languages, SPSS's `#NULL!`, and a formula's failure such as `#DIV/0!`."""
_MISSING_AMONG_NUMBERS = ("none", "null", "undefined", "missing", "n.a.", "?", ",", "--", "–", "—")
"""Among words, these may name a condition or a key."""
_ONE_ITEM_LIST = re.compile(r"""\[\s*(?:u?'([^']*)'|"([^"]*)"|([^,\s'"\[\]]+))\s*\]""")
_DOUBTFUL = re.compile(r"\d[.,]\d{3}(?!\d)")
_NARROW_DIGITS = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_GROUPED = {
    ".": re.compile(r"[+−-]?[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3})*(?:\.\d*)?"),
    ",": re.compile(r"[+−-]?[1-9]\d{0,2}([. '’])\d{3}(?:\1\d{3})*(?:,\d*)?"),
}
"""By decimal mark, a number with thousands separators."""


class AmbiguousNumberError(ValueError):
    def __init__(self, cell: str) -> None:
        without_mark = re.sub(r"[.,]", "", cell)
        super().__init__(
            f"{cell} may be {without_mark} or {parse_number(cell):g}, and the other cells do not tell which. Save the "
            "column with no thousands separators or, if these are decimals, with two or four decimals"
        )
        self.cell = cell


class _Readings(NamedTuple):
    """A cell as a plain number if the decimal mark is a point, and if it is a comma. None where it is no number."""

    with_point: str | None
    with_comma: str | None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty in any program's way. `NULL` is E-Prime's."""
    if is_blank(cell) or cell.casefold() in _MISSING_MARKS or cell == "NULL":
        return True
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_ambiguous(number: str) -> bool:
    """Whether this could be a thousand times as much, as `1,200` could."""
    readings = _read_both_ways(number)
    return "," in number and None not in readings and readings.with_point != readings.with_comma


def standardize(
    cells: Sequence[str], named: Collection[str] = (), table_mark: str | None = None, as_text: bool = False
) -> list[str]:
    """The cells with `n/a` for every missing value, and numbers that `parse_number` reads rightly.

    PsychoPy's list of one item, such as `[0.512]`, becomes that item.

    Parameters
    ----------
    cells
        A whole column.
    named
        Values that the settings ask for. They stay as they are, so that a condition may be called `NA`.
    table_mark
        The decimal mark that the table's other columns show, if any.
    as_text
        Whether no cell is wanted as a number, so that numbers stay as they are written.

    Raises
    ------
    AmbiguousNumberError
        If a point or comma could be a decimal mark or a thousands separator.
    """
    kept = {value.casefold() for value in named} - {MISSING}
    spelling = {cell: _unwrap(cell) for cell in dict.fromkeys(cells) if cell.casefold() not in kept}
    values = [value for value in spelling.values() if not is_missing(value)]
    words = {value for value in values if _read_both_ways(value) == (None, None)}
    is_numeric = not words.issuperset(values) and all(word.casefold() in _MISSING_AMONG_NUMBERS for word in words)
    numbers = {} if as_text else _spell_numbers([value for value in values if value not in words], table_mark)

    for cell, value in spelling.items():
        if value == "-" and "+" in cells:  # two signs, as of a valence
            continue
        if value.casefold() in kept:
            continue
        if is_missing(value) or (is_numeric and value.casefold() in _MISSING_AMONG_NUMBERS):
            spelling[cell] = MISSING
        else:
            spelling[cell] = numbers.get(value, value)
    return [spelling.get(cell, cell) for cell in cells]


def read_column(
    table: UserTable, column: str, error: type[BidsCoreError], named: Collection[str] = (), as_text: bool = False
) -> list[str]:
    """One of a table's columns, through `standardize`."""
    table.check_single([column], error)
    cells = table.columns[column_key(column)]
    # A large table takes long to search, and most columns need no help.
    table_mark = _find_table_mark(table) if any(_DOUBTFUL.search(cell) for cell in set(cells)) else None
    try:
        return standardize(cells, named, table_mark, as_text)
    except AmbiguousNumberError as doubt:
        raise error(f"{table.path}, line {_find_line(table, cells, doubt.cell)}: in {column}, {doubt}.") from None


def list_doubtful_marks(cells: Sequence[str], standardized: Sequence[str]) -> dict[str, bool]:
    """In a column of words, the cells that could be a value or none, each with whether it counts as missing."""
    if all(value == MISSING or parse_number(value) is not None for value in set(standardized)):
        return {}
    doubtful = {}
    for cell, value in zip(cells, standardized, strict=True):
        if cell in ("na", "Na", "Nan", ".", "-") or (cell.casefold() in _MISSING_AMONG_NUMBERS and cell != "NULL"):
            doubtful[cell] = value == MISSING
    return doubtful


def _find_line(table: UserTable, cells: list[str], value: str) -> int:
    return next(line for line, cell in zip(table.lines, cells, strict=True) if _unwrap(cell) == value)


def _unwrap(cell: str) -> str:
    """The one item of a list, or the number that an East Asian keyboard wrote in wide digits."""
    narrow = cell.translate(_NARROW_DIGITS)
    if narrow != cell and _read_both_ways(narrow) != (None, None):
        return narrow
    item = _ONE_ITEM_LIST.fullmatch(cell)
    return cell if item is None else item[item.lastindex or 0]


def _read_both_ways(cell: str) -> _Readings:
    return _Readings(_read_with_mark(cell, "."), _read_with_mark(cell, ","))


def _read_with_mark(cell: str, decimal_mark: str) -> str | None:
    if grouped := _GROUPED[decimal_mark].fullmatch(cell):
        return cell.replace(grouped[1], "")
    other_mark = "," if decimal_mark == "." else "."
    return cell if other_mark not in cell and parse_number(cell) is not None else None


def _spell_numbers(numbers: list[str], table_mark: str | None) -> dict[str, str]:
    """Each without its thousands separators."""
    readings = {number: _read_both_ways(number) for number in numbers}
    spelt, doubtful = {}, []
    for number, (with_point, with_comma) in readings.items():
        if with_point is None or with_comma is None or with_point == with_comma:
            spelt[number] = with_point or with_comma or number
        else:
            doubtful.append(number)
    if not doubtful:
        return spelt

    marks = _find_decimal_marks(readings.values())
    reaches_hundreds = any(abs(parse_number(number) or 0) >= 100 for number in spelt.values())
    # Beside 950, 1.200 is more likely a thousand and more than it is 1.2.
    has_whole_hundreds = any(re.fullmatch(r"[1-9]\d\d", number) for number in numbers)
    suggests_thousands = has_whole_hundreds and not any(re.fullmatch(r"\d{3}[.,]\d{3}", number) for number in numbers)
    for number in doubtful:
        mark = "," if "," in number else "."
        if marks == {mark} or (not marks and not suggests_thousands and mark == (table_mark or ".")):
            spelt[number] = number
        elif len(marks) == 1 and reaches_hundreds:  # beside 1,5 alone, 1.234 may be typed by another hand
            spelt[number] = number.replace(mark, "")
        else:
            raise AmbiguousNumberError(number)
    return spelt


def _find_decimal_marks(readings: Iterable[_Readings]) -> set[str]:
    """The marks without which some cell would be no number."""
    marks = set()
    for with_point, with_comma in readings:
        if (with_point is None) != (with_comma is None):
            marks.add("." if with_comma is None else ",")
    return marks


def _find_table_mark(table: UserTable) -> str | None:
    """The decimal mark, if the table's numbers show just one."""
    cells = {cell for column in table.columns.values() for cell in column if "," in cell or "." in cell}
    marks = _find_decimal_marks(map(_read_both_ways, cells))
    return marks.pop() if len(marks) == 1 else None
