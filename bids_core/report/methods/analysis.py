"""What the sentences of the methods text are made from."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from bids_core.derivatives.columns import name_column
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.group_tables import read_group_table, read_participants, read_statistics, read_summary
from bids_core.settings.component import Component


@dataclass(frozen=True)
class GroupAnalysis:
    title: str
    record: GroupProvenance
    settings: Component
    people: pd.DataFrame
    """Those who were analysed."""
    absent: list[str]
    """Those who have a recording, but no results."""
    counts: pd.DataFrame
    summary: pd.DataFrame
    statistics: pd.DataFrame

    def find_statistic(self, measure: str) -> pd.Series | None:
        """Its row, if it has a value."""
        rows = self.statistics[(self.statistics["measure"] == measure) & self.statistics["value"].notna()]
        return rows.iloc[0] if len(rows) else None

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row of counts for each who was analysed."""
        return self.counts[self.counts["bin"] == "total"]

    def count_epochs(self, cause: str) -> int:
        """Over everyone. Results of earlier releases lack some causes."""
        column = name_column(cause, self.settings.detectors)
        return int(self.totals[column].sum()) if column in self.counts else 0

    def recall_sentence(self, step: str) -> str:
        """What the step said of itself when it ran; each version with its number, if that was not the same for all."""
        versions, n_all = self.record.accounts.sentences.get(step, {}), len(self.people)
        said = [f"in {n} of {n_all} participants, " * (n < n_all) + text for text, n in versions.items()]
        return " ".join(said[:1] + [text[0].upper() + text[1:] for text in said[1:]])


def read_analyses(root: Path, records: list[GroupProvenance]) -> list[GroupAnalysis]:
    """Of the cohorts in which anyone was analysed."""
    return [analysis for record in records if len((analysis := read_analysis(root, record)).people)]


def read_analysis(root: Path, record: GroupProvenance) -> GroupAnalysis:
    people = read_participants(root, record)
    analysed = people[people["state"] == "analysed"]
    return GroupAnalysis(
        title=record.component + name_occasion(record.session, record.task),
        record=record,
        settings=record.study,
        people=analysed,
        absent=list(people["participant_id"][people["state"] != "analysed"]),
        counts=read_group_table(root, record, "counts"),
        summary=read_summary(root, record),
        statistics=read_statistics(root, record),
    )


def name_occasion(session: str | None, task: str | None = None) -> str:
    parts = [f"{kind} {label}" for kind, label in (("session", session), ("task", task)) if label]
    return f" ({', '.join(parts)})" if parts else ""


def count_of(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * int(n != 1)}"


def format_range(values: Collection[float]) -> str:
    """Of whole numbers; one number if they are all the same."""
    return " to ".join(dict.fromkeys(f"{value:.0f}" for value in (min(values), max(values))))


def add_range(values: pd.Series, decimals: int = 0, unit: str = "") -> str:
    """To follow a mean; nothing if all are the same."""
    least, most = (f"{value:.{decimals}f}" for value in (values.min(), values.max()))
    return f" (range {least} to {most}{unit})" * (least != most)


def join_words(items: list[str] | tuple[str, ...], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
