"""Opening a run: its signal, channel table and sidecar, checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bids_core.errors import RecordingError, list_some
from bids_core.notices import notify
from bids_core.raw.channel_tables import (
    ChannelEntry,
    ChannelTable,
    check_rows,
    match_rows,
    name_channels,
    read_channel_table,
)
from bids_core.raw.dataset import SIGNAL_EXTENSIONS, Run, read_json
from bids_core.raw.epoched import join_epochs
from bids_core.raw.signals import Signal, open_signal
from bids_core.raw.sources.markers_table import read_markers_table
from bids_core.userfiles.tables import UserTable, parse_number, read_user_table

_CAP_KEYS = ("CapManufacturer", "CapManufacturersModelName", "EEGPlacementScheme")

EVENT_COLUMNS = ("duration", "sample", "value", "trial_type")
"""Those of events.tsv that are read whatever the settings are."""


@dataclass(frozen=True)
class OpenRun:
    signal: Signal
    """Each of its channels has a name of its own."""
    channels: list[ChannelEntry]
    """In the signal's order."""
    events: UserTable
    stated_reference: str
    channel_table: ChannelTable | None = None
    position_files: tuple[Path, ...] = ()
    cap_description: str = ""
    """What the sidecar says of the cap."""

    @property
    def stem(self) -> str:
        return self.signal.path.name.rpartition("_")[0]


def open_run(run: Run) -> OpenRun:
    """Read all of a run but its samples."""
    if not run.signals:
        raise RecordingError(
            f"the signal file {run.folder / run.stem}_eeg{'/'.join(SIGNAL_EXTENSIONS)} is missing. Copy or download it."
        )
    if len(run.signals) > 1:
        raise RecordingError(f"there are several signal files: {list_some(run.signals)}. Keep one.")
    sidecar: dict[str, Any] = {}
    for path in run.sidecars:
        sidecar |= read_json(path)
    signal = open_signal(run.signals[0], parse_number(str(sidecar.get("SamplingFrequency"))))
    signal, events = join_epochs(signal, _read_events_table(run), sidecar)
    if run.sidecars:
        _check_sidecar(sidecar, run.sidecars[-1], signal)
    table = read_channel_table(run.channels, signal.names) if run.channels else None
    signal = replace(signal, names=name_channels(signal, table))
    channels = _entries(table, match_rows(table, signal.names, {})) if table else [ChannelEntry()] * len(signal.names)
    cap = " ".join(str(sidecar.get(key, "")) for key in _CAP_KEYS)
    reference = str(sidecar.get("EEGReference", "")).strip()
    return OpenRun(signal, channels, events, reference, table, run.position_files, cap)


def _read_events_table(run: Run) -> UserTable:
    if run.events:
        return read_user_table(run.events, "onset", RecordingError, used=EVENT_COLUMNS)
    path = run.signals[0]
    table, remarks = read_markers_table(path)
    if table is None:
        raise RecordingError(
            f"{run.folder / run.stem}_events.tsv is missing, and {path.name} has no markers or trigger codes. Add it."
        )
    notify("events_from_markers", file=path.name, n_events=len(table.lines))
    for remark in remarks:
        notify("markers_remark", file=path.name, remark=remark)
    return table


def reconcile_channels(run: OpenRun, rename: Mapping[str, str], recorded_reference: str | None) -> OpenRun:
    """Check channels.tsv against the signal, now that the settings can explain a difference."""
    if (table := run.channel_table) is None:
        return run
    rows = match_rows(table, run.signal.names, rename)
    check_rows(table, rows, run.signal, recorded_reference)
    return replace(run, channels=_entries(table, rows))


def _entries(table: ChannelTable, rows: list[str | None]) -> list[ChannelEntry]:
    return [table.rows[row] if row else ChannelEntry() for row in rows]


def _check_sidecar(sidecar: dict[str, Any], path: Path, signal: Signal) -> None:
    sfreq, duration = (parse_number(str(sidecar.get(key))) for key in ("SamplingFrequency", "RecordingDuration"))
    if sfreq is not None and any(abs(sfreq - rate) < 1e-4 * rate for rate in signal.other_rates.values()):
        sfreq = None  # MNE-BIDS states the rate of the fastest channel
    if sfreq is not None and abs(sfreq - signal.sfreq) > 1e-4 * signal.sfreq:
        raise RecordingError(
            f"{path} gives a SamplingFrequency of {sfreq:g} Hz, but {signal.path.name} has {signal.sfreq:g} Hz. "
            "Correct whichever is wrong."
        )
    actual = signal.n_samples / signal.sfreq
    if sfreq is not None and (drift_ms := 1000 * actual * abs(sfreq / signal.sfreq - 1)) > 2:
        notify("sampling_rate_differs", sidecar=path.name, stated_hz=sfreq, used_hz=signal.sfreq, drift_ms=drift_ms)
    if signal.epochs:  # the duration may be an epoch's, that of all, or the continuous recording's
        return
    if duration is not None and signal.path.suffix.lower() == ".vhdr":
        _check_channel_count(duration, path, signal)
    if duration is not None and abs(duration - actual) > max(2, 0.01 * actual):
        if duration > actual:
            raise RecordingError(
                f"{path} gives a RecordingDuration of {duration:g} s, but {signal.path.name} lasts {actual:.1f} s. "
                "Copy the signal again if it is truncated, or else correct the sidecar."
            )
        notify("duration_differs", sidecar=path, stated_s=duration, file=signal.path.name, actual_s=actual)


def _check_channel_count(duration: float, path: Path, signal: Signal) -> None:
    """Where a header leaves the length to the size of the data file, a wrong number of channels shows only in it."""
    listed = len(signal.names)
    stated_samples = duration * signal.sfreq
    if abs(signal.n_samples - stated_samples) < 1.5:
        return
    for n_channels in range(max(listed - 2, 1), listed + 3):
        if n_channels != listed and abs(signal.n_samples * listed / n_channels - stated_samples) < 1.5:
            raise RecordingError(
                f"{signal.path} lists {listed} channels, but with the RecordingDuration in {path.name} its data "
                f"file holds exactly {n_channels}. Correct the number of channels, or else the sidecar."
            )
