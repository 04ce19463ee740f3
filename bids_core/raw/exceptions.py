"""Which of the settings' exceptions hold for which runs, and the recordings that a component is made from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from bids_core.derivatives.folders import list_subjects
from bids_core.derivatives.names import parse_entities
from bids_core.errors import SettingsError, spelling_hint
from bids_core.raw.dataset import Dataset, Recording, Run
from bids_core.settings.base import normalize_code
from bids_core.settings.component import Component
from bids_core.settings.sections.exceptions import AppliedException, RecordingException
from bids_core.settings.values import list_named, select_values
from bids_core.userfiles.columns import read_column
from bids_core.userfiles.labels import in_natural_order, same_label
from bids_core.userfiles.people import PARTICIPANTS, match_rows
from bids_core.userfiles.tables import UserTable, column_key, read_user_table

_ENTITIES = {
    **dict.fromkeys(("participant", "participant_id", "participant_label", "subject", "sub"), "sub"),
    **dict.fromkeys(("session", "session_id", "session_label", "ses"), "ses"),
    **dict.fromkeys(("task", "task_label"), "task"),
    **dict.fromkeys(("acquisition", "acq"), "acq"),
    "run": "run",
}


@dataclass(frozen=True)
class Selection:
    """A recording as one component takes it."""

    recording: Recording
    """Without the runs that are skipped, unless all are."""
    exceptions: tuple[AppliedException, ...] = ()
    skip_reason: str | None = None
    """Set if the whole recording is skipped."""


class RecordingSelector:
    """Applies `tasks`, `[recordings]` and `[[exceptions]]` to a data set's recordings."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._people: dict[tuple[str, tuple[str, ...]], dict[str, set[bool]]] = {}

    def select(self, recordings: Iterable[Recording], component: Component) -> list[Selection]:
        held = [recording for recording in recordings if recording.has_task(component.tasks)]
        if component.recordings.join_sessions:
            held = _join_sessions(held)
        return [self._apply(recording, component.exceptions or ()) for recording in held]

    def check_all_match(self, components: Mapping[str, Component]) -> None:
        """Refuse an exception, or one of its labels, that fits no run in the whole data set: it is a typing error."""
        tasks: dict[str, list[str]] = defaultdict(list)
        exceptions = {}
        for component in components.values():
            for exception in component.exceptions or ():
                text = exception.model_dump_json()
                exceptions[text] = exception
                tasks[text] += component.tasks
        for text, exception in exceptions.items():
            for narrowed in _split_by_label(exception):
                if not any(self._fits(run, narrowed) for run in self._list_runs(narrowed, tasks[text])):
                    raise SettingsError(
                        f"[[exceptions]]: no recording in {self._dataset.root} that the components use has "
                        f"{narrowed.describe_match()}. Correct that table's match, or remove it."
                    )

    def _apply(self, recording: Recording, exceptions: Iterable[RecordingException]) -> Selection:
        fitting = []
        for exception in exceptions:
            fitting.append((exception, [run for run in recording.runs if self._fits(run, exception)]))
        skips = [(exception, runs) for exception, runs in fitting if runs and exception.skip is not None]
        kept = [run for run in recording.runs if not any(run in runs for _, runs in skips)]
        if not kept:
            reasons = dict.fromkeys(str(exception.skip) for exception, _ in skips)
            return Selection(recording, skip_reason="; ".join(reasons))

        applied = []
        for exception, runs in fitting:
            stems = [run.stem for run in runs if exception.skip is not None or run in kept]
            if not stems:
                continue
            is_for_all = exception.skip is None and len(stems) == len(kept)
            if exception.needs_all_runs and not is_for_all:
                raise SettingsError(
                    f"[[exceptions]]: the table for {exception.describe_match()} fits only some runs of "
                    f"{recording.stem}, and a recording has one EOG, one set of channels and one of positions. Let "
                    "it match all runs, or use channels.rename."
                )
            changes = exception.model_dump(exclude={"match"})
            applied.append(AppliedException(**changes, runs=() if is_for_all else tuple(stems)))
        return Selection(replace(recording, runs=tuple(kept)), tuple(applied))

    def _fits(self, run: Run, exception: RecordingException) -> bool:
        entities = parse_entities(run.stem)
        for key, wanted in exception.match.items():
            if entity := _ENTITIES.get(key.casefold()):
                if entity not in entities or not _has_label(entity, entities[entity], wanted):
                    return False
            elif not self._has_value(entities["sub"], key, wanted):
                return False
        return True

    def _list_runs(self, exception: RecordingException, tasks: list[str]) -> Iterator[Run]:
        """Lazily, and only of the participants that it names, since a data set may have thousands."""
        subjects = self._subjects
        for key, wanted in exception.match.items():
            if _ENTITIES.get(key.casefold()) == "sub":
                subjects = [subject for subject in subjects if _has_label("sub", subject, wanted)]
        for subject in subjects:
            for recording in self._dataset.find_recordings(subject, {}):
                if recording.has_task(tasks):
                    yield from recording.runs

    def _has_value(self, subject: str, column: str, wanted: tuple[str, ...]) -> bool:
        """Whether this participant has one of the values in participants.tsv."""
        if (column, wanted) not in self._people:
            self._people[column, wanted] = self._judge_rows(column, wanted)
        answers = self._people[column, wanted].get(subject)
        path = self._participants.path
        if not answers:
            raise SettingsError(
                f"{path} has no row for sub-{subject}, so it is unknown whether the [[exceptions]] table for {column} "
                "holds for them. Add the row."
            )
        if len(answers) > 1:
            raise SettingsError(f"{path}: sub-{subject} has rows that disagree on {column}. Keep one.")
        return True in answers

    def _judge_rows(self, column: str, wanted: tuple[str, ...]) -> dict[str, set[bool]]:
        """By participant, whether each of their rows has one of the values. Letter case plays no part."""
        table = self._participants
        if column_key(column) not in table.columns:
            hint = spelling_hint(column, ["participant", "session", "task", "acquisition", "run", *table.columns])
            raise SettingsError(f"[[exceptions]]: {column} is no BIDS entity, and no column of {table.path}. {hint}")
        values = {normalize_code(value).casefold() for value in wanted}
        cells = read_column(table, column, SettingsError, list_named(values))
        cells = [normalize_code(cell).casefold() for cell in cells]
        chosen = select_values(set(cells), values)
        rows_by_subject = match_rows(self._subjects, table.columns["participant_id"], "sub")
        return {subject: {cells[row] in chosen for row in rows} for subject, rows in rows_by_subject.items()}

    @cached_property
    def _subjects(self) -> list[str]:
        return list_subjects(self._dataset.root)

    @cached_property
    def _participants(self) -> UserTable:
        return read_user_table(self._dataset.root / PARTICIPANTS, "participant_id", SettingsError, used=())


def _has_label(entity: str, label: str, wanted: Iterable[str]) -> bool:
    return any(same_label(text.removeprefix(f"{entity}-"), label) for text in wanted)


def _split_by_label(exception: RecordingException) -> Iterator[RecordingException]:
    """The exception once for each value that it lists."""
    for key, labels in exception.match.items():
        for label in labels:
            yield exception.model_copy(update={"match": exception.match | {key: (label,)}})


def _join_sessions(recordings: list[Recording]) -> list[Recording]:
    """Each person's sessions as the runs of one recording, in the order of their labels."""
    by_stem: dict[str, list[Recording]] = defaultdict(list)
    for recording in sorted(recordings, key=lambda recording: in_natural_order(recording.stem)):
        by_stem[re.sub(r"_ses-[^_]*", "", recording.stem)].append(recording)
    joined = []
    for stem, sessions in by_stem.items():
        runs = tuple(run for session in sessions for run in session.runs)
        joined.append(Recording(stem, Path(f"sub-{sessions[0].subject}", "eeg"), runs))
    return joined
