"""Every table of the pipeline itself: its name, its columns and what they mean. An analysis declares its own."""

from collections.abc import Sequence

from bids_core.derivatives.output_tables import design, group, participant
from bids_core.derivatives.output_tables.definition import Column, OutputTable

__all__ = ["OUTPUT_TABLES", "Column", "OutputTable", "find_table"]

OUTPUT_TABLES = (*participant.TABLES, *group.TABLES, *design.TABLES)


def find_table(name: str, further_tables: Sequence[OutputTable] = ()) -> OutputTable:
    """The table of this name, among the pipeline's and those of the analyses."""
    for table in (*OUTPUT_TABLES, *further_tables):
        if table.name == name:
            return table
    raise ValueError(f"No output table is called {name!r}. Declare it as an OutputTable.")
