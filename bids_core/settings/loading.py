"""Reading the built-in components and a user's settings file."""

import re
import tomllib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.settings.bin_descriptors import BinFile, read_bin_descriptors
from bids_core.settings.component import AVERAGE_VARIANTS, Component, changed_settings, flatten, with_changes
from bids_core.settings.dependent_defaults import find_doubts, find_followers, find_objection, onset_window_follows
from bids_core.settings.mistakes import explain, find_home
from bids_core.settings.releases import FORMER_SETTINGS, lets_dependents_follow
from bids_core.settings.report_checks import find_report_mistake
from bids_core.settings.sections.detectors import SITE_DETECTOR
from bids_core.settings.sections.slurm import Slurm
from bids_core.settings.style_files import read_style_file
from bids_core.settings.toml_tables import Table, merge, read_toml

BUILT_IN = ("N170", "MMN", "N2pc", "N400", "P3", "LRP", "ERN")
_PARADIGMS = Path(__file__).parent / "paradigms"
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


@dataclass(frozen=True)
class _Resolved:
    component: Component
    table: Table
    """What it was made from, for the components that are based on it."""
    given: set[str]
    """The dotted keys that the user set, for it or for its ancestors."""
    doubts: list[str]


def load_settings(config: str | Path | None = None) -> dict[str, Component]:
    """The seven built-in components, changed and added to by a TOML settings file.

    Raises `BidsCoreError`, naming the key, if the file has a mistake. If the file names components, a built-in one
    that it does not name is left out where the sections at the top do not fit it.
    """
    settings = read_settings(config)
    settings.check(settings.named or BUILT_IN)
    return settings.components


def read_settings(config: str | Path | Settings | None, release: str = "") -> Settings:
    """What a settings file gives; with an earlier `release`, what it gave then. Finished settings stay as they are."""
    if isinstance(config, Settings):
        return config
    if config is None:
        return Settings({name: Component(**_with_former(_built_in(name), release)) for name in BUILT_IN})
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
    user_tables = _by_component(user.pop("components", {}), path)
    settings = Settings(named=tuple(user_tables))
    shared_waves = _list_shared_waves(user, user_tables)
    resolved: dict[str, _Resolved] = {}
    for name, parent in _order_by_descent(user_tables, path).items():
        try:
            resolved[name] = _resolve(
                name, user_tables.get(name, {}), user, resolved[parent] if parent else None, path, release
            )
        except ValidationError as error:
            settings.mistakes[name] = _describe_mistakes(error, name, user, path)
            if name in user_tables or any(problem["type"] == "extra_forbidden" for problem in error.errors()):
                raise SettingsError(settings.mistakes[name]) from None
            settings.unfit[name] = tuple(_built_in(name)["tasks"])
        else:
            settings.components[name], settings.doubts[name] = resolved[name].component, resolved[name].doubts
            if objection := find_objection(settings.components[name]):
                settings.mistakes[name] = f"{path}: {objection} (component {name})"
            if mistake := find_report_mistake(settings.components[name], shared_waves):
                settings.mistakes[name] = f"{path}: {mistake} (component {name})"
                settings.check([name] if name in user_tables else [])
                settings.unfit[name] = settings.components.pop(name).tasks
    if not settings.components:
        settings.check(BUILT_IN)
    names = [*BUILT_IN, *user_tables]
    settings.components = {name: settings.components[name] for name in names if name not in settings.unfit}
    check_names(names, path)
    return settings


def _list_shared_waves(shared: Table, user_tables: dict[str, Table]) -> set[str]:
    """The names that the `[report]` at the top gives a look, if some component has such a bin or wave."""
    styled = _list_names(shared.get("report"), ("colors", "line_styles", "map_limits_by_wave_uv"))
    tables = [*user_tables.values(), *map(_built_in, BUILT_IN)] if styled else []
    return styled & {name for table in tables for name in _list_names(table, ("bins", "waves"))}


def _list_names(table: object, keys: Iterable[str]) -> set[str]:
    """The entries of these tables within an unchecked table."""
    inner = [table.get(key) for key in keys] if isinstance(table, dict) else []
    return {name for entries in inner if isinstance(entries, dict) for name in entries}


def find_departures(name: str, component: Component, release: str, ignoring: Collection[str]) -> list[str]:
    """The keys in which a result's settings differ from the built-in component's, today and in its own release."""
    now, then = (
        changed_settings(read_settings(None, each).components[name].as_dict(), component.as_dict(), ignoring)
        for each in ("", release)
    )
    return [key for key in now if key in then]


def load_cluster_settings(config: Path | Settings | None) -> Slurm:
    if isinstance(config, Settings):
        raise SettingsError(
            'With cluster="slurm", config must be the settings file itself: what load_settings returns lacks its '
            "[cluster] section."
        )
    table = {} if config is None else read_toml(config).get("cluster", {})
    try:
        return Slurm.model_validate(table)
    except ValidationError as error:
        raise SettingsError("\n".join(f"{config}: cluster.{line}" for line in explain(error, Slurm))) from None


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
    user_tables: dict[str, Table] = {}
    for name, table in tables.items():
        proper = spelling.setdefault(name.casefold(), name)
        if proper in user_tables:
            raise SettingsError(f"{path}: components.{name}: given twice, in different letter case. Keep one.")
        user_tables[proper] = table
    return user_tables


def _find_own_parent(name: str, user_tables: dict[str, Table], path: Path) -> str | None:
    """The user's component that this one is based on. A built-in name means the component as it is built in."""
    if "based_on" not in user_tables.get(name, {}):
        return None
    try:
        parent = find_component(str(user_tables[name]["based_on"]), dict.fromkeys([*BUILT_IN, *user_tables]))
    except SettingsError as error:
        raise SettingsError(f"{path}: components.{name}.based_on: {error}") from None
    return None if parent in BUILT_IN else parent


