"""Settings of the time-frequency analysis. `parameters.py` fills in those that are not given."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from bids_core.analyses.declaration import AnalysisSettings, RecordingFacts
from bids_core.settings.base import LowerCase, Model, Name, Names, Positive, Window

if TYPE_CHECKING:
    from bids_core.settings.component import Component

_MOST_FREQUENCIES = 200
_FREQUENCY_FORMS = "write a list, { from = 4, to = 30, step = 1 }, or { from = 4, to = 30, count = 20 }"
_CYCLE_FORMS = 'write one number, the first and the last as in [3, 10], or a share of the frequency as in "f/2"'


def _is_positive(value: Any) -> bool:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return is_number and math.isfinite(value) and value > 0


def _expand_frequencies(given: Any) -> Any:
    """A table becomes the list that it stands for."""
    if not isinstance(given, dict):
        return given
    has_known_keys = set(given) in ({"from", "to"}, {"from", "to", "step"}, {"from", "to", "count"})
    if not has_known_keys or not all(map(_is_positive, given.values())):
        raise ValueError(f"{_FREQUENCY_FORMS}, with numbers above 0")
    lowest, highest = given["from"], given["to"]
    if lowest >= highest:
        raise ValueError(f"from ({lowest:g}) must be less than to ({highest:g})")

    if "count" in given:
        count = given["count"]
        if not isinstance(count, int) or not 2 <= count <= _MOST_FREQUENCIES:
            raise ValueError(f"count must be a whole number from 2 to {_MOST_FREQUENCIES}")
        ratio = (highest / lowest) ** (1 / (count - 1))
        return [round(lowest * ratio**place, 6) for place in range(count)]

    step = given.get("step", 1)
    n_steps = (highest - lowest) / step + 1e-9
    if n_steps >= _MOST_FREQUENCIES:
        raise ValueError(f"these are more than {_MOST_FREQUENCIES} frequencies; take a larger step")
    return [round(lowest + place * step, 6) for place in range(math.floor(n_steps) + 1)]


def _check_frequencies(frequencies_hz: tuple[float, ...]) -> tuple[float, ...]:
    if not 2 <= len(frequencies_hz) <= _MOST_FREQUENCIES:
        raise ValueError(f"there must be from 2 to {_MOST_FREQUENCIES} frequencies")
    if list(frequencies_hz) != sorted(set(frequencies_hz)):
        raise ValueError("list each frequency once, from the lowest to the highest")
    return frequencies_hz


def _check_cycles(given: Any) -> Any:
    if isinstance(given, str):
        letter, _, divisor = given.replace(" ", "").lower().partition("/")
        if letter == "f" and divisor.replace(".", "", 1).isdecimal() and float(divisor) > 0:
            return f"f/{float(divisor):g}"
    elif isinstance(given, list | tuple):
        if len(given) == 2 and all(map(_is_positive, given)):
            return given
    elif _is_positive(given):
        return given
    raise ValueError(_CYCLE_FORMS)


_FrequencyTable = dict[Literal["from", "to", "step", "count"], float]
Frequencies = Annotated[
    tuple[Positive, ...],
    BeforeValidator(_expand_frequencies, json_schema_input_type=list[float] | _FrequencyTable),
    AfterValidator(_check_frequencies),
]
Cycles = Annotated[float | tuple[float, float] | str, BeforeValidator(_check_cycles)]


class Band(Model):
    """A range of frequencies and times whose mean is a score."""

    hz: tuple[Positive, Positive]
    """The lowest and the highest frequency. Both are included."""
    window_ms: Window | None = None
    """The first and the last time; the main measurement's window if not given."""
    channels: Annotated[Names, Field(min_length=1)] | None = None
    """Sites, pairs or clusters, each scored by itself; the main measurement's site if not given. Both sites of one of
    `[channels] pairs` also give that pair's contralateral and ipsilateral waves."""


class TimeFrequency(AnalysisSettings):
    """Power and inter-trial coherence, by Morlet wavelets. An empty section switches it on."""

    frequencies_hz: Frequencies | None = None
    """`{ from = 4, to = 30, step = 1 }`; with `count` in place of `step`, so many on a logarithmic scale; or a list.
    If not given, 4 to 30 Hz by 1, or as far as the filters and the sampling rate allow."""
    cycles: Cycles = "f/2"
    """The wavelets' cycles: one number; the first and the last, as in `[3, 10]`, rising evenly; or a share of the
    frequency, as in `"f/2"`. More cycles tell frequencies apart better, and times worse."""
    window_ms: Window | None = None
    """What is reported. Longer epochs are cut for it. If not given, it spans the epoch, the baseline and the bands."""
    baseline_ms: Window | None = None
    """The period whose mean power is 0 dB. If not given, it lasts 300 ms, and ends two standard deviations of the
    longest wavelet before time zero, or with the epochs' baseline if that is earlier."""
    bands: Annotated[dict[Name, Band], Field(max_length=50)] = {}
    """The scores, by name. If there are none: theta (4 to 7 Hz), alpha (8 to 12 Hz) and beta (13 to 30 Hz)."""
    input: Annotated[Literal["voltage", "csd"], LowerCase] = "voltage"
    """`csd` transforms the single trials' current source density, with the settings of `[csd]` or their defaults.
    A `[csd]` section alone changes nothing here."""
    min_trials: Annotated[StrictInt, Field(ge=2)] = 5
    """A person's bin with fewer usable trials gets `n/a`."""

    def check(self, component: "Component") -> None:
        from bids_core.analyses.time_frequency.checks import check_settings

        check_settings(self, component)

    def check_recording(self, facts: RecordingFacts) -> None:
        from bids_core.analyses.time_frequency.checks import check_recording

        check_recording(self, facts)

    def needs_section(self, section: str) -> bool:
        return self.input == section

    def list_offered_trial_columns(self, component: "Component") -> list[str]:
        from bids_core.analyses.time_frequency.parameters import resolve_parameters

        names = []
        for column in resolve_parameters(self, component).list_trial_columns():
            names += [column.power_name, column.baseline_name]
        return names
