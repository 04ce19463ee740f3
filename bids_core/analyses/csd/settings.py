"""Settings of the current source density."""

from typing import Annotated

from pydantic import Field, StrictInt

from bids_core.analyses.declaration import AnalysisSettings, RecordingFacts
from bids_core.errors import RecordingError
from bids_core.settings.base import Number


class Csd(AnalysisSettings):
    """Current source density: the waves and measurements again, after a surface Laplacian, in µV/cm².

    An empty table switches it on, with ERPLAB's defaults. Values compare only under the same three settings.
    """

    m: Annotated[StrictInt, Field(ge=2, le=10)] = 4
    """The spline's order. A lower one is more flexible, and gives sharper, larger and noisier densities."""
    smoothing_lambda: Annotated[Number, Field(ge=1e-9, le=0.1)] = 1e-5
    """The smoothing constant λ. A lower one follows each electrode more closely, and its noise too."""
    head_radius_cm: Annotated[Number, Field(ge=1, le=30)] = 10
    """The radius of the sphere. It only scales the densities, by one over its square."""

    @property
    def lambda_in_full(self) -> str:
        """As a paper writes it: 0.00001, and not 1e-05."""
        return f"{self.smoothing_lambda:.15f}".rstrip("0")

    def check_recording(self, facts: RecordingFacts) -> None:
        from bids_core.analyses.csd.cap import check_cap  # it needs SciPy

        if facts.is_density:
            raise RecordingError(
                "by the types or units in its channels.tsv, the recording is a current source density already, and a "
                "second Laplacian would mean nothing. Start from the recorded voltages, or do without [csd]."
            )
        check_cap({site: position for site, position in facts.positions.items() if position is not None})
