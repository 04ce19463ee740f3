"""Laying the exceptions that hold for a recording over its settings, and saying what they do."""

from collections.abc import Iterable
from typing import Any

from bids_core.settings.component import Component
from bids_core.settings.sections.exceptions import AppliedException, Changes

_WORDS = {
    "events.column": "the event codes were taken from the column {}",
    "events.delay_ms": "the monitor delay was {:g} ms",
    "channels.ignore": "the channels {} were left out",
    "channels.montage": "the electrode positions were those of {}",
    "channels.axes": "the electrodes' axes were read as {}",
    "eog.horizontal": "the horizontal EOG was taken from {}",
    "eog.vertical": "the vertical EOG was taken from {}",
    "events.recode": "events were recoded ({})",
    "channels.rename": "channels were renamed ({})",
    "channels.types": "channels were given other types ({})",
}


def apply_exceptions(component: Component, exceptions: Iterable[AppliedException], run: str | None = None) -> Component:
    """The settings of the run that has this stem; without one, those that all the recording's runs share."""
    holding = [exception for exception in exceptions if exception.holds_for(run)]
    if not any(exception.sections for exception in holding):
        return component
    settings = component.as_dict()
    study_rename = component.channels.rename
    for exception in holding:
        for section, keys in exception.sections.items():
            for key, value in keys.items():
                if key == "rename":
                    value = _trace_labels(value, study_rename)
                settings[section][key] = _combine(key, settings[section].get(key), value)
    return Component(**settings)


def _combine(key: str, old: Any, new: Any) -> Any:
    if key == "ignore":
        return [*old, *new]
    if isinstance(new, dict):
        replaced = {name.casefold() for name in new}
        return {name: value for name, value in (old or {}).items() if name.casefold() not in replaced} | new
    return new


def _trace_labels(rename: dict[str, str], study_rename: dict[str, str]) -> dict[str, str]:
    """If the study calls A19 `Pz`, then an exception's `Pz` means A19 too."""
    labels = {name.casefold(): label for label, name in study_rename.items()}
    return {labels.get(old.casefold(), old): new for old, new in rename.items()}


def describe_exception(exception: Changes) -> str:
    """What it does, as a clause in the past tense."""
    if exception.skip is not None:
        return f"the data were left out ({exception.skip})"
    clauses = []
    for section, keys in exception.sections.items():
        for key, value in keys.items():
            clauses.append(_WORDS[f"{section}.{key}"].format(_spell_value(key, value)))
    reason = f"; the reason: {exception.reason}" if exception.reason else ""
    return " and ".join(clauses) + reason


def _spell_value(key: str, value: Any) -> object:
    if isinstance(value, dict):
        return ", ".join(f"{old} as {new}" for old, new in value.items())
    if isinstance(value, list):
        return " and ".join(value) or "no channel"
    return value.upper() if key == "axes" else value
