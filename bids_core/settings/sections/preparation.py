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
    """Channels to average, subtract and then drop; `average` (of scalp and EOG electrodes); or `as_recorded`. The
    built-in components drop P9 and P10 under any reference, unless you change it and then measure or pair them."""
    recorded_reference: str | None = None
    """The electrode that the amplifier used as reference. It is added as zeros if absent, and is never called flat.
    Nor is one that the sidecar's `EEGReference` names."""
    drop: Names = ()
    """Channels that count towards an average reference, and are dropped after it."""
    highpass_hz: Annotated[Number, Field(ge=0, le=10)] = 0.1
    """Half-amplitude cutoff of the high-pass; 0 for none."""
    highpass_order: FilterOrder = 2
    """Butterworth order over both passes; each step of 2 is 12 dB/octave."""
    notch_hz: Annotated[Number, Field(ge=0)] = 0
    """The mains frequency, usually 50 or 60, to take out with its multiples; 0 for no notch. Each is 4 Hz wide.
    Channels are assessed after it, so one that only has line noise is then good."""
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
    """Finding bad channels. Those with `status` `bad` in channels.tsv always count.

    An epoch is repaired only if it passes every detector once its few bad channels are interpolated. channels.tsv
    counts each channel's repairs, and the scores' notes those at the site. Detectors on `monopolar` channels skip a bad
    EOG electrode.
    """

    detect: bool = True
    """Look for channels that are flat, clipped, noisy, humming or too large, or that cause most rejections. If this
    is off, or an override calls a channel good, its signal losses reject trials however long they last. A channel
    that is flat throughout rejects none."""
    in_average_reference: bool = False
    """Keep bad channels in an average reference, as the published procedure and the built-in components do. One that
    is only found from the rejections, or named in overrides, always stays in."""
    max_repaired_per_epoch: Annotated[StrictInt, Field(ge=0, le=32)] = 0
    """Keep an epoch that at most this many channels spoil, by interpolating them in it."""
    dense_cap: bool = False
    """Also repair the main measurement's site, and the sources of an EOG channel that a detector tests. In a sparse
    cap, that would shrink the effect. Under a raised limit, the site is also repaired where it exceeds the fixed
    limit and is √3 times as large as its interpolation: large EEG shows at the neighbours, and a loose electrode
    does not. An effect at a single electrode is lost in those epochs."""
    rereference_repaired: bool = False
    """In a repaired epoch, take the artifact out of an average reference too, through which it reached all channels."""


class Training(Model):
    """The data that ICA learns from, and that the spectrum describes.

    The spacing of the stimuli is the 85th percentile of their gaps, so that stimuli in pairs or at varying times count
    as one task. Units, amplitudes and channels are judged without the breaks that "auto" finds, and a signal loss in a
    break costs no trial. The built-in components have the published 2000 ms for ICA's breaks and buffers.

    Signal losses, bad spans and pieces shorter than `window_ms` are left out. With a high-pass of 0.1 Hz or more, so
    are samples farther from zero than `threshold_uv`, as after a jump. If no piece lasts 5 s, the spectrum is of the
    whole task.
    """

    break_ms: Positive | Annotated[Literal["auto"], LowerCase] = "auto"
    """The shortest pause between stimuli that is a break. "auto" is 1.5 times their spacing, and at least 2000."""
    buffer_ms: Annotated[Number, Field(ge=0)] | Annotated[Literal["auto"], LowerCase] = "auto"
    """How much of a break is kept beside each stimulus. "auto" is half of their spacing, and at least 2000."""
    threshold_uv: Positive | Annotated[Literal["auto"], LowerCase] = "auto"
    """Segments that exceed this from peak to peak are cut. "auto" is 400. For large blinks it is 1.5 times their
    upper quartile, up to 1500. With `[rejection] adaptive_limits`, for large EEG it is twice the median window, up
    to 3200."""
    window_ms: Annotated[Number, Field(ge=50)] = 500
    """Length of the moving window."""
    step_ms: Positive = 50
    """Step of the moving window."""
