"""What the XML files of an .mff folder say of sensors, events and segments.

mffpy's own classes stop at any type of key or element that they do not know, and E-Prime sends several.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.limits import MAX_TABLE_BYTES
from bids_core.raw.formats.base import check_event_count
from bids_core.userfiles.text import check_readable

_SESSION = "SESS"
"""The event in which E-Prime sends the person's number, age, sex and handedness."""
_MOST_BYTES = 4 * MAX_TABLE_BYTES


@dataclass(frozen=True)
class Sensor:
    number: int
    name: str
    unit: str
    position_cm: FloatArray
    is_electrode: bool
    """A recording or reference electrode, and no landmark or ground."""


@dataclass(frozen=True)
class Event:
    code: str
    onset_s: float
    duration_s: float
    keys: dict[str, str]
    """With the event's label."""
    withheld: list[str]
    """The names of what it has and `keys` must not."""


@dataclass(frozen=True)
class Segment:
    category: str
    start_s: float
    stop_s: float
    zero_s: float
    is_bad: bool
    is_average: bool
    bad_channels: frozenset[int]
    """Counted from 1."""


def read_sensors(path: Path) -> list[Sensor]:
    if not path.exists():
        return []
    sensors = []
    for element in _parse(path).iterfind(".//{*}sensor"):
        position = np.array([float(_text(element, axis) or 0) for axis in "xyz"])
        number, is_electrode = int(_text(element, "number")), _text(element, "type") in ("0", "1")
        sensors.append(Sensor(number, _text(element, "name"), _text(element, "unit"), position, is_electrode))
    return sensors


def read_events(folder: Path, start: datetime, tick_s: float) -> list[Event]:
    """The events of all tracks, timed from `start`. Durations are stored in ticks of `tick_s` seconds."""
    events = []
    for path in sorted(folder.glob("Events*.xml")):
        for element in _parse(path).iterfind("{*}event"):
            code = _text(element, "code")
            keys = _read_keys(element)
            if label := _text(element, "label"):
                keys = {"label": label} | keys
            withheld = ["description"] if _text(element, "description") else []
            if code == _SESSION:
                withheld += [f"{_SESSION} {name}" for name in keys]
                keys = {}
            onset_s = (datetime.fromisoformat(_text(element, "beginTime")) - start).total_seconds()
            events.append(Event(code, onset_s, float(_text(element, "duration") or 0) * tick_s, keys, withheld))
        check_event_count(folder, len(events))
    return events


def read_segments(folder: Path, tick_s: float) -> list[Segment]:
    """Empty for a continuous recording."""
    path = folder / "categories.xml"
    if not path.exists():
        return []
    segments = []
    for category in _parse(path).iterfind("{*}cat"):
        name = _text(category, "name")
        for element in category.iterfind(".//{*}seg"):
            start, stop, zero = (int(_text(element, tag)) * tick_s for tag in ("beginTime", "endTime", "evtBegin"))
            is_bad = element.get("status") == "bad"
            is_average = _text(element, "name") == "Average" or int(_read_keys(element).get("#seg") or 1) > 1
            marked = element.findtext(".//{*}channels[@signalBin='1'][@exclusion='badChannels']") or ""
            segments.append(Segment(name, start, stop, zero, is_bad, is_average, frozenset(map(int, marked.split()))))
    return segments


def _parse(path: Path) -> Element:
    check_readable(path, _MOST_BYTES, RecordingError)
    try:
        return ElementTree.parse(path).getroot()
    except ElementTree.ParseError as cause:
        raise RecordingError(f"{path} is damaged ({cause}). Copy or export the recording again.") from None


def _text(element: Element, tag: str) -> str:
    """mffpy writes `None` for an empty element."""
    text = (element.findtext(f"{{*}}{tag}") or "").strip()
    return "" if text == "None" else text


def _read_keys(element: Element) -> dict[str, str]:
    return {_text(key, "keyCode"): _text(key, "data") for key in element.iterfind("{*}keys/{*}key")}
