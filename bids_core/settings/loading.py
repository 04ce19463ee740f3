"""Reading the built-in components and a user's settings file."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.settings.component import AVERAGE_VARIANTS, Component, changed_settings
from bids_core.settings.following import find_objection
from bids_core.settings.inheriting import (
    BUILT_IN,
    Resolved,
    order_by_descent,
    read_built_in,
    read_paradigm,
    resolve,
    with_former,
)
from bids_core.settings.inheriting import find_component as find_component
from bids_core.settings.mistakes import explain, find_home
from bids_core.settings.sections.cluster import Cluster
from bids_core.settings.toml_tables import Table, read_toml

_OWN_SECTIONS = ("description", "tasks", "bins", "waves")
SHARED_SECTIONS = tuple(key for key in Component.model_fields if key not in _OWN_SECTIONS)
"""Sections that may stand at the top of a settings file, for all components."""


@dataclass
class Settings:
    """What a settings file makes of every component. A mistake matters only in a component that is to run."""

    components: dict[str, Component] = field(default_factory=dict)
    unfit: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The built-in components that the sections at the top do not fit, with their tasks."""
    mistakes: dict[str, str] = field(default_factory=dict)
    """For those, and for components whose earlier results may be read but that must not run."""
    doubts: dict[str, list[str]] = field(default_factory=dict)
    named: tuple[str, ...] = ()
    """The components that have a table in the file."""

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self.mistakes:
                raise SettingsError(self.mistakes[name])


def load_settings(config: str | Path | None = None) -> dict[str, Component]:
    """The seven built-in components, changed and added to by a TOML settings file.

    Raises `BidsCoreError`, naming the key, if the file has a mistake. If the file names components, a built-in one
    that it does not name is left out where the sections at the top do not fit it.
    """
    settings = read_settings(config)
    settings.check(settings.named or BUILT_IN)
    return settings.components


def read_settings(config: str | Path | None, release: str = "") -> Settings:
    """With an earlier `release`, the settings that the file gave then."""
    if config is None:
        return Settings({name: Component(**with_former(read_built_in(name), release)) for name in BUILT_IN})
    path = Path(config)
    user = read_toml(path)
    load_cluster_settings(path)
    user.pop("cluster", None)
    for key in user.keys() - {"components", *SHARED_SECTIONS}:
        in_component = f"It belongs to one component: put it under [components.NAME.{key}]."
        hints = dict.fromkeys(_OWN_SECTIONS, in_component)
        hints |= {name.lower(): f"Write [components.{name}]." for name in BUILT_IN}
        hint = hints.get(key) or find_home(key) or spelling_hint(key, ["components", "cluster", *SHARED_SECTIONS])
        raise SettingsError(f"{path}: {key}: unknown section. {hint}")
    own = _by_component(user.pop("components", {}), path)
    settings = Settings(named=tuple(own))
    resolved: dict[str, Resolved] = {}
    for name, parent in order_by_descent(own, path).items():
        try:
            resolved[name] = resolve(name, own.get(name, {}), user, resolved[parent] if parent else None, path, release)
        except ValidationError as error:
            settings.mistakes[name] = _describe_mistakes(error, name, user, path)
            if name in own or any(problem["type"] == "extra_forbidden" for problem in error.errors()):
                raise SettingsError(settings.mistakes[name]) from None
            settings.unfit[name] = tuple(read_built_in(name)["tasks"])
        else:
            settings.components[name], settings.doubts[name] = resolved[name].component, resolved[name].doubts
            if objection := find_objection(settings.components[name]):
                settings.mistakes[name] = f"{path}: {objection} (component {name})"
    if not settings.components:
        settings.check(BUILT_IN)
    settings.components = {name: settings.components[name] for name in (*BUILT_IN, *own) if name not in settings.unfit}
    _check_names([*BUILT_IN, *own], path)
    return settings


def find_departures(name: str, component: Component, release: str, ignoring: Collection[str]) -> list[str]:
    """The keys in which a result's settings differ from the built-in component's, today and in its own release."""
    now, then = (
        changed_settings(read_settings(None, each).components[name].as_dict(), component.as_dict(), ignoring)
        for each in ("", release)
    )
    return [key for key in now if key in then]


def load_cluster_settings(config: Path | None) -> Cluster:
    table = {} if config is None else read_toml(config).get("cluster", {})
    try:
        return Cluster.model_validate(table)
    except ValidationError as error:
        raise SettingsError("\n".join(f"{config}: cluster.{line}" for line in explain(error, Cluster))) from None


def format_settings(name: str, component: Component) -> str:
    """All of a component's settings, as a file that `--config` accepts."""
    base = read_built_in(name) if name in BUILT_IN else read_paradigm("defaults")
    return tomli_w.dumps({"components": {name: _mark_removed(component.as_dict(), base)}})


def _mark_removed(table: Table, base: Table) -> Table:
    """Write false for what `base` would bring back."""
    marked = {
        key: _mark_removed(value, base[key]) if isinstance(value, dict) and key in base else value
        for key, value in table.items()
    }
    return marked | {key: False for key in base if key not in table}


def _by_component(tables: object, path: Path) -> dict[str, Table]:
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise SettingsError(f"{path}: components: each needs a table of its own, such as [components.P3].")
    spelling = {name.casefold(): name for name in BUILT_IN}
    own: dict[str, Table] = {}
    for name, table in tables.items():
        proper = spelling.setdefault(name.casefold(), name)
        if proper in own:
            raise SettingsError(f"{path}: components.{name}: given twice, in different letter case. Keep one.")
        own[proper] = table
    return own


def _describe_mistakes(error: ValidationError, name: str, shared: Table, path: Path) -> str:
    lines = [f"{path}: {line} (component {name})" for line in explain(error)]
    # Only a check of the whole component can pass for one and fail for another.
    if shared and not error.errors()[0]["loc"]:
        section = lines[0].removeprefix(f"{path}: ").partition(".")[0]
        lines.append(
            "A section at the top of the file applies to every component that runs, the built-in ones too. To change "
            f"just one, write it as [components.NAME.{section if section in shared else next(iter(shared))}], or "
            "choose those to run with --component."
        )
    return "\n".join(lines)


def _check_names(components: list[str], path: Path) -> None:
    taken = {(name + variant).casefold() for name in components for variant in AVERAGE_VARIANTS if variant}
    for name in components:
        if not re.fullmatch(r"[A-Za-z0-9]{1,40}", name) or name.casefold() in taken:
            raise SettingsError(
                f"{path}: components.{name}: the name goes into file names, so it needs 1 to 40 letters and "
                "digits, and must not be another component's name plus Lowpass, Lateralized, PlusMinus or Sem."
            )
