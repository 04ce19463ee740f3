"""Which tables --overrides stands for."""

import logging
from collections.abc import Iterable
from pathlib import Path

from bids_core.errors import BIND_MOUNT_HINT, InputMissingError, SettingsError, list_some
from bids_core.notices import notify

logger = logging.getLogger(__name__)

_TABLES = (".tsv", ".csv", ".xlsx", ".xlsm")
_LOCKS = ("~$", ".~lock.")  # Excel's and LibreOffice's


def find_tables(paths: Iterable[Path]) -> list[Path]:
    """The files, and the tables in the folders; each once, however often it is named."""
    tables: dict[Path, Path] = {}
    for path in paths:
        if not path.suffix and not path.exists() and not path.is_symlink():
            raise InputMissingError(
                f"--overrides: there is no folder {path}. Make it, and move the files from Save decisions into it; "
                f"your browser keeps them with its downloads. {BIND_MOUNT_HINT}"
            )
        # The shell's *.xlsx takes in Excel's lock files.
        found = _list_folder(path) if path.is_dir() else _without_locks([path])
        for table in found:
            tables.setdefault(table.resolve(), table)
    return list(tables.values())


def _list_folder(folder: Path) -> list[Path]:
    try:
        entries = _without_locks(sorted(folder.iterdir()))
    except OSError as cause:
        raise SettingsError(f"{folder} cannot be read: {cause.strerror}. Check its permissions.") from None
    hidden = [path for path in entries if path.name.startswith(".")]
    visible = [path for path in entries if path not in hidden]
    tables = [path for path in visible if path.suffix.lower() in _TABLES and not path.is_dir()]
    others = [path for path in visible if path not in tables]
    if not tables:
        held = f"only {_list_names(others + hidden)}" if entries else "nothing"
        raise SettingsError(
            f"{folder} has no overrides table (TSV, CSV or XLSX); it holds {held}. Put the saved tables into it, "
            "or leave out --overrides."
        )
    unread = f" Hidden, and not read: {_list_names(hidden)}." if hidden else ""
    logger.info(f"Overrides in {folder}: {_list_names(tables)}.{unread}")
    if others:
        notify("overrides_not_read", case="other files", folder=folder, names=_list_names(others))
    return tables


def _without_locks(paths: list[Path]) -> list[Path]:
    locks = [path for path in paths if path.name.startswith(_LOCKS) and path.exists()]
    for lock in locks:
        notify("overrides_not_read", case="lock", file=lock)
    return [path for path in paths if path not in locks]


def _list_names(paths: list[Path]) -> str:
    return list_some(f"{path.name}/" if path.is_dir() else path.name for path in paths)
