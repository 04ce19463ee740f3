"""What a data set's headers and sidecars say."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from bids_core.derivatives.folders import list_subjects
from bids_core.errors import NothingMatchedError, RecordingError
from bids_core.raw.channel_tables import read_channel_table
from bids_core.raw.dataset import Dataset, Recording, Run, read_json
from bids_core.raw.formats.base import Signal
from bids_core.raw.runs import EVENT_COLUMNS, OpenRun, open_run
from bids_core.raw.sources.markers_table import read_markers_table
from bids_core.run.recording_jobs import check_dataset
from bids_core.userfiles.channel_labels import plain_labels
from bids_core.userfiles.tables import UserTable, parse_number, read_user_table

_MOST_PARTICIPANTS = 100
_HEADERS_AT_LEAST = 12
"""Beyond these, a header is read only where the sidecars differ from all before, or list no channels."""
_FEWEST_EVENTS = 20
"""A task with fewer in each recording, such as rest, gives no ERP."""

Item = TypeVar("Item")


@dataclass(frozen=True)
class SeenRun:
    recording: Recording
    sidecar: dict[str, Any]
    events: UserTable
    descriptions: dict[str, str]
    """Each channel's description, from channels.tsv."""
    header: OpenRun
    """Its own, or that of a run with the same sidecars."""
    is_own_header: bool

    @property
    def task(self) -> str:
        return self.recording.entities["task"]


@dataclass
class Survey:
    n_participants: int
    n_seen: int
    runs: list[SeenRun] = field(default_factory=list)
    without_events: Counter[str] = field(default_factory=Counter)
    """The runs of each task."""
    problems: list[str] = field(default_factory=list)
    other_caps: list[str] = field(default_factory=list)
    """The recordings that are not among `runs` for their channels."""
    idle: list[SeenRun] = field(default_factory=list)
    """The runs that are not among `runs`, since their task has hardly any events."""

    @property
    def headers(self) -> list[OpenRun]:
        return list({id(run.header): run.header for run in self.runs}.values())

    @property
    def tasks(self) -> dict[str, list[SeenRun]]:
        return by_task(self.runs)

    @property
    def main_runs(self) -> list[SeenRun]:
        return next(iter(self.tasks.values()))

    def stated(self, key: str) -> Counter[str]:
        """What the sidecars say under this key, and in how many runs."""
        texts = (" ".join(str(run.sidecar.get(key, "")).split()) for run in self.runs)
        return Counter(text for text in texts if text.casefold() not in ("", "n/a", "none", "unknown"))


def by_task(runs: list[SeenRun]) -> dict[str, list[SeenRun]]:
    """The task with most participants comes first, and of equal ones that with most events."""
    tasks = defaultdict(list)
    for run in runs:
        tasks[run.task].append(run)
    sizes = {}
    for task, its_runs in tasks.items():
        subjects = {run.recording.subject for run in its_runs}
        sizes[task] = (len(subjects), _count_events(its_runs))
    return {task: tasks[task] for task in sorted(tasks, key=sizes.__getitem__, reverse=True)}


def _count_events(runs: list[SeenRun]) -> int:
    return sum(len(run.events.lines) for run in runs)


def by_recording(runs: list[SeenRun]) -> list[list[SeenRun]]:
    recordings = defaultdict(list)
    for run in runs:
        recordings[run.recording.stem].append(run)
    return list(recordings.values())


def survey_dataset(root: Path) -> Survey:
    check_dataset(root)
    everyone = list_subjects(root)
    subjects = spread(everyone, _MOST_PARTICIPANTS)
    dataset = Dataset(root)
    runs = [(each, run) for subject in subjects for each in dataset.find_recordings(subject, {}) for run in each.runs]
    if not runs:
        raise NothingMatchedError(f"{root} has no EEG recordings. They belong in sub-<label>/eeg, with a task.")
    survey = Survey(len(everyone), len(subjects))
    probes = {run.stem for _, run in spread(runs, _HEADERS_AT_LEAST)}
    headers: dict[object, OpenRun] = {}
    for recording, run in runs:
        try:
            _add_run(survey, recording, run, headers, run.stem in probes)
        except RecordingError as error:
            survey.problems.append(str(error))
    if not survey.runs:
        cause = survey.problems[0] if survey.problems else "None has events: add an events.tsv to each."
        raise RecordingError(f"No recording in {root} can be used. {cause}")
    _set_idle_tasks_aside(survey)
    _set_other_caps_aside(survey)
    return survey


def _set_idle_tasks_aside(survey: Survey) -> None:
    busy = {runs[0].task for runs in by_recording(survey.runs) if _count_events(runs) >= _FEWEST_EVENTS}
    if busy:
        survey.idle = [run for run in survey.runs if run.task not in busy]
        survey.runs = [run for run in survey.runs if run.task in busy]


def _set_other_caps_aside(survey: Survey) -> None:
    """No one setting fits recordings that share few channels with most others."""
    caps = [frozenset(name.casefold() for name in plain_labels(run.header.signal.names)) for run in survey.runs]
    usual = Counter(caps).most_common(1)[0][0]
    fits = [2 * len(cap & usual) > len(usual) for cap in caps]
    survey.other_caps = sorted({run.recording.stem for run, fit in zip(survey.runs, fits, strict=True) if not fit})
    survey.runs = list(compress(survey.runs, fits))


def spread(items: list[Item], most: int) -> list[Item]:
    """Evenly from the first to the last, since labs change their set-up over time."""
    return items if len(items) <= most else [items[step * (len(items) - 1) // (most - 1)] for step in range(most)]


def _add_run(survey: Survey, recording: Recording, run: Run, headers: dict[object, OpenRun], is_probe: bool) -> None:
    events = _read_events(run)
    if events is None or not events.lines:
        survey.without_events[recording.entities["task"]] += 1
        return
    sidecar = {key: value for path in run.sidecars for key, value in read_json(path).items()}
    listed = read_user_table(run.channels, "name", RecordingError, used=()).columns if run.channels else {}
    facts = [sidecar.get(key) for key in ("EEGReference", "SamplingFrequency", "RecordingType", "EpochLength")]
    form = repr((recording.entities["task"], listed.get("name", run.stem), listed.get("type"), facts))
    header = None
    if is_probe or form not in headers:
        try:
            headers[form] = header = open_run(run)
        except RecordingError as error:
            if run.channels is None or any(path.is_file() for path in run.signals):
                raise
            survey.problems.append(str(error))
            headers.setdefault(form, _without_signal(run.channels, sidecar, events))
    descriptions = dict(zip(listed.get("name", ()), listed.get("description", ()), strict=False))
    survey.runs.append(SeenRun(recording, sidecar, events, descriptions, headers[form], header is not None))


def _read_events(run: Run) -> UserTable | None:
    if run.events:
        return read_user_table(run.events, "onset", RecordingError, used=EVENT_COLUMNS)
    if len(run.signals) == 1 and run.signals[0].is_file():
        return read_markers_table(run.signals[0])[0]
    return None


def _without_signal(channels: Path, sidecar: dict[str, Any], events: UserTable) -> OpenRun:
    """A run by its sidecars alone, as in a clone whose signals are not yet fetched."""

    def read(*_: object) -> NoReturn:
        raise RecordingError(f"the signal beside {channels} is missing. Copy or download it.")

    table = read_channel_table(channels, [])
    sfreq = parse_number(str(sidecar.get("SamplingFrequency"))) or 256
    signal = Signal(channels, (), list(table.rows), sfreq, 0, [], [None] * len(table.rows), read)
    return OpenRun(signal, list(table.rows.values()), events, str(sidecar.get("EEGReference", "")), table)
