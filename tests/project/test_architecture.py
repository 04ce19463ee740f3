"""Imports run one way."""

import ast
import subprocess
import sys

import pytest

from bids_core.analyses import ANALYSES
from tests.support import ROOT

SOURCE = ROOT / "bids_core"
LAYERS = [
    "demo",
    "setup",
    "__main__",
    "cli",
    "__init__",
    "api",
    "results",
    "named_figures",
    "run",
    "participant",
    "analyses",
    "measuring",
    "group",
    "report",
    "plotting",
    "raw",
    "derivatives",
    "exchange",
    "erp",
    "settings",
    "userfiles",
    "notices",
    "logs",
    "environment",
    "errors",
    "limits",
    "_version",
]
"""Each may import those after it."""
FROM_DERIVATIVES_ALONE = ("analyses", "group", "report")

DECLARATIONS = ("__init__", "declaration", "settings", "tables")
"""The modules of `analyses` that are at the bottom instead. Any layer may import them, and the settings do."""
FOR_DECLARATIONS = ("settings.base", "settings.sections", "derivatives.output_tables", "notices", "errors", "limits")


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports_of(layer):
    paths = [*(SOURCE / layer).rglob("*.py"), *SOURCE.glob(f"{layer}.py")]
    assert paths, layer
    return {(path.name, module) for path in paths for module in imported_modules(path)}


def test_every_package_has_its_place():
    assert {path.relative_to(SOURCE).parts[0].removesuffix(".py") for path in SOURCE.rglob("*.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_below_it(layer):
    forbidden = LAYERS[: LAYERS.index(layer)] + ["raw"] * (layer in FROM_DERIVATIVES_ALONE)
    prefixes = tuple(f"bids_core.{name}." for name in forbidden)
    imports = [(name, module) for name, module in imports_of(layer) if not is_declaration(module)]
    assert [found for found in imports if f"{found[1]}.".startswith(prefixes)] == []


def is_declaration(imported):
    """Whether a name such as `bids_core.analyses.power.settings.Planning` comes from a declaration."""
    parts = imported.split(".")[1:]
    if parts[:1] != ["analyses"]:
        return False
    while not (SOURCE.joinpath(*parts).is_dir() or SOURCE.joinpath(*parts).with_suffix(".py").exists()):
        parts.pop()
    return SOURCE.joinpath(*parts).is_dir() or parts[-1] in DECLARATIONS


def test_the_declarations_of_the_analyses_are_light():
    code = "import sys, bids_core.analyses; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "pandas", "scipy", "mne", "matplotlib", "jinja2"}.isdisjoint(loaded)
    ours = [name.removeprefix("bids_core.") for name in loaded if name.startswith("bids_core.")]
    others = {
        name for name in ours if not is_declaration(f"bids_core.{name}") and not name.startswith(FOR_DECLARATIONS)
    }
    assert others <= {"_version", "settings", "derivatives"}


@pytest.mark.parametrize("layer", ["run", "report", "group", "derivatives"])
def test_the_pipeline_names_no_analysis(layer):
    packages = tuple(f"{analysis.package}." for analysis in ANALYSES)
    imports = [found for found in imports_of(layer) if f"{found[1]}.".startswith(packages)]
    assert imports == []


def test_the_science_has_no_files_and_no_plots():
    unwanted = ("pathlib", "os.", "io.", "json", "matplotlib", "mne.io", "bids_core.userfiles")
    assert [found for found in imports_of("erp") if f"{found[1]}.".startswith(unwanted)] == []
