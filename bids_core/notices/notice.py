"""A kind of notice, and one notice of that kind."""

import math
import string
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from bids_core.errors import list_some


class Severity(StrEnum):
    NOTE = "note"
    """Says what was done. Nothing is known to be wrong."""
    WARNING = "warning"
    """Something may be wrong, or could be better."""
    ALARM = "alarm"
    """The result may be wrong, so a person should read it. The text begins with the code in capitals."""
    EXCLUSION = "exclusion"
    """A rule keeps the participant out of the group's results."""


@dataclass(frozen=True)
class Notice:
    """One thing that the user is told. It is saved whole, so that a result keeps the words that it was made with."""

    code: str
    """Its entry in the reference of warnings, such as `blinks_left`. A released code never changes."""
    severity: Severity
    """`note`, `warning`, `alarm` or `exclusion`."""
    text: str
    """What the console and the pages show."""
    values: dict[str, Any] = field(default_factory=dict, compare=False)
    """What the text was made from, in JSON's types. Most notices of formats 1 and 2 have none."""
    reveals_effect: bool = False
    doubts_inclusion: bool = False

    @property
    def is_alarm(self) -> bool:
        """Whether the result may be wrong."""
        return self.severity is Severity.ALARM

    @property
    def tag(self) -> str:
        """The code as an alarm shows it, such as `BLINKS LEFT`."""
        return _format_tag(self.code)

    @property
    def entry(self) -> str:
        """The code to look up. For a warning that many people share, it is that of their warning."""
        if self.code == "shared_notice" and self.values.get("covers"):
            return str(self.values["covers"][0])
        return self.code

    @property
    def text_without_tag(self) -> str:
        return self.text.removeprefix(f"{self.tag}: ")


@dataclass(frozen=True)
class Kind:
    """An entry of the catalogue."""

    code: str
    severity: Severity
    wording: str | Mapping[str, str] | Callable[..., str]
    """A template for `fill_in`; or one for each `case` among the values; or a function of the values."""
    cause: str
    """For its entry in the reference: what was seen, and what that means for the result. Keys stand in backticks."""
    remedy: str
    """For its entry: what to do about it, in steps that a student can take."""
    reveals_effect: bool = False
    """Whether it states the score or depends on it. The blind view hides it, and it gives no rank."""
    concerns_inclusion: bool = True
    """For an alarm: whether excluding the participant is among its remedies. If not, no one needs a look for it."""

    @property
    def tag(self) -> str:
        """The code as an alarm shows it, such as `BLINKS LEFT`."""
        return _format_tag(self.code)

    @property
    def doubts_inclusion(self) -> bool:
        return self.severity is Severity.ALARM and self.concerns_inclusion

    def notice(self, **values: Any) -> Notice:
        text = self.word(values)
        if self.severity is Severity.ALARM:
            text = f"{self.tag}: {text}"
        return Notice(self.code, self.severity, text, _to_json(values), self.reveals_effect, self.doubts_inclusion)

    def word(self, values: Mapping[str, Any]) -> str:
        if isinstance(self.wording, str):
            return fill_in(self.wording, values)
        if isinstance(self.wording, Mapping):
            return fill_in(self.wording[values["case"]], values)
        return self.wording(**values)


def word_help(code: str) -> str:
    """What follows a warning's text where there can be no link."""
    return f"(Help: bids-core --explain {code})"


def list_texts(notices: Iterable[Notice]) -> list[str]:
    return [notice.text for notice in notices]


def fill_in(template: str, values: Mapping[str, Any]) -> str:
    """As `str.format`, but a list is joined: `{names}` gives its first 20, `{names:8}` 8 and `{names:all}` all."""
    return _ListFormatter().vformat(template, (), values)


class _ListFormatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if not isinstance(value, list | tuple):
            return format(value, format_spec)
        if format_spec == "all":
            return list_some(value, len(value))
        return list_some(value, int(format_spec)) if format_spec else list_some(value)


def _format_tag(code: str) -> str:
    return code.upper().replace("_", " ")


def _to_json(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return str(value)
