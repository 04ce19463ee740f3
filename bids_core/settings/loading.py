"""Reading the built-in components and a user's settings file."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.settings.bin_descriptors import BinFile, read_bin_descriptors
from bids_core.settings.component import AVERAGE_VARIANTS, Component, changed_settings, flatten, with_changes
from bids_core.settings.following import find_doubts, find_followers, find_objection, onset_window_follows
from bids_core.settings.mistakes import explain, find_home
from bids_core.settings.releases import FORMER_SETTINGS
from bids_core.settings.sections.cluster import Cluster
from bids_core.userfiles.text import read_user_text

BUILT_IN = ("N170", "MMN", "N2pc", "N400", "P3", "LRP", "ERN")
_PARADIGMS = Path(__file__).parent / "paradigms"
_OWN_SECTIONS = ("description", "tasks", "bins", "waves")
SHARED_SECTIONS = tuple(key for key in Component.model_fields if key not in _OWN_SECTIONS)
"""Sections that may stand at the top of a settings file, for all components."""

_HOLD_NAMES = ("components", "bins", "waves", "conditions", "where", "rename", "min_trials", "measurements", "clusters")
_SYNONYMS = {
    "measurement": {"channels": "channel"},
    "measurements": {"channel": "channels", "wave": "waves", "lowpass_hz": "lowpass"},
}

Table = dict[str, Any]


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
        return Settings({name: Component(**_with_former(_built_in(name), release)) for name in BUILT_IN})
    path = Path(config)
    user = _read_toml(path)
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
    for name in dict.fromkeys([*own, *BUILT_IN]):
        try:
            settings.components[name], settings.doubts[name] = _resolve(name, own.get(name, {}), user, path, release)
        except ValidationError as error:
            settings.mistakes[name] = _describe_mistakes(error, name, user, path)
            if name in own or any(problem["type"] == "extra_forbidden" for problem in error.errors()):
                raise SettingsError(settings.mistakes[name]) from None
            settings.unfit[name] = tuple(_built_in(name)["tasks"])
        else:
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
    table = {} if config is None else _read_toml(config).get("cluster", {})
    try:
        return Cluster.model_validate(table)
    except ValidationError as error:
        raise SettingsError("\n".join(f"{config}: cluster.{line}" for line in explain(error, Cluster))) from None


def find_component(name: str, components: Iterable[str]) -> str:
    """A component's proper spelling."""
    for known in components:
        if known.casefold() == name.strip().casefold():
            return known
    raise SettingsError(f"There is no component {name}. {spelling_hint(name, components)}")


def format_settings(name: str, component: Component) -> str:
    """All of a component's settings, as a file that `--config` accepts."""
    base = _built_in(name) if name in BUILT_IN else _paradigm("defaults")
    return tomli_w.dumps({"components": {name: _mark_removed(component.as_dict(), base)}})


def _mark_removed(table: Table, base: Table) -> Table:
    """Write false for what `base` would bring back."""
    marked = {
        key: _mark_removed(value, base[key]) if isinstance(value, dict) and key in base else value
        for key, value in table.items()
    }
    return marked | {key: False for key in base if key not in table}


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


