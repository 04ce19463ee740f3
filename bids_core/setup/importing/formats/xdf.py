"""Lab Streaming Layer's .xdf, through pyxdf: one stream of EEG, with the markers of all others on its samples."""

import logging
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.events import BOUNDARY
from bids_core.errors import RecordingError, list_some
from bids_core.limits import MAX_DURATION_HOURS
from bids_core.raw.formats.base import check_limits
from bids_core.raw.sources.source import Channel, Marker, Source, find_kind
from bids_core.raw.units import microvolts_per
from bids_core.userfiles.channel_labels import number_repeats

Stream = dict[str, Any]
"""As pyxdf gives it: a summary of the header, or the whole stream."""

_SHORTEST_GAP_S = 0.02
_COMPARED_S = 2
"""How long before and after a jump the time stamps are compared, to tell a gap from samples that came late."""
_RATE_TOLERANCE = 0.01
_TIMING_TOLERANCE_S = 0.01


def read_xdf(path: Path) -> Source:
    import pyxdf

    with _collecting_errors() as errors:
        headers = pyxdf.resolve_streams(str(path))
        eeg_header = _choose_eeg(path, headers)
        nominal_hz = eeg_header["nominal_srate"]
        check_limits(path, eeg_header["channel_count"], nominal_hz, None)
        marker_headers = [header for header in headers if header is not eeg_header and _holds_markers(header)]
        streams = _load(path, eeg_header, marker_headers)
    eeg = streams[eeg_header["stream_id"]]
    stored, stamps = eeg["time_series"], eeg["time_stamps"]

    notes = []
    if errors:
        notes.append(f"It is damaged, and what could not be read was left out. pyxdf says: {errors[0].getMessage()}")
    if others := [str(each["name"]) for each in headers if each is not eeg_header and each not in marker_headers]:
        notes.append(f"The EEG is the stream {eeg_header['name']}. These were left out: {list_some(others)}.")

    edges = [0, *_find_gaps(stamps, nominal_hz), len(stamps)]
    times = np.concatenate([_fit_line(stamps[first:stop]) for first, stop in pairwise(edges)])
    seconds = sum(times[stop - 1] - times[first] for first, stop in pairwise(edges))
    measured_hz = float((len(times) - len(edges) + 1) / seconds)
    sfreq = nominal_hz
    if abs(measured_hz / nominal_hz - 1) > _RATE_TOLERANCE:
        sfreq = round(measured_hz, 2)
        notes.append(f"It states {nominal_hz:g} Hz, but its time stamps show {sfreq:g} Hz, which was used.")
    if (error_s := _largest_lasting_error(stamps - times, nominal_hz)) > _TIMING_TOLERANCE_S:
        notes.append(f"Its time stamps are uneven, so events may lie up to {1000 * error_s:.0f} ms off.")

    markers = [Marker(BOUNDARY, edge) for edge in edges[1:-1]]
    n_unplaced = 0
    for header in marker_headers:
        for time, code, columns in _list_events(streams[header["stream_id"]], header):
            sample = _find_sample(time, times, edges, sfreq)
            if sample is None:
                n_unplaced += 1
            else:
                markers.append(Marker(code, sample, kind=header["name"] or "Marker", columns=columns))
    if n_unplaced:
        notes.append(f"Markers outside the signal or in its gaps were left out ({n_unplaced}).")

    channels, factors, unit_notes = _read_channels(eeg, stored.shape[1])

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return stored[start:stop, picks].T * factors[picks, None]

    return Source(path, channels, sfreq, len(stamps), read, markers, notes=notes + unit_notes)


@contextmanager
def _collecting_errors() -> Iterator[list[logging.LogRecord]]:
    """pyxdf logs the damage that it skips, and goes on."""
    logger = logging.getLogger("pyxdf")
    handler = BufferingHandler(capacity=10**9)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    logger.propagate = False
    try:
        yield handler.buffer
    finally:
        logger.propagate = True
        logger.removeHandler(handler)


def _holds_markers(header: Stream) -> bool:
    kind = (header["type"] or "").casefold()
    if header["channel_format"] == "string" or any(word in kind for word in ("marker", "trigger", "event", "stim")):
        return True
    return header["nominal_srate"] == 0 and header["channel_count"] == 1


def _choose_eeg(path: Path, headers: list[Stream]) -> Stream:
    """The stream with most channels among those of the type EEG, or else among all signals."""
    signals = [header for header in headers if header["nominal_srate"] > 0 and not _holds_markers(header)]
    candidates = [header for header in signals if (header["type"] or "").casefold() == "eeg"] or signals
    if not candidates:
        raise RecordingError(f"{path} has no stream of EEG. Leave it out of the pattern.")
    most = max(header["channel_count"] for header in candidates)
    largest = [header for header in candidates if header["channel_count"] == most]
    if len(largest) > 1:
        names = list_some(str(header["name"]) for header in largest)
        raise RecordingError(f"{path} has several streams of EEG ({names}). Export the one as BrainVision or EDF.")
    return largest[0]


