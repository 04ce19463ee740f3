"""Settings for some recordings only, and for which files make one recording."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from bids_core.settings.base import Model, Names, as_list
from bids_core.settings.sections.channels import Axes, ChannelTypes, Electrodes
from bids_core.settings.sections.events import DelayMs, Recode


def _as_texts(value: Any) -> Any:
    items = as_list(value)
    if not isinstance(items, list | tuple) or not all(isinstance(item, str | int | float) for item in items):
        raise ValueError('must be a label or a list of them, such as ["008", "014"]')
    return [str(item) for item in items]


Labels = Annotated[
    tuple[str, ...],
    BeforeValidator(_as_texts, json_schema_input_type=list[float | str] | float | str),
    Field(min_length=1),
]


class Recordings(Model):
    """Which files make one recording."""

    join_sessions: bool = False
    """Whether a person's sessions are blocks of one sitting. They are then joined like runs, and share one ICA. They
    are joined in the order of their labels, `--session-label` chooses which, and overrides name no session."""


class ExceptedEvents(Model):
    """How these recordings' events differ."""

    recode: Recode | None = None
    """New codes for the recorded ones, all at once, such as `{ 1 = 2, 2 = 1 }`. The bins use the new ones."""
    column: str | None = None
    """The column that holds their event codes."""
    delay_ms: DelayMs | None = None
    """Their monitor's lag."""


class ExceptedChannels(Model):
    """How these recordings' channels differ.

    A channel to rename or retype that the recording lacks is an error. The other keys, and the EOG, must hold for all
    of a recording's runs.
    """

    rename: dict[str, str] | None = None
    """New names, all at once, such as `{ Fz = "Cz", Cz = "Fz" }` for two swapped leads."""
    types: ChannelTypes | None = None
    """Types in place of those in channels.tsv, such as `{ Fp2 = "EEG" }`."""
    ignore: Names | None = None
    """Further channels to leave out."""
    montage: str | None = None
    """Their positions, as in `[channels]`."""
    axes: Axes | None = None
    """Where x, y and z of their electrodes.tsv point."""


class ExceptedEog(Model):
    """These recordings' bipolar EOG."""

    horizontal: Electrodes | None = None
    """As in `[eog]`."""
    vertical: Electrodes | None = None
    """As in `[eog]`."""


class Changes(Model):
    skip: Annotated[str, Field(min_length=1)] | None = None
    """Leave these recordings or runs out, for this reason."""
    reason: str = ""
    """Why they need other settings, for the pages and the methods text."""
    events: ExceptedEvents = ExceptedEvents()
    channels: ExceptedChannels = ExceptedChannels()
    eog: ExceptedEog = ExceptedEog()

    @property
    def sections(self) -> dict[str, dict[str, Any]]:
        """By section, the keys that are set."""
        dumped = self.model_dump(mode="json", include={"events", "channels", "eog"}, exclude_none=True)
        return {section: keys for section, keys in dumped.items() if keys}

    @property
    def needs_all_runs(self) -> bool:
        """Whether it sets something of which a recording has only one."""
        return "eog" in self.sections or bool(self.channels.axes or self.channels.montage or self.channels.ignore)


class RecordingException(Changes):
    """Settings for some recordings only. Where two tables set the same thing, the later one wins.

    Tables at the top of the file hold for all components, and a component's own add to them. The group level refuses
    results that were made with other exceptions. A skipped recording does not count as a failure, and nor does one that
    an override excludes and that cannot be analysed.
    """

    match: Annotated[dict[str, Labels], Field(min_length=1)]
    """Which: by `participant`, `session`, `task`, `acquisition`, `run` or columns of participants.tsv, all at once.
    Columns take the values of a bin's `where`, such as `age = "<12"`. A label or value that fits no recording of the
    data set is an error."""

    @model_validator(mode="before")
    @classmethod
    def _ask_for_a_reason(cls, table: Any) -> Any:
        if isinstance(table, dict) and isinstance(table.get("skip"), bool):
            raise ValueError('skip takes the reason, as in skip = "the task was not run"')
        return table

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        if self.skip is None and not self.sections:
            raise ValueError(f"the table for {self.describe_match()} changes nothing. Give it a setting, or skip")
        if self.skip is not None and self.sections:
            raise ValueError(f"the table for {self.describe_match()} has skip, so its settings would not count")
        return self

    def describe_match(self) -> str:
        return " and ".join(f"{key} {', '.join(labels)}" for key, labels in self.match.items())


class AppliedException(Changes):
    """An exception as it holds for one recording."""

    runs: tuple[str, ...] = ()
    """The stems of the runs that it holds for. Empty if it holds for all."""

    def holds_for(self, run: str | None) -> bool:
        return not self.runs or run in self.runs
