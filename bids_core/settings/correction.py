"""Settings of ICA and of the ocular correction."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt

from bids_core.settings.base import LowerCase, Model, Number, Seed


class Ica(Model):
    """The decomposition."""

    method: Annotated[Literal["fast", "infomax", "none"], LowerCase] = "fast"
    """`infomax`: extended Infomax, converged on all training samples. `fast` approximates it. `none`: no ICA."""
    max_components: Annotated[StrictInt, Field(ge=2)] = 40
    """With more channels than this, only the largest principal components are decomposed; the rest stay in the data."""
    seed: Seed = 0
    """Seed of the random start."""
    weights_file: str | None = None
    """An EEGLAB `.set` to take the weights from. `{subject}`, `{session}` and `{task}` stand for the labels."""


class Ocular(Model):
    """Which components are removed: those that pass all three tests for the VEOG or for the HEOG."""

    min_correlation: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """Least absolute correlation with the bipolar channel, at 0.5 to 10 Hz."""
    min_focality: Annotated[Number, Field(ge=0)] = 2
    """Least ratio of the component's size in the bipolar channel to its RMS size on the scalp."""
    min_veog_peak_uv: Annotated[Number, Field(ge=0)] = 60
    """Least size of its largest deflection in the VEOG."""
    min_heog_peak_uv: Annotated[Number, Field(ge=0)] = 45
    """Likewise in the HEOG."""
    remove: tuple[Annotated[StrictInt, Field(ge=1)], ...] | None = None
    """Components to remove instead, counted from 1. Only together with `[ica] weights_file`."""
