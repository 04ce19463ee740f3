"""Imports run one way."""

import ast

import pytest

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
    "run",
    "participant",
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
FROM_DERIVATIVES_ALONE = ("group", "report")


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
    assert [found for found in imports_of(layer) if f"{found[1]}.".startswith(prefixes)] == []


def test_the_science_has_no_files_and_no_plots():
    unwanted = ("pathlib", "os.", "io.", "json", "matplotlib", "mne.io", "bids_core.userfiles")
    assert [found for found in imports_of("erp") if f"{found[1]}.".startswith(unwanted)] == []
