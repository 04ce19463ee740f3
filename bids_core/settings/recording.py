"""Settings that say how a recording is read: its events, channels and EOG."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bids_core.settings.base import Codes, LowerCase, Model, Names, Number

Electrodes = Annotated[Names, Field(max_length=2)]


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


class Channels(Model):
    """Which channels are analysed, and where they are."""

    scalp: Annotated[Literal["all"], LowerCase] | Names = "all"
    """`all` EEG channels, or a list; listed channels that a recording lacks are left out, with a warning."""
    ignore: Names = ()
    """Channels to leave out altogether."""
    rename: dict[str, str] = {}
    """New names for the recording's channels, such as `{ A19 = "Pz" }`. All other settings use the new names."""
    montage: str = "10-05"
    """The positions: `10-05`, or one of MNE's montages, such as `biosemi128` or `GSN-HydroCel-129`."""
    pairs: tuple[tuple[str, str], ...] = ()
    """Left and right channels, for contralateral and ipsilateral waves."""


class Eog(Model):
    """The bipolar EOG: two electrodes to subtract, one channel to take as it is, or `[]` for none."""

    horizontal: Electrodes = ("HEOG_left", "HEOG_right")
    """Makes the channels `HEOG` and `HEOG_uncorrected`."""
    vertical: Electrodes = ("VEOG_lower", "FP2")
    """Makes the channels `VEOG` and `VEOG_uncorrected`."""
