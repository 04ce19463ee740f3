"""Changes to the settings, as lines that can be pasted at the end of the user's file."""

import json
import tomllib
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bids_core.errors import SettingsError
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.settings.component import flatten
from bids_core.settings.loading import BUILT_IN
from bids_core.userfiles.text import read_user_text

_ALREADY_THERE = "# Your file has this section already: put these lines there, in place of any with the same key."


def format_changes(component: str, changes: Mapping[str, Any], config: Path | None) -> str:
    """`changes` has dotted keys. TOML allows each section once, so the headings depend on what `config` has."""
    text = read_user_text(config, MAX_SETTINGS_BYTES, SettingsError) if config else ""
    sections: dict[str, dict[str, Any]] = defaultdict(dict)
    for dotted, value in changes.items():
        section, _, key = dotted.rpartition(".")
        sections[section][key] = value

    blocks = []
    for section, values in sections.items():
        entries = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
        for_component = [f"[components.{component}.{section}]", *entries]
        for_all = [f"[{section}]", *entries]
        if _can_follow(text, for_component):
            blocks.append(for_component)
        elif _can_follow(text, for_all) and _is_only_taker(text, component, section, values):
            blocks.append(for_all)
        else:
            blocks.append([_ALREADY_THERE, *for_component])
    return "\n\n".join("\n".join(block) for block in blocks)


def _can_follow(text: str, lines: list[str]) -> bool:
    try:
        tomllib.loads("\n".join([text, *lines]))
    except tomllib.TOMLDecodeError:
        return False
    return True


def _is_only_taker(text: str, component: str, section: str, values: Mapping[str, Any]) -> bool:
    """Whether a section for all components would reach this one, and no other that the file defines."""
    components = tomllib.loads(text).get("components", {})
    if component in BUILT_IN or list(components) != [component]:
        return False
    given = flatten(components[component])
    return not any(f"{section}.{key}" in given for key in values)
