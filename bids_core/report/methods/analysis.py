"""What the sentences of the methods text are made from."""

from dataclasses import dataclass

import pandas as pd

from bids_core.derivatives.group_records import GroupRecord
from bids_core.settings.component import Component


@dataclass(frozen=True)
class GroupAnalysis:
    title: str
    record: GroupRecord
    settings: Component
    people: pd.DataFrame
    """Those who were analysed."""
    n_absent: int


def join_words(items: list[str] | tuple[str, ...], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
