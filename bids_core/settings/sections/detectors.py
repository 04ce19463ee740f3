"""Settings of the artifact detectors."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from bids_core.settings.base import LowerCase, Model, Names, Number, Positive, Window

TUNABLE_DETECTOR = "peak_to_peak"
"""The detector whose threshold is swept in the report, and may be "auto"."""


class Detector(Model):
    """A test that flags epochs."""

    kind: Annotated[Literal["extreme_value", "peak_to_peak", "step"], LowerCase]
    """ERPLAB's simple voltage threshold, moving-window peak-to-peak, or step-like artifact test."""
    channels: Annotated[Literal["scalp", "monopolar"], LowerCase] | Names
    """`scalp`, `monopolar` (scalp and EOG electrodes), or names, such as `HEOG` or `VEOG_uncorrected`."""
    threshold_uv: Positive | Annotated[Literal["auto"], LowerCase]
    """The limit. The detector named `peak_to_peak` also takes "auto"."""
    lower_threshold_uv: Number | None = None
    """For `extreme_value`: the lower limit, if it is not minus the upper one."""
    window_ms: Positive = 200
    """Length of the moving window."""
    step_ms: Positive = 10
    """Step of the moving window."""
    period_ms: Window | None = None
    """The part of the epoch to test; all of it if not given."""
    auto_range_uv: Window = (50, 250)
    """The thresholds that "auto" chooses from, and that the report compares."""
    enabled: bool = True
    """Whether the detector runs."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        lower = self.lower_threshold_uv
        if lower is not None and (self.kind != "extreme_value" or lower >= 0):
            raise ValueError("lower_threshold_uv must be negative, and is only for the kind extreme_value")
        if self.auto_range_uv[0] <= 0:
            raise ValueError("auto_range_uv must be above zero")
        if not self.channels:
            raise ValueError("channels is empty; to switch the detector off, set enabled = false")
        return self
