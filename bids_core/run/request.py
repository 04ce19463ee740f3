"""What the user asked for, checked before any work starts."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, get_args

from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.provenance import Provenance
from bids_core.errors import NothingMatchedError, SettingsError, list_some, spelling_hint
from bids_core.exchange.override_files import find_tables
from bids_core.exchange.overrides import Overrides
from bids_core.group.diagnosis import Standing
from bids_core.notices import Notice, list_texts
from bids_core.raw.dataset import Dataset, Filters, Recording, read_json
from bids_core.raw.exceptions import RecordingSelector
from bids_core.settings.component import Component
from bids_core.settings.loading import Settings, load_settings, read_settings
from bids_core.settings.releases import FORMER_SETTINGS
from bids_core.settings.sections.analysis import Export, ExportFormat
from bids_core.userfiles.labels import same_label

State = Literal["computed", "up to date", "planned", "skipped", "failed"]

_ENTITY_KEYS = {"subject": "sub", "session": "ses", "task": "task", "acquisition": "acq", "run": "run"}


@dataclass(frozen=True)
class Request:
    """The command line's options. Those after the two folders are the Python API's keywords."""

    bids_dir: Path
    output_dir: Path
    participant_label: Sequence[str] = ()
    session_label: Sequence[str] = ()
    task_label: Sequence[str] = ()
    bids_filter_file: Path | None = None
    component: Sequence[str] = ()
    config: Path | Settings | None = None
    overrides: Sequence[Path] = ()
    erp_core_files: Path | None = None
    export: Sequence[ExportFormat] = ()
    n_cpus: int | None = None
    cluster: Literal["slurm"] | None = None
    queue_group: bool = False
    skip_bids_validation: bool = False
    dry_run: bool = False
    force: bool = False
    no_reports: bool = False
    reports_only: bool = False

    def __post_init__(self) -> None:
        for name in ("bids_dir", "output_dir", "bids_filter_file", "config", "erp_core_files"):
            value = getattr(self, name)
            if value is not None and not isinstance(value, Settings):
                object.__setattr__(self, name, Path(value).expanduser().absolute())
        object.__setattr__(self, "overrides", _as_paths(self.overrides))
        for name in ("participant_label", "session_label", "task_label", "component", "export"):
            object.__setattr__(self, name, _as_labels(name, getattr(self, name)))
        for name in self.export:
            if name not in get_args(ExportFormat):
                raise SettingsError(f"Cannot export for {name}. {spelling_hint(name, get_args(ExportFormat))}")
        if self.n_cpus is not None and self.n_cpus < 1:
            raise SettingsError("--n-cpus must be 1 or more.")
        if self.no_reports and self.reports_only:
            raise SettingsError("--no-reports and --reports-only contradict each other. Give one.")
        if self.cluster not in (None, "slurm") or (self.queue_group and not self.cluster):
            raise SettingsError("--cluster takes only slurm, and --queue-group needs it.")

    @property
    def config_file(self) -> Path | None:
        """None also if the settings were given as components."""
        return self.config if isinstance(self.config, Path) else None

    @cached_property
    def dataset(self) -> Dataset:
        return Dataset(self.bids_dir)

    @cached_property
    def selector(self) -> RecordingSelector:
        return RecordingSelector(self.dataset)

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.config)

    @cached_property
    def components(self) -> dict[str, Component]:
        """Every component that the settings define, selected or not."""
        components = self.settings.components
        if not self.export:
            return components
        export = Export(formats=tuple(sorted(set(self.export))))
        return {name: component.model_copy(update={"export": export}) for name, component in components.items()}

    def configured(self, component: str) -> Component | None:
        """The component's settings if --config is given. Without it, saved results keep their own."""
        return self.components.get(component) if self.config else None

    def components_in(self, release: str) -> dict[str, Component]:
        """What the settings meant to the release that made a result."""
        return read_settings(self.config, release).components if release in FORMER_SETTINGS else self.components

    @cached_property
    def filters(self) -> Filters:
        """The filter file's entities; a label given on the command line replaces the file's."""
        filters = _read_filter_file(self.bids_filter_file) if self.bids_filter_file else {}
        for key, labels in (("sub", self.participant_label), ("ses", self.session_label), ("task", self.task_label)):
            if labels:
                filters[key] = [label.removeprefix(f"{key}-").rstrip("/") for label in labels]
        return filters

    @cached_property
    def result_filters(self) -> Filters:
        """Those that apply to results, in which the runs are joined."""
        return {key: labels for key, labels in self.filters.items() if key != "run"}

    def select_subjects(self, root: Path) -> list[str]:
        """The participants asked for; an error if one of them is not in `root`."""
        labels = [label for label in self.filters.get("sub", ["*"]) if label is not None]
        if "*" in labels:
            return list_subjects(root)
        # A label is first tried as it stands, which spares listing a large data set.
        if all(re.fullmatch(r"[A-Za-z0-9+]+", label) and (root / f"sub-{label}").is_dir() for label in labels):
            return sorted(set(labels))
        present = list_subjects(root)
        selected = set()
        for label in labels:
            found = [label] if label in present else [other for other in present if same_label(label, other)]
            if len(found) != 1:
                known = list_some(f"sub-{other}" for other in present) or "none"
                raise NothingMatchedError(f"There is no sub-{label} in {root}. Its participants are: {known}.")
            selected.add(found[0])
        return sorted(selected)

    def find_recordings(self, subjects: Iterable[str]) -> list[Recording]:
        """These participants' recordings that the labels and filters select."""
        recordings = []
        for subject in subjects:
            recordings += self.dataset.find_recordings(subject, self.filters)
        return recordings

    @cached_property
    def override_tables(self) -> list[Path]:
        return find_tables(self.overrides)

    def read_overrides(self, components: dict[str, Component]) -> Overrides | None:
        if not self.overrides:
            return None
        sessions: dict[str, list[str]] = {}
        for root in (self.output_dir, self.bids_dir):
            for subject in list_subjects(root):
                labels = [path.name[4:] for path in (root / f"sub-{subject}").glob("ses-*")]
                sessions[subject] = sorted({*sessions.get(subject, []), *labels})
        return Overrides(self.override_tables, load_settings() | components, sessions)


