"""Settings of the comparison of filters and of ways to clean."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from bids_core.settings.base import Model, Number, as_list
from bids_core.settings.sections.preparation import Preprocessing

Cutoffs = tuple[float, float]
"""Of the high-pass and the low-pass, in Hz; 0 for none."""

_AS_LIST = BeforeValidator(as_list)
_SOME = Field(min_length=1, max_length=20)
_IN_ORDER = AfterValidator(lambda values: tuple(sorted(set(values))))


class Compare(Model):
    """Try other filters and ways to clean, and show the outcome on the group's page. It changes no result."""

    highpass_hz: Annotated[tuple[Annotated[Number, Field(ge=0, le=10)], ...], _AS_LIST, _SOME, _IN_ORDER] = (
        0.01,
        0.05,
        0.1,
        0.5,
        1,
    )
    """Values to try for `[preprocessing] highpass_hz`; 0 is no filter."""
    lowpass_hz: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], _AS_LIST, _SOME, _IN_ORDER] = (0, 5, 10, 20, 30)
    """Values to try for `[preprocessing] lowpass_hz`, each with every high-pass below it; 0 is no filter."""

    def list_cutoffs(self, own: Preprocessing) -> list[Cutoffs]:
        """Every pair that leaves a band, and the study's own."""
        pairs = {(high, low) for high in self.highpass_hz for low in self.lowpass_hz if not low or high < low}
        return sorted(pairs | {(own.highpass_hz, own.lowpass_hz)})

    def check(self, own: Preprocessing, lowpasses_of_averages_hz: Iterable[float]) -> None:
        """Whatever is tried must be valid as the study's own setting."""
        if (low := max(self.lowpass_hz)) >= own.resample_hz / 2:
            raise ValueError(
                f"compare.lowpass_hz: {low:g} is not below half of resample_hz ({own.resample_hz / 2:g}). For no "
                "low-pass, write 0."
            )
        if (high := max(self.highpass_hz)) >= (limit := min(lowpasses_of_averages_hz)):
            raise ValueError(f"compare.highpass_hz: {high:g} is not below the averages' low-pass, {limit:g} Hz")
        if min(self.lowpass_hz) and low <= min(self.highpass_hz):
            raise ValueError("compare.lowpass_hz: none is above a highpass_hz, so no band is left. Are they swapped?")
