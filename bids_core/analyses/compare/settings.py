"""Settings of the comparison of filters and of ways to clean."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from bids_core.analyses.declaration import AnalysisSettings
from bids_core.settings.base import Number, as_list
from bids_core.settings.sections.preparation import Preprocessing

if TYPE_CHECKING:
    from bids_core.settings.component import Component

Cutoffs = tuple[float, float]
"""The cutoffs of the high-pass and the low-pass, in Hz; 0 for none."""

_AS_LIST = BeforeValidator(as_list)
_SOME = Field(min_length=1, max_length=20)
_IN_ORDER = AfterValidator(lambda values: tuple(sorted(set(values))))


class Compare(AnalysisSettings):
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

    def list_cutoffs(self, used: Preprocessing) -> list[Cutoffs]:
        """Every pair that leaves a band, and the one that the results are made with."""
        pairs = {(used.highpass_hz, used.lowpass_hz)}
        for high in self.highpass_hz:
            pairs |= {(high, low) for low in self.lowpass_hz if low == 0 or high < low}
        return sorted(pairs)

    def check(self, component: "Component") -> None:
        """Whatever is tried must be valid as the study's own setting."""
        nyquist_hz = component.preprocessing.resample_hz / 2
        low, high = max(self.lowpass_hz), max(self.highpass_hz)
        if low >= nyquist_hz:
            raise ValueError(
                f"compare.lowpass_hz: {low:g} is not below half of resample_hz ({nyquist_hz:g}). For no low-pass, "
                "write 0."
            )
        of_averages = [component.lowpass, *(each.lowpass for each in component.all_measurements.values())]
        limit = min(lowpass.cutoff_hz for lowpass in of_averages if lowpass)
        if high >= limit:
            raise ValueError(f"compare.highpass_hz: {high:g} is not below the averages' low-pass, {limit:g} Hz")
        if min(self.lowpass_hz) and low <= min(self.highpass_hz):
            raise ValueError("compare.lowpass_hz: none is above a highpass_hz, so no band is left. Are they swapped?")
