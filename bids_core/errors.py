"""Errors whose message is meant for the user, each with its exit code from the BIDS execution draft."""

import difflib
import errno
from collections.abc import Iterable

_WINDOWS_PATH = 259
_OPPOSITES = (
    ("high", "low"), ("upper", "lower"), ("min", "max"), ("start", "end"), ("horizontal", "vertical"), ("heog", "veog"),
    ("left", "right"), ("before", "after"), ("positive", "negative"), ("contra", "ipsi"), ("includ", "exclud"),
)  # fmt: skip


class BidsCoreError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy."""

    exit_code = 1
    """What the command line exits with for this kind of problem."""


class RecordingError(BidsCoreError):
    """One recording cannot be analysed; the others go on."""


class InvalidDatasetError(BidsCoreError):
    exit_code = 16


class NothingMatchedError(BidsCoreError):
    exit_code = 18


class SettingsError(BidsCoreError):
    exit_code = 64


class InputMissingError(BidsCoreError):
    exit_code = 66


class OutputNotWritableError(BidsCoreError):
    exit_code = 73


class InputOutputError(BidsCoreError):
    exit_code = 74


def explain_os_error(error: OSError) -> str:
    """The file, the likely cause and the remedy."""
    paths = [str(path) for path in (error.filename, error.filename2) if path is not None]
    longest = max(paths, key=len, default="")
    is_too_long = error.errno == errno.ENAMETOOLONG or (error.errno == errno.ENOENT and len(longest) > _WINDOWS_PATH)
    if is_too_long and paths:
        return (
            f"the path {longest} has {len(longest)} characters, which is too long; Windows allows {_WINDOWS_PATH}. "
            "Choose a folder with a shorter path, and run again."
        )
    if error.errno in (errno.EACCES, errno.EBUSY) and paths:
        return (
            f"cannot use {paths[-1]} ({error.strerror}). If it is open in another program, such as Excel, close it; "
            "otherwise check its permissions. Then run the same command again."
        )
    return f"cannot read or write a file ({error}). Check the free space and the permissions, and run again."


def find_similar(word: str, known: Iterable[str], most: int = 1, cutoff: float = 0.6) -> list[str]:
    by_folded = {name.casefold(): name for name in known if not _are_opposites(word.casefold(), name.casefold())}
    return [by_folded[name] for name in difflib.get_close_matches(word.casefold(), by_folded, most, cutoff)]


def _are_opposites(word: str, name: str) -> bool:
    """Such words are spelt alike, and taking one for the other would give a wrong result without an error."""
    return any(
        one in word and other not in word and other in name and one not in name
        for pair in _OPPOSITES
        for one, other in (pair, pair[::-1])
    )


def spelling_hint(word: str, known: Iterable[str]) -> str:
    """A sentence with the likely meaning of a misspelt word, or else with the choices."""
    choices = list(known)
    if similar := find_similar(word, choices):
        return f"Did you mean {similar[0]}?"
    return f"The choices are: {list_some(choices) or 'none'}."


def list_some(items: Iterable[object], most: int = 20) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


BIND_MOUNT_HINT = "In a container, a folder is visible only if it is bind-mounted (docker -v, apptainer --bind)."
