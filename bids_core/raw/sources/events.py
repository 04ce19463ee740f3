"""A source's markers and trigger channels, as the rows of events.tsv."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from bids_core.erp.events import BOUNDARY
from bids_core.errors import RecordingError, list_some, spelling_hint
from bids_core.raw.events.marks import Meaning, find_meaning
from bids_core.raw.formats.base import check_event_count
from bids_core.raw.sources.source import Marker, Source
from bids_core.raw.sources.triggers import Triggers, as_whole_numbers, find_triggers
from bids_core.settings.base import normalize_code

_SIXTEEN_BITS = 0xFFFF
_PHRASE = re.compile(r"[^\W\d]{2}\W* \W*[^\W\d]{2}")
_PAUSE = re.compile(r"paus|resum|restart|interrupt|disconn|discontin|(?<![a-z])rec(?:ording)?[ _]st", re.IGNORECASE)
_NOT_TYPED = ("Response", "Category")
_SUM_CHANNELS = ("STI101", "STI 014")
"""Neuromag's channels that hold the codes of which its other STI channels are single bits."""


@dataclass(frozen=True)
class TriggerOptions:
    channels: tuple[str, ...] = ()
    """If none is named, all of that kind."""
    mask: int | None = None


def collect_events(source: Source, options: TriggerOptions) -> tuple[list[Marker], list[str]]:
    """The events in order and on whole samples, and what the user should know about them."""
    markers = [_on_a_sample(marker) for marker in source.markers if marker.code.strip()]
    # The start of the recording is no cut.
    markers = [marker for marker in markers if marker.start > 0 or find_meaning(marker.code) is not Meaning.CUT]
    if length := source.epoch_samples:
        cuts = set(range(length, source.n_samples, length)) - {each.start for each in markers if each.code == BOUNDARY}
        markers = [*(Marker(BOUNDARY, cut) for cut in cuts), *markers]
    triggers, notes = _read_trigger_channels(source, options)
    taken = {(each.code, each.start + shift) for each in triggers for shift in (-1, 0, 1)}
    events = [*triggers, *(marker for marker in markers if (marker.code, marker.start) not in taken)]
    check_event_count(source.path, len(events))
    inside = [event for event in events if 0 <= event.start < source.n_samples]
    notes += _describe_outside(events, source.n_samples)
    if all(find_meaning(event.code) for event in events):
        notes.append("It has no events. If a channel holds the codes, name it with --trigger-channel.")
    notes += _describe_texts(inside)
    return sorted(inside, key=lambda event: event.start), notes


def _describe_outside(events: list[Marker], n_samples: int) -> list[str]:
    starts = [event.start for event in events if not find_meaning(event.code)]
    n_early = sum(start < 0 for start in starts)
    n_late = sum(start >= n_samples for start in starts)
    if not n_early + n_late:
        return []
    if n_early + n_late == len(starts):
        advice = "That is all of them: check that they belong to this signal, and that its start time was not changed."
    elif n_late:
        advice = "Check that it is not truncated."
    else:
        advice = "They lie before its start."
    return [f"Markers outside the signal were left out ({n_early + n_late}). {advice}"]


def _describe_texts(events: list[Marker]) -> list[str]:
    """Notes on the codes that a person may have typed, and on those that sound like a pause."""
    counts = Counter(event.code for event in events if not find_meaning(event.code) and event.kind not in _NOT_TYPED)
    notes = []
    if typed := [f"'{code}'" for code, n in counts.items() if n == 1 and _PHRASE.search(code)]:
        notes.append(f"Markers that may be typed comments were kept. Check them for names: {list_some(typed, 5)}.")
    if pauses := [f"'{code}'" for code in counts if _PAUSE.search(code)]:
        notes.append(
            f"{list_some(pauses, 5)} is kept as an ordinary event. If the recording was paused there, list it in "
            "[events] boundaries."
        )
    return notes


def as_columns(events: list[Marker], sfreq: float) -> dict[str, list[str]]:
    """The cells of events.tsv, under their headings."""
    columns = {
        "onset": [f"{event.start / sfreq:.7f}" for event in events],
        "duration": [f"{event.length / sfreq:.7f}" for event in events],
        "sample": [f"{event.start:.0f}" for event in events],
        "value": [event.code for event in events],
        "trial_type": [event.kind for event in events],
    }
    for name in dict.fromkeys(name for event in events for name in event.columns):
        columns[name] = [event.columns.get(name) or "n/a" for event in events]
    return columns


