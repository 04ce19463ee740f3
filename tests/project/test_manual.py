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


def read_toml_blocks():
    blocks = {}
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for number, block in enumerate(re.findall(r"^```toml\n(.*?)^```", text, re.MULTILINE | re.DOTALL), 1):
            blocks[f"{page.stem}-{number}"] = block
    return blocks


BLOCKS = read_toml_blocks()


def find_whole_component(name):
    """The component of this name as a page defines it with its task; failing that, the manual's Oddball."""
    for block in BLOCKS.values():
        component = tomllib.loads(block).get("components", {}).get(name, {})
        if "tasks" in component:
            return component
    return find_whole_component("Oddball")


def complete_excerpt(name, excerpt):
    """Add the tables that a page leaves out of a component of one's own, and a bin for each cell of its design."""
    whole = find_whole_component(name)
    bins = whole["bins"] | excerpt.get("bins", {})
    for cell in excerpt.get("design", {}).get("cells", []):
        bins.setdefault(cell, {"codes": [1]})
    return whole | excerpt | {"bins": bins}


def format_toml(value):
    if isinstance(value, dict):
        entries = [f"{json.dumps(key)} = {format_toml(entry)}" for key, entry in value.items()]
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(format_toml(entry) for entry in value) + "]"
    return json.dumps(value)


@pytest.mark.parametrize("block", BLOCKS.values(), ids=BLOCKS.keys())
def test_the_settings_on_a_page_are_accepted(block, tmp_path):
    settings = tomllib.loads(block)
    components = settings.setdefault("components", {"Oddball": {}})
    for name, component in components.items():
        is_whole = name in BUILT_IN or "based_on" in component or "tasks" in component
        if not is_whole:
            components[name] = complete_excerpt(name, component)
    lines = [f"{key} = {format_toml(value)}" for key, value in settings.items()]
    (tmp_path / "settings.toml").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "BDF_P3.txt").write_text("bin 1\nRare\n.{11}\n\nbin 2\nFrequent\n.{12}\n", encoding="utf-8")

    assert set(components) <= set(load_settings(tmp_path / "settings.toml"))


def test_the_written_pages_do_not_grow():
    """What is only looked up belongs in a docstring, from which the reference is generated."""
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    n_words = sum(len(text.split()) for text in texts if not is_generated(text))
    assert n_words <= MOST_WORDS
