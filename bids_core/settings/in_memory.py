"""Components that a program hands over in place of a settings file."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from bids_core.errors import SettingsError
from bids_core.settings.component import Component, find_differences
from bids_core.settings.dependent_defaults import find_doubts, find_objection
from bids_core.settings.loading import BUILT_IN, Settings, check_names, load_settings
from bids_core.settings.mistakes import explain
from bids_core.settings.report_checks import find_report_mistake
from bids_core.settings.style_files import read_style_file

_SOURCE = "config"
"""What messages call them, where they would name the file."""


def check_components(given: Mapping[Any, Any]) -> Settings:
    """Check components by name as those of a file are checked. A value may also be a component's `as_dict()`."""
    if not given:
        raise SettingsError(f"{_SOURCE} has no component. Give what load_settings returns, or a settings file.")
    components = {str(name): _validate(str(name), value) for name, value in given.items()}
    check_names(list(components), _SOURCE)
    _check_letter_case(components)
    settings, built_in = Settings(components), load_settings()
    all_waves = {wave for component in (*components.values(), *built_in.values()) for wave in component.formulas}
    for name, component in components.items():
        if mistake := find_report_mistake(component, all_waves):
            raise SettingsError(f"{_SOURCE}: {mistake} (component {name})")
        if objection := find_objection(component):
            settings.mistakes[name] = f"{_SOURCE}: {objection} (component {name})"
        base = built_in.get(name)
        changed_keys = find_differences(base.as_dict(), component.as_dict()) if base else []
        settings.doubts[name] = list(find_doubts(base, component, changed_keys))
    return settings


def _validate(name: str, value: object) -> Component:
    """Also a finished component is checked again, since pydantic's `model_copy` takes any change on trust."""
    if not isinstance(value, Component | Mapping):
        raise SettingsError(f"{_SOURCE}: {name} is not a component. Give what load_settings returns, or a file.")
    table = _unpack(value)
    if isinstance(table.get("report"), dict):
        table["report"] = read_style_file(table["report"], None)
    try:
        return Component.model_validate(table)
    except ValidationError as error:
        raise SettingsError("\n".join(f"{_SOURCE}: {line} (component {name})" for line in explain(error))) from None


def _unpack(value: Any) -> Any:
    """Models as plain tables. Unlike `model_dump`, this keeps a misspelt key, so that it is refused."""
    if isinstance(value, BaseModel):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: _unpack(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple):
        return [_unpack(inner) for inner in value]
    return value


def _check_letter_case(components: Mapping[str, Component]) -> None:
    """Some file systems ignore it, so that one component would overwrite the results of another."""
    spellings = {name.casefold(): name for name in BUILT_IN}
    for name in components:
        proper = spellings.setdefault(name.casefold(), name)
        if name != proper:
            raise SettingsError(f"{_SOURCE}: {name} differs from {proper} only in letter case. Choose another name.")
