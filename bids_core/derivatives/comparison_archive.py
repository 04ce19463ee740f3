"""One participant's measured wave under every filter and cleaning that was tried."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bids_core.derivatives.provenance import Provenance

if TYPE_CHECKING:
    from bids_core.erp.arrays import FloatArray

ARCHIVE = "comparison.npz"
CLEANINGS = {"none": (False, False), "correction": (True, False), "rejection": (False, True), "both": (True, True)}
"""By name: whether the ocular components are removed, and whether the detectors run."""
CLEANING_FIGURES = ("trials_kept", "percent_kept", "veog_difference_uv", "heog_difference_uv")


@dataclass(frozen=True)
class Tried:
    """One participant's measured wave under each of several settings, a row each."""

    values: "FloatArray"
    """A column for each score of the main measurement."""
    smes: "FloatArray"
    waves: "FloatArray"


@dataclass(frozen=True)
class Comparison:
    times_ms: "FloatArray"
    cutoffs_hz: "FloatArray"
    """The high-pass and low-pass of each row of `filters`. None were tried if it is empty."""
    filters: Tried
    cleanings: Tried
    """In the order of `CLEANINGS`."""
    cleaning_figures: "FloatArray"
    """A row for each of `CLEANINGS`, with the columns `CLEANING_FIGURES`."""


ARCHIVE_DESCRIPTION = (
    "For [compare]: the measured wave in µV, and the main measurement's scores and SMEs, for each row of cutoffs_hz "
    f"and for the cleanings {', '.join(CLEANINGS)}."
)


def is_comparison_file(name: str) -> bool:
    return name.endswith((f"_{ARCHIVE}", "_comparison.json"))


def has_comparison(record: Provenance) -> bool:
    """If so, it was made with the record's settings."""
    return any(map(is_comparison_file, record.files))


def write_comparison(path: Path, comparison: Comparison) -> None:
    import numpy as np

    arrays: dict[str, Any] = {}
    for name, part in vars(comparison).items():
        is_nested = isinstance(part, Tried)
        arrays |= {f"{name}_{key}": array for key, array in vars(part).items()} if is_nested else {name: part}
    np.savez(path, **arrays)


def read_comparison(path: Path) -> Comparison:
    import numpy as np

    with np.load(path) as saved:
        filters, cleanings = (
            Tried(*(saved[f"{name}_{field.name}"] for field in fields(Tried))) for name in ("filters", "cleanings")
        )
        return Comparison(saved["times_ms"], saved["cutoffs_hz"], filters, cleanings, saved["cleaning_figures"])
