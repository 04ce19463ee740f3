"""The analyses that stand on the cleaned and scored results. Each is a folder; `declaration.py` says what it may hold.

The settings, the runner, the reader, the pages and the texts all loop over `ANALYSES`.
"""

from bids_core.analyses import cluster_tests, compare, power
from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.output_tables import OutputTable

ANALYSES: tuple[Analysis, ...] = (cluster_tests.ANALYSIS, compare.ANALYSIS, power.ANALYSIS)
"""In the order in which they run and are shown."""


def list_analysis_tables() -> list[OutputTable]:
    return [table for analysis in ANALYSES for table in analysis.tables]
