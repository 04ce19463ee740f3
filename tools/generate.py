"""Write the files that are made from the code: `make generate`."""

import argparse
import json
from pathlib import Path

from pydantic.json_schema import models_json_schema

from bids_core import __version__
from bids_core.analyses import ANALYSES
from bids_core.cli import LEVELS, build_parser
from bids_core.settings.bin_descriptors import BinFile
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN, SHARED_SECTIONS
from bids_core.settings.mistakes import models_in
from bids_core.settings.sections.detectors import Detector
from bids_core.settings.sections.events import Join
from bids_core.settings.sections.exceptions import ExceptedChannels, ExceptedEog, ExceptedEvents
from bids_core.settings.sections.report import Histograms, Noise
from bids_core.settings.sections.rules import Bin, Condition, Neighbor
from bids_core.settings.sections.slurm import Slurm

ROOT = Path(__file__).parents[1]


def settings_reference():
    tables = {"components.NAME": Component}
    named = [Bin, Detector, *(analysis.settings for analysis in ANALYSES if analysis.has_named_tables)]
    for key, field in Component.model_fields.items():
        for model in models_in(field.annotation):
            tables[f"{key}.NAME" if model in named else key] = model
        if key == "bins":
            tables |= {"bins.NAME.previous] and [bins.NAME.next": Neighbor, "bin_file": BinFile}
        elif key == "events":
            tables["events.join"] = Join
        elif key == "exceptions":
            tables["[exceptions]"] = tables.pop(key)
            tables |= {"exceptions.events": ExceptedEvents, "exceptions.channels": ExceptedChannels}
            tables["exceptions.eog"] = ExceptedEog
        elif key == "behavior":
            tables["behavior.conditions.NAME"] = Condition
        elif key == "report":
            tables |= {"report.histograms": Histograms, "report.baseline_noise] and [report.window_noise": Noise}
    lines = [
        "# Settings reference",
        "",
        "<!-- Made by `make generate` from the settings models. -->",
        "",
        "[Settings](how-to/write-settings.md) explains a file. The defaults here are those of a component of",
        "your own; `bids-core --show-settings P3` prints a built-in component's values. "
        "Times are in ms, voltages in µV.",
    ]
    for title, model in (tables | {"cluster": Slurm}).items():
        lines += ["", f"## `[{title}]`", "", model.__doc__, "", "| Key | Default | Meaning |", "|---|---|---|"]
        for key, field in model.model_fields.items():
            if field.description:
                default = field.get_default()
                shown = "required" if field.is_required() else "" if default is None else f"`{json.dumps(default)}`"
                lines.append(f"| `{key}` | {shown} | {' '.join(field.description.split())} |")
        if model is Component:
            lines.append(f"| `based_on` | | The component to start from: one of your own, or {', '.join(BUILT_IN)}. |")
    return "\n".join(lines) + "\n"


def settings_schema():
    """The schema of a settings file, in which every key is optional since it may only change a value."""
    definitions = models_json_schema([(model, "validation") for model in (Component, Slurm, BinFile)])[1]["$defs"]

    def loosen(schema):
        """Allow `false` for a table or list, and one text where a list of texts may stand."""
        if isinstance(schema, list):
            return [loosen(part) for part in schema]
        if not isinstance(schema, dict):
            return schema
        schema = {key: loosen(value) for key, value in schema.items() if key not in ("required", "title")}
        if "$ref" in schema or schema.get("type") == "array":
            notes = {key: schema.pop(key) for key in ("description", "default") if key in schema}
            single = [{"type": "string"}] if schema.get("items", {}).get("type") == "string" else []
            return notes | {"anyOf": [schema, {"const": False}, *single]}
        return schema

    definitions = loosen(definitions)
    own = definitions["Component"]["properties"]
    shared = {key: own[key] for key in SHARED_SECTIONS}
    own["based_on"] = {"type": "string", "examples": BUILT_IN}
    own["bin_file"] = {"anyOf": [{"type": "string"}, {"$ref": "#/$defs/BinFile"}]}
    components = {"type": "object", "additionalProperties": {"$ref": "#/$defs/Component"}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "bids-core settings",
        "type": "object",
        "additionalProperties": False,
        "properties": shared | {"components": components, "cluster": {"$ref": "#/$defs/Slurm"}},
        "$defs": definitions,
    }


def boutiques_descriptor():
    inputs = []
    for action in build_parser()._actions:
        if action.help == argparse.SUPPRESS or action.dest in ("help", "version"):
            continue
        is_file = action.metavar in ("FILE", "DIR", "PATH", "BIDS_DIR")
        kind = "Flag" if action.nargs == 0 else "Number" if action.type is int else "File" if is_file else "String"
        choices = LEVELS if action.dest == "analysis_level" else action.choices
        entry = {"id": action.dest, "name": action.dest.replace("_", " "), "description": action.help, "type": kind}
        entry |= {"value-key": f"[{action.dest.upper()}]", "optional": bool(action.option_strings)}
        entry |= {"command-line-flag": action.option_strings[-1]} if action.option_strings else {}
        # Saved invocations give one path of overrides, and a folder holds several tables.
        entry |= {"list": True} if action.nargs == "+" and action.dest != "overrides" else {}
        entry |= {"integer": True, "minimum": 1} if kind == "Number" else {}
        inputs.append(entry | ({"value-choices": choices} if choices else {}))
    return {
        "name": "bids-core",
        "description": build_parser().description,
        "tool-version": __version__,
        "schema-version": "0.5",
        "command-line": " ".join(["bids-core", *(entry["value-key"] for entry in inputs)]),
        "inputs": inputs,
        "output-files": [{"id": "results", "name": "BIDS derivatives", "path-template": "[OUTPUT_DIR]"}],
    }


def generate():
    """Each file's path in the repository, and its text."""
    as_json = {"docs/settings.schema.json": settings_schema(), "container/boutiques.json": boutiques_descriptor()}
    texts = {path: json.dumps(content, indent=1, ensure_ascii=False) + "\n" for path, content in as_json.items()}
    return texts | {"docs/settings-reference.md": settings_reference()}


if __name__ == "__main__":
    for name, text in generate().items():
        (ROOT / name).write_text(text, encoding="utf-8", newline="\n")
