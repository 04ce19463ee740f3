"""The values that a rule's `where` asks of a column: texts, numbers and ranges of numbers."""

import re
from collections.abc import Collection, Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from bids_core.settings.base import as_list, normalize_code
from bids_core.userfiles.tables import parse_number

_NUMBER = r"[+−-]?(?:\d+(?:[.,]\d+)?|[.,]\d+)"
_RANGE = re.compile(rf"({_NUMBER})\s*(?:[-–]|to)\s*({_NUMBER})")


def select_values(cells: Iterable[str], wanted: Collection[str]) -> list[str]:
    """The cells that are one of the texts, equal one of the numbers, or lie in one of the ranges, ends included."""
    limits = list(filter(None, map(_limits, wanted)))

    def is_within(number: float | None) -> bool:
        return number is not None and any(low <= number <= high for low, high in limits)

    return [cell for cell in cells if cell in wanted or is_within(parse_number(cell))]


def _limits(value: str) -> tuple[float, float] | None:
    span = _RANGE.fullmatch(value)
    low, high = map(parse_number, span.groups() if span else (value, value))
    return None if low is None or high is None else (low, high)


def _read_values(value: Any) -> tuple[str, ...]:
    items = as_list(value)
    if not isinstance(items, list | tuple) or not all(isinstance(item, str | int | float) for item in items):
        raise ValueError('must be a list of values, such as [1, 0.5, "200-1000", "left"]')
    values = tuple(dict.fromkeys(map(normalize_code, items)))
    for text in values:
        # A text such as 0.8-0.2 may be a condition's name, and is then matched as it stands.
        if (limits := _limits(text)) and limits[0] > limits[1] and not re.search("[.,]", text):
            raise ValueError(f"the range {text} runs backwards")
    return values


Values = Annotated[
    tuple[str, ...],
    BeforeValidator(_read_values, json_schema_input_type=list[float | str] | float | str),
    PlainSerializer(lambda values: [int(value) if value.isdecimal() else value for value in values]),
    Field(min_length=1),
]
