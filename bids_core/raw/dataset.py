"""Finding recordings and their inherited sidecars, looking only at the participants asked for."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

from bids_core.derivatives.folders import eeg_folders
from bids_core.derivatives.names import DESCRIPTION, ResultNames, parse_entities
from bids_core.errors import BidsCoreError, InvalidDatasetError, RecordingError
from bids_core.limits import MAX_SETTINGS_BYTES
from bids_core.raw.positions.files import ENDINGS, choose_position_files
from bids_core.userfiles.labels import in_natural_order, same_label
from bids_core.userfiles.text import read_user_text

SIMULATOR = "bids-core simulator"
SIGNAL_EXTENSIONS = (".set", ".vhdr", ".edf", ".bdf")
COMPANIONS = (".fdt", ".eeg", ".vmrk")

Filters = Mapping[str, list[str | None]]
"""Per entity the labels to accept; None stands for its absence, and `*` for any label."""


@dataclass(frozen=True)
class Run:
    """The files of one run. The signal is not yet known to be there."""

    stem: str
    folder: Path
    signals: tuple[Path, ...]
    companions: tuple[Path, ...]
    events: Path | None
    channels: Path | None
    sidecars: tuple[Path, ...]
    """From the top of the data set down."""
    position_files: tuple[Path, ...] = ()
    """electrodes.tsv, then any coordsystem.json. Inputs only where they are used."""

    @property
    def files(self) -> list[Path]:
        return [path for path in (*self.signals, *self.companions, self.events, self.channels, *self.sidecars) if path]


@dataclass(frozen=True)
class Recording:
    """The runs that share all other entities, in order."""

    stem: str
    folder: Path
    """Relative to the data set."""
    runs: tuple[Run, ...]

    @property
    def entities(self) -> dict[str, str]:
        return parse_entities(self.stem)

    @property
    def subject(self) -> str:
        return self.entities["sub"]

    @property
    def files(self) -> list[Path]:
        return [path for run in self.runs for path in run.files]

    @property
    def position_files(self) -> tuple[Path, ...]:
        return next((run.position_files for run in self.runs if run.position_files), ())

    def has_task(self, tasks: Iterable[str]) -> bool:
        return self.entities["task"].casefold() in (task.removeprefix("task-").casefold() for task in tasks)

    def names(self, component: str) -> ResultNames:
        return ResultNames(self.folder, self.stem, component)


def read_json(path: Path, error: type[BidsCoreError] = RecordingError) -> dict[str, Any]:
    try:
        content = json.loads(read_user_text(path, MAX_SETTINGS_BYTES, error))
    except (json.JSONDecodeError, RecursionError) as cause:
        raise error(f"{path} is not valid JSON: {cause}. Mend it in a text editor.") from None
    if not isinstance(content, dict):
        raise error(f"{path} must hold one JSON object, in {{ }}.")
    return content


def is_simulated(root: Path) -> bool:
    try:
        return SIMULATOR in json.dumps(read_json(root / DESCRIPTION, InvalidDatasetError).get("GeneratedBy"))
    except InvalidDatasetError:  # the validator reports it; the analysis does not need the file
        return False


def passes(entities: Mapping[str, str], filters: Filters) -> bool:
    """Whether the filters select the file that has these entities."""
    for key, wanted_labels in filters.items():
        if not any(_matches(entities.get(key), wanted) for wanted in wanted_labels):
            return False
    return True


def _matches(label: str | None, wanted: str | None) -> bool:
    if label is None or wanted is None:
        return label == wanted
    return wanted == "*" or same_label(wanted, label)


class Dataset:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._listings: dict[Path, frozenset[str]] = {}
        self._at_top: dict[str, bool] = {}
        self._runs: dict[tuple[Path, str], Run] = {}

    def __reduce__(self) -> tuple[type["Dataset"], tuple[Path]]:
        return Dataset, (self.root,)  # another process lists the folders anew, since it may run much later

    def find_recordings(self, subject: str, filters: Filters) -> list[Recording]:
        recordings = []
        for folder in eeg_folders(self.root, subject):
            file_names = [name for name in self._listing(folder) if name.startswith(f"sub-{subject}_")]
            runs_by_recording = defaultdict(list)
            for stem in _find_run_stems(file_names):
                if passes(parse_entities(stem), filters):
                    runs_by_recording[re.sub(r"_run-[^_]*", "", stem)].append(self._run(folder, stem))
            for stem, runs in runs_by_recording.items():
                recordings.append(Recording(stem, folder.relative_to(self.root), tuple(runs)))
        return recordings

    def _run(self, folder: Path, stem: str) -> Run:
        if (folder, stem) not in self._runs:
            self._runs[folder, stem] = self._find_files(folder, stem)
        return self._runs[folder, stem]

    def _find_files(self, folder: Path, stem: str) -> Run:
        def with_extension(extensions: tuple[str, ...]) -> tuple[Path, ...]:
            names = (f"{stem}_eeg{spelt}" for extension in extensions for spelt in (extension, extension.upper()))
            return tuple(folder / name for name in names if name in self._listing(folder))

        events, channels = (self._inherited(folder, stem, ending) for ending in ("events.tsv", "channels.tsv"))
        return Run(
            stem,
            folder,
            with_extension(SIGNAL_EXTENSIONS),
            with_extension(COMPANIONS),
            events[-1] if events else None,
            channels[-1] if channels else None,
            tuple(self._inherited(folder, stem, "eeg.json")),
            self._position_files(folder, stem),
        )

    def _position_files(self, folder: Path, stem: str) -> tuple[Path, ...]:
        levels = [level for level in (folder, *folder.parents) if self.root in level.parents]
        near = [level / name for level in levels for name in self._listing(level) if name.endswith(ENDINGS)]
        tasks = ["", *(f"{part}_" for part in stem.split("_") if part.startswith("task-"))]
        at_top = map("".join, product(tasks, ("", "space-CapTrak_", "space-EEGLAB_"), ENDINGS))
        return choose_position_files([*near, *(self.root / name for name in at_top if self._is_at_top(name))], stem)

    def _inherited(self, folder: Path, stem: str, ending: str) -> list[Path]:
        """The files that apply by the inheritance principle, from the most general to the most specific."""
        parts = stem.split("_")
        names = []
        for n_entities in range(len(parts) + 1):
            names += ["_".join((*entities, ending)) for entities in combinations(parts, n_entities)]
        found = [self.root / name for name in names if not name.startswith("sub-") and self._is_at_top(name)]
        level = self.root
        for part in folder.parts[len(self.root.parts) :]:
            level /= part
            found += [level / name for name in names if name in self._listing(level)]
        return found

    def _is_at_top(self, name: str) -> bool:
        # Asked by name, since listing the top folder takes longer the more participants there are.
        if name not in self._at_top:
            self._at_top[name] = os.path.lexists(self.root / name)
        return self._at_top[name]

    def _listing(self, folder: Path) -> frozenset[str]:
        if folder not in self._listings:
            self._listings[folder] = frozenset(path.name for path in folder.iterdir())
        return self._listings[folder]


def _find_run_stems(file_names: Iterable[str]) -> list[str]:
    """In order, the runs that have a signal, and those whose sidecars show that one is missing."""
    with_signal, with_sidecar = set(), set()
    for name in file_names:
        stem, _, ending = name.rpartition("_")
        if "task" not in parse_entities(stem):
            continue
        if ending.lower().removeprefix("eeg") in SIGNAL_EXTENSIONS + COMPANIONS:
            with_signal.add(stem)
        elif ending in ("eeg.json", "events.tsv"):
            with_sidecar.add(stem)

    entities = {stem: set(stem.split("_")) for stem in with_signal | with_sidecar}
    stems = set(with_signal)
    for stem in with_sidecar:
        is_inherited = any(entities[stem] < others for others in entities.values())
        if not is_inherited:
            stems.add(stem)
    return sorted(stems, key=lambda stem: (in_natural_order(stem), stem))
