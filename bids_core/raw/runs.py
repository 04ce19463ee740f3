"""Opening a run: its signal, channel table and sidecar, checked against each other."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bids_core.errors import RecordingError, list_some
from bids_core.raw.dataset import SIGNAL_EXTENSIONS, Run, read_json
from bids_core.raw.signals import Signal, open_signal
from bids_core.userfiles.tables import UserTable, is_blank, parse_number, read_user_table

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ChannelEntry:
    """What channels.tsv says of a channel."""

    kind: str = ""
    unit: str = ""
    is_bad: bool = False


@dataclass(frozen=True)
class OpenRun:
    signal: Signal
    channels: list[ChannelEntry]
    """In the signal's order."""
    events: UserTable
    stated_reference: str


def open_run(run: Run) -> OpenRun:
    """Read all of a run but its samples."""
    if not run.signals:
        raise RecordingError(
            f"the signal file {run.folder / run.stem}_eeg{'/'.join(SIGNAL_EXTENSIONS)} is missing. Copy or download it."
        )
    if len(run.signals) > 1:
        raise RecordingError(f"there are several signal files: {list_some(run.signals)}. Keep one.")
    signal = open_signal(run.signals[0])
    if run.events is None:
        raise RecordingError(f"{run.folder / run.stem}_events.tsv is missing. The events are taken from it: add it.")
    sidecar: dict[str, Any] = {}
    for path in run.sidecars:
        sidecar |= read_json(path)
    if run.sidecars:
        _check_sidecar(sidecar, run.sidecars[-1], signal)
    channels = _read_channels(run.channels, signal) if run.channels else [ChannelEntry()] * len(signal.names)
    events = read_user_table(run.events, "onset", RecordingError)
    return OpenRun(signal, channels, events, str(sidecar.get("EEGReference", "")).strip())


def _check_sidecar(sidecar: dict[str, Any], path: Path, signal: Signal) -> None:
    sfreq, duration = (parse_number(str(sidecar.get(key))) for key in ("SamplingFrequency", "RecordingDuration"))
    if sfreq is not None and abs(sfreq - signal.sfreq) > 1e-4 * signal.sfreq:
        raise RecordingError(
            f"{path} gives a SamplingFrequency of {sfreq:g} Hz, but {signal.path.name} has {signal.sfreq:g} Hz. "
            "Correct whichever is wrong."
        )
    actual = signal.n_samples / signal.sfreq
    if sfreq is not None and (drift_ms := 1000 * actual * abs(sfreq / signal.sfreq - 1)) > 2:
        logger.warning(
            f"{path.name} gives {sfreq:.9g} Hz, but the file's own {signal.sfreq:.9g} Hz was used. If the onsets were "
            f"computed with the former, events drift by up to {drift_ms:.0f} ms: correct the file's header."
        )
    if duration is not None and abs(duration - actual) > max(2, 0.01 * actual):
        text = f"{path} gives a RecordingDuration of {duration:g} s, but {signal.path.name} lasts {actual:.1f} s."
        if duration > actual:
            raise RecordingError(f"{text} Copy the signal again if it is truncated, or else correct the sidecar.")
        logger.warning(f"{text} Check that the events belong to this file.")


def _read_channels(path: Path, signal: Signal) -> list[ChannelEntry]:
    entries = {}
    in_file = {name.casefold() for name in signal.names}
    absent = []
    for line, row in read_user_table(path, "name", RecordingError).rows():
        status = row.get("status", "").casefold()
        if status not in ("good", "bad") and not is_blank(status):
            raise RecordingError(f"{path}, line {line}: the status '{row['status']}' must be good, bad or n/a.")
        if not row["name"]:
            raise RecordingError(f"{path}, line {line}: the channel has no name. Fill it in, or remove the row.")
        if row["name"].casefold() in entries:
            raise RecordingError(f"{path}, line {line}: {row['name']} is listed twice. Keep one row.")
        kind = "" if is_blank(row.get("type", "")) else row["type"].upper()
        entries[row["name"].casefold()] = ChannelEntry(kind, row.get("units", ""), status == "bad")
        if (kind == "EEG" or "EOG" in kind or status == "bad") and row["name"].casefold() not in in_file:
            absent.append(row["name"])
    if absent:
        raise RecordingError(
            f"{path} lists {list_some(absent)}, which {signal.path.name} does not have. Correct whichever is wrong."
        )
    if unlisted := [name for name in signal.names if name.casefold() not in entries and name != "Status"]:
        logger.warning(f"{path.name} does not list {list_some(unlisted)}.")
    return [entries.get(name.casefold(), ChannelEntry()) for name in signal.names]