def _read_toml(path: Path) -> Table:
    text = read_user_text(path, MAX_SETTINGS_BYTES, SettingsError)
    try:
        return _normalize_keys(tomllib.loads(text), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f" The line is: {text.split(chr(10))[int(line[1]) - 1].strip()[:200]}\n" if line else " "
        raise SettingsError(
            f"{path}: not valid TOML: {error}.{shown}Text needs straight quotes (single ones around a Windows "
            "path), numbers a decimal point, lists commas, true and false lower case, and a title or note a # in front."
        ) from None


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
        if twice := flatten(normalized).keys() & flatten({spelt: value}).keys():
            raise SettingsError(f"{path}: {twice.pop()}: given twice, in different letter case. Keep one.")
        normalized = merge(normalized, {spelt: value})
    return normalized


@cache
def _paradigm(name: str) -> Table:
    return tomllib.loads((_PARADIGMS / f"{name}.toml").read_text(encoding="utf-8"))


def _built_in(name: str) -> Table:
    return merge(merge(_paradigm("defaults"), _paradigm("erp_core")), _paradigm(name)["components"][name])


def _with_former(table: Table, release: str) -> Table:
    return table | {key: table.get(key, {}) | values for key, values in FORMER_SETTINGS.get(release, {}).items()}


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


def _resolve(name: str, own: Table, shared: Table, path: Path, release: str) -> tuple[Component, list[str]]:
    """The component, and the doubts about it."""
    own = dict(own)
    where = f"{path}: components.{name}"
    parent = own.pop("based_on", name if name in BUILT_IN else None)
    if parent is None and not own.keys() & {"bins", "bin_file"}:
        raise SettingsError(
            f"{where}: not a built-in component. {spelling_hint(name, BUILT_IN)} A new one needs tasks, [bins] "
            "and [measurement], or based_on."
        )
    try:
        base = _paradigm("defaults") if parent is None else _built_in(find_component(str(parent), BUILT_IN))
    except SettingsError as error:
        raise SettingsError(f"{where}.based_on: {error}") from None
    inherited = _with_former(base, release)
    if "bin_file" in own:
        inherited |= {"bins": _read_bin_file(own.pop("bin_file"), path, where)}
    table = merge(merge(inherited, _applicable(shared, merge(inherited, own), path)), own)
    if isinstance(table.get("ica"), dict) and isinstance(weights := table["ica"].get("weights_file"), str):
        table["ica"] = table["ica"] | {"weights_file": str(path.absolute().parent / Path(weights).expanduser())}
    join = table["events"].get("join") if isinstance(table.get("events"), dict) else None
    if isinstance(join, dict) and isinstance(log := join.get("path"), str) and not log.startswith("{bids}"):
        table = with_changes(table, {"events.join.path": str(path.absolute().parent / Path(log).expanduser())})
    if release in FORMER_SETTINGS:
        return Component(**table), []
    return _follow(table, base, given=flatten(shared).keys() | flatten(own).keys())


def _follow(table: Table, base: Table, given: set[str]) -> tuple[Component, list[str]]:
    if onset_window_follows(base, table, given):
        table = merge(table, {"measurement": {"onset_window_ms": False}})
    component, built_in = Component(**table), Component(**base) if "bins" in base else None
    if followers := find_followers(built_in, component, given):
        component = Component(**with_changes(table, followers))
    return component, list(find_doubts(built_in, component, given))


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


def _applicable(shared: Table, table: Table, path: Path) -> Table:
    """The shared settings, less changes to built-in detectors that this component does not have."""
    if not isinstance(shared.get("detectors"), dict) or not isinstance(table.get("detectors"), dict):
        return shared
    elsewhere = {name for other in BUILT_IN for name in _built_in(other)["detectors"]} - table["detectors"].keys()
    detectors = {
        name: changes
        for name, changes in shared["detectors"].items()
        if name not in elsewhere or (isinstance(changes, dict) and "kind" in changes)
    }
    for name, changes in detectors.items():
        if name not in table["detectors"] and isinstance(changes, dict) and "kind" not in changes:
            hint = spelling_hint(name, [*table["detectors"], *elsewhere])
            raise SettingsError(f"{path}: detectors.{name}: unknown detector. {hint} A new one needs a kind.")
    return shared | {"detectors": detectors}


def _read_bin_file(entry: object, path: Path, where: str) -> Table:
    try:
        source = BinFile.model_validate({"path": entry} if isinstance(entry, str) else entry)
    except ValidationError as error:
        raise SettingsError(f"{where}.bin_file.{explain(error, BinFile)[0]}") from None
    bins = read_bin_descriptors(path.parent / Path(source.path).expanduser())
    if source.names and len(source.names) != len(bins):
        raise SettingsError(f"{where}.bin_file.names: {len(source.names)} names for the file's {len(bins)} bins.")
    return {
        name: rule.model_dump(exclude_none=True) for name, rule in zip(source.names or bins, bins.values(), strict=True)
    }


def _check_names(components: list[str], path: Path) -> None:
    taken = {(name + variant).casefold() for name in components for variant in AVERAGE_VARIANTS if variant}
    for name in components:
        if not re.fullmatch(r"[A-Za-z0-9]{1,40}", name) or name.casefold() in taken:
            raise SettingsError(
                f"{path}: components.{name}: the name goes into file names, so it needs 1 to 40 letters and "
                "digits, and must not be another component's name plus Lowpass, Lateralized, PlusMinus or Sem."
            )
