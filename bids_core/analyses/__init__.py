"""The analyses that stand on the cleaned and scored results. Each is a folder; `declaration.py` says what it may hold.

The settings, the runner, the reader, the pages and the texts all loop over `ANALYSES`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.output_tables import OutputTable

if TYPE_CHECKING:
    from bids_core.settings.component import Component

FOLDERS = ("mixed_models", "cluster_tests", "time_frequency", "decoding", "csd", "compare", "power")
"""In the order in which they run and are shown. The `__init__.py` of each declares its `ANALYSIS`."""

ANALYSES: tuple[Analysis, ...] = tuple(import_module(f"{__name__}.{folder}").ANALYSIS for folder in FOLDERS)


def list_analysis_tables() -> list[OutputTable]:
    return [table for analysis in ANALYSES for table in analysis.tables]


def list_offered_trial_columns(component: "Component") -> dict[str, Analysis]:
    """The columns that the analyses offer for each trial, each with its analysis."""
    offered: dict[str, Analysis] = {}
    for analysis in ANALYSES:
        for settings in analysis.list_settings(component):
            offered |= dict.fromkeys(settings.list_offered_trial_columns(component), analysis)
    return offered
