"""What the sentences of the methods text are made from."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from bids_core.derivatives.columns import name_column
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.group_tables import read_group_table, read_participants, read_statistics, read_summary
from bids_core.settings.component import Component

_EARLIER_WORDS = {
    "mains hum": "line noise",
    "alone spoilt": "alone contaminated",
    "stretches over": "segments over",
    "ICA learned from": "ICA was trained on",
    "more for people": "more for participants",
}
"""In the sentences that earlier releases saved with their results, with today's words."""


@dataclass(frozen=True)
class CohortResults:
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
        n_all = len(self.people)
        counts = Counter[str]()
        for saved, n in self.record.accounts.sentences.get(step, {}).items():
            counts[_update_words(saved)] += n
        versions: list[str] = []
        for text, n in counts.items():
            sentence = text if n >= n_all else f"in {n} of {n_all} participants, {text}"
            versions.append(capitalize(sentence) if versions else sentence)
        return " ".join(versions)


def _update_words(sentence: str) -> str:
    for earlier, today in _EARLIER_WORDS.items():
        sentence = sentence.replace(earlier, today)
    return sentence


def read_cohorts(root: Path, records: list[GroupProvenance]) -> list[CohortResults]:
    """The results of the cohorts in which anyone was analysed."""
    cohorts = [read_cohort(root, record) for record in records]
    return [cohort for cohort in cohorts if len(cohort.people)]


def read_cohort(root: Path, record: GroupProvenance) -> CohortResults:
    people = read_participants(root, record)
    analysed = people[people["state"] == "analysed"]
    return CohortResults(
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
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def format_range(values: Collection[float]) -> str:
    """A range of whole numbers in words; one number if they are all the same."""
    return " to ".join(dict.fromkeys(f"{value:.0f}" for value in (min(values), max(values))))


def add_range(values: pd.Series, decimals: int = 0, unit: str = "") -> str:
    """The range in brackets, to follow a mean; nothing if all values are the same."""
    least = f"{values.min():.{decimals}f}"
    most = f"{values.max():.{decimals}f}"
    return "" if least == most else f" (range {least} to {most}{unit})"


def join_words(items: list[str] | tuple[str, ...], last: str = "and") -> str:
    """As in `a, b and c`."""
    parts = [", ".join(items[:-1]), *items[-1:]]
    return f" {last} ".join(part for part in parts if part)


def capitalize(text: str) -> str:
    return text[:1].upper() + text[1:]
