"""What a column's cells mean. Missing values and the way numbers are written are decided for the whole column."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from bids_core.errors import BidsCoreError
from bids_core.userfiles.tables import UserTable, column_key, is_blank, parse_number

MISSING = "n/a"

_MISSING_MARKS = ("na", "nan", "<na>", "[]", ".", "-")
"""How R, MATLAB, pandas, PsychoPy, SPSS and people leave a value out."""
_MISSING_AMONG_NUMBERS = ("none", "null")
"""Among words, these may name a condition."""
_ONE_ITEM_LIST = re.compile(r"""\[\s*(?:u?'([^']*)'|"([^"]*)"|([^,\s'"\[\]]+))\s*\]""")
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
    return is_blank(cell) or cell.casefold() in _MISSING_MARKS or cell == "NULL"


def is_ambiguous(number: str) -> bool:
    """Whether this could be a thousand times as much, as `1,200` could."""
    readings = _read_both_ways(number)
    return "," in number and None not in readings and readings.with_point != readings.with_comma


def standardize(cells: Sequence[str], named: Collection[str] = (), has_decimal_commas: bool = False) -> list[str]:
    """The cells with `n/a` for every missing value, and numbers that `parse_number` reads rightly.

    PsychoPy's list of one item, such as `[0.512]`, becomes that item.

    Parameters
    ----------
    cells
        A whole column.
    named
        Values that the settings ask for. They stay as they are, so that a condition may be called `NA`.
    has_decimal_commas
        Whether the table's other columns show that its decimal mark is a comma.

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
    numbers = _spell_numbers([value for value in values if value not in words], has_decimal_commas)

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


def read_column(table: UserTable, column: str, error: type[BidsCoreError], named: Collection[str] = ()) -> list[str]:
    """One of a table's columns, through `standardize`."""
    table.check_single([column], error)
    cells = table.columns[column_key(column)]
    try:
        return standardize(cells, named)
    except AmbiguousNumberError as doubt:
        if _has_decimal_commas(table) and "," in doubt.cell:
            return standardize(cells, named, has_decimal_commas=True)
        raise error(f"{table.path}, line {_find_line(table, cells, doubt.cell)}: in {column}, {doubt}.") from None


def list_doubtful_marks(cells: Sequence[str], standardized: Sequence[str]) -> dict[str, bool]:
    """In a column of words, the cells that could be a value or none, each with whether it counts as missing."""
    if all(value == MISSING or parse_number(value) is not None for value in set(standardized)):
        return {}
    doubtful = {}
    for cell, value in zip(cells, standardized, strict=True):
        if cell in ("na", ".", "-") or (cell.casefold() in _MISSING_AMONG_NUMBERS and cell != "NULL"):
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


def _spell_numbers(numbers: list[str], has_decimal_commas: bool) -> dict[str, str]:
    """Each without its thousands separators."""
    readings = {number: _read_both_ways(number) for number in numbers}
    needs_point = any(reading.with_comma is None for reading in readings.values())
    needs_comma = any(reading.with_point is None for reading in readings.values())
    # Beside 950, 1.200 is more likely a thousand and more than it is 1.2.
    has_hundreds = any(re.fullmatch(r"[1-9]\d\d", number) for number in numbers)
    are_points_odd = has_hundreds and not any(re.fullmatch(r"\d{3}\.\d{3}", number) for number in numbers)

    spelt = {}
    for number, (with_point, with_comma) in readings.items():
        if with_point is None or with_comma is None or with_point == with_comma:
            spelt[number] = with_point or with_comma or number
        elif needs_point != needs_comma:
            spelt[number] = with_point if needs_point else with_comma
        elif "," in number and has_decimal_commas and not needs_point:
            spelt[number] = with_comma
        elif "." in number and not needs_comma and not are_points_odd:
            spelt[number] = with_point
        else:
            raise AmbiguousNumberError(number)
    return spelt


def _has_decimal_commas(table: UserTable) -> bool:
    """Whether some number can only have a decimal comma, and none can only have a decimal point."""
    cells = {cell for column in table.columns.values() for cell in column if "," in cell or "." in cell}
    readings = [_read_both_ways(cell) for cell in cells]
    has_commas = any(reading.with_comma and not reading.with_point for reading in readings)
    has_points = any(reading.with_point and not reading.with_comma for reading in readings)
    return has_commas and not has_points
