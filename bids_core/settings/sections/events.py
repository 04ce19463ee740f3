"""Settings that say how a recording's events are read."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bids_core.settings.base import Codes, Model, Number


class EventSettings(Model):
    """How events.tsv is read."""

    column: str | None = None
    """The column that holds the event codes. If not given, `value`, or `trial_type` in a table without it."""
    stimuli: Codes = ()
    """The stimulus codes: they are delayed, and pauses between them are breaks. With no delay, the bins' codes do."""
    delay_ms: Annotated[Number, Field(ge=-1000, le=1000)] = 0
    """The monitor's lag, added to the stimuli and rounded down to a sample of the recording."""
    boundaries: Codes = ("-99", "boundary")
    """The codes that mark a cut in the recording."""
    bad_spans: Codes | None = None
    """The labels of spans that reject the trials they touch. If not given, `BAD_...` and the like; `[]` for none."""

    @model_validator(mode="after")
    def _check_delay(self) -> Self:
        if self.delay_ms and not self.stimuli:
            raise ValueError("delay_ms moves stimuli and must not move responses, so list the codes in stimuli")
        return self
