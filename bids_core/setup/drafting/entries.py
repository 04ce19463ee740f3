"""The lines of a settings file. Text from the data set stays text, in a value and in a comment."""

import textwrap
from dataclasses import dataclass
from typing import Any

import tomli_w

_WIDTH = 118


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    origin: str
    """Where the value came from."""
    is_guess: bool = False
    is_active: bool = True

    def lines(self) -> list[str]:
        setting = f"{'' if self.is_active else '# '}{self.key} = {as_toml(self.value)}"
        origin = f"GUESS: {self.origin}" if self.is_guess else self.origin
        beside = comment(origin)
        return [f"{setting}  {beside[0]}"] if len(setting) + len(origin) < _WIDTH - 4 else [*beside, setting]


def comment(text: str, indent: str = "") -> list[str]:
    plain = "".join(sign if sign.isprintable() else " " for sign in text)
    first, later = f"# {indent}", f"# {indent}{indent}"
    return textwrap.wrap(plain, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def as_toml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    text = tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")
    return "".join(sign if sign.isprintable() else f"\\U{ord(sign):08X}" for sign in text)


def counted(n: int, noun: str) -> str:
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def section(name: str, parts: list[Entry | str]) -> list[str]:
    """The lines of a TOML table. A part that is a text becomes a comment."""
    lines: list[str] = []
    for part in parts:
        lines += comment(part) if isinstance(part, str) else part.lines()
    return ["", f"[{name}]", *lines] if lines else []
