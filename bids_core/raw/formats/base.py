"""What the readers of all formats give, and what they share."""

import codecs
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.limits import MAX_CHANNELS, MAX_DURATION_HOURS, MAX_EVENTS, MAX_SAMPLING_HZ, MIN_SAMPLING_HZ

Reader = Callable[[list[int], int, int], FloatArray]
"""Channels, first sample and stop to a new array."""


class NotUnderstoodError(RecordingError):
    """Our reader cannot make sense of a header, which another reader might."""


@dataclass(frozen=True)
class Mark:
    """A marker, annotation or event, in samples from 0."""

    label: str
    start: float
    length: float = 0


@dataclass(frozen=True)
class StoredEpochs:
    """In samples."""

    length: int
    zero: int | None = None
    """Where the time-locking event lies in each, if that is known."""


@dataclass(frozen=True)
class Signal:
    path: Path
    files: tuple[Path, ...]
    names: list[str]
    """As in the file; empty where a channel has no label."""
    sfreq: float
    n_samples: int
    cuts: list[float]
    """Boundaries that the format shows by other means than a mark, in samples from 0."""
    to_microvolts: list[float | None]
    """Per channel, the factor for what `read` returns; None where the file does not state a unit."""
    read: Reader
    marks: list[Mark] = field(default_factory=list)
    other_rates: dict[int, float] = field(default_factory=dict)
    """The channels that are stored at another rate, with that rate. `read` brings them to `sfreq`."""
    epochs: StoredEpochs | None = None
    """Set if the samples are epochs, laid end to end."""


def check_limits(path: Path, n_channels: int, sfreq: float, n_samples: int | None) -> None:
    """`n_samples` is None while the length is not yet known."""
    if n_channels > MAX_CHANNELS:
        raise RecordingError(f"{path} has {n_channels} channels; the limit is {MAX_CHANNELS}. Export fewer.")
    if not MIN_SAMPLING_HZ <= sfreq <= MAX_SAMPLING_HZ:
        raise RecordingError(
            f"{path} is sampled at {sfreq:g} Hz; the limits are {MIN_SAMPLING_HZ} and {MAX_SAMPLING_HZ} Hz."
        )
    if n_samples is None:
        return
    if (hours := n_samples / sfreq / 3600) > MAX_DURATION_HOURS:
        raise RecordingError(f"{path} lasts {hours:.1f} hours; the limit is {MAX_DURATION_HOURS}. Export a part.")
    if n_samples < sfreq:
        raise RecordingError(f"{path} holds less than a second of signal. Copy or export it again.")


def check_event_count(path: Path, n_events: int) -> None:
    if n_events > MAX_EVENTS:
        raise RecordingError(
            f"{path} has more events than the limit of {MAX_EVENTS:,}. Export a part, or check its trigger channel."
        )


def decode(content: bytes) -> str:
    """A header's text, whichever code page it claims. Other text is hardly ever valid UTF-8 by chance."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    unicode_encoding = "utf-16" if is_wide else "utf-8-sig"
    for encoding in (unicode_encoding, "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")


def header_number(text: str, name: str, path: Path) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise NotUnderstoodError(
            f"{path} cannot be read: its header has '{text[:20]}' for {name}, where a number belongs. Export it again."
        ) from None


def size_error(data_file: Path, header: Path, n_channels: int, n_samples: int, width: int, size: int) -> RecordingError:
    """Why a file of bare samples, `width` bytes each, has another size than its header describes."""
    expected = n_channels * n_samples * width
    fitting, rest = divmod(size, n_samples * width)
    if fitting and not rest:
        cause = f"that fits {fitting} channels, not {n_channels}. Correct the number of channels in the header"
    elif size < expected:
        cause = "it is truncated, or the header is another recording's. Copy or download both again"
    else:
        cause = "the two do not belong together. Copy or download both again"
    return RecordingError(f"{data_file} has {size:,} bytes, but {header.name} describes {expected:,}: {cause}.")