def _order_by_descent(user_tables: dict[str, Table], path: Path) -> dict[str, str | None]:
    """Every component with its parent among the user's own, which comes before it."""
    ordered: dict[str, str | None] = {}
    for name in [*user_tables, *BUILT_IN]:
        line = [name]
        while parent := _find_own_parent(line[-1], user_tables, path):
            if parent in line:
                raise SettingsError(
                    f"{path}: components.{name}.based_on: goes round in a circle ({', '.join([*line, parent])}). "
                    "One of them needs settings of its own."
                )
            line.append(parent)
        ordered |= reversed(list(zip(line, [*line[1:], None], strict=True)))
    return ordered


def _resolve(
    name: str, user_table: Table, shared: Table, parent: _Resolved | None, path: Path, release: str
) -> _Resolved:
    user_table = dict(user_table)
    where = f"{path}: components.{name}"
    based_on = user_table.pop("based_on", name if name in BUILT_IN else None)
    if based_on is None and not user_table.keys() & {"bins", "bin_file"}:
        raise SettingsError(
            f"{where}: not a built-in component. {spelling_hint(name, BUILT_IN)} A new one needs tasks, [bins] "
            "and [measurement], or based_on."
        )
    if parent:
        base = inherited = parent.table
    else:
        base = _paradigm("defaults") if based_on is None else _built_in(find_component(str(based_on), BUILT_IN))
        inherited = _with_former(base, release)
    if "bin_file" in user_table:
        inherited = inherited | {"bins": _read_bin_file(user_table.pop("bin_file"), path, where)}
        if "events.matching" not in flatten(shared):
            user_table = merge({"events": {"matching": "erplab"}}, user_table)
    if not parent:  # which has the shared sections in it already, under its own changes
        inherited = merge(inherited, _applicable(shared, merge(inherited, user_table), path))
    if isinstance(user_table.get("exceptions"), list) and isinstance(inherited.get("exceptions"), list):
        # They add up, unlike other lists.
        user_table["exceptions"] = [*inherited["exceptions"], *user_table["exceptions"]]
    table = _locate_files(merge(_make_room_for_design(inherited, user_table), user_table), path)
    given = flatten(shared).keys() | flatten(user_table).keys()
    ever_given = given | (parent.given if parent else set())
    if not lets_dependents_follow(release):
        return _Resolved(Component(**table), table, ever_given, [])
    before = Component(**base) if "bins" in base else None
    if onset_window_follows(base, table, given):
        table = merge(table, {"measurement": {"onset_window_ms": False}})
    component = Component(**table)
    followers = find_followers(before, component, given)
    if before and _list_rules(before) != _list_rules(component) and "events.matching" not in ever_given:
        followers["events.matching"] = "exact"  # these bins are the user's, and have no counts of ERPLAB's to keep
    for key in flatten(FORMER_SETTINGS.get(release, {})):  # that release had its own value for these
        followers.pop(key, None)
    if followers:
        table = with_changes(table, followers)
        component = Component(**table)
    return _Resolved(component, table, ever_given, list(find_doubts(before, component, ever_given)))


def _list_rules(component: Component) -> list[dict[str, object]]:
    return [rule.model_dump(exclude={"label"}) for rule in component.bins.values()]


def _make_room_for_design(inherited: Table, user_table: Table) -> Table:
    """A design's cells or levels make sense only as a whole, so they replace the inherited ones."""
    old, new = inherited.get("design"), user_table.get("design")
    if not isinstance(old, dict) or not isinstance(new, dict):
        return inherited
    return inherited | {"design": {key: value for key, value in old.items() if not isinstance(new.get(key), dict)}}


def _locate_files(table: Table, path: Path) -> Table:
    """Paths are relative to the settings file."""
    if isinstance(table.get("report"), dict):
        table["report"] = read_style_file(table["report"], path)
    if isinstance(table.get("ica"), dict) and isinstance(weights := table["ica"].get("weights_file"), str):
        table["ica"] = table["ica"] | {"weights_file": str(path.absolute().parent / Path(weights).expanduser())}
    join = table["events"].get("join") if isinstance(table.get("events"), dict) else None
    if isinstance(join, dict) and isinstance(log := join.get("path"), str) and not log.startswith("{bids}"):
        table = with_changes(table, {"events.join.path": str(path.absolute().parent / Path(log).expanduser())})
    return table


def _describe_mistakes(error: ValidationError, name: str, shared: Table, path: Path) -> str:
    lines = [f"{path}: {line} (component {name})" for line in explain(error)]
    # Only a check of the whole component can pass for one and fail for another.
    section = lines[0].removeprefix(f"{path}: ").partition(".")[0]
    if shared and not error.errors()[0]["loc"] and (name in BUILT_IN or section in shared):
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
        is_known = name in table["detectors"] or name == SITE_DETECTOR
        if not is_known and isinstance(changes, dict) and "kind" not in changes:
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


def check_names(components: list[str], path: Path | str) -> None:
    taken = {(name + variant).casefold() for name in components for variant in AVERAGE_VARIANTS if variant}
    for name in components:
        if not re.fullmatch(r"[A-Za-z0-9]{1,40}", name) or name.casefold() in taken:
            raise SettingsError(
                f"{path}: components.{name}: the name goes into file names, so it needs 1 to 40 letters and "
                "digits, and must not be another component's name plus Lowpass, Lateralized, PlusMinus or Sem."
            )
