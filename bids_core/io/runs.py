"""Opening a run: its signal, channel table and sidecar, checked against each other."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError, list_some
from bids_core.io.dataset import SIGNAL_EXTENSIONS, Run, read_json
from bids_core.io.signals import Signal, open_signal
from bids_core.io.user_tables import UserTable, is_blank, parse_number, read_user_table

logger = logging.getLogger(__name__)

_MICROVOLTS_PER = {"v": 1e6, "volt": 1e6, "volts": 1e6, "mv": 1e3, "millivolt": 1e3, "millivolts": 1e3, "nv": 1e-3}
_PLAUSIBLE_SD_UV = (0.2, 2000)
_LARGEST_UV = 1e7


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


class MicrovoltReader:
    """Reads chosen channels in µV, and refuses samples that cannot be EEG."""

    def __init__(self, run: OpenRun, picks: list[int]) -> None:
        self._run, self._picks = run, picks
        self._marked_bad = np.array([run.channels[pick].is_bad for pick in picks])
        self._factors = self._choose_factors()

    def __call__(self, start: int, stop: int) -> FloatArray:
        signal = self._run.signal
        samples = np.multiply(signal.read(self._picks, start, stop), self._factors[:, None], order="C")
        if not -_LARGEST_UV < samples.min() <= samples.max() < _LARGEST_UV:
            unusable = ~(np.abs(samples) < _LARGEST_UV)
            if len(found := np.argwhere(unusable & ~self._marked_bad[:, None])):
                row, sample = found[0]
                raise RecordingError(
                    f"{signal.path}: channel {signal.names[self._picks[row]]} has NaN or an implausible value "
                    f"({samples[row, sample]:g} µV) at {(start + sample) / signal.sfreq:.1f} s. Export the file "
                    "again, or give that channel the status bad in channels.tsv."
                )
            samples[unusable] = 0
        return samples

    def _choose_factors(self) -> FloatArray:
        signal = self._run.signal
        in_header = [signal.to_microvolts[pick] for pick in self._picks]
        in_table = [_MICROVOLTS_PER.get(self._run.channels[pick].unit.casefold(), 1) for pick in self._picks]
        stated = np.array([header or table for header, table in zip(in_header, in_table, strict=True)], float)
        spread = self._probe_spread()
        usable = np.isfinite(spread)
        if not usable.any():  # reading names the channel and the time
            return stated
        low, high = _PLAUSIBLE_SD_UV
        if low <= (typical := np.median((spread * stated)[usable])) <= high:
            return stated
        if typical == 0:
            raise RecordingError(f"{signal.path}: most channels are flat. Export it again, or leave this run out.")
        # Converters often write V beside an EEGLAB file, which is in µV by convention. Units are
        # a factor of 1,000 or more apart, so only one of the two readings can be plausible.
        conventional = np.array([header or 1 for header in in_header], float)
        if low <= np.median((spread * conventional)[usable]) <= high:
            logger.warning(f"The units in channels.tsv cannot be right for {signal.path.name}; it was read as µV.")
            return conventional
        raise RecordingError(
            f"{signal.path}: implausible amplitudes. A typical channel varies by {typical:.2g} µV, and EEG by 5 to "
            "100. The unit is probably wrong: correct it in the file's header or, for EEGLAB, in channels.tsv."
        )

    def _probe_spread(self) -> FloatArray:
        """Each channel's typical SD within a second, in the file's own unit."""
        signal = self._run.signal
        length = int(signal.sfreq)
        starts = np.linspace(0, signal.n_samples - length, 9).astype(int).tolist()
        probes = np.array([signal.read(self._picks, start, start + length) for start in starts], float)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.median(probes.std(axis=-1), axis=0)
