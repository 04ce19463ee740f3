"""The analyses that stand on the cleaned and scored results. Each is a folder; `declaration.py` says what it may hold.

The settings, the runner, the reader, the pages and the texts all loop over `ANALYSES`.
"""

from typing import TYPE_CHECKING

from bids_core.analyses import cluster_tests, compare, mixed_models, power
from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.output_tables import OutputTable

if TYPE_CHECKING:
    from bids_core.settings.component import Component

ANALYSES: tuple[Analysis, ...] = (mixed_models.ANALYSIS, cluster_tests.ANALYSIS, compare.ANALYSIS, power.ANALYSIS)
"""In the order in which they run and are shown."""


def list_analysis_tables() -> list[OutputTable]:
    return [table for analysis in ANALYSES for table in analysis.tables]


def list_offered_trial_columns(component: "Component") -> dict[str, Analysis]:
    """The columns that the analyses offer for each trial, each with its analysis."""
    offered: dict[str, Analysis] = {}
    for analysis in ANALYSES:
        for settings in analysis.list_settings(component):
            offered |= dict.fromkeys(settings.list_offered_trial_columns(), analysis)
    return offered
