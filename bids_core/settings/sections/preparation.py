"""Settings of the continuous data's preparation. The defaults are the ERP CORE procedure's."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from bids_core.settings.base import FilterOrder, LowerCase, Model, Names, Number, Positive


class Preprocessing(Model):
    """Resampling, reference and the filters of the continuous data."""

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
    notch_hz: Annotated[Number, Field(ge=0)] = 0
    """The mains frequency, usually 50 or 60, to take out with its multiples; 0 for no notch."""
    lowpass_hz: Annotated[Number, Field(ge=0)] = 0
    """Half-amplitude cutoff of a low-pass before ICA and rejection; 0 for none. `[lowpass]` filters the averages."""
    lowpass_order: FilterOrder = 8
    """Its Butterworth order over both passes."""

    @model_validator(mode="after")
    def _check_filters(self) -> Self:
        highest = self.resample_hz / 2
        if self.lowpass_hz and not self.highpass_hz < self.lowpass_hz < highest:
            raise ValueError(f"lowpass_hz must be above highpass_hz and below half of resample_hz ({highest:g})")
        if self.notch_hz and not 10 <= self.notch_hz < highest - 2:
            raise ValueError(f"notch_hz must be at least 10, and below {highest - 2:g} at this resample_hz")
        return self

    def with_cutoffs(self, cutoffs_hz: tuple[float, float]) -> Self:
        return self.model_copy(update={"highpass_hz": cutoffs_hz[0], "lowpass_hz": cutoffs_hz[1]})


class BadChannels(Model):
    """Finding bad channels. Those with `status` `bad` in channels.tsv always count."""

    detect: bool = True
    """Look for channels that are flat, clipped, noisy, humming or too large, or that cause most rejections."""
    in_average_reference: bool = False
    """Keep bad channels in an average reference, as the published procedure and the built-in components do."""
    max_repaired_per_epoch: Annotated[StrictInt, Field(ge=0, le=32)] = 0
    """Keep an epoch that at most this many channels spoil, by interpolating them in it."""
    dense_cap: bool = False
    """Also repair the main measurement's site, and the sources of an EOG channel that a detector tests. In a sparse
    cap, that would shrink the effect."""
    rereference_repaired: bool = False
    """In a repaired epoch, take the artifact out of an average reference too, through which it reached all channels."""


class Training(Model):
    """The data that ICA learns from, and that the spectrum describes."""

    break_ms: Positive | Annotated[Literal["auto"], LowerCase] = "auto"
    """The shortest pause between stimuli that is a break. "auto" is 1.5 times their spacing, and at least 2000."""
    buffer_ms: Annotated[Number, Field(ge=0)] | Annotated[Literal["auto"], LowerCase] = "auto"
    """How much of a break is kept beside each stimulus. "auto" is half of their spacing, and at least 2000."""
    threshold_uv: Positive | Annotated[Literal["auto"], LowerCase] = "auto"
    """Stretches that exceed this from peak to peak are cut. "auto" is 400, or more for large blinks or, with
    `[rejection] adaptive_limits`, for large EEG."""
    window_ms: Annotated[Number, Field(ge=50)] = 500
    """Length of the moving window."""
    step_ms: Positive = 50
    """Step of the moving window."""
