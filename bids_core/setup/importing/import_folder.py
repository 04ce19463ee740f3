"""An import from start to end, and what it tells the user."""

import errno
import logging
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import mne

from bids_core.errors import BIND_MOUNT_HINT, InputMissingError, NothingMatchedError, RecordingError, list_some
from bids_core.notices import notify
from bids_core.raw.events.marks import find_meaning
from bids_core.raw.sources.events import TriggerOptions, collect_events
from bids_core.raw.sources.source import Marker, Source
from bids_core.setup.importing.formats.reading import read_source
from bids_core.setup.importing.patterns import EXTENSIONS, Listing, Match, Pattern, list_source
from bids_core.setup.importing.target import Target
from bids_core.setup.importing.writing import Facts, write_recording

logger = logging.getLogger(__name__)

_PARTS_OF_RECORDINGS = (
    ".eeg", ".vmrk", ".amrk", ".fdt", ".dap", ".rs3", ".cef", ".ceo", ".dpa", ".dpo", ".evt", ".21e", ".pnt",
)  # fmt: skip
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Request:
    source: Path
    bids_dir: Path
    pattern: Pattern
    triggers: TriggerOptions
    facts: Facts
    dry_run: bool = False


def run_import(request: Request) -> int:
    if not request.source.is_dir():
        raise InputMissingError(f"There is no folder {request.source}. Check the path. {BIND_MOUNT_HINT}")
    target = Target(request.bids_dir)
    target.check(request.source)
    listing = list_source(request.source, request.pattern)
    if not listing.matches and not listing.refused:
        raise NothingMatchedError(_explain_no_match(request.source, listing))
    _show_skipped(listing)
    outcomes = Counter({"failed": len(listing.refused)})
    with nullcontext() if request.dry_run or not listing.matches else target.opened():
        try:
            for match in listing.matches:
                outcomes[_import_or_explain(match, request, target)] += 1
        finally:
            if not request.dry_run and listing.matches:
                target.list_participants(match.labels["subject"] for match in listing.matches)
    outcomes["skipped"] = len(listing.unmatched)
    logger.info(f"\nRecordings: {', '.join(f'{n} {state}' for state, n in sorted(outcomes.items()) if n)}.")
    if request.dry_run:
        logger.info("Nothing was written.")
    elif outcomes["imported"]:
        logger.info(f"Next: bids-core-init {request.bids_dir} settings.toml")
    return 1 if outcomes["failed"] else 0


def _import_or_explain(match: Match, request: Request, target: Target) -> str:
    try:
        if target.has(match):
            logger.info(f"{match.file} -> {match.stem}: already there, and left as it is")
            return "already there"
        with _explaining_failure(request.source / match.file):
            _import_one(match, request, target)
    except RecordingError as error:
        logger.error(f"{match.file} was not imported: {error}")
        return "failed"
    return "to import" if request.dry_run else "imported"


def _import_one(match: Match, request: Request, target: Target) -> None:
    path = request.source / match.file
    source = read_source(path)
    if all(channel.unit == "n/a" for channel in source.channels):
        raise RecordingError(f"{path} has no EEG channel. Leave it out of the pattern.")
    events, notes = collect_events(source, request.triggers)
    if not any(channel.kind == "eeg" for channel in source.channels):
        notes.append("No channel seems to be EEG. Correct the types in channels.tsv, or remove this recording.")
    for key, label in match.labels.items():
        if not match.texts[key].endswith(label):
            notes.append(f"The {key} '{match.texts[key]}' became {label}, since BIDS allows only letters and digits.")
    if not request.dry_run:
        written = write_recording(source, events, match, request.facts, target.scratch())
        if differing := target.add(match, written):
            notes.append(f"{list_some(differing)} was there already, and was kept, though this file's differs.")
    logger.info(f"{match.file} -> {match.stem}: {_summarize(source, events)}")
    for note in (*source.notes, *notes):
        notify("import_remark", file=match.file, remark=note)


@contextmanager
def _explaining_failure(path: Path) -> Iterator[None]:
    """One file's fault must not stop the others. A full disk does."""
    try:
        with mne.use_log_level("critical"), warnings.catch_warnings(action="ignore"):
            yield
    except RecordingError:
        raise
    except PermissionError as cause:
        raise RecordingError(f"{cause.filename or path} may not be used. Check its permissions.") from cause
    except Exception as cause:  # a file can be unlike its format in many ways, so the cause is not guessed at
        if isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT, errno.EROFS):
            raise
        raise RecordingError(
            f"{path} cannot be read ({type(cause).__name__}: {str(cause)[:200]}). Copy it "
            "again, or export it as BrainVision or EDF from the program that wrote it."
        ) from cause


def _summarize(source: Source, events: list[Marker]) -> str:
    n_eeg = sum(channel.kind == "eeg" for channel in source.channels)
    codes = Counter(event.code for event in events if not find_meaning(event.code))
    marks = Counter(event.code for event in events if find_meaning(event.code))
    parts = [f"{n_eeg} EEG and {len(source.channels) - n_eeg} other channels"]
    parts += [f"{source.n_samples / source.sfreq:.0f} s at {source.sfreq:g} Hz"]
    parts += [f"{codes.total()} events with {len(codes)} {'code' if len(codes) == 1 else 'codes'}"]
    return ", ".join([*parts, *(f"{n} × {label}" for label, n in marks.most_common(5))])


def _show_skipped(listing: Listing) -> None:
    for number, file in enumerate(listing.unmatched):
        logger.log(logging.INFO if number < _MOST_SHOWN else logging.DEBUG, f"Skipped {file}: does not fit the pattern")
    if (n_more := len(listing.unmatched) - _MOST_SHOWN) > 0 and not logger.isEnabledFor(logging.DEBUG):
        logger.info(f"Skipped {n_more} more that do not fit it; --verbose lists them")
    nihon_logs = {match.file.with_suffix(".LOG") for match in listing.matches if match.file.suffix.lower() == ".eeg"}
    others = [file for file in listing.others if file.suffix.lower() not in _PARTS_OF_RECORDINGS]
    if others := [file for file in others if file not in nihon_logs]:
        shown = list_some(others, len(others) if logger.isEnabledFor(logging.DEBUG) else 5)
        logger.info(f"Skipped, as not in a format of recordings: {shown}")
    for file, reason in listing.refused.items():
        logger.error(f"{file} was not imported: {reason}")


def _explain_no_match(source: Path, listing: Listing) -> str:
    if listing.unmatched:
        return (
            f"The pattern fits none of the recordings in {source}, which are: {list_some(listing.unmatched, 5)}. "
            "Write such a path with {subject} and {task} in place of the labels, and * for what else varies."
        )
    found = f"It holds {list_some(listing.others, 5)}." if listing.others else f"It is empty. {BIND_MOUNT_HINT}"
    return (
        f"{source} has no recordings ({', '.join(EXTENSIONS)}, Curry's .dat or Nihon Kohden's .eeg). {found} "
        "Export recordings in other formats as BrainVision or EDF."
    )
