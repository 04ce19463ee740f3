"""The traces that a participant's page shows. They are for the eye, at one byte a point, and not for analysis.

Samples count from 0 on the time line of the joined and resampled runs. A channel is its place in `Traces.names`.
"""

import base64
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ValidationError

from bids_core.erp.arrays import FloatArray

TRACES_SUFFIX = "traces.json"
NO_SIGNAL = -128
LEVELS_PER_DOUBLING = 16

Packed = Annotated[str, "little-endian numbers in base64"]
Moment = Literal["fault", "largest", "smallest"]


class Rows(BaseModel):
    """A point is `peak * level * abs(level) / 127²` µV, so that one large swing leaves the rest its detail."""

    channels: list[int]
    peaks_uv: list[float]
    levels: Packed
    """int8, channels by points; `NO_SIGNAL` where there is none."""


class Excerpt(BaseModel):
    start: int
    stop: int
    boundaries: list[int]
    analysed: Rows
    """Filtered and re-referenced, but neither corrected nor interpolated; less its median between boundaries."""
    recorded: Rows
    """As in the file, less its median between boundaries."""


class ChannelView(BaseModel):
    channel: int
    neighbours: list[int]
    bad: str
    """Why it is, if it is."""
    doubts: list[str]
    excerpts: dict[Moment, Excerpt] = {}
    """Excerpts of the channel and its neighbours, if it is bad or in doubt."""


class Overview(BaseModel):
    """The recording in columns of `step` samples."""

    step: int
    channels: list[int]
    sizes: Packed
    """uint8, channels by columns: 2 ** (level / 16) µV from peak to peak, and 255 where a fault was cut."""
    lanes: dict[str, Packed]
    """uint8, per column: the share of it, of 255, that is of this kind."""


class DetectorValues(BaseModel):
    name: str
    threshold_uv: float
    values_uv: Packed
    """float32, per epoch: the value that decides, at the channel where it is largest."""
    channels: Packed
    """uint16, per epoch: that channel."""


class Cause(BaseModel):
    """A detector or a kind of fault, with the worst of the channels that it was found at."""

    kind: Literal["detector", "fault"]
    name: str
    n_channels: int
    channels: list[int]
    values_uv: list[float] = []


class TrialView(BaseModel):
    epoch: int
    """From 0."""
    is_rejected: bool
    causes: list[Cause]
    flagged: list[int]
    """The rows that were flagged; for an accepted trial, the one that came nearest."""
    interpolated: list[int]
    analysed: Rows
    """As the detectors saw it."""
    recorded: Rows
    """A channel that has a fault in it, as in the file."""


class EpochValues(BaseModel):
    zeros: Packed
    """uint32: each epoch's time zero."""
    first_offset: int
    n_samples: int
    stretch_names: list[str]
    stretches: Packed
    """uint8, per epoch: a bit for each of those that it touches."""
    detectors: list[DetectorValues]
    shown: list[TrialView]


class Traces(BaseModel):
    Description: str = "Coarse excerpts of the recording and of rejected trials, for the participant's page."
    sfreq: float
    n_samples: int
    names: list[str]
    runs: list[tuple[str, int]]
    """Each file's name and first sample."""
    channels: list[ChannelView]
    overview: Overview
    typical: list[Excerpt]
    """Typical excerpts, each of all `channels`."""
    epochs: EpochValues


def encode(values: ArrayLike, dtype: Any) -> Packed:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def make_rows(channels: list[int], data_uv: FloatArray) -> Rows:
    """NaN is where there is no signal."""
    known = np.isfinite(data_uv)
    sizes = np.where(known, np.abs(data_uv), 0).astype(float)
    peaks = np.maximum(np.ceil(10 * sizes.max(axis=1, initial=0)), 1) / 10
    levels = np.where(known, np.rint(np.copysign(127 * np.sqrt(sizes / peaks[:, None]), data_uv)), NO_SIGNAL)
    return Rows(channels=channels, peaks_uv=peaks.tolist(), levels=encode(levels, "i1"))


def write_traces(path: Path, traces: Traces) -> None:
    path.write_text(traces.model_dump_json(), encoding="utf-8")


def read_traces(path: Path) -> Traces | None:
    """None if the file is gone or damaged."""
    try:
        return Traces.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None
