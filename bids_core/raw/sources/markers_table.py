"""The events of a run without an events.tsv: those that the import would have written for its signal file."""

from pathlib import Path

from bids_core.raw.events.marks import find_meaning
from bids_core.raw.signals import explaining_failure
from bids_core.raw.sources.bids_formats import read_bids_format
from bids_core.raw.sources.events import TriggerOptions, as_columns, collect_events
from bids_core.userfiles.tables import UserTable, column_key


def read_markers_table(path: Path) -> tuple[UserTable | None, list[str]]:
    """The file's markers and trigger codes as a table, or None if it has none; and notes on how they were read."""
    with explaining_failure(path):
        source = read_bids_format(path)
        events, notes = collect_events(source, TriggerOptions())
    if all(find_meaning(event.code) for event in events):
        return None, notes
    columns = {column_key(name): cells for name, cells in as_columns(events, source.sfreq).items()}
    return UserTable(path, columns, list(range(1, len(events) + 1))), notes
