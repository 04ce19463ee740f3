"""The JSON Schema of a settings file, for editors."""

from pydantic.json_schema import models_json_schema

from bids_core.settings.bin_descriptors import BinFile
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN, SHARED_SECTIONS
from bids_core.settings.sections.slurm import Slurm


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
