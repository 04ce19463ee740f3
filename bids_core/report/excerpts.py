"""Long tables on a page."""

from dataclasses import dataclass
from typing import Any

MOST_ROWS = 150
"""The most rows of one table on the page. Its file has all."""


@dataclass(frozen=True)
class Excerpt:
    """As much of a table as the page shows, and where the whole of it is."""

    all_rows: list[dict[str, Any]]
    path: str
    most: int = MOST_ROWS

    @property
    def rows(self) -> list[dict[str, Any]]:
        return self.all_rows[: self.most]

    @property
    def n_more(self) -> int:
        return len(self.all_rows[self.most :])

    def varies(self, column: str) -> bool:
        """Over all rows, so that those shown cannot be taken for the others."""
        return len({str(row[column]) for row in self.all_rows}) > 1
