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
    """Try other filters and ways to clean, and show the outcome on the group's page. It changes no result.

    Your own filter is always tried too, and its row equals the main run. The filters have the orders in
    `[preprocessing]`. Each session has its own tables, and groups are pooled. Recordings that are stored as epochs, or
    that keep the procedure of version 0.1.0, are not compared.

    Distortion is judged on a Gaussian or ex-Gaussian, which is fitted through your own filter to the grand average's
    deflection in the window, and held under the wave elsewhere. If there is no deflection of the measurement's
    polarity, no filter is named. Peaks, onsets and offsets keep the low-pass of the averages, which the distortion
    leaves out; the page warns if the two together pass 5%. To try the continuous filters alone, set `[measurement]
    lowpass = "none"`.

    A long recording waits unfiltered in `TMPDIR`, which takes 0.5 GB for an hour of 128 channels. If there is no room,
    it waits in memory.
    """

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
