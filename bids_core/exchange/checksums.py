"""Telling the cells of decisions.tsv that a person edited from those that are as we wrote them.

Each row carries a checksum per cell. So the table alone tells, in any job and any output folder, and whatever
happens to the order of its rows and columns. The checksums ignore what a spreadsheet changes in saving.
"""

import base64
import hashlib
import re
from collections.abc import Collection, Mapping

from bids_core.exchange.override_cells import (
    CHECKSUMS,
    ROW_NAMES,
    TRUTH,
    VERDICT,
    as_decimal,
    drop_found_threshold,
    is_found_threshold,
)
from bids_core.userfiles.tables import parse_number

_PREFIX = "sum:"  # keeps the cell text
_LENGTH = 6  # 30 bits: among 50 cells, one edit in 20 million would pass for none
_ALWAYS_READ = (*ROW_NAMES, "include", "reason", CHECKSUMS)


def checksum(column: str, cell: str, is_override: bool = False) -> str:
    return _digest(column, _normalize(column, cell), str(is_override))


def checksum_of_meaning(column: str, cell: str) -> str:
    """A checksum that is equal for cells that ask for the same, such as `auto` and `auto (400)`."""
    return checksum(column, drop_found_threshold(cell))


def format_checksums(row: Mapping[str, str], overrides: Collection[str]) -> str:
    """The cell for a row in which the columns `overrides` hold a person's decisions, and the others ours."""
    sums = [checksum(name, cell, name in overrides) for name, cell in row.items() if cell and name not in _ALWAYS_READ]
    return _PREFIX + _seal(row, sums) + "".join(sums)


def parse_checksums(row: Mapping[str, str]) -> set[str]:
    text = row[CHECKSUMS].lower().removeprefix(_PREFIX)
    seal, *sums = [text[start : start + _LENGTH] for start in range(0, len(text), _LENGTH)] or [""]
    if seal != _seal(row, sums):
        raise ValueError(
            f"{CHECKSUMS} was changed, or belongs to another row, so the edited cells cannot be told. Take the row "
            "from group/decisions.tsv again, or keep only participant_id, component and the cells that you edited."
        )
    return set(sums)


def drop_unedited(row: Mapping[str, str], sums: Collection[str]) -> dict[str, str]:
    """The cells that are a person's: edited now, or written back as an override."""
    cells = {}
    for column, cell in row.items():
        if column in _ALWAYS_READ:
            cells[column] = cell
        elif checksum(column, cell, is_override=True) in sums:
            cells[column] = as_decimal(cell)
        elif checksum(column, cell) not in sums:
            _check_edit(column, cell)
            cells[column] = cell
    return cells


def _check_edit(column: str, cell: str) -> None:
    if column == VERDICT:
        raise ValueError("the verdict is only shown. To change it, write no under include, or yes, and give a reason.")
    if column.endswith("_read_only"):
        raise ValueError(f"{column} is only shown. Empty that cell, and write your choice under remove_components.")
    if is_found_threshold(cell):
        rule = drop_found_threshold(cell)
        raise ValueError(
            f"{column}: in '{cell}', the number only shows what {rule} came to. "
            f"Write the number alone, or {rule} alone."
        )


def _normalize(column: str, cell: str) -> str:
    text = cell.casefold()
    if column == VERDICT:  # its reason may hold characters that do not survive another encoding
        return re.split(r"\W", text)[0]
    if column.endswith("_enabled") and text in TRUTH:
        return str(TRUTH[text])
    if (number := parse_number(text)) is not None:
        return f"{number + 0:.10g}"
    return " ".join(sorted(re.findall(r"[^\s,;]+", text)))


def _seal(row: Mapping[str, str], sums: list[str]) -> str:
    """Ties the checksums to their person and component, and shows if some were cut off."""
    label = re.sub(r"^(sub-)?0*|[.,]0$", "", row.get("participant_id", "").casefold())
    return _digest(label, row.get("component", "").casefold(), *sums)


def _digest(*parts: str) -> str:
    return base64.b32encode(hashlib.sha256("\t".join(parts).encode()).digest()).decode()[:_LENGTH].lower()
