"""ERPLAB's bin descriptor files. Syntax that we do not support is refused by line."""

import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError, model_validator

from bids_core.errors import SettingsError
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.settings.base import Model, Name
from bids_core.settings.sections.rules import Bin, Step
from bids_core.userfiles.text import read_user_text

_HEADING = re.compile(r"bin\s*(\d{1,6})", re.IGNORECASE)
_RULE = re.compile(r"((?:\{[^{}]*\})*)\.\{([^{}]*)\}((?:\{[^{}]*\})*)")
_CODES = r"\d+(?:-\d+)?"
_BRACES = re.compile(
    r"(?:(?P<none>~)?t<(?P<soonest>\d+(?:\.\d+)?)-(?P<latest>\d+(?:\.\d+)?)>)?"
    rf"(?:(?P<codes>{_CODES}(?:;{_CODES})*)|~(?P<others>{_CODES}(?:;~?{_CODES})*)|\*)"
    r"(?P<unflagged>:fa?<0+>)?(?::rt<>)?"
)
_ALL_CODES = "0-65535"
_SUPPORTED = (
    "Supported: {before}.{home}{after} with any number of events on each side, codes separated by ; or as a range "
    '1-40, * or a leading ~, a leading t<200-1000>, and a trailing :f<0> or :rt<"name">.'
)


def read_bin_descriptors(path: Path) -> dict[str, Bin]:
    """The file's bins, in order, under names made from their descriptions."""
    text = read_user_text(path, MAX_SETTINGS_BYTES, SettingsError)
    # A spreadsheet pads lines with separators, and may quote them.
    trimmed = (_unquote(line.strip(" \t;,")) for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(trimmed, 1) if line and not line.startswith(("#", "%"))]
    while lines and not _HEADING.fullmatch(lines[0][1]) and "{" not in lines[0][1]:
        del lines[0]  # a title
    if not lines:
        raise SettingsError(f"{path}: no bins. Each needs three lines: `bin 1`, a description, and a rule.")
    bins: dict[str, Bin] = {}
    for start in range(0, len(lines), 3):
        (number, heading), *rest = lines[start : start + 3]
        expected = len(bins) + 1
        if not (match := _HEADING.fullmatch(heading)) or int(match[1]) != expected or len(rest) < 2:
            raise SettingsError(
                f"{path}, line {number}: expected `bin {expected}`, then a description and a rule on one line "
                f"each; found '{heading[:80]}'."
            )
        (_, description), (number, rule) = rest
        try:
            bins[_make_name(description, expected, bins)] = parse_rule(rule, " ".join(description.split()))
        except ValueError as error:
            raise SettingsError(f"{path}, line {number}: {error} in '{rule[:200]}'. {_SUPPORTED}") from None
    return bins


def parse_rule(text: str, label: str = "") -> Bin:
    """Read one rule, such as `.{11;22}{t<200-1000>201}`. Raises ValueError for what it does not know."""
    compact = re.sub(r'rt\s*<\s*"[^"]*"\s*>', "rt<>", text.lower())
    if re.search(r"\d\s+\d", compact):
        raise ValueError("numbers separated only by a space")
    compact = re.sub(r"\s", "", compact).replace(",", ";")  # ERPLAB takes either between codes
    if not (parts := _RULE.fullmatch(compact)):
        raise ValueError("unsupported syntax")
    before, after = (list(map(_parse_braces, re.findall(r"\{(.*?)\}", side))) for side in (parts[1], parts[3]))
    try:
        sides = _as_neighbor(before[::-1], "previous") | _as_neighbor(after, "next")
        return Bin.model_validate(_as_home(_parse_braces(parts[2])) | sides | {"label": label})
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def _parse_braces(content: str) -> dict[str, Any]:
    """The keys of a step, and `absent` for codes that must not occur in its window."""
    match = _BRACES.fullmatch(content)
    if not match or (match["none"] and not match["codes"]):
        raise ValueError(f"unsupported syntax {{{content[:80]}}}")
    codes = re.findall(_CODES, match["codes"] or match["others"] or "")
    step: dict[str, Any] = {"unflagged": bool(match["unflagged"])}
    if match["soonest"]:
        step["within_ms"] = (float(match["soonest"]), float(match["latest"]))
        if match["none"] or match["others"]:
            return step | {"codes": codes, "absent": True}
    return step | {"codes" if match["codes"] else "other_than": codes}


def _as_home(step: dict[str, Any]) -> dict[str, Any]:
    if "within_ms" in step:
        raise ValueError("a time window on the time-locking event")
    if "codes" in step:
        return step
    excepted = set(Step.model_validate(step).other_than or ())
    codes = [code for code in Step.model_validate({"codes": _ALL_CODES}).codes if code not in excepted]
    return {"codes": codes, "unflagged": step["unflagged"]}


def _as_neighbor(steps: list[dict[str, Any]], key: str) -> dict[str, Any]:
    """`steps` lead away from the time-locking event."""
    if not steps:
        return {}
    if any("absent" in step for step in steps):
        if len(steps) > 1 or steps[0]["unflagged"]:
            raise ValueError("~ with a time window, together with a flag or other events on that side")
        return {f"not_{key}": {"codes": steps[0]["codes"], "within_ms": steps[0]["within_ms"]}}
    windows = [step["within_ms"] for step in steps if "within_ms" in step]
    if any(nearer[1] > further[0] for nearer, further in pairwise(windows)):
        raise ValueError("time windows on one side that overlap or are out of order")
    return {key: steps[0] | {"then": steps[1:] or None}}


def _unquote(line: str) -> str:
    return line[1:-1].replace('""', '"').strip() if re.fullmatch(r'"([^"]|"")*"', line) else line


def _make_name(description: str, number: int, taken: dict[str, Bin]) -> str:
    plain = unicodedata.normalize("NFKD", description).encode("ascii", "ignore").decode()
    name = re.sub(r"[^a-z0-9]+", "_", plain.lower())[:50].strip("_")
    return name if name[:1].isalpha() and name not in taken else f"bin{number}_{name}".strip("_")


class BinFile(Model):
    """Bins from an ERPLAB bin descriptor file, in place of `[bins]`.

    In `{before}.{home}{after}`, these are understood:

    - `{11;12}`, `{11,12}` and `{1-40}` for any of these codes, and `{1}{2}.{3}{4}` for sequences.
    - `{t<200-1000>201}` for an event in that time, and `{t<200-1000>~201}` for no such event.
    - `{~201;202}` for an adjacent event with none of these codes; as the home event, any other from 0 to 65535.
    - `:f<0>` and `:rt<"name">`, which have no effect on a bin.
    - Although ERPLAB refuses them: `{*}` for any event, `{~t<200-1000>201}`, and times of 0 or with decimals.

    Anything else is refused: other flags, `~` on later codes only, and, on one side of the home event, time windows
    that overlap or `~` with a time window beside other events.
    """

    path: str
    """The file, relative to the settings file."""
    names: tuple[Name, ...] = ()
    """A name for each bin, in order; made from the descriptions if empty."""

    @model_validator(mode="after")
    def _check_distinct(self) -> Self:
        if len(set(self.names)) < len(self.names):
            raise ValueError("names has the same name twice")
        return self
