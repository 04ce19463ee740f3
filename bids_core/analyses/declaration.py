"""What an analysis declares about itself.

The settings import every declaration, so a folder's `__init__.py`, `settings.py` and `tables.py` must be light. They
give the functions of its other modules by name, such as `"compute.count_trials"`, and those are imported when needed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

from bids_core.derivatives.output_tables import OutputTable
from bids_core.settings.base import Model

if TYPE_CHECKING:
    from bids_core.settings.component import Component


@dataclass(frozen=True)
class RecordingFacts:
    """What the headers tell of one recording."""

    component: "Component"
    """The settings, with this person's changes."""
    channels: list[str]
    """Those of the epochs."""
    positions: dict[str, tuple[float, float, float] | None]
    """For each scalp channel, a unit vector: x to the right, y to the front, z up. None if it has no position."""
    recorded_hz: list[float]
    """The sampling rates of its runs."""
    sidecar: dict[str, list[str]]
    """By key of eeg.json, what the runs state, as plain text."""
    is_density: bool = False
    """Whether the signal is a current source density already."""
    stored_epoch_ms: float | None = None
    """The length of the epochs that the file holds; None for a continuous recording."""

    @property
    def scalp(self) -> list[str]:
        return list(self.positions)


class AnalysisSettings(Model):
    """The base of an analysis' section. Its docstrings go into the settings reference and the schema."""

    def check(self, component: "Component") -> None:
        """Raise a ValueError that starts with the key, if the section does not fit the rest of the component."""

    def check_recording(self, facts: RecordingFacts) -> None:
        """Raise a RecordingError if the analysis cannot run on this recording. A dry run asks too."""

    def list_participant_columns(self, component: "Component") -> list[str]:
        """The columns of participants.tsv that the group step needs, and finds in `data.saved.participant_columns`."""
        return []

    def needs_section(self, section: str) -> bool:
        """Whether one of the sections that the analysis `reads` matters with these settings."""
        return True

    def list_offered_trial_columns(self, component: "Component") -> list[str]:
        """The columns that the analysis' `offered_trials` will have with these settings, besides `epoch`."""
        return []


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """`data` below is a `ParticipantData` or a `GroupData`, and `writer` an `AnalysisWriter`.

    Those are in `derivatives/analyses/`. Its files are made again when its section or the results under it change.
    """

    name: str
    """For file names and messages."""
    package: str
    """Its folder: `__name__`."""
    title: str
    """The heading of its part of the pages."""
    settings: type[AnalysisSettings]
    section: str
    """The key of its settings, in a component and at the top of a settings file."""
    has_named_tables: bool = False
    """If so, the section holds any number of `[section.NAME]`, and `data.settings` is a dictionary of `settings`."""
    is_on_by_default: bool = False
    """If not, it runs only for components that have the section."""
    tables: tuple[OutputTable, ...]
    """One with the level `participant` is also stacked for each cohort, over those who are included."""
    file_suffixes: tuple[str, ...] = ()
    """Those of a participant's files that are no tables, such as `tfr`, for the BIDS validator to ignore."""

    participant_step: str = ""
    """`(data, writer)`: write the files of one recording."""
    reads: tuple[str, ...] = ()
    """The sections of other analyses that its steps read. It is computed again when one of them changes."""
    group_reads: tuple[str, ...] = ()
    """Likewise for those that only its group step reads, such as `statistics`."""
    reads_recording: bool = False
    """Whether its participant step calls `data.longer_epochs`, for which the raw recording is read again."""
    group_step: str = ""
    """`(data, writer)`: write the group's files. A cohort comes as a design with one group and one cell."""
    runs_on: Literal["design", "cohort", "both"] = "design"
    """What the group step is given where the component has a design. Without one, it is given the cohort."""

    offered_trials: str = ""
    """The name of a participant table with a row for each `epoch`, whose columns other analyses may use."""
    reads_offered_trials: bool = False
    """Whether its group step uses such tables, and so must run again when they change."""

    participant_figures: str = ""
    """`(data)`: yield the figures of one recording."""
    group_figures: str = ""
    """`(data)`: yield the group's figures."""
    participant_page: str = ""
    """`(data)`: return what the folder's `participant.html` gets as `content`."""
    group_page: str = ""
    """`(data)`: return what the folder's other templates get as `content`.

    All templates are optional, and also get `data` and `figures`. `section.html` is its part of the group's page, and
    `participant.html` of a person's; without them, those show its figures and link its tables. `finding.html` is a
    line under a cohort's scores. The blind view hides all three.
    """
    significant_spans: str = ""
    """`(data)`: return the (start, end) in ms to mark under a cohort's scored wave."""

    methods: str = ""
    """`(data)`: return its sentences for methods.md. The first starts in lower case, to follow "For P3, "."""
    results: str = ""
    """`(data)`: return its `ResultsText` for results.md."""
    references: Mapping[str, str] = field(default_factory=dict)
    """The works that its methods cite, in APA style and by the words that cite them. They reach the BibTeX file too."""

    readers: Mapping[str, str] = field(default_factory=dict)
    """By the name that `ComponentResults.read` takes, `(data, **options)`: return what its files hold, as MNE's."""

    statistics: tuple[str, ...] = ()
    """The `measure` of each row that it adds to a cohort's statistics.tsv."""
    files_in_result: tuple[str, ...] = ()
    """The suffixes of files that the participant level adds to a result for it, since they need the continuous data."""

    @property
    def has_own_methods(self) -> bool:
        """Whether its methods get a heading, as it measures something new. Mere tests go under Statistics."""
        return bool(self.participant_step)

    def settings_in(self, component: "Component") -> Any:
        """Its section; None where it is switched off."""
        return getattr(component, self.section) or None

    def list_settings(self, component: "Component") -> list[AnalysisSettings]:
        """Its one section, or each of its named tables. Empty where it is switched off."""
        section = self.settings_in(component)
        if section is None:
            return []
        return list(section.values()) if self.has_named_tables else [section]

    def check_recording(self, facts: RecordingFacts) -> None:
        """Raise a RecordingError if its settings do not suit the recording."""
        for settings in self.list_settings(facts.component):
            settings.check_recording(facts)

    def parse_settings(self, saved: Mapping[str, Any]) -> Any:
        """Its section, from how a manifest holds it."""
        if self.has_named_tables:
            return {name: self.settings.model_validate(table) for name, table in saved.items()}
        return self.settings.model_validate(saved)

    def has_group_step_for(self, level: Literal["group", "design"], component: "Component") -> bool:
        """Whether the group step runs on a cohort (`group`) or on a design."""
        if not self.group_step:
            return False
        if level == "design":
            return self.runs_on != "cohort"
        return self.runs_on != "design" or not component.design.is_given

    def load(self, function: str) -> Callable[..., Any]:
        """One of its functions, by the name under which it was declared."""
        module, _, name = function.rpartition(".")
        loaded: Callable[..., Any] = getattr(import_module(f"{self.package}.{module}"), name)
        return loaded