@dataclass(frozen=True)
class InclusionStatus:
    """How one person's result stands."""

    name: str
    """The participant, such as `sub-001`."""
    included: bool
    """Whether they are in the group's results."""
    needs_a_look: bool
    """Whether the rules include them, but an alarm puts that in doubt."""
    standing: Standing | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(cls, record: Provenance) -> Self:
        standing = Standing.of(record)
        return cls(record.participant_id, standing.verdict.included, standing.verdict.needs_a_look, standing)


@dataclass(frozen=True)
class Outcome:
    """What became of one component of one recording, or of the group."""

    name: str
    """The recording's file name stem, or `group`."""
    component: str
    """The component's name."""
    state: State
    """One of `computed`, `up to date`, `planned`, `skipped`, `failed`."""
    message: str = ""
    """The cause of a failure, or why the work was needed."""
    warnings: tuple[str, ...] = ()
    """The texts of its `notices`."""
    exit_code: int = 0
    """0, unless it failed."""
    people: tuple[InclusionStatus, ...] = ()
    """The participant, or the group's members, where there are results."""
    notices: tuple[Notice, ...] = ()
    """The warnings, each with its code, severity and values."""
    is_one_of_several_tasks: bool = field(default=False, kw_only=True)
    """Whether the component has recordings of several tasks, so that a message must say which this is."""
    analysis: str = ""
    """The settings' section of an analysis, if it alone failed. The result itself then has another outcome too."""

    def with_notices(self, notices: Iterable[Notice]) -> Self:
        notices = tuple(notices)
        return replace(self, notices=notices, warnings=tuple(list_texts(notices)))


@dataclass(frozen=True)
class RunSummary:
    """What a run did."""

    output_dir: Path
    """The output folder."""
    outcomes: list[Outcome] = field(default_factory=list)
    """An `Outcome` for each component of each recording, or of the group."""

    @property
    def failures(self) -> list[Outcome]:
        """The outcomes whose `state` is `failed`."""
        return [outcome for outcome in self.outcomes if outcome.state == "failed"]

    @property
    def exit_code(self) -> int:
        """What the command line exits with: 0 if nothing failed."""
        return max((outcome.exit_code for outcome in self.outcomes), default=0)


def _as_labels(option: str, value: object) -> tuple[str, ...]:
    """One label or many, as a notebook may hold them: text, numbers, an array or a column."""
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    labels = tuple(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else (str(value),)
    if not labels and option != "export":
        raise NothingMatchedError(f"{option} is an empty list, which selects nothing. Leave it out to select all.")
    return labels


def _as_paths(value: Any) -> tuple[Path, ...]:
    """One path or many."""
    if value is None:
        return ()
    paths = [value] if isinstance(value, str | PathLike) else list(value)
    if "" in paths:  # as from a shell variable that is not set; it would stand for the working folder
        raise SettingsError("--overrides is empty. Give a table or a folder of tables, or leave it out.")
    return tuple(Path(path).expanduser().absolute() for path in paths)


def _read_filter_file(path: Path) -> dict[str, list[str | None]]:
    content = read_json(path, SettingsError)
    entities = content.get("eeg", content)
    if not isinstance(entities, dict):
        raise SettingsError(f'{path}: write the filter as {{"eeg": {{"session": "1", "run": [1, 2]}}}}.')
    filters: dict[str, list[str | None]] = {}
    for name, value in entities.items():
        if name in ("datatype", "suffix") and value == "eeg":
            continue
        key = _ENTITY_KEYS.get(name) or name
        if key not in _ENTITY_KEYS.values():
            raise SettingsError(f"{path}: cannot filter by {name}. {spelling_hint(name, _ENTITY_KEYS)}")
        labels: Iterable[object] = value if isinstance(value, list) else [value]
        filters[key] = [None if label is None else str(label).removeprefix(f"{key}-") for label in labels]
    return filters
