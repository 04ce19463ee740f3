"""Reading the built-in components and a user's settings file, and explaining mistakes in it."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel, ValidationError

from bids_core.errors import SettingsError, spelling_hint
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.settings.bin_descriptors import BinFile, read_bin_descriptors
from bids_core.settings.cluster import Cluster
from bids_core.settings.component import AVERAGE_VARIANTS, Component, flatten
from bids_core.userfiles.text import read_user_text

BUILT_IN = ("N170", "MMN", "N2pc", "N400", "P3", "LRP", "ERN")
_PARADIGMS = Path(__file__).parent / "paradigms"
_OWN_SECTIONS = ("description", "tasks", "bins", "waves")
SHARED_SECTIONS = tuple(key for key in Component.model_fields if key not in _OWN_SECTIONS)
"""Sections that may stand at the top of a settings file, for all components."""

Table = dict[str, Any]


def load_settings(config: str | Path | None = None) -> dict[str, Component]:
    """The seven built-in components, changed and added to by a TOML settings file.

    Raises `BidsCoreError`, naming the key, if the file has a mistake.
    """
    if config is None:
        return {name: Component(**_built_in(name)) for name in BUILT_IN}
    path = Path(config)
    user = _read_toml(path)
    load_cluster_settings(path)
    user.pop("cluster", None)
    for key in user.keys() - {"components", *SHARED_SECTIONS}:
        in_component = f"It belongs to one component: put it under [components.NAME.{key}]."
        hints = dict.fromkeys(_OWN_SECTIONS, in_component)
        hints |= {name.lower(): f"Write [components.{name}]." for name in BUILT_IN}
        hint = hints.get(key) or _misplaced(key) or spelling_hint(key, ["components", "cluster", *SHARED_SECTIONS])
        raise SettingsError(f"{path}: {key}: unknown section. {hint}")
    own = _by_component(user.pop("components", {}), path)
    components = {name: _resolve(name, own.get(name, {}), user, path) for name in dict.fromkeys([*BUILT_IN, *own])}
    _check_names(components, path)
    return components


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
    return tomli_w.dumps({"components": {name: component.as_dict()}})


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


def explain(error: ValidationError, model: type[BaseModel] = Component) -> list[str]:
    """One line per mistake: its key, what is wrong, and a spelling hint."""
    lines: dict[str, list[str]] = {}
    for problem in error.errors():
        keys, owner = _locate(model, problem["loc"])
        if problem["type"] == "extra_forbidden":
            also = ["based_on", "bin_file"] if owner is Component else []
            hint = _misplaced(keys[-1]) or spelling_hint(keys[-1], [*owner.model_fields, *also])
            text = f"unknown key. {hint}"
        elif problem["type"] == "missing":
            text = "must be given" if isinstance(problem["loc"][-1], str) else "needs two values, as in [100, 200]"
        elif problem["type"] == "value_error":
            text = str(problem["ctx"]["error"])
        elif problem["type"] == "literal_error":
            choices = re.findall(r"'(.*?)'", problem["ctx"]["expected"])
            text = f"{problem['input']!r} is not a choice. {spelling_hint(str(problem['input']), choices)}"
        else:
            plain = problem["msg"].replace("Input should", "should").replace("valid tuple", "list in [ ]")
            text = f"{plain}, not {problem['input']!r}"
        lines.setdefault(".".join(keys), []).append(text)
    return [f"{key}: " * bool(key) + "; or ".join(dict.fromkeys(texts)) for key, texts in lines.items()]


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The settings models inside a field's type."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def _locate(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """The keys that the user wrote, without pydantic's names for the branches of a union."""
    keys: list[str] = []
    parts = iter(location)
    for part in parts:
        keys.append(str(part))
        field = model.model_fields.get(str(part))
        if field is None:
            break
        if getattr(field.annotation, "__origin__", None) is dict and (name := next(parts, None)) is not None:
            keys.append(str(name))
        if not (inner := models_in(field.annotation)):
            break
        model = inner[0]
    return keys, model


def _misplaced(key: str) -> str:
    homes = [
        f"[{section}]"
        for section, field in Component.model_fields.items()
        if any(key in model.model_fields for model in models_in(field.annotation))
    ]
    return f"It belongs in {' or '.join(homes)}." if homes else ""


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


def _normalize_keys(table: Table, path: Path, are_names: bool = False) -> Table:
    """Put our own keys in lower case, and leave the names that the user chose."""
    holds_names = ("components", "bins", "waves", "conditions", "where", "rename", "min_trials")
    normalized: Table = {}
    for key, value in table.items():
        spelt = key.strip() if are_names else key.strip().lower()
        if isinstance(value, dict):
            value = _normalize_keys(value, path, not are_names and spelt in holds_names)
        if twice := flatten(normalized).keys() & flatten({spelt: value}).keys():
            raise SettingsError(f"{path}: {twice.pop()}: given twice, in different letter case. Keep one.")
        normalized = merge(normalized, {spelt: value})
    return normalized


@cache
def _paradigm(name: str) -> Table:
    return tomllib.loads((_PARADIGMS / f"{name}.toml").read_text(encoding="utf-8"))


def _built_in(name: str) -> Table:
    return merge(merge(_paradigm("defaults"), _paradigm("erp_core")), _paradigm(name)["components"][name])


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


def _resolve(name: str, own: Table, shared: Table, path: Path) -> Component:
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
    if "bin_file" in own:
        base = base | {"bins": _read_bin_file(own.pop("bin_file"), path, where)}
    table = merge(merge(base, _applicable(shared, merge(base, own), path)), own)
    if isinstance(table.get("ica"), dict) and isinstance(weights := table["ica"].get("weights_file"), str):
        table["ica"] = table["ica"] | {"weights_file": str(path.absolute().parent / Path(weights).expanduser())}
    try:
        return Component(**table)
    except ValidationError as error:
        lines = [f"{path}: {line} (component {name})" for line in explain(error)]
        # Only a check of the whole component can pass for one and fail for another.
        if shared and not error.errors()[0]["loc"]:
            lines.append(
                "A section at the top of the file applies to every component, the built-in ones too. To change "
                f"just one, write it as [components.NAME.{next(iter(shared))}]."
            )
        raise SettingsError("\n".join(lines)) from None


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


def _check_names(components: Mapping[str, Component], path: Path) -> None:
    taken = {(name + variant).casefold() for name in components for variant in AVERAGE_VARIANTS if variant}
    for name in components:
        if not re.fullmatch(r"[A-Za-z0-9]{1,40}", name) or name.casefold() in taken:
            raise SettingsError(
                f"{path}: components.{name}: the name goes into file names, so it needs 1 to 40 letters and "
                "digits, and must not be another component's name plus Lowpass, Lateralized, PlusMinus or Sem."
            )
