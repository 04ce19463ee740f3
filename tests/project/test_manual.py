"""The manual's settings are accepted, and its written pages stay short."""

import json
import re
import tomllib

import pytest

from bids_core import load_settings
from bids_core.settings.loading import BUILT_IN
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MOST_WORDS = 24_900


def is_generated(text):
    return "<!-- Made by `make generate`" in text


def list_toml_blocks():
    blocks = []
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for number, block in enumerate(re.findall(r"^```toml\n(.*?)^```", text, re.MULTILINE | re.DOTALL), 1):
            blocks.append(pytest.param(block, id=f"{page.stem}-{number}"))
    return blocks


def complete_component(component):
    """Give an excerpt of a component of one's own the keys that a page leaves out: task, bins and measurement."""
    component.setdefault("tasks", ["task"])
    cells = component.get("design", {}).get("cells", [])
    bins = component.setdefault("bins", {})
    for code, name in enumerate(["standard", "target", "left", "right", *cells], 1):
        if name not in component.get("waves", {}):
            bins.setdefault(name, {"codes": [code]})
    component.setdefault("waves", {}).setdefault("difference", "target - standard")
    component.setdefault("measurement", {"channel": "Pz", "window_ms": [300, 500], "polarity": "positive"})


def format_toml(value):
    if isinstance(value, dict):
        entries = [f"{json.dumps(key)} = {format_toml(entry)}" for key, entry in value.items()]
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(format_toml(entry) for entry in value) + "]"
    return json.dumps(value)


@pytest.mark.parametrize("block", list_toml_blocks())
def test_the_settings_on_a_page_are_accepted(block, tmp_path):
    settings = tomllib.loads(block)
    components = settings.setdefault("components", {"Oddball": {}})
    for name, component in components.items():
        is_whole = name in BUILT_IN or "based_on" in component or "tasks" in component
        if not is_whole:
            complete_component(component)
    lines = [f"{key} = {format_toml(value)}" for key, value in settings.items()]
    (tmp_path / "settings.toml").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "BDF_P3.txt").write_text("bin 1\nRare\n.{11}\n\nbin 2\nFrequent\n.{12}\n", encoding="utf-8")

    assert set(components) <= set(load_settings(tmp_path / "settings.toml"))


def test_the_written_pages_do_not_grow():
    """What is only looked up belongs in a docstring, from which the reference is generated."""
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    n_words = sum(len(text.split()) for text in texts if not is_generated(text))
    assert n_words <= MOST_WORDS
