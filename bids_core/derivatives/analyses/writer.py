"""What the step of an analysis writes with."""

import pandas as pd

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.output_tables import find_table
from bids_core.derivatives.tables import format_table
from bids_core.derivatives.writer import ResultWriter
from bids_core.notices import Notice


class AnalysisWriter(ResultWriter):
    """Its `table`, `averages` and `file` go into the analysis' own bundle."""

    def __init__(self, bundle: Bundle, names: ResultNames, sources: list[str]) -> None:
        super().__init__(bundle, names, sources)
        self.notices: list[Notice] = []
        self.statistics: list[str] = []

    def notify(self, notice: Notice) -> None:
        """Tell the user, on the console and on the page."""
        self.notices.append(notice)

    def add_statistics(self, rows: pd.DataFrame) -> None:
        """Add rows to the cohort's statistics.tsv. Their measures must be among the declaration's `statistics`."""
        columns = [column.name for column in find_table("statistics").columns]
        _header, *lines = format_table(rows[columns]).splitlines()
        self.statistics += lines