def _load(path: Path, eeg: Stream, others: list[Stream]) -> dict[int, Stream]:
    """These streams on one clock, by their numbers. No header gives a length, so the samples are counted as read."""
    import pyxdf

    most_samples = MAX_DURATION_HOURS * 3600 * eeg["nominal_srate"]
    n_samples = 0

    def count(values: Any, stamps: FloatArray, header: Stream, stream_id: int) -> tuple[Any, FloatArray, Stream]:
        nonlocal n_samples
        if stream_id == eeg["stream_id"]:
            n_samples += len(stamps)
        if n_samples > most_samples:  # pyxdf would take an error for damage, and read on
            return values[:0].copy(), stamps[:0].copy(), header
        return values, stamps, header

    chosen = [header["stream_id"] for header in (eeg, *others)]
    # pyxdf's own smoothing of the stamps would spread a gap of under a second over the whole recording.
    streams, _ = pyxdf.load_xdf(str(path), select_streams=chosen, on_chunk=count, dejitter_timestamps=False)
    check_limits(path, eeg["channel_count"], eeg["nominal_srate"], n_samples)
    return {stream["info"]["stream_id"]: stream for stream in streams}


def _find_gaps(stamps: FloatArray, nominal_hz: float) -> list[int]:
    """The first sample after each gap. Samples that merely came late are followed by others that are on time."""
    width = round(_COMPARED_S * nominal_hz)
    steps = np.diff(stamps)
    period = np.median(np.diff(stamps[::width])) / width if len(stamps) > 4 * width else 1 / nominal_hz
    lateness = stamps - period * np.arange(len(stamps))
    least_s = max(_SHORTEST_GAP_S, 2.5 * period)
    jumps = np.flatnonzero(np.abs(steps - period) > least_s) + 1

    # The largest jumps come first, and no comparison reaches across a gap that is already known.
    edges = [0, len(stamps)]
    for jump in jumps[np.argsort(-np.abs(steps[jumps - 1]), kind="stable")].tolist():
        place = bisect(edges, jump)
        before = lateness[max(jump - width, edges[place - 1]) : jump]
        after = lateness[jump : min(jump + width, edges[place])]
        jitter = min(np.ptp(before), np.ptp(after))
        is_long_enough = min(len(before), len(after)) >= width / 4 or abs(steps[jump - 1]) > 1
        if is_long_enough and abs(after.min() - before.min()) > max(least_s, jitter):
            edges.insert(place, jump)
    return edges[1:-1]


def _fit_line(stamps: FloatArray) -> FloatArray:
    """The stamps without their jitter, since an amplifier samples evenly."""
    if len(stamps) < 2:
        return stamps
    indexes = np.arange(len(stamps))
    return np.polynomial.Polynomial.fit(indexes, stamps, 1)(indexes)


def _largest_lasting_error(errors_s: FloatArray, sfreq: float) -> float:
    width = min(round(_COMPARED_S * sfreq), len(errors_s))
    windows = errors_s[: len(errors_s) // width * width].reshape(-1, width)
    return float(np.abs(np.median(windows, axis=1)).max())


def _find_sample(time: float, times: FloatArray, edges: list[int], sfreq: float) -> int | None:
    """The nearest sample, or None for a time at which nothing was recorded."""
    for first, stop in pairwise(edges):
        if times[first] - 0.5 / sfreq <= time <= times[stop - 1] + 0.5 / sfreq:
            return round(float(np.interp(time, times[[first, stop - 1]], [first, stop - 1])))
    return None


def _list_events(stream: Stream, header: Stream) -> list[tuple[float, str, dict[str, str]]]:
    """Each marker's time, its code from the first channel, and the other channels as columns."""
    times, rows = stream["time_stamps"], stream["time_series"]
    if header["channel_format"] != "string":
        if header["nominal_srate"] > 0:  # a trigger line, of which only the changes are events
            begins = (np.diff(rows[:, 0], prepend=0) != 0) & (rows[:, 0] != 0)
            times, rows = times[begins], rows[begins]
        rows = [[f"{value:.15g}" for value in row] for row in rows.tolist()]
    events = []
    for time, (code, *cells) in zip(times.tolist(), rows, strict=True):
        events.append((time, code, {f"channel_{number}": cell for number, cell in enumerate(cells, 2)}))
    return events


def _read_channels(stream: Stream, n_channels: int) -> tuple[list[Channel], FloatArray, list[str]]:
    """The channels, the factors that bring them to µV, and notes on what the stream does not say."""
    description = _child(_child(stream["info"], "desc"), "channels")
    entries = description.get("channel", []) if description else []
    notes = []
    if len(entries) != n_channels:
        entries = [{}] * n_channels
        notes.append("Its channels have no names, and were numbered. [channels] rename can name them.")
    names = number_repeats([_child(entry, "label") or f"Ch{number}" for number, entry in enumerate(entries, 1)])
    units = [_child(entry, "unit") or "" for entry in entries]
    channels, factors, assumed = [], [], set()
    for name, unit, entry in zip(names, units, entries, strict=True):
        factor = microvolts_per(unit)
        stated = _child(entry, "type") or ""
        kind = find_kind(name, stated, is_voltage=bool(factor) or not unit or stated.casefold() == "eeg")
        if kind == "eeg" and not factor:
            factor = 1.0
            assumed.add(unit or "not stated")
        channels.append(Channel(name, kind, "µV" if (factor or not unit) and kind != "stim" else "n/a"))
        factors.append(factor if factor and kind != "stim" else 1.0)
    if assumed:
        notes.append(f"The EEG's unit is {list_some(sorted(assumed))}, and was taken to be µV.")
    return channels, np.array(factors), notes


def _child(element: Any, tag: str) -> Any:
    """pyxdf gives an XML element as a dictionary of lists, and an empty one as None."""
    children = element.get(tag) if isinstance(element, dict) else None
    return children[0] if children else None
