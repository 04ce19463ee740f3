"""The generated reference is current, and has everything."""

import json
import re
import tomllib

import pytest

import bids_core
from bids_core.analyses import list_analysis_tables
from bids_core.derivatives import names
from bids_core.derivatives.output_tables import OUTPUT_TABLES
from bids_core.notices import KINDS
from tests.support import ROOT
from tools.generate import generate
from tools.reference import flags, other_files


def read_page(name):
    return (ROOT / "docs" / "reference" / f"{name}.md").read_text(encoding="utf-8")


def read_sections(name):
    """The text under each heading, by the heading without its backticks."""
    _, *parts = re.split(r"^#+ (.*)\n", read_page(name), flags=re.MULTILINE)
    return {heading.replace("`", ""): text for heading, text in zip(parts[::2], parts[1::2], strict=True)}


def list_keys(section):
    return set(re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE))


def test_generated_files_are_current():
    for name, text in generate().items():
        assert (ROOT / name).read_text(encoding="utf-8") == text, f"{name} is outdated: run make generate"
    assert f"version: {bids_core.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_every_table_of_the_schema_has_a_section_with_all_its_keys():
    schema = json.loads((ROOT / "docs" / "settings.schema.json").read_text(encoding="utf-8"))
    sections = read_sections("settings")
    listed = [list_keys(section) for section in sections.values()]
    tables = {name: set(each["properties"]) for name, each in schema["$defs"].items() if "properties" in each}
    assert [name for name, keys in tables.items() if keys not in listed] == []
    assert "| `tolerance_ms` | number" in sections["[events.join]"]
    assert "| `window_ms` | list of 2 numbers | `[-200, 800]` |" in sections["[epochs]"]


@pytest.mark.parametrize("name", ["settings", "flags", "tables", "python"])
def test_nothing_is_listed_without_its_meaning(name):
    assert [line for line in read_page(name).splitlines() if line.endswith("|  |")] == []


def test_every_flag_of_every_command_is_listed():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"]
    parsers = {parser.prog: parser for parser in (command.build_parser() for command in flags.COMMANDS)}
    assert parsers.keys() == scripts.keys()
    sections = read_sections("flags")
    for name, parser in parsers.items():
        in_help = set(re.findall(r"^  (?:-\w, )?(--[a-z-]+)", parser.format_help(), re.MULTILINE)) - {"--help"}
        assert set(re.findall(r"^\| `(?:-\w, )?(--[a-z-]+)", sections[name], re.MULTILINE)) == in_help


def test_every_table_is_listed_with_its_columns_and_units():
    sections = read_sections("tables")
    for table in [*OUTPUT_TABLES, *list_analysis_tables()]:
        for column in table.columns:
            assert f"| `{column.name}` | {column.units} |" in sections[table.suffix]


def test_every_other_named_file_is_listed():
    assert set(names.OTHER_SUFFIXES) <= {ending.partition(".")[0] for ending in other_files.BY_ENDING}
    paths = {value.as_posix() for value in vars(names).values() if isinstance(value, names.Path)} - {"group"}
    assert paths <= {path.removesuffix("/") for path in other_files.BY_PATH}


def test_every_public_name_is_listed_with_what_it_inherits():
    sections = read_sections("python")
    assert set(bids_core.__all__) - sections.keys() == {"__version__"}
    assert {f"ComponentResults.{name}" for name in ("table", "epochs", "evokeds", "ica", "plot")} <= sections.keys()
    assert {"tests", "coefficients", "random_effects"} <= list_keys(sections["MixedModelFit"])
    assert {"outcomes", "failures", "exit_code"} <= list_keys(sections["RunSummary"])


def test_every_warning_is_found_by_its_code_and_an_alarm_by_its_tag():
    sections = read_sections("warnings")
    assert [code for code in KINDS if "**Remedy.** " not in sections.get(code, "")] == []
    assert "**BLINKS LEFT**" in sections["blinks_left"]
    assert "> The detector … did not run, since there is no …." in sections["detector_idle"]
