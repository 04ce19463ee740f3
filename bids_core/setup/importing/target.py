"""Adding to the BIDS folder: nothing there is replaced, and a recording arrives whole or not at all.

A recording is written to a hidden folder, which is renamed once it is whole. Its files are then moved, the signal
last. A move that a kill cut short is finished by the next import.
"""

import codecs
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives.atomic import format_json
from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.names import DESCRIPTION
from bids_core.errors import BIND_MOUNT_HINT, OutputNotWritableError, RecordingError, SettingsError, list_some
from bids_core.raw.dataset import SIGNAL_EXTENSIONS
from bids_core.setup.importing.patterns import Match
from bids_core.userfiles.people import match_rows
from bids_core.userfiles.tables import column_key, read_user_table

_WORK = ".bids-core-import"
_BESIDE_A_DATA_SET = ("sourcedata", "code", "derivatives", "stimuli")
_README = """\
EEG recordings, converted to BIDS by bids-core-import with MNE-BIDS (doi:10.21105/joss.01896).

Describe the study here: the participants, the tasks, and what the codes in the column `value` of the events mean.
"""


class Target:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._partial, self._ready = root / _WORK / "partial", root / _WORK / "ready"

    def check(self, source: Path) -> None:
        root = self.root
        if root.resolve().is_relative_to(source.resolve()):
            raise SettingsError(f"{root} is inside {source}, which is only read. Choose a folder outside it.")
        if root.exists() and not root.is_dir():
            raise OutputNotWritableError(f"{root} is a file. Give a new folder, or a BIDS data set to add to.")
        if root.is_dir() and not (root / DESCRIPTION).exists() and not list_subjects(root):
            found = [path.name for path in root.iterdir() if path.name not in _BESIDE_A_DATA_SET]
            if found := [name for name in found if not name.startswith((".", "README", "participants."))]:
                raise SettingsError(f"{root} is no BIDS data set, and holds {list_some(found, 3)}. Give a new folder.")

    def has(self, match: Match) -> bool:
        """Whether the recording is there. Remains of it could be another file's, so they are not completed."""
        folder = self.root / match.folder
        endings = ("_eeg", "_events", "_channels")
        found = [path for ending in endings for path in folder.glob(f"{match.stem}{ending}.*")]
        if any(path.suffix.lower() in SIGNAL_EXTENSIONS for path in found):
            return True
        if found:
            names = list_some(sorted(path.name for path in found))
            raise RecordingError(f"{folder} has {names}, but no signal. To import it again, move them away.")
        return False

    @contextmanager
    def opened(self) -> Iterator[None]:
        from filelock import FileLock, Timeout

        lock = FileLock(self.root / _WORK / "lock", timeout=0)
        try:
            (self.root / _WORK).mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise OutputNotWritableError(f"Another import is writing to {self.root}. Wait for its end.") from None
        except OSError as cause:
            raise OutputNotWritableError(
                f"{self.root} cannot be written: {cause.strerror}. Check its permissions. {BIND_MOUNT_HINT}"
            ) from None
        try:
            self._move_ready()
            yield
        finally:
            try:
                self._move_ready()
            finally:
                lock.release()
            shutil.rmtree(self.root / _WORK, ignore_errors=True)

    def scratch(self) -> Path:
        """An empty folder to write the next recording in."""
        shutil.rmtree(self._partial, ignore_errors=True)
        self._partial.mkdir()
        return self._partial

    def add(self, match: Match, written: Path) -> list[str]:
        """Returns the files that runs share, such as the positions, where another version was there before."""
        folder = self.root / match.folder
        there = [path for path in written.iterdir() if (folder / path.name).is_file()]
        differing = [path.name for path in there if (folder / path.name).read_bytes() != path.read_bytes()]
        whole = self._partial / "whole"
        (whole / match.folder).parent.mkdir(parents=True)
        written.rename(whole / match.folder)
        self._describe()
        whole.rename(self._ready)
        self._move_ready()
        return differing

    def list_participants(self, subjects: Iterable[str]) -> None:
        """Add rows for those who have a folder and no row. All that the table holds stays as it is."""
        path = self.root / "participants.tsv"
        names = [f"sub-{subject}" for subject in dict.fromkeys(subjects) if (self.root / f"sub-{subject}").is_dir()]
        if not path.exists():
            if names:
                everyone = dict.fromkeys([*names, *(f"sub-{subject}" for subject in list_subjects(self.root))])
                self._write(path, "\n".join(["participant_id", *everyone, ""]).encode())
            return
        table = read_user_table(path, "participant_id", RecordingError, multiline=True, used=())
        listed = table.columns["participant_id"]
        with_rows = match_rows((f"sub-{subject}" for subject in list_subjects(self.root)), listed, "sub")
        if new := [name for name in names if name not in with_rows]:
            self._write(path, _with_rows(path.read_bytes(), new))

    def _describe(self) -> None:
        if not (self.root / DESCRIPTION).exists():
            from mne_bids import __version__ as mne_bids_version
            from mne_bids.config import BIDS_VERSION

            makers = {"bids-core-import": __version__, "MNE-BIDS": mne_bids_version}
            content = {"Name": self.root.absolute().name, "BIDSVersion": BIDS_VERSION, "DatasetType": "raw"}
            generated = [{"Name": name, "Version": version} for name, version in makers.items()]
            if not any(self.root.glob("README*")):
                self._write(self.root / "README", _README.encode())
            self._write(self.root / DESCRIPTION, format_json(content | {"GeneratedBy": generated}).encode())

    def _write(self, path: Path, content: bytes) -> None:
        temporary = self.root / _WORK / path.name
        temporary.write_bytes(content)
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)

    def _move_ready(self) -> None:
        if self._ready.is_dir():
            _move_into(self._ready, self.root)
            shutil.rmtree(self._ready)


def _move_into(folder: Path, destination: Path) -> None:
    for path in sorted(folder.iterdir(), key=lambda path: path.suffix in SIGNAL_EXTENSIONS):
        target = destination / path.name
        if not os.path.lexists(target):
            path.rename(target)
        elif path.is_dir():
            _move_into(path, target)


def _with_rows(content: bytes, names: list[str]) -> bytes:
    """The table with further rows, in its own encoding, separator and line ends."""
    encoding = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(content[:2], "latin-1")
    text = content.removeprefix(codecs.BOM_UTF8).decode(encoding).removeprefix("\ufeff")
    line_end = re.search(r"\r\n|\r|\n", text)
    end = line_end[0] if line_end else "\n"
    header = next(line for line in re.split(r"[\r\n]", text) if "participant_id" in column_key(line))
    separator = max("\t;,|", key=header.count)
    headings = [column_key(cell.strip('" ')) for cell in header.split(separator)]
    added = "" if text.endswith(("\n", "\r")) else end
    for name in names:
        cells = []
        for heading in headings:
            # A spreadsheet may save empty columns, in which nothing must stand.
            blank = "n/a" if heading else ""
            cells.append(name if heading == "participant_id" else blank)
        added += separator.join(cells) + end
    return content + added.encode(encoding)
