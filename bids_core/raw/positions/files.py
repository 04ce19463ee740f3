"""Finding a run's electrodes.tsv and coordsystem.json, which may have a `space` that the run has not."""

from collections.abc import Iterable
from pathlib import Path

ENDINGS = ("electrodes.tsv", "coordsystem.json")
# Spaces of the head come before those of a brain template, whose origin and tilt are others.
_HEAD_SPACES = ("", "captrak", "eeglab", "eeglab-hj", "ctf", "elektaneuromag", "other")


def choose_position_files(candidates: Iterable[Path], stem: str) -> tuple[Path, ...]:
    """The run's electrodes.tsv, if it has one, and then any coordsystem.json of the same space."""
    run_entities = set(stem.split("_"))
    fitting = [path for path in candidates if path.name.endswith(ENDINGS) and _entities(path) <= run_entities]
    fitting.sort(key=lambda path: (-len(path.parts), -len(_entities(path)), path.name))
    table_ending, system_ending = ENDINGS
    tables = [path for path in fitting if path.name.endswith(table_ending)]
    systems = [path for path in fitting if path.name.endswith(system_ending)]
    if not tables:
        return ()
    table = min(tables, key=lambda path: _space(path) not in _HEAD_SPACES)
    for space in (_space(table), ""):
        for system in systems:
            if _space(system) == space:
                return table, system
    return (table,)


def _entities(path: Path) -> set[str]:
    return {part for part in path.name.split("_")[:-1] if not part.startswith("space-")}


def _space(path: Path) -> str:
    parts = path.name.casefold().split("_")
    return next((part.removeprefix("space-") for part in parts if part.startswith("space-")), "")
