"""Explaining the mistakes in a settings file, in its own terms."""

import re
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from bids_core.errors import spelling_hint
from bids_core.settings.component import Component


def explain(error: ValidationError, model: type[BaseModel] = Component) -> list[str]:
    """One line per mistake: its key, what is wrong, and a spelling hint."""
    lines: dict[str, list[str]] = {}
    for problem in error.errors():
        keys, owner = _locate(model, problem["loc"])
        if problem["type"] == "extra_forbidden":
            also = ["based_on", "bin_file"] if owner is Component else []
            home = "" if keys[0] == "exceptions" else find_home(keys[-1])
            hint = home or spelling_hint(keys[-1], [*owner.model_fields, *also])
            text = f"unknown key. {hint}"
        elif problem["type"] == "missing":
            text = "must be given" if isinstance(problem["loc"][-1], str) else "needs two values, as in [100, 200]"
        elif problem["type"] == "value_error":
            text = str(problem["ctx"]["error"])
        elif problem["type"] == "literal_error":
            choices = re.findall(r"'(.*?)'", problem["ctx"]["expected"])
            text = f"{problem['input']!r} is not a choice. {spelling_hint(str(problem['input']), choices)}"
        elif problem["type"] == "too_long" and isinstance(problem["input"], dict):
            text = f"there are {len(problem['input'])}, and the limit is {problem['ctx']['max_length']}. Remove some"
        else:
            plain = problem["msg"].replace("Input should", "should").replace("valid tuple", "list in [ ]")
            text = f"{plain}, not {problem['input']!r}"
        lines.setdefault(".".join(keys), []).append(text)
    explanations = []
    for key, texts in lines.items():
        text = "; or ".join(dict.fromkeys(texts))
        explanations.append(f"{key}: {text}" if key else text)
    return explanations


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The settings models inside a field's type."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    models = []
    for part in get_args(annotation):
        models += models_in(part)
    return models


def _locate(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """The keys that the user wrote, without pydantic's names for the branches of a union."""
    keys: list[str] = []
    parts = iter(location)
    for part in parts:
        if isinstance(part, int):  # one of a list of tables
            continue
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


def find_home(key: str) -> str:
    """A sentence on where a key belongs; empty for one that belongs nowhere."""
    if key.replace("_", "").startswith("lowpass") and not key.endswith("order"):
        return (
            "For the averages' plots, peaks and onsets, set [lowpass] cutoff_hz. To filter the continuous data, set "
            "[preprocessing] lowpass_hz."
        )
    homes = []
    for section, field in Component.model_fields.items():
        if any(key in model.model_fields for model in models_in(field.annotation)):
            homes.append(f"[{section}]")
    if not homes:
        return ""
    return f"It belongs in {' or '.join(homes)}. Move the line under that heading."
