"""What all settings models share: strictness, spelling hints, and the common kinds of value."""

import re
import unicodedata
from functools import lru_cache
from itertools import groupby
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, StrictInt

from bids_core.limits import MAX_CODES_PER_RULE

_NUMERIC_CODE = re.compile(r"(?:(?:stimulus/)?s\s*)?([+-]?\d{1,18})(?:\.0*|,00?)?", re.IGNORECASE)
_RESPONSE_MARKER = re.compile(r"(?:response/)?r\s*(\d{1,18})", re.IGNORECASE)
_CODE_RANGE = re.compile(r"(\d{1,18})\s*[-–]\s*(\d{1,18})")


class Model(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
        validate_default=True,
    )


def normalize_code(code: object) -> str:
    """Spell an event code one way: `11`, `11.0`, `S 11` and `Stimulus/S 11` are all `11`."""
    return _normalize_text(str(code))


@lru_cache(maxsize=4096)  # a recording has thousands of events, and few codes
def _normalize_text(code: str) -> str:
    text = unicodedata.normalize("NFC", code.strip())  # macOS may write é as e and an accent
    if number := _NUMERIC_CODE.fullmatch(text):
        return str(int(number[1]))
    # BrainVision numbers its response markers apart from its stimulus markers.
    if marker := _RESPONSE_MARKER.fullmatch(text):
        return f"R{int(marker[1])}"
    return text


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def expand_codes(value: Any) -> tuple[str, ...]:
    items = as_list(value)
    if not isinstance(items, list | tuple) or not all(isinstance(item, str | int | float) for item in items):
        raise ValueError('must be a list of event codes, such as [11, 12, "21-25", "target"]')
    codes: list[str] = []
    for item in items:
        span = _CODE_RANGE.fullmatch(str(item).strip())
        first, last = (int(span[1]), int(span[2])) if span else (0, 0)
        if first > last:
            raise ValueError(f"the range {item} runs backwards")
        if len(codes) + last - first >= MAX_CODES_PER_RULE:
            raise ValueError(f"names more than {MAX_CODES_PER_RULE:,} codes; use a narrower range")
        codes += map(str, range(first, last + 1)) if span else [normalize_code(item)]
    return tuple(dict.fromkeys(codes))


def _shorten_codes(codes: tuple[str, ...]) -> list[int | str]:
    """Write runs of numbers as ranges again."""
    return list(_join_runs(codes))


@lru_cache(maxsize=1024)  # the same settings are written out for each recording
def _join_runs(codes: tuple[str, ...]) -> tuple[int | str, ...]:
    short: list[int | str] = []
    numbered = [(code, int(code) - place if code.isdecimal() else code) for place, code in enumerate(codes)]
    for _, items in groupby(numbered, key=lambda item: item[1]):
        run = [int(code) if code.isdecimal() else code for code, _ in items]
        short += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run
    return tuple(short)


def _check_order(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] >= window[1]:
        raise ValueError(f"the start ({window[0]:g}) must be less than the end ({window[1]:g})")
    return window


def _refuse_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,59}", name):
        raise ValueError("a name must start with a letter, and may hold up to 60 letters, digits and _")
    return name


LowerCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Number = Annotated[float, BeforeValidator(_refuse_truth_value)]
Positive = Annotated[Number, Field(gt=0)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Window = Annotated[tuple[Number, Number], AfterValidator(_check_order)]
Name = Annotated[str, AfterValidator(_check_name)]
Names = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(as_list)]
Codes = Annotated[
    tuple[str, ...],
    BeforeValidator(expand_codes, json_schema_input_type=list[int | str] | int | str),
    PlainSerializer(_shorten_codes),
]
SomeCodes = Annotated[Codes, Field(min_length=1)]


FilterOrder = Annotated[StrictInt, Field(ge=2, le=16, multiple_of=2)]
Seed = Annotated[StrictInt, Field(ge=0, lt=2**32)]
