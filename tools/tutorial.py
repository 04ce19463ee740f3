"""The tutorial's commands and settings, read from its page, so that the test and the pictures follow it."""

import hashlib
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "start" / "tutorial.md"
PEOPLE = (2, 4, 5, 12, 16, 18, 20, 21)
RUNS = (3, 7, 11)
DOWNLOAD_FOLDER = Path("raw/MNE-eegbci-data/files/eegmmidb/1.0.0")

_N_CHANNELS = 64
_FIRST_LABEL_BYTE = 256
_LABEL_BYTES = 16


@dataclass(frozen=True)
class Step:
    """One numbered section of the tutorial."""

    blocks: list[tuple[str, str]]
    """The language and the text of each block of code, in the page's order."""
    quotations: list[str]
    """What the section quotes from results.md."""

    def follow(self, folder: Path, run: Callable[[list[str]], None]) -> None:
        """Paste the settings at the end of the folder's settings.toml, and hand each command's words to `run`."""
        for language, text in self.blocks:
            if language == "toml":
                with (folder / "settings.toml").open("a", encoding="utf-8") as settings:
                    settings.write(text)
            else:
                for command in text.splitlines():
                    run(shlex.split(command))


def read_steps() -> dict[int, Step]:
    """The tutorial's steps by their numbers."""
    steps = {}
    for section in PAGE.read_text(encoding="utf-8").split("\n## "):
        if number := re.match(r"\d+", section):
            blocks = re.findall(r"```(bash|toml)\n(.*?)```", section, re.DOTALL)
            quotations = re.findall(r"^> (.*)", section, re.MULTILINE)
            steps[int(number[0])] = Step(blocks, quotations)
    return steps


def restore_download(motor_bids: Path, folder: Path, people: Iterable[int] = PEOPLE) -> None:
    """Put into `folder` what the tutorial's first step downloads, from a BIDS copy whose channel labels were tidied."""
    registry = files("mne").joinpath("data", "eegbci_checksums.txt").read_text(encoding="utf-8")
    checksums = dict(line.split() for line in registry.splitlines())
    for person in people:
        subject = f"sub-{person:03d}"
        for bids_run, run in enumerate(RUNS, start=1):
            source = motor_bids / subject / "eeg" / f"{subject}_task-move_run-{bids_run}_eeg.edf"
            name = f"S{person:03d}/S{person:03d}R{run:02d}.edf"
            edf = _restore_labels(source.read_bytes())
            if hashlib.sha256(edf).hexdigest() != checksums[name]:
                raise ValueError(f"{source} differs from PhysioNet's {name} in more than its channel labels.")
            target = folder / DOWNLOAD_FOLDER / name
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(edf)


def _restore_labels(edf: bytes) -> bytes:
    """PhysioNet writes `Fc5.` for FC5 and `C3..` for C3."""
    restored = bytearray(edf)
    for channel in range(_N_CHANNELS):
        start = _FIRST_LABEL_BYTE + channel * _LABEL_BYTES
        place = slice(start, start + _LABEL_BYTES)
        label = edf[place].strip().capitalize().ljust(4, b".")
        restored[place] = label.ljust(_LABEL_BYTES)
    return bytes(restored)
