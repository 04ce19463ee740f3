"""Making a component from what it is based on: the defaults, a built-in component, or one of the user's own."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.settings.bin_descriptors import BinFile, read_bin_descriptors
from bids_core.settings.component import Component, flatten, with_changes
from bids_core.settings.following import find_doubts, find_followers, onset_window_follows
from bids_core.settings.mistakes import explain
from bids_core.settings.releases import FORMER_SETTINGS
from bids_core.settings.toml_tables import Table, merge

BUILT_IN = ("N170", "MMN", "N2pc", "N400", "P3", "LRP", "ERN")
_PARADIGMS = Path(__file__).parent / "paradigms"


@dataclass(frozen=True)
class Resolved:
    component: Component
    table: Table
    """What it was made from, for the components that are based on it."""
    given: set[str]
    """The dotted keys that the user set, for it or for its ancestors."""
    doubts: list[str]


def find_component(name: str, components: Iterable[str]) -> str:
    """A component's proper spelling."""
    for known in components:
        if known.casefold() == name.strip().casefold():
            return known
    raise SettingsError(f"There is no component {name}. {spelling_hint(name, components)}")


@cache
def read_paradigm(name: str) -> Table:
    return tomllib.loads((_PARADIGMS / f"{name}.toml").read_text(encoding="utf-8"))


def read_built_in(name: str) -> Table:
    return merge(merge(read_paradigm("defaults"), read_paradigm("erp_core")), read_paradigm(name)["components"][name])


def with_former(table: Table, release: str) -> Table:
    return table | {key: table.get(key, {}) | values for key, values in FORMER_SETTINGS.get(release, {}).items()}


def _find_own_parent(name: str, own: dict[str, Table], path: Path) -> str | None:
    """The user's component that this one is based on. A built-in name means the component as it is built in."""
    if "based_on" not in own.get(name, {}):
        return None
    try:
        parent = find_component(str(own[name]["based_on"]), dict.fromkeys([*BUILT_IN, *own]))
    except SettingsError as error:
        raise SettingsError(f"{path}: components.{name}.based_on: {error}") from None
    return None if parent in BUILT_IN else parent


def order_by_descent(own: dict[str, Table], path: Path) -> dict[str, str | None]:
    """Every component with its parent among the user's own, which comes before it."""
    ordered: dict[str, str | None] = {}
    for name in [*own, *BUILT_IN]:
        line = [name]
        while parent := _find_own_parent(line[-1], own, path):
            if parent in line:
                raise SettingsError(
                    f"{path}: components.{name}.based_on: goes round in a circle ({', '.join([*line, parent])}). "
                    "One of them needs settings of its own."
                )
            line.append(parent)
        ordered |= reversed(list(zip(line, [*line[1:], None], strict=True)))
    return ordered


def resolve(name: str, own: Table, shared: Table, parent: Resolved | None, path: Path, release: str) -> Resolved:
    own = dict(own)
    where = f"{path}: components.{name}"
    based_on = own.pop("based_on", name if name in BUILT_IN else None)
    if based_on is None and not own.keys() & {"bins", "bin_file"}:
        raise SettingsError(
            f"{where}: not a built-in component. {spelling_hint(name, BUILT_IN)} A new one needs tasks, [bins] "
            "and [measurement], or based_on."
        )
    if parent:
        base = inherited = parent.table
    else:
        base = read_paradigm("defaults") if based_on is None else read_built_in(find_component(str(based_on), BUILT_IN))
        inherited = with_former(base, release)
    if "bin_file" in own:
        inherited = inherited | {"bins": _read_bin_file(own.pop("bin_file"), path, where)}
    if not parent:  # which has the shared sections in it already, under its own changes
        inherited = merge(inherited, _applicable(shared, merge(inherited, own), path))
    table = _locate_files(merge(_make_room_for_design(inherited, own), own), path)
    given = flatten(shared).keys() | flatten(own).keys()
    ever_given = given | (parent.given if parent else set())
    if release in FORMER_SETTINGS:
        return Resolved(Component(**table), table, ever_given, [])
    before = Component(**base) if "bins" in base else None
    if onset_window_follows(base, table, given):
        table = merge(table, {"measurement": {"onset_window_ms": False}})
    component = Component(**table)
    if followers := find_followers(before, component, given):
        table = with_changes(table, followers)
        component = Component(**table)
    return Resolved(component, table, ever_given, list(find_doubts(before, component, ever_given)))


def _make_room_for_design(inherited: Table, own: Table) -> Table:
    """A design's cells or levels make sense only as a whole, so they replace the inherited ones."""
    old, new = inherited.get("design"), own.get("design")
    if not isinstance(old, dict) or not isinstance(new, dict):
        return inherited
    return inherited | {"design": {key: value for key, value in old.items() if not isinstance(new.get(key), dict)}}


def _locate_files(table: Table, path: Path) -> Table:
    """Paths are relative to the settings file."""
    if isinstance(table.get("ica"), dict) and isinstance(weights := table["ica"].get("weights_file"), str):
        table["ica"] = table["ica"] | {"weights_file": str(path.absolute().parent / Path(weights).expanduser())}
    join = table["events"].get("join") if isinstance(table.get("events"), dict) else None
    if isinstance(join, dict) and isinstance(log := join.get("path"), str) and not log.startswith("{bids}"):
        table = with_changes(table, {"events.join.path": str(path.absolute().parent / Path(log).expanduser())})
    return table


def _applicable(shared: Table, table: Table, path: Path) -> Table:
    """The shared settings, less changes to built-in detectors that this component does not have."""
    if not isinstance(shared.get("detectors"), dict) or not isinstance(table.get("detectors"), dict):
        return shared
    elsewhere = {name for other in BUILT_IN for name in read_built_in(other)["detectors"]} - table["detectors"].keys()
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
