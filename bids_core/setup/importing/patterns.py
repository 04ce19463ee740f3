"""Which files a pattern matches, and the BIDS name that each gets."""

import os
import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.userfiles.labels import in_natural_order

EXTENSIONS = (
    ".vhdr", ".ahdr", ".bdf", ".edf", ".set", ".cnt", ".raw", ".egi", ".mff", ".fif", ".fif.gz", ".cdt", ".gdf", ".xdf",
    ".xdfz", ".xdf.gz",
)  # fmt: skip
_NIHON_KOHDEN = (b"EEG-", b"QI-4", b"DAE-")
_ENTITIES = {"subject": "sub", "session": "ses", "task": "task", "run": "run"}
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_LETTER_OR_DIGIT, _ANY_SIGN, _NUMBER = r"[^\W_]", "[^/]", r"(?<!\d)\d+(?!\d)"


@dataclass(frozen=True)
class Match:
    file: Path
    """Relative to the source folder."""
    texts: dict[str, str]
    """What stands in the place of each placeholder."""

    @property
    def labels(self) -> dict[str, str]:
        return {key: as_label(key, self.texts[key]) for key in _ENTITIES if key in self.texts}

    @property
    def stem(self) -> str:
        return "_".join(f"{_ENTITIES[key]}-{label}" for key, label in self.labels.items())

    @property
    def folder(self) -> Path:
        return Path(*(part for part in self.stem.split("_") if part.startswith(("sub-", "ses-"))), "eeg")


@dataclass
class Listing:
    matches: list[Match] = field(default_factory=list)
    refused: dict[Path, str] = field(default_factory=dict)
    """What fits the pattern, or might, and cannot be imported; with the reason."""
    unmatched: list[Path] = field(default_factory=list)
    """Recordings that do not fit the pattern."""
    others: list[Path] = field(default_factory=list)
    """Files that are no recordings, or are a part of one."""


def as_label(key: str, text: str) -> str:
    """BIDS allows letters and digits only. Accents are dropped, and so is a prefix such as `sub-`."""
    plain = unicodedata.normalize("NFKD", text.removeprefix(f"{_ENTITIES[key]}-"))
    return re.sub(r"[^A-Za-z0-9]", "", plain)


class Pattern:
    def __init__(self, text: str, task: str | None = None) -> None:
        if len(text) > 1 and text[0] == text[-1] == "'":  # Windows' cmd.exe hands single quotes on
            text = text[1:-1]
        self._text = text.replace("\\", "/").removeprefix("./")
        self._fixed = {} if task is None else {"task": task}
        keys = _PLACEHOLDER.findall(self._text)
        if unknown := [key for key in keys if key not in _ENTITIES]:
            raise SettingsError(f"--pattern: there is no {{{unknown[0]}}}. {spelling_hint(unknown[0], _ENTITIES)}")
        if Path(self._text).is_absolute() or ".." in Path(self._text).parts:
            raise SettingsError('--pattern is a path under SOURCE, such as "{subject}/{task}.bdf". Leave SOURCE out.')
        if "subject" not in keys:
            raise SettingsError('--pattern needs {subject} where the label of a person is: "{subject}_{task}.bdf".')
        if ("task" in keys) == (task is not None):
            raise SettingsError("Give the task once: either as {task} in --pattern, or with --task LABEL.")
        if task is not None and not as_label("task", task):
            raise SettingsError("--task needs letters or digits, such as oddball.")

    def read(self, file: Path) -> list[dict[str, str]]:
        """The ways to read a path: none, one, or two if it is unclear where a label ends.

        A label has other signs than letters and digits only if the path fits in no other way.
        """
        for sign, run in ((_LETTER_OR_DIGIT, _NUMBER), (_ANY_SIGN, _NUMBER), (_ANY_SIGN, None)):
            found = [self._compile(sign, run, lazy).fullmatch(file.as_posix()) for lazy in ("?", "")]
            if ways := [each.groupdict() | self._fixed for each in found if each]:
                return ways[:1] if ways[0] == ways[-1] else ways
        return []

    def _compile(self, sign: str, run: str | None, lazy: str) -> re.Pattern[str]:
        parts, seen = [], set()
        for part in re.split(r"(\{\w+\}|\*+)", self._text):
            if _PLACEHOLDER.fullmatch(part):
                key = part[1:-1]
                label = run if key == "run" and run else f"{sign}+{lazy}"
                parts.append(f"(?P={key})" if key in seen else f"(?P<{key}>{label})")
                seen.add(key)
            else:
                parts.append(f"[^/]*{lazy}" if part.startswith("*") else re.escape(part))
        return re.compile("".join(parts), re.IGNORECASE)


