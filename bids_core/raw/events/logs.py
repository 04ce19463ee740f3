"""Finding the behavioural table that belongs to a run."""

import glob
import re
from pathlib import Path

from bids_core.derivatives.names import parse_entities
from bids_core.errors import BIND_MOUNT_HINT, RecordingError, list_some
from bids_core.raw.dataset import Recording
from bids_core.settings.component import Component
from bids_core.settings.sections.events import PLACEHOLDER, Join


def list_logs(recording: Recording, settings: Component) -> list[Path]:
    """The files that are there to be joined to a recording's events. They are inputs of its result."""
    if (join := settings.events.join) is None:
        return []
    return list(dict.fromkeys(path for run in recording.runs for path in _look(run.folder, run.stem, join)))


def find_log(signal: Path, join: Join) -> Path:
    folder, stem = signal.parent, _stem(signal)
    found = _look(folder, stem, join)
    if not found:
        raise RecordingError(
            f"there is no {_places(folder, stem, join)[0]} to join to the events. Add it, or give its place in "
            f"[events.join] path. {BIND_MOUNT_HINT}"
        )
    if len(found) > 1:
        raise RecordingError(f"[events.join] path fits several files: {list_some(found, 4)}. It must fit one.")
    return found[0]


def serves_other_runs(signal: Path, join: Join) -> bool:
    """Whether another run of the recording would be joined to the same rows."""
    stem = _stem(signal)
    any_run = re.sub(r"_run-[^_]*", "_run-*", glob.escape(stem))
    siblings = {_stem(path) for path in signal.parent.glob(f"{any_run}_eeg.*")}
    by_run = any("{run" in value for values in join.where.values() for value in values)
    this_log = _look(signal.parent, stem, join)
    return not by_run and any(_look(signal.parent, other, join) == this_log for other in siblings - {stem})


def fill_in(text: str, signal: Path) -> str:
    """Replace the placeholders by what they mean for this run."""
    return _fill(text, signal.parent, _stem(signal))


def _stem(signal: Path) -> str:
    return signal.name.rpartition("_")[0]


def _fill(text: str, folder: Path, stem: str) -> str:
    entities = parse_entities(stem)
    values = {"bids": str(folder.parent.parent.parent if "ses" in entities else folder.parent.parent)}
    for name, key in (("subject", "sub"), ("session", "ses"), ("task", "task"), ("run", "run")):
        values[name] = entities.get(key, "")
        values[f"{name}_number"] = re.sub(r"^\D*0*(?=\d+$)", "", values[name])
    return PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), text)


def _places(folder: Path, stem: str, join: Join) -> list[Path]:
    """In the order in which they are tried."""
    if join.path is not None:
        return [Path(_fill(join.path, folder, stem))]
    stems = dict.fromkeys([stem, re.sub(r"_run-[^_]*", "", stem)])
    return [place / f"{name}_beh.tsv" for name in stems for place in (folder.parent / "beh", folder)]


def _look(folder: Path, stem: str, join: Join) -> list[Path]:
    for place in _places(folder, stem, join):
        top = Path(place.anchor)
        pattern = "*".join(map(glob.escape, re.split(r"\*+", str(place.relative_to(top)))))
        # A name without * is asked for, which is quicker than listing the folders on the way to it.
        fitting = top.glob(pattern) if "*" in pattern else [place]
        if found := sorted(path for path in fitting if path.is_file()):
            return found
    return []
