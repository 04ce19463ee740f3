"""Settings of the continuous data's preparation. The defaults are the ERP CORE procedure's."""

from typing import Annotated, Literal

from pydantic import Field

from bids_core.settings.base import FilterOrder, LowerCase, Model, Names, Number, Positive


class Preprocessing(Model):
    """Resampling, reference and high-pass."""

    resample_hz: Annotated[Number, Field(ge=64, le=4096)] = 256
    """The sampling rate of the analysis."""
    reference: Annotated[Literal["average", "as_recorded"], LowerCase] | Annotated[Names, Field(min_length=1)] = (
        "P9",
        "P10",
    )
    """Channels to average, subtract and then drop; `average` (of scalp and EOG electrodes); or `as_recorded`."""
    recorded_reference: str | None = None
    """The electrode that the amplifier used as reference. It is added as zeros if absent, and is never called flat."""
    drop: Names = ()
    """Channels that count towards an average reference, and are dropped after it."""
    highpass_hz: Annotated[Number, Field(ge=0, le=10)] = 0.1
    """Half-amplitude cutoff of the high-pass; 0 for none."""
    highpass_order: FilterOrder = 2
    """Butterworth order over both passes; each step of 2 is 12 dB/octave."""


class BadChannels(Model):
    """Finding bad channels. Those with `status` `bad` in channels.tsv always count."""

    detect: bool = True
    """Look for flat and noisy channels."""


class Training(Model):
    """The data that ICA learns from, and that the spectrum describes."""

    break_ms: Positive = 2000
    """The shortest pause between stimuli that is a break."""
    buffer_ms: Annotated[Number, Field(ge=0)] = 2000
    """How much of a break is kept beside each stimulus."""
    threshold_uv: Positive | Annotated[Literal["auto"], LowerCase] = "auto"
    """Stretches that exceed this from peak to peak are cut. "auto" is 400, or more for large blinks."""
    window_ms: Annotated[Number, Field(ge=50)] = 500
    """Length of the moving window."""
    step_ms: Positive = 50
    """Step of the moving window."""
