"""matplotlib's style files. Their lines become `report.style`, so that saved results need no file to be drawn."""

import re
from pathlib import Path
from typing import Any

from bids_core.errors import SettingsError
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.settings.base import as_list
from bids_core.userfiles.text import read_user_text

_BEFORE_COMMENT = re.compile(r'(?:[^#"]|"[^"]*")*')
_NOT_STYLE = ("_", "backend", "interactive", "toolbar", "timezone", "date.epoch", "webagg.", "keymap.", "animation.")


def read_style_file(report: dict[str, Any], settings_file: Path | None) -> dict[str, Any]:
    """An unchecked `[report]` with the lines of its `style_file`, in place of the file's name."""
    name, given = report.get("style_file"), as_list(report.get("style", []))
    if not isinstance(name, str | Path) or not isinstance(given, list | tuple):
        return report
    folder = settings_file.absolute().parent if settings_file else Path.cwd()
    path = folder / Path(name).expanduser()
    if not path.is_file():
        where = f"{settings_file}: " if settings_file else ""
        raise SettingsError(f"{where}report.style_file: there is no file {path}. Give the path of a .mplstyle file.")
    lines = [_strip_comment(line) for line in read_user_text(path, MAX_SETTINGS_BYTES, SettingsError).splitlines()]
    others = {key: value for key, value in report.items() if key != "style_file"}
    return others | {"style": [*filter(None, lines), *given]}


def _strip_comment(line: str) -> str:
    found = _BEFORE_COMMENT.match(line)
    return found[0].strip() if found else ""


def split_style_line(line: str) -> tuple[str, str]:
    """Its key and its value."""
    key, _, value = line.partition(":")
    value = value.strip()
    if value.startswith('"') and value.endswith('"'):
        value = value[1:-1]
    return key.strip(), value


def is_about_style(key: str) -> bool:
    """Not about windows, backends and the like, which a figure leaves as they are."""
    return not key.startswith(_NOT_STYLE)
