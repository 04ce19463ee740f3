"""The values that a rule's `where` asks of a column: texts, patterns, numbers, ranges and comparisons."""

import operator
import re
from collections.abc import Callable, Collection
from fnmatch import fnmatchcase
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from bids_core.settings.base import as_list, normalize_code
from bids_core.userfiles.columns import MISSING, is_ambiguous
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
_BEFORE_A_SIGN = re.compile(r"(?:\s+and\s+|\s*[&,]\s*)(?=!=|[<>≤≥]=?\s*[+−-]?[\d.])", re.IGNORECASE)


def select_values(cells: Collection[str], wanted: Collection[str]) -> list[str]:
    """The cells that are one of the texts or numbers, lie in one of the ranges, or pass one of the comparisons."""
    # Where `<5` or `a*` is itself in the column, it is the name of a condition.
    tests = [value for value in wanted if value not in cells or not (_is_comparison(value) or _is_pattern(value))]
    return [cell for cell in cells if cell in wanted or any(_passes(cell, value, cells) for value in tests)]


def select_codes(present: Collection[str], wanted: Collection[str]) -> set[str]:
    """The codes that are wanted by name, or that fit a pattern such as `face*`."""
    patterns = [code for code in wanted if _is_pattern(code) and code not in present]
    return {code for code in present if code in wanted or any(_fits(code, pattern) for pattern in patterns)}


def list_named(values: Collection[str]) -> list[str]:
    """The texts that these values ask for or rule out."""
    texts: list[str] = []
    for value in values:
        texts += _list_unwanted(value) or [value]
    return texts


def depends_on_missing(value: str, cell: str) -> bool:
    """Whether it matters to this value if that cell counts as empty."""
    return value == MISSING or bool(_list_unwanted(value)) or (_is_pattern(value) and _fits(cell, value))


def are_texts(values: Collection[str]) -> bool:
    """Whether none of these values looks at a cell as a number."""
    return not any(map(needs_numbers, values)) and not any(map(_limits, list_named(values)))


def rules_out_nothing(value: str) -> bool:
    """Whether it is like `!=a or !=b`, which would be read as one text that no cell has."""
    return value.startswith(_NOT) and re.search(r"(?:\sor\s|\|)\s*(?:!=|[<>≤≥])", value, re.IGNORECASE) is not None


def read_numbers(cells: Collection[str]) -> list[float | None]:
    return [parse_number(cell) for cell in cells]


def _is_comparison(value: str) -> bool:
    return bool(_list_unwanted(value) or _comparisons(value))


def needs_numbers(value: str) -> bool:
    return any(_comparisons(part) for part in _split_demands(value))


def _passes(cell: str, value: str, column: Collection[str]) -> bool:
    if len(demands := _split_demands(value)) > 1:
        return all(_passes(cell, demand, column) for demand in demands)
    if value.startswith(_NOT):
        (text,) = _list_unwanted(value)
        is_name = text in column and (_is_pattern(text) or _is_comparison(text))
        is_unwanted = cell.casefold() == text.casefold() or (not is_name and _passes(cell, text, column))
        return not is_blank(cell) and not is_unwanted
    if _is_pattern(value):
        return _fits(cell, value)
    if (number := parse_number(cell)) is None:
        return False
    number = _without_noise(number)
    if comparisons := _comparisons(value):
        return all(_OPERATORS[sign](number, _without_noise(limit)) for sign, limit in comparisons)
    limits = _limits(value)
    return limits is not None and _without_noise(limits[0]) <= number <= _without_noise(limits[1])


def _without_noise(number: float) -> float:
    """A program that adds 0.1 and 0.2 logs 0.30000000000000004."""
    return round(number, 9) if abs(number) > 1e-4 else number


@cache
def _split_demands(value: str) -> list[str]:
    """The parts of `!=0 and <900`, if each is a comparison and one is `!=`. Otherwise the value alone."""
    parts = _BEFORE_A_SIGN.split(value)
    limits = [part for part in parts if not part.startswith(_NOT)]
    return parts if len(limits) < len(parts) and all(map(_comparisons, limits)) else [value]


def _list_unwanted(value: str) -> list[str]:
    """The a and b of `!=a and !=b`; none for any other text."""
    return [normalize_code(part.removeprefix(_NOT)) for part in _split_demands(value) if part.startswith(_NOT)]


def _is_pattern(value: str) -> bool:
    """Stars alone are a text, such as a fixation mark."""
    return "*" in value and bool(value.strip("*"))


def _fits(cell: str, pattern: str) -> bool:
    """Only `*` is special, since conditions' names have brackets and question marks."""
    literal = re.sub(r"[?\[]", r"[\g<0>]", pattern)
    return not is_blank(cell) and fnmatchcase(cell.casefold(), literal.casefold())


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
        if needs_numbers(text) or _RANGE.fullmatch(text):
            for number in filter(is_ambiguous, re.findall(_NUMBER, text)):
                raise ValueError(
                    f"{number} may have a thousands separator or a decimal comma. Write it without a comma"
                )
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
