"""Settings that say which channels are analysed, and where they are."""

from typing import Annotated, Literal

from pydantic import Field

from bids_core.settings.base import LowerCase, Model, Names

Electrodes = Annotated[Names, Field(max_length=2)]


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
