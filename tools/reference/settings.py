"""Every table and key of a settings file, found by walking the settings' models."""

import json
import re
from dataclasses import dataclass
from functools import cache
from typing import get_args, get_origin

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema
from pydantic_core import to_jsonable_python

from bids_core.settings.bin_descriptors import BinFile
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN, SHARED_SECTIONS
from bids_core.settings.score_kinds import SCORE_KINDS
from bids_core.settings.sections.slurm import Slurm
from tools.reference.markdown import escape, format_docstring, format_table, join_page, link_to_heading

_INTRODUCTION = """\
[Write settings](../how-to/write-settings.md) explains how a file is put together. Times are in ms and voltages in µV.

A table such as `[epochs]` belongs to one component as `[components.NAME.epochs]`. Most may also stand at the top of the
file, for all components; the others say so. `NAME` is a name of your choice. The defaults are those of a component of
your own, and `bids-core --show-settings P3` prints a built-in component's values."""
_TYPE_NAMES = {"string": "text", "integer": "whole number", "number": "number", "boolean": "true or false"}
_BOUNDS = {
    "minimum": "≥", "ge": "≥", "exclusiveMinimum": ">", "gt": ">",
    "maximum": "≤", "le": "≤", "exclusiveMaximum": "<", "lt": "<",
}  # fmt: skip
"""pydantic keeps its own names for the bounds of a number that has a validator."""


@dataclass(frozen=True)
class Table:
    model: type[BaseModel]
    path: str
    """As in `bins.NAME.next`."""
    is_repeated: bool = False
    """Whether it is written with double brackets."""

    @property
    def heading(self):
        return f"`[[{self.path}]]`" if self.is_repeated else f"`[{self.path}]`"


def write_page():
    tables = list_tables()
    headings = {table.model.__name__: table.heading for table in tables}
    blocks = [_INTRODUCTION]
    for table in tables:
        is_nested = "." in table.path.removesuffix(".NAME")
        blocks.append(f"{'###' if is_nested else '##'} {table.heading}")
        blocks.append(format_docstring(table.model.__doc__))
        blocks.append(_word_namesakes(table, tables) if is_nested else _word_place(table))
        blocks.append(format_table(("Key", "Type", "Default", "Meaning"), _list_rows(table, headings)))
    blocks += ["## Scores", "What a measurement's `scores` may list.", _tabulate_scores()]
    return join_page("Settings", "the docstrings of the settings' models", blocks)


def list_tables():
    """Each model once, under the first key that leads to it."""
    tables = [Table(Component, "components.NAME")]
    _add_nested_tables(Component, "", tables)
    return [*tables, Table(BinFile, "bin_file"), Table(Slurm, "cluster")]


def _add_nested_tables(model, prefix, tables):
    for name, field in model.model_fields.items():
        for table in _find_tables(field.annotation, prefix + (field.alias or name)):
            if all(table.model is not known.model for known in tables):
                tables.append(table)
                _add_nested_tables(table.model, f"{table.path}.", tables)


def _find_tables(annotation, path, is_repeated=False):
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [Table(annotation, path, is_repeated)]
    if origin is dict:
        return _find_tables(get_args(annotation)[1], f"{path}.NAME")
    tables = []
    for part in get_args(annotation):
        tables += _find_tables(part, path, is_repeated or origin in (tuple, list))
    return tables


def _word_namesakes(table, tables):
    """The other keys that hold a table of this kind."""
    others = []
    for parent in tables[1:]:
        for name, field in parent.model.model_fields.items():
            for nested in _find_tables(field.annotation, f"{parent.path}.{field.alias or name}"):
                if nested.model is table.model and nested.path != table.path:
                    others.append(nested.heading)
    return f"These have the same keys: {', '.join(others)}." if others else ""


def _word_place(table):
    if table.model is Slurm:
        return "It stands only at the top of the file."
    if table.model is Component or table.path.partition(".")[0] in SHARED_SECTIONS:
        return ""
    return f"It stands only in a component, as `[components.NAME.{table.path}]`."


@cache
def _load_schemas():
    """By the model's name. They give the types as a file may have them."""
    return models_json_schema([(model, "validation") for model in (Component, Slurm, BinFile)])[1]["$defs"]


def _list_rows(table, headings):
    rows = []
    properties = _load_schemas()[table.model.__name__]["properties"]
    for name, field in table.model.model_fields.items():
        key = field.alias or name
        kind = _word_type(properties[key], headings)
        rows.append((f"`{key}`", kind, _word_default(field), _word_meaning(field)))
    if table.model is Component:
        meaning = f"The component to start from: one of your own, or {', '.join(BUILT_IN)}."
        rows.insert(0, ("`based_on`", "text", "", meaning))
        rows.append(("`bin_file`", f"text or {link_to_heading(headings['BinFile'])}", "", "A bin descriptor file."))
    return rows


def _word_meaning(field):
    """A key that only holds a table may leave its description to that table."""
    if field.description:
        return escape(field.description)
    for table in _find_tables(field.annotation, ""):
        return format_docstring(table.model.__doc__).partition("\n\n")[0]
    return ""


def _word_type(schema, headings):
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return link_to_heading(headings[name]) if name in headings else _word_type(_load_schemas()[name], headings)
    if "anyOf" in schema:
        options = [_word_type(option, headings) for option in schema["anyOf"] if option.get("type") != "null"]
        if options == ["list of whole numbers or texts", "whole number", "text"]:
            return "event codes"
        return " or ".join(dict.fromkeys(options))
    if "enum" in schema or "const" in schema:
        return " or ".join(f"`{json.dumps(choice)}`" for choice in schema.get("enum") or [schema["const"]])
    if schema.get("type") == "array":
        return _word_list(schema, headings)
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        is_of_tables = isinstance(values, dict) and "$ref" in values
        return _word_type(values, headings) if is_of_tables else "table"
    bounds = [f"{sign} {schema[key]:.10g}" for key, sign in _BOUNDS.items() if key in schema]
    return escape(f"{_TYPE_NAMES.get(schema.get('type'), 'any value')} {', '.join(bounds)}".strip())


def _word_list(schema, headings):
    items = schema.get("prefixItems") or [schema.get("items", {})]
    item = _word_type(items[0], headings)
    if item.startswith("[`[["):  # a repeated table is a list already
        return item
    count = f"{len(items)} " if "prefixItems" in schema else ""
    plural = re.sub(r"(?<!`\")\b(text|number|table|list)\b", r"\1s", item)
    return f"list of {count}{plural}"


def _word_default(field):
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, BaseModel):
        default = default.model_dump(by_alias=True, exclude_unset=True) or None
    if default is None:
        return ""
    return f"`{_format_toml(to_jsonable_python(default, by_alias=True))}`"


def _format_toml(value):
    if isinstance(value, dict) and value:
        return "{ " + ", ".join(f"{key} = {_format_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _tabulate_scores():
    rows = []
    for name, kind in SCORE_KINDS.items():
        names = f"`{name}`, or with a percentage, as `{name}_25`" if kind.takes_percent else f"`{name}`"
        rows.append((names, kind.title, kind.unit, f"`{kind.window}`", "yes" if kind.is_lowpassed else "no"))
    return format_table(("Name", "Score", "Unit", "Found in", "Low-passed"), rows)