def list_source(source: Path, pattern: Pattern) -> Listing:
    listing = Listing()
    for file in sorted(_walk(source, listing), key=_in_natural_order):
        if not _is_recording(source / file):
            listing.others.append(file)
        elif not (ways := pattern.read(file)):
            listing.unmatched.append(file)
        elif reason := _find_problem([Match(file, texts) for texts in ways]):
            listing.refused[file] = reason
        else:
            listing.matches.append(Match(file, ways[0]))
    listing.refused |= _find_clashes(listing.matches)
    listing.matches = [match for match in listing.matches if match.file not in listing.refused]
    return listing


def _is_recording(path: Path) -> bool:
    """Curry 7's .dat and Nihon Kohden's .eeg have the extensions of other formats' data files."""
    if path.suffix.lower() == ".dat":
        return path.with_suffix(".dap").exists()
    if path.suffix.lower() == ".eeg":
        with suppress(OSError), path.open("rb") as file:
            return file.read(4) in _NIHON_KOHDEN
    return path.name.lower().endswith(EXTENSIONS)


def _walk(source: Path, listing: Listing) -> list[Path]:
    """All files that are not hidden. EGI's .mff is a folder, and counts as a file."""

    def note(error: OSError) -> None:
        listing.refused[Path(error.filename).relative_to(source)] = "the folder cannot be read. Check its permissions."

    found = []
    for folder, folders, files in os.walk(source, onerror=note, followlinks=True):
        here = Path(folder)
        bundles = [name for name in folders if name.lower().endswith(".mff")]
        found += [here.relative_to(source) / name for name in (*files, *bundles) if not name.startswith(".")]
        leads_back = here.resolve() in (parent.resolve() for parent in here.parents)
        folders[:] = [name for name in folders if not (leads_back or name in bundles or name.startswith("."))]
    return found


def _in_natural_order(file: Path) -> str:
    return in_natural_order(file.as_posix())


def _find_problem(ways: list[Match]) -> str | None:
    if len(ways) > 1:
        return f"it could be {ways[0].stem} or {ways[1].stem}. Spell out more of the name in the pattern."
    for key, label in ways[0].labels.items():
        if not label:
            return f"its {key} '{ways[0].texts[key]}' has none of the letters A to Z and no digit. Rename it."
        if key == "run" and not ways[0].texts[key].removeprefix("run-").isdecimal():
            return f"its run '{ways[0].texts[key]}' is no number. Put the letters into the pattern, or use {{session}}."
    return None


def _find_clashes(matches: list[Match]) -> dict[Path, str]:
    """Files that would get one name, and people who would become one. Nothing says which is meant, so none is taken."""
    by_name, by_person = defaultdict(list), defaultdict(list)
    for match in matches:
        by_name[re.sub(r"-0+(?=\d+(_|$))", "-", match.stem.casefold())].append(match)
        by_person[match.labels["subject"].casefold()].append(match)
    clashes: dict[Path, str] = {}
    for same in by_person.values():
        if len(spellings := {match.texts["subject"] for match in same}) > 1:
            reason = f"{list_some(sorted(spellings))} would be one participant. Spell them alike, or further apart."
            clashes |= {match.file: reason for match in same}
    for same in by_name.values():
        if len(same) < 2:
            continue
        for match in same:
            rivals = list_some((other.file for other in same if other is not match), 3)
            clashes[match.file] = (
                f"{rivals} would be {match.stem} too. Tell them apart with {{run}} or {{session}}, narrow the "
                "pattern, or move one away."
            )
    return clashes
