"""Rules that pick events: for bins, and for behaviour."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from bids_core.settings.base import Codes, LowerCase, Model, SomeCodes, Window
from bids_core.settings.values import Values


class EventMatch(Model):
    codes: SomeCodes
    """Event codes: numbers, ranges such as "1-40", or text."""
    where: dict[str, Values] = {}
    """Values that other columns of events.tsv must have, such as `{ position = [1], rt = ["0.2-1"] }`."""
    unflagged: bool = False
    """ERPLAB's `:f<0>`. Bins are assigned before artifacts are flagged, so it changes nothing in a bin."""


class Neighbor(EventMatch):
    """An event before or after the time-locking event."""

    within_ms: Window | None = None
    """How far away it may be, both ends included. Without this, it must be the adjacent event."""

    @model_validator(mode="after")
    def _check_distance(self) -> Self:
        if self.within_ms is not None and self.within_ms[0] < 0:
            raise ValueError("within_ms is a distance and cannot be negative, even for a previous event")
        return self


class Bin(EventMatch):
    """A kind of trial, named by the event that is its time zero."""

    previous: Neighbor | None = None
    """An event that must come before."""
    next: Neighbor | None = None
    """An event that must follow."""
    label: str = ""
    """The text for legends; the bin's name if empty."""


class Condition(Model):
    """A kind of trial whose response times and accuracy are reported."""

    stimuli: SomeCodes
    """The stimulus codes."""
    responses: Codes = ()
    """The responses whose RT is wanted: usually the correct ones. Required unless `no_response` is `correct`."""
    errors: Codes = ()
    """The wrong responses. Without them or `no_response`, the condition has no accuracy."""
    no_response: Annotated[Literal["error", "correct"], LowerCase] | None = None
    """A trial with no response in time is an `error` (go) or `correct` (no-go). If not given, it does not count."""
    where: dict[str, Values] = {}
    """Values that other columns of events.tsv must have for the stimulus."""

    @model_validator(mode="after")
    def _check_responses(self) -> Self:
        if not self.responses and self.no_response != "correct":
            raise ValueError('responses is missing. List their codes or, for no-go trials, set no_response = "correct"')
        if not self.responses and not self.errors:
            raise ValueError("errors is missing. List the codes of the responses that should have been withheld")
        return self
