"""A settings file as unchecked tables, and laying one table over another."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bids_core.analyses import ANALYSES
from bids_core.errors import SettingsError
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.settings.component import flatten
from bids_core.userfiles.text import read_user_text

_HOLD_NAMES = (
    "components",
    "bins",
    "waves",
    "conditions",
    "where",
    "rename",
    "min_trials",
    "measurements",
    "clusters",
    "bands",
    "colors",
    "line_styles",
    "group_colors",
    "map_limits_by_wave_uv",
    "recode",
    "types",
    "match",
    *(analysis.section for analysis in ANALYSES if analysis.has_named_tables),
)
_SYNONYMS = {
    "measurement": {"channels": "channel"},
    "measurements": {"channel": "channels", "wave": "waves", "lowpass_hz": "lowpass"},
    "bands": {"channel": "channels"},
}
_SYNTAX = (
    "Text needs straight quotes (single ones around a Windows path), numbers a decimal point, lists commas, true and "
    "false lower case, and a title or note a # in front."
)
_ONLY_ONCE = (
    "The file has this section or key further up, and may have it only once. Change it there; or if this is another "
    "component, give it another name."
)

Table = dict[str, Any]


def merge(base: Table, changes: Mapping[str, Any]) -> Table:
    """Lay changes over settings, key by key. `false` in place of a table or a list removes it."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict):
            merged[key] = merge(base[key] if isinstance(base.get(key), dict) else {}, value)
        elif value is False and key in base and not isinstance(base[key], bool | int | float):
            del merged[key]
        else:
            merged[key] = value
    return merged


def read_toml(path: Path) -> Table:
    text = read_user_text(path, MAX_SETTINGS_BYTES, SettingsError)
    try:
        return _normalize_keys(tomllib.loads(text), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f" The line is: {text.split(chr(10))[int(line[1]) - 1].strip()[:200]}\n" if line else " "
        is_twice = re.search("Cannot (declare|overwrite)", str(error))
        raise SettingsError(f"{path}: not valid TOML: {error}.{shown}{_ONLY_ONCE if is_twice else _SYNTAX}") from None


def _normalize_keys(table: Table, path: Path, are_names: bool = False, section: str = "") -> Table:
    """Put our own keys in lower case, and leave the names that the user chose."""
    normalized: Table = {}
    for key, value in table.items():
        spelt = key.strip() if are_names else key.strip().lower()
        if not are_names and (proper := _SYNONYMS.get(section, {}).get(spelt)):
            if proper in map(str.lower, table):
                raise SettingsError(f"{path}: {section}: {spelt} and {proper} mean the same. Keep one.")
            spelt = proper
        if isinstance(value, dict) and section != "design":  # whose tables hold the user's names throughout
            value = _normalize_keys(
                value, path, not are_names and spelt in _HOLD_NAMES, section if are_names else spelt
            )
        if spelt == "exceptions" and not are_names:
            tables = [value] if isinstance(value, dict) else value  # [exceptions], with single brackets
            if isinstance(tables, list):
                value = [_normalize_keys(each, path) if isinstance(each, dict) else each for each in tables]
        if twice := flatten(normalized).keys() & flatten({spelt: value}).keys():
            raise SettingsError(f"{path}: {twice.pop()}: given twice, in different letter case. Keep one.")
        normalized = merge(normalized, {spelt: value})
    return normalized
