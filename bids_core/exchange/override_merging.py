"""Several tables' rows for one person. They add up cell by cell; none beats another, so their order plays no part."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Self

from bids_core.errors import SettingsError, list_some
from bids_core.exchange.checksums import checksum_of_meaning
from bids_core.exchange.override_cells import FIXED_COLUMNS, format_cell, parse_parameters
from bids_core.exchange.override_rows import INSISTING, Row, parse_row
from bids_core.notices import notify
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions

_MOST_CONFLICTS = 20
_DOWNLOAD_NUMBER = re.compile(r"( ?\(\d+\)|-\d{1,2})$")  # Chrome's and Firefox's, and Safari's


@dataclass(frozen=True)
class Opinion:
    """What one row decides."""

    row: Row
    decisions: Decisions
    cells: dict[str, str]
    """By column, what it asks for."""

    @classmethod
    def of(cls, row: Row, settings: Component, left_over: tuple[str, ...] = ()) -> Self:
        decisions = parse_row(row, settings).model_copy(update={"left_over": left_over})
        cells = dict(row.left_open)
        if decisions.include is not None:
            cells["include"] = format_cell(decisions.include)
        if decisions.bad_channels is not None:
            cells["interpolate"] = format_cell(decisions.bad_channels)
        if (removed := decisions.removed_components) is not None:
            cells["remove_components"] = format_cell(removed)
            if removed:
                cells["remove_components"] += f" of {decisions.decomposition}"
        for column in sorted(row.cells.keys() - FIXED_COLUMNS):
            cell = row.cells[column].removesuffix(INSISTING).strip()
            if column in decisions.edited or parse_parameters({column: cell}, settings):
                cells[column] = cell
        return cls(row, decisions, cells)


Opinions = Mapping[tuple[str, str], list[Opinion]]
"""By participant's label and component."""


def refuse_conflicts(opinions: Opinions) -> None:
    conflicts = []
    for (subject, name), rows in sorted(opinions.items()):
        for one, other in combinations(rows, 2):
            if one.row.overlaps(other.row):
                conflicts += [f"sub-{subject} {name}, {conflict}" for conflict in _describe_conflicts(one, other)]
    if conflicts:
        lines = conflicts[:_MOST_CONFLICTS]
        if len(conflicts) > _MOST_CONFLICTS:
            lines.append(f"and {len(conflicts) - _MOST_CONFLICTS} more")
        listed = "".join(f"  {line}\n" for line in lines)
        raise SettingsError(
            f"The overrides conflict:\n{listed}Empty the cell that you do not mean. A table saved from a page also "
            "holds that person's earlier decisions: delete their older file, or their rows in it."
        )


def _describe_conflicts(one: Opinion, other: Opinion) -> Iterator[str]:
    for column, cell in one.cells.items():
        rival = other.cells.get(column, cell)
        if checksum_of_meaning(column, cell) != checksum_of_meaning(column, rival):
            yield f"{column}: '{cell}' in {one.row.where}, but '{rival}' in {other.row.where}"


def combine(opinions: list[Opinion], settings: Component) -> Decisions:
    """The decisions of rows that do not conflict."""
    if len(opinions) < 2:
        return opinions[0].decisions if opinions else Decisions()
    parts = [opinion.decisions for opinion in opinions]
    parameters = {}
    for opinion in opinions:
        for name, cell in opinion.cells.items():
            if name not in FIXED_COLUMNS and name not in opinion.row.left_open:
                parameters[name] = cell
    try:  # as one row, since two tables may each set one end of a period
        changes = parse_row(replace(opinions[0].row, cells=parameters), settings).changes
    except SettingsError as error:
        others = list_some(opinion.row.where for opinion in opinions[1:])
        raise SettingsError(f"Together with {others}, in {error}") from None
    edited: set[str] = set()
    left_over: set[str] = set()
    for part in parts:
        edited.update(part.edited)
        left_over.update(part.left_over)
    choosing = [part for part in parts if part.removed_components is not None]
    return Decisions(
        changes=changes,
        bad_channels=min((part.bad_channels for part in parts if part.bad_channels is not None), default=None),
        removed_components=choosing[0].removed_components if choosing else None,
        decomposition=min((part.decomposition for part in choosing or parts if part.decomposition), default=None),
        include=next((part.include for part in parts if part.include is not None), None),
        reason=_join_reasons(parts),
        edited=tuple(sorted(edited)),
        left_over=tuple(sorted(left_over)),
    )


def _join_reasons(parts: list[Decisions]) -> str:
    """The reasons, each once, and those for a verdict first."""
    ordered = sorted(parts, key=lambda part: (part.include is None, part.reason))
    pieces = []
    for part in ordered:
        pieces += [piece for piece in part.reason.split("; ") if piece]
    return "; ".join(dict.fromkeys(pieces))


def warn_of_second_downloads(opinions: Opinions) -> None:
    """A browser keeps `name.tsv` beside `name (1).tsv`, and a change that was taken back lives on in one of them."""
    downloads: dict[tuple[str, Path], dict[Path, set[str]]] = defaultdict(lambda: defaultdict(set))
    for (subject, name), rows in opinions.items():
        for opinion in rows:
            row = opinion.row
            original = row.path.with_name(_DOWNLOAD_NUMBER.sub("", row.path.stem) + row.path.suffix)
            place = " ".join(filter(None, (name, row.session and f"ses-{row.session}", row.task)))
            downloads[subject, original][row.path] |= {f"{place} {column}" for column in opinion.cells}
    for (subject, _), files in downloads.items():
        unshared: set[str] = set()
        for one, other in combinations(files.values(), 2):
            unshared |= one ^ other
        if unshared:
            file_names = " and ".join(path.name for path in files)
            notify("overrides_downloaded_twice", subject=subject, files=file_names, cells=sorted(unshared))
