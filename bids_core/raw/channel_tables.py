"""channels.tsv, and which of its rows belongs to which channel of the signal."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from bids_core.errors import RecordingError, list_some
from bids_core.notices import notify
from bids_core.raw.formats.base import Signal
from bids_core.raw.units import is_density_unit
from bids_core.userfiles.channel_labels import number_repeats, plain_labels, without_number
from bids_core.userfiles.columns import is_missing
from bids_core.userfiles.tables import read_user_table

_LONGEST_EDF_LABEL = 16


@dataclass(frozen=True)
class ChannelEntry:
    """What channels.tsv says of a channel."""

    kind: str = ""
    unit: str = ""
    is_bad: bool = False

    @property
    def is_density(self) -> bool:
        """Whether it holds a current source density, and no voltage."""
        return self.kind == "CSD" or is_density_unit(self.unit)


@dataclass(frozen=True)
class ChannelTable:
    path: Path
    rows: dict[str, ChannelEntry]
    """By name, in the table's order."""


def read_channel_table(path: Path, labels: list[str]) -> ChannelTable:
    """A name may be listed twice only if it is twice among the signal's labels."""
    in_file = [label.casefold() for label in labels]
    names: list[str] = []
    entries = []
    for line, row in read_user_table(path, "name", RecordingError, used=("type", "units", "status")).rows():
        name, status = row["name"], row.get("status", "").casefold()
        if status not in ("good", "bad") and not is_missing(status):
            raise RecordingError(f"{path}, line {line}: the status '{row['status']}' must be good, bad or n/a.")
        if not name and "" not in in_file:
            raise RecordingError(f"{path}, line {line}: the channel has no name. Fill it in, or remove the row.")
        if sum(name.casefold() == other.casefold() for other in names) >= max(in_file.count(name.casefold()), 1):
            raise RecordingError(f"{path}, line {line}: {name} is listed twice. Keep one row.")
        names.append(name)
        kind = "" if is_missing(row.get("type", "")) else row["type"].upper()
        entries.append(ChannelEntry(kind, row.get("units", ""), status == "bad"))
    return ChannelTable(path, dict(zip(_distinct(names), entries, strict=True)))


def name_channels(signal: Signal, table: ChannelTable | None) -> list[str]:
    """A name of its own for each channel. One without a label is named by its row, if the rows are in order."""
    labels, listed = signal.names, list(table.rows) if table else []
    if len(listed) == len(labels):
        pairs = list(zip(labels, listed, strict=True))
        if all(label.casefold() in ("", name.casefold()) for label, name in pairs):
            labels = [label or name for label, name in pairs]
    if not any(labels):
        raise RecordingError(
            f"{signal.path} has no label for any of its {len(labels)} channels. Label them, or list them all in "
            "channels.tsv, in the order of the data."
        )
    return _distinct(labels)


def match_rows(table: ChannelTable, names: list[str], rename: Mapping[str, str]) -> list[str | None]:
    """Each channel's row. A table may have a label in its plain form, in full, or as the settings rename it."""
    recorded_names = {name.casefold() for name in names}
    exact = {row.casefold(): row for row in table.rows}
    spare = {
        spelling.casefold(): row
        for row, plain in zip(table.rows, plain_labels(list(table.rows)), strict=True)
        for spelling in (row, plain, row[:_LONGEST_EDF_LABEL].strip())
        if row.casefold() not in recorded_names
    }
    new_names = {old.casefold(): new for old, new in rename.items()}
    rows = []
    for name, plain in zip(names, plain_labels(names), strict=True):
        spellings = (new_names.get(name.casefold(), name), name, plain, without_number(name, names))
        others = (spare[key] for key in map(str.casefold, spellings) if key in spare)
        rows.append(exact.get(name.casefold()) or next(others, None))
    return rows


def check_rows(table: ChannelTable, rows: list[str | None], signal: Signal, recorded_reference: str | None) -> None:
    """The amplifier's reference may be listed without having been stored."""
    absent = [
        name
        for name, entry in table.rows.items()
        if (entry.kind == "EEG" or "EOG" in entry.kind or entry.is_bad)
        and name not in rows
        and name.casefold() != (recorded_reference or "").casefold()
    ]
    if absent:
        hint = f' If it is the online reference, set [preprocessing] recorded_reference = "{absent[0]}".'
        raise RecordingError(
            f"{table.path} lists {list_some(absent)}, which {signal.path.name} does not have. Correct whichever is "
            f"wrong.{hint if len(absent) == 1 else ''}"
        )
    unlisted = [
        name
        for index, (name, row) in enumerate(zip(signal.names, rows, strict=True))
        if row is None and name != "Status" and index not in signal.other_rates
    ]
    if unlisted:
        notify("channels_unlisted", table=table.path.name, channels=unlisted)


def _distinct(labels: list[str]) -> list[str]:
    return number_repeats([label or "-" for label in labels])
