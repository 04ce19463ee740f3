"""Settings of the forecast of reliability and power."""

from typing import Annotated

from pydantic import BeforeValidator, Field, StrictInt

from bids_core.analyses.declaration import AnalysisSettings
from bids_core.settings.base import Number, as_list

_Counts = Annotated[
    tuple[Annotated[StrictInt, Field(ge=2, le=100_000)], ...], BeforeValidator(as_list), Field(max_length=20)
]


class Planning(AnalysisSettings):
    """Reliability and power of the measured wave's mean amplitude with other numbers of people and trials."""

    effect_uv: Number | None = None
    """An effect to give the power for, beside the observed one: the smallest that would matter. Its sign is ignored."""
    participants: _Counts = (10, 15, 20, 30, 40, 60, 80, 100)
    """The sample sizes to tabulate besides this study's; per group, where groups are compared."""
    trials: _Counts = ()
    """Accepted trials in the measured wave's smallest bin; if empty, from a quarter to four times this study's."""
    alpha: Annotated[Number, Field(ge=1e-6, le=0.5)] = 0.05
    """The level of the two-sided t test."""
