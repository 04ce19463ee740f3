"""Settings that say where and when waves are scored."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt

from bids_core.settings.base import FilterOrder, LowerCase, Model, Name, Positive, Seed, Window


class Lowpass(Model):
    """The filter for plots, peaks and onsets. It is applied to averages only."""

    cutoff_hz: Positive = 20
    """Half-amplitude cutoff."""
    order: FilterOrder = 8
    """Butterworth order over both passes; 8 is 48 dB/octave."""


class Measurement(Model):
    """Where and when the component is scored."""

    channel: Annotated[str, Field(min_length=1)]
    """The site; for a lateralized wave a pair, such as `PO7/PO8`."""
    window_ms: Window
    """The measurement window."""
    polarity: Annotated[Literal["positive", "negative"], LowerCase]
    """The direction of the peak and of the area."""
    onset_window_ms: Window | None = None
    """Where the onset is sought; from 100 ms before the measurement window to its end if not given."""
    wave: Name | None = None
    """The wave to score; `difference`, or the only bin, if not given."""
    n_bootstraps: Annotated[StrictInt, Field(ge=100, le=20_000)] = 1000
    """Resamples for the SME of peaks and latencies."""
    seed: Seed = 0
    """Seed of that bootstrap."""