def _on_a_sample(marker: Marker) -> Marker:
    text = " ".join(marker.code.replace("\0", " ").split())
    code = normalize_code(re.sub(r"^Comment/(?=.)", "", text))
    meaning = find_meaning(code)
    # A cut lies half a sample before the first sample after it, or on that sample.
    start = math.floor(marker.start + (0.75 if meaning is Meaning.CUT else 0.5))
    length = max(marker.length, 0)
    if meaning in (Meaning.BAD, Meaning.GAP):
        stop = round(marker.start + length)
        start = max(start, 0) if stop > 0 else start
        length = max(stop - start, 0)
    return replace(marker, code=code, start=start, length=length)


def _choose_channels(source: Source, named: tuple[str, ...]) -> list[int]:
    names = [channel.name for channel in source.channels]
    if named == ("none",):
        return []
    by_name = {name.casefold(): pick for pick, name in enumerate(names)}
    if absent := [name for name in named if name.casefold() not in by_name]:
        raise RecordingError(f"{source.path} has no channel {absent[0]}. {spelling_hint(absent[0], names)}")
    chosen = [by_name[name.casefold()] for name in named]
    return chosen or [pick for pick, channel in enumerate(source.channels) if channel.kind == "stim"]


def _read_trigger_channels(source: Source, options: TriggerOptions) -> tuple[list[Marker], list[str]]:
    found: dict[str, list[Marker]] = {}
    notes = []
    for pick in _choose_channels(source, options.channels):
        name = source.channels[pick].name
        if (levels := as_whole_numbers(source.read_levels(pick), options.mask)) is None:
            notes.append(f"{name} looks like an analogue signal, so no codes were taken from it.")
            continue
        # BioSemi keeps the amplifier's state above bit 16, and a signed channel shows bit 16 as a minus.
        is_wide = name.casefold() == "status" or levels.min() < -255
        scale = source.n_samples / len(levels)
        triggers = find_triggers(levels, source.sfreq / scale, options.mask or (_SIXTEEN_BITS if is_wide else None))
        check_event_count(source.path, len(triggers.samples))
        pairs = zip(triggers.samples.tolist(), triggers.codes.tolist(), strict=True)
        if markers := [Marker(str(code), math.floor(sample * scale + 0.5), 0, name) for sample, code in pairs]:
            found[name] = markers
            notes += _describe(name, triggers)
    total = next((name for name in _SUM_CHANNELS if name in found), None)
    parts = [name for name in found if re.fullmatch(r"STI ?\d{3}", name) and name != total]
    if total and parts and not options.channels:
        notes.append(f"Codes are from {total}, and not from {list_some(parts, 4)}. --trigger-channel names others.")
        found = {name: markers for name, markers in found.items() if name not in parts}
    return _join_channels(found, notes), notes


def _describe(name: str, triggers: Triggers) -> list[str]:
    notes = []
    if triggers.cleared:
        notes.append(f"{name} is always at {triggers.cleared} or above, which was taken off its codes.")
    if triggers.rest != triggers.cleared:
        notes.append(f"{name} rests at {triggers.rest}, which is no event. --trigger-mask can clear bits of the codes.")
    if triggers.has_buttons:
        notes.append(
            f"{name}: the lines from 256 up switch on their own, as buttons do, so each press is an event and leaves "
            "the other codes as they are. --trigger-mask 255 leaves the presses out."
        )
    if triggers.overlaps:
        sums = list_some((f"{code} = {held} + {code - held}" for code, held in triggers.overlaps), 4)
        notes.append(
            f"{name}: some codes begin while another is still on, and may be sums ({sums}). If that is a held "
            "button, import again with a --trigger-mask that leaves its bit out."
        )
    if triggers.n_glitches:
        notes.append(f"{name}: {triggers.n_glitches} single samples at the edge of a code were not taken for events.")
    return notes


def _join_channels(found: dict[str, list[Marker]], notes: list[str]) -> list[Marker]:
    """A channel that repeats another counts once. Lines that are only on or off are told apart by their names."""
    distinct: dict[tuple[tuple[str, float], ...], list[Marker]] = {}
    for markers in found.values():
        distinct.setdefault(tuple((each.code, each.start) for each in markers), markers)
    joined = []
    codes_by_channel = []
    n_channels_with: Counter[str] = Counter()
    for markers in distinct.values():
        joined += markers
        codes = {each.code for each in markers}
        codes_by_channel.append(codes)
        n_channels_with.update(codes)
    if shared := [code for code, n in n_channels_with.items() if n > 1]:
        if all(len(codes) == 1 for codes in codes_by_channel):
            return [replace(each, code=each.kind) for each in joined]
        notes.append(f"Several trigger channels have the codes {list_some(shared, 5)}; trial_type tells them apart.")
    return joined
