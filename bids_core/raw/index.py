"""Finding and selecting runs with pybids. Its index is in memory, and holds only the files that it is given."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bids_core.environment import import_pybids

SIGNAL_EXTENSIONS = (".set", ".vhdr", ".edf", ".bdf")
COMPANIONS = (".fdt", ".eeg", ".vmrk")

Filters = Mapping[str, list[str | None]]
"""Per entity the labels to accept; None stands for its absence, and `*` for any label."""

# pybids' own patterns cut a label at an odd character, and know no `run-a`.
_PATTERNS = {key: rf"[/_]{key}-([^_/]*)_[^/]*$" for key in ("sub", "ses", "task", "acq", "run")} | {
    "signal": rf"(?i)_((?:eeg)?(?:{'|'.join(map(re.escape, SIGNAL_EXTENSIONS + COMPANIONS))}))$",
    "sidecar": r"_(eeg\.json|events\.tsv)$",
}
_CONFIG = {"name": "bids-core", "entities": [{"name": key, "pattern": pattern} for key, pattern in _PATTERNS.items()]}


class Index:
    def __init__(self, files: Iterable[Path]) -> None:
        """`files` are relative to the data set."""
        # The database takes nothing but valid Unicode.
        self._files = {os.fsencode(file.as_posix()).decode(errors="backslashreplace"): file for file in files}
        self._answers: dict[str, dict[Path, set[str]]] = {}
        # Given the data set's folder, pybids would read its description, and stop at some faults in it.
        no_dataset = Path(__file__).parent
        self._layout = import_pybids().BIDSLayout(no_dataset, validate=False, config=[_CONFIG], indexer=self._fill)

    def _fill(self, layout: Any) -> None:
        """In place of pybids' own walk, which lists every participant, and takes an unreadable folder for empty."""
        from bids.layout import BIDSFile, Tag

        files, entities = [BIDSFile(name) for name in self._files], layout.get_entities().values()
        tags = [
            {"file_path": file.path, "entity_name": entity.name, "_value": label}
            for file in files
            for entity in entities
            if (label := entity.match_file(file)) is not None
        ]
        layout.session.bulk_save_objects(files)
        layout.session.bulk_insert_mappings(Tag, tags)
        layout.session.commit()

    def find_stems(self, folder: Path, filters: Filters) -> set[str]:
        """The names, up to their suffix, of a folder's files that pass. pybids is asked once for all folders."""
        if (question := repr(filters)) not in self._answers:
            stems = self._answers[question] = defaultdict(set)
            for file in self._select(filters):
                stems[file.parent].add(file.name.rpartition("_")[0])
        return self._answers[question][folder]

    def _select(self, filters: Filters) -> list[Path]:
        if not all(filters.values()):  # to pybids, an empty list accepts anything
            return []
        query = {key: [_as_pattern(label) for label in labels] for key, labels in filters.items()}
        return [self._files[name] for name in self._layout.get("filename", regex_search=True, **query)]


def _as_pattern(label: str | None) -> str | None:
    """A number may have leading zeros. pybids itself disregards letter case."""
    if label is None:
        return None
    if label == "*":
        return ".*"
    return f"^0*{int(label)}$" if label.isdecimal() else f"^{re.escape(label)}$"
