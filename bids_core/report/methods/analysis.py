"""What the sentences of the methods text are made from."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bids_core.derivatives.group_records import GroupRecord
from bids_core.report.group_tables import read_group_table, read_participants, read_statistics, read_summary
from bids_core.settings.component import Component


@dataclass(frozen=True)
class GroupAnalysis:
    title: str
    record: GroupRecord
    settings: Component
    people: pd.DataFrame
    """Those who were analysed."""
    n_absent: int
    counts: pd.DataFrame
    summary: pd.DataFrame
    statistics: pd.DataFrame

    def find_statistic(self, measure: str) -> pd.Series | None:
        """Its row, if it has a value."""
        rows = self.statistics[(self.statistics["measure"] == measure) & self.statistics["value"].notna()]
        return rows.iloc[0] if len(rows) else None


def read_analysis(root: Path, record: GroupRecord) -> GroupAnalysis:
    people = read_participants(root, record)
    analysed = people[people["state"] == "analysed"]
    return GroupAnalysis(
        title=record.component + name_occasion(record.session, record.task),
        record=record,
        settings=record.study,
        people=analysed,
        n_absent=len(people) - len(analysed),
        counts=read_group_table(root, record, "counts"),
        summary=read_summary(root, record),
        statistics=read_statistics(root, record),
    )


def name_occasion(session: str | None, task: str | None = None) -> str:
    parts = [f"{kind} {label}" for kind, label in (("session", session), ("task", task)) if label]
    return f" ({', '.join(parts)})" if parts else ""


def count_of(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * int(n != 1)}"


def join_words(items: list[str] | tuple[str, ...], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
