"""How an output table is declared. The writer, the reader and `.bidsignore` all go by this."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["participant", "group", "design"]


@dataclass(frozen=True)
class Column:
    name: str
    description: str
    """For the JSON sidecar."""
    units: str = ""
    is_text: bool = False
    """Text is read back as it was written, even `001`, and a missing one as an empty string."""
    is_exact: bool = False
    """Twelve digits rather than six decimals, as a p value needs."""
    is_defined_by_bids: bool = False
    """A sidecar may not define such a column again."""


@dataclass(frozen=True)
class OutputTable:
    name: str
    """The end of the file's name: `desc-P3_<name>.tsv`."""
    levels: tuple[Level, ...]
    description: str
    """For the JSON sidecar."""
    columns: tuple[Column, ...]
    """All that it may have. A file has those of the DataFrame that is written, in that order."""
    is_exact: bool = False
    """Twelve digits rather than six decimals, in every column."""
    has_detector_columns: bool = False
    """Whether it also has a column for each artifact detector."""
    has_kept_columns: bool = False
    """Whether it also has the columns that the user keeps from the events."""
    is_defined_by_bids: bool = False
    """If not, the BIDS validator is told to ignore the file."""
    is_wide: bool = False
    """For JASP and SPSS, which take a column with `n/a` for text: a missing value is an empty cell."""

    @property
    def suffix(self) -> str:
        return f"{self.name}.tsv"
