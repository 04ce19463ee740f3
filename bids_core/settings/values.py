"""The values that a rule's `where` asks of a column: texts, numbers, ranges and comparisons."""

import operator
import re
from collections.abc import Callable, Collection
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from bids_core.settings.base import as_list, normalize_code
from bids_core.userfiles.tables import is_blank, parse_number

_NUMBER = r"[+−-]?(?:\d+(?:[.,]\d+)?|[.,]\d+)"
_RANGE = re.compile(rf"({_NUMBER})\s*(?:[-–]|to)\s*({_NUMBER})")
_OPERATORS: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    "≤": operator.le,
    ">=": operator.ge,
    "≥": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_COMPARISON = re.compile(rf"({'|'.join(_OPERATORS)})\s*(\S+)")
_AND = re.compile(r"\s+and\s+|\s*&\s*|(?<=\d),?\s*(?=[<>≤≥])", re.IGNORECASE)
_NOT = "!="


def select_values(cells: Collection[str], wanted: Collection[str]) -> list[str]:
    """The cells that are one of the texts or numbers, lie in one of the ranges, or pass one of the comparisons."""
    # Where `<5` is itself in the column, it is the name of a condition.
    tests = [value for value in wanted if value not in cells or not _is_comparison(value)]
    return [cell for cell in cells if cell in wanted or any(_passes(cell, value) for value in tests)]


def read_numbers(cells: Collection[str]) -> list[float | None]:
    return [parse_number(cell) for cell in cells]


def _is_comparison(value: str) -> bool:
    return value.startswith(_NOT) or bool(_comparisons(value))


def needs_numbers(value: str) -> bool:
    return bool(_comparisons(value))


def _passes(cell: str, value: str) -> bool:
    if value.startswith(_NOT):
        unwanted = [normalize_code(part.strip().removeprefix(_NOT)) for part in re.split(r"\s+and\s+(?=!=)", value)]
        return not is_blank(cell) and not any(
            cell.casefold() == each.casefold() or _passes(cell, each) for each in unwanted
        )
    if (number := parse_number(cell)) is None:
        return False
    if comparisons := _comparisons(value):
        return all(_OPERATORS[sign](number, limit) for sign, limit in comparisons)
    limits = _limits(value)
    return limits is not None and limits[0] <= number <= limits[1]


@cache
def _comparisons(value: str) -> list[tuple[str, float]]:
    """The parts of `>200 and <=1000`; none for any other text."""
    comparisons = []
    for part in _AND.split(value):
        match = _COMPARISON.fullmatch(part)
        if not match or (limit := parse_number(match[2])) is None:
            return []
        comparisons.append((match[1], limit))
    return comparisons


@cache
def _limits(value: str) -> tuple[float, float] | None:
    span = _RANGE.fullmatch(value)
    low, high = map(parse_number, span.groups() if span else (value, value))
    return None if low is None or high is None else (low, high)


def _read_values(value: Any) -> tuple[str, ...]:
    items = as_list(value)
    if not isinstance(items, list | tuple) or not all(isinstance(item, str | int | float) for item in items):
        raise ValueError('must be a list of values, such as [1, 0.5, "200-1000", ">3", "left"]')
    values = tuple(dict.fromkeys(map(normalize_code, items)))
    for text in values:
        # A text such as 0.8-0.2 may be a condition's name, and is then matched as it stands.
        if (limits := _limits(text)) and limits[0] > limits[1] and not re.search("[.,]", text):
            raise ValueError(f"the range {text} runs backwards")
    _check_alternatives(values)
    return values


def _check_alternatives(values: tuple[str, ...]) -> None:
    """A list means any of its values, so two limits that were meant together would let everything through."""
    single = {value: found[0] for value in values if len(found := _comparisons(value)) == 1}
    lower = {value: limit for value, (sign, limit) in single.items() if sign[0] in ">≥"}
    upper = {value: limit for value, (sign, limit) in single.items() if sign[0] in "<≤"}
    pairs = [(one, other) for one in lower for other in upper if lower[one] < upper[other]]
    if len(unequal := [value for value in values if value.startswith(_NOT)]) > 1:
        pairs.append((unequal[0], unequal[1]))
    for one, other in pairs:
        raise ValueError(f'every value is {one} or {other}. To ask for both, write "{one} and {other}"')


Values = Annotated[
    tuple[str, ...],
    BeforeValidator(_read_values, json_schema_input_type=list[float | str] | float | str),
    PlainSerializer(lambda values: [int(value) if value.isdecimal() else value for value in values]),
    Field(min_length=1),
]
