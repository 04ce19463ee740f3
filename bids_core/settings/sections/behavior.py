"""Settings of response times and accuracy."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bids_core.settings.base import LowerCase, Model, Name, Names, Window
from bids_core.settings.sections.rules import Condition
from bids_core.settings.values import Values, select_values


class RtColumn(Model):
    """A column that has each trial's RT in the row of its stimulus."""

    column: Annotated[str, Field(min_length=1)]
    """Its name, in events.tsv or the joined table. An empty cell, 0 or less is no response."""
    unit: Annotated[Literal["s", "ms"], LowerCase]
    """The unit of its numbers. It is refused if the median RT would be under 20 ms or over 50 s. The monitor delay
    is not subtracted."""

    @property
    def to_ms(self) -> float:
        return 1000 if self.unit == "s" else 1


class AccuracyColumn(Model):
    """A column that says in the row of each stimulus whether the answer was right."""

    column: Annotated[str, Field(min_length=1)]
    """Its name, in events.tsv or the joined table."""
    correct: Values
    """The values that mean a right answer."""
    errors: Values
    """The values that mean a wrong one. Any other is no response."""

    @model_validator(mode="after")
    def _check_distinct(self) -> Self:
        if both := select_values(self.correct, self.errors) + select_values(self.errors, self.correct):
            raise ValueError(f"{both[0]} is both correct and an error")
        return self


class Behavior(Model):
    """Response times and accuracy. A task with no conditions has neither.

    Either of `rt` and `accuracy` can stand alone; the other then comes from the conditions' `responses` and `errors`.
    `window_ms` and `no_response` apply to columns as they do to events, but in a no-go condition the column of accuracy
    alone decides.
    """

    window_ms: Window = (200, 1000)
    """When a response must come after its stimulus. Unless you give it, it follows a change to the response's
    `within_ms` in all bins of the measured wave. There is a warning if the two differ."""
    conditions: dict[Name, Condition] = {}
    """The conditions. The first two are overlaid in the RT histogram."""
    accuracy_over: Names = ()
    """The conditions whose unweighted mean is the total accuracy; all if empty."""
    rt: RtColumn | None = None
    """Take RTs from a column, as in `{ column = "response_time", unit = "s" }`, and not from response events."""
    accuracy: AccuracyColumn | None = None
    """Take right and wrong from a column, as in `{ column = "acc", correct = 1, errors = 0 }`."""

    @model_validator(mode="after")
    def _check_responses(self) -> Self:
        for name, rule in self.conditions.items():
            if rule.responses or self.accuracy or (self.rt and not rule.errors):
                continue
            if rule.no_response != "correct":
                raise ValueError(
                    f"conditions.{name}: responses is missing. List their codes, name a column in [behavior] rt or "
                    'accuracy or, for no-go trials, set no_response = "correct"'
                )
            if not rule.errors:
                raise ValueError(
                    f"conditions.{name}: errors is missing. List the codes of the responses that should have been "
                    "withheld"
                )
        return self
