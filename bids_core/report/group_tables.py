"""A group's tables as the page and the methods text need them."""

from pathlib import Path

import pandas as pd

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.derivatives.upgrade.tables import list_verdicts, upgrade_group_table


def read_group_table(root: Path, record: GroupProvenance, kind: str, *columns_if_absent: str) -> pd.DataFrame:
    def read(name: str) -> pd.DataFrame:
        return read_table(root / record.names.file(f"{name}.tsv"))

    if record.names.file(f"{kind}.tsv").name not in record.files:
        return pd.DataFrame(columns=list(columns_if_absent))
    return upgrade_group_table(kind, record, read)


def read_participants(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """The table, with each participant's `Verdict` in the further column `verdict`."""
    people = read_group_table(root, record, "participants")
    people["verdict"] = pd.Series(list_verdicts(record, people), index=people.index, dtype=object)
    return people


def read_summary(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """The summary's rows of the main measurement at its site."""
    return select_main(read_group_table(root, record, "summary"), record.site)


def read_statistics(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """The statistics of the main measurement at its site."""
    table = read_group_table(root, record, "statistics", "waveform", "measure", "value", "n", "note")
    return table if table.empty else select_main(table, record.site)
