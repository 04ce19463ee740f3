"""Settings of ICA and of the ocular correction."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, model_validator

from bids_core.settings.base import LowerCase, Model, Number, Seed, Window

_THRESHOLDS = ("min_correlation", "min_focality", "min_veog_peak_uv", "min_heog_peak_uv")


class Ica(Model):
    """The decomposition."""

    method: Annotated[Literal["fast", "infomax", "none"], LowerCase] = "fast"
    """`infomax`: extended Infomax, converged on all training samples. `fast` approximates it. `none`: no ICA. With
    `none`, the only check of the eyes is the EOG's difference between conditions."""
    band_hz: Window | Annotated[Literal["none"], LowerCase] = (1, 30)
    """ICA learns from a copy with this pass band. With "none", as in the built-in components, from the data itself.
    The copy leaves less of the eyes in noisy recordings. It gets no more components than it has 30 independent
    samples per weight for (26 for six minutes, and at least 20), since more would split the blinks. With a high-pass
    below 0.1 Hz, ICA always learns from a copy without the offsets."""
    max_components: Annotated[StrictInt, Field(ge=2)] = 40
    """With more channels than this, only the largest principal components are decomposed; the rest stay in the data."""
    seed: Seed = 0
    """Seed of the random start."""
    weights_file: str | None = None
    """An EEGLAB `.set` to take the weights from. `{subject}`, `{session}` and `{task}` stand for the labels. The
    weights must come from data with the same reference, and their channels are matched by name. As in EEGLAB, what
    they do not span is dropped. Ocular components are still chosen automatically, unless overrides or `[ocular]
    remove` name them."""

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.band_hz != "none" and not (self.band_hz[0] >= 0.1 and self.band_hz[1] >= self.band_hz[0] + 5):
            raise ValueError("band_hz must start at 0.1 Hz or above, and be at least 5 Hz wide")
        return self


class Ocular(Model):
    """Which components are removed."""

    rule: Annotated[Literal["events", "thresholds", "0.1.0"], LowerCase] = "events"
    """`events`: those that explain the blinks and saccades. `thresholds`: those that pass the three tests below for the
    VEOG or for the HEOG; giving one of their keys chooses this. `0.1.0`: that rule on that version's decomposition."""
    min_correlation: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """Least absolute correlation with the bipolar channel, at 0.5 to 10 Hz."""
    min_focality: Annotated[Number, Field(ge=0)] = 2
    """Least ratio of the component's size in the bipolar channel to its RMS size on the scalp."""
    min_veog_peak_uv: Annotated[Number, Field(ge=0)] = 60
    """Least size of its largest deflection in the VEOG."""
    min_heog_peak_uv: Annotated[Number, Field(ge=0)] = 45
    """Least size of its largest deflection in the HEOG."""
    remove: tuple[Annotated[StrictInt, Field(ge=1)], ...] | None = None
    """Components to remove instead, counted from 1. Only together with `[ica] weights_file`."""

    @model_validator(mode="before")
    @classmethod
    def _follow_thresholds(cls, given: Any) -> Any:
        if isinstance(given, dict) and any(key in given for key in _THRESHOLDS):
            return {"rule": "thresholds"} | given
        return given

    @model_validator(mode="after")
    def _check_thresholds_count(self) -> Self:
        changed = [key for key in _THRESHOLDS if getattr(self, key) != type(self).model_fields[key].default]
        if changed and self.rule == "events":
            raise ValueError(f'{changed[0]} counts only with rule = "thresholds"; set that, or remove the key')
        return self
