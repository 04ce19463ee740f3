"""The overrides of a run, from one table or several."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from bids_core.errors import SettingsError, spelling_hint
from bids_core.exchange.checksums import checksum, checksum_of_meaning
from bids_core.exchange.override_cells import (
    CHECKSUMS,
    FIXED_COLUMNS,
    as_decimal,
    drop_found_threshold,
    is_found_threshold,
    parameter_cells,
    parse_parameters,
)
from bids_core.exchange.override_merging import Opinion, combine, refuse_conflicts, warn_of_second_downloads
from bids_core.exchange.override_rows import INSISTING, Row, hold_training_data, read_rows
from bids_core.notices import notify
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import find_component
from bids_core.userfiles.labels import same_label


class Overrides:
    """A user's tables. Every row with a decision is checked on reading, whoever is selected for this run."""

    def __init__(
        self, paths: Sequence[Path], components: Mapping[str, Component], sessions: Mapping[str, list[str]]
    ) -> None:
        """`sessions` holds every known participant, with the labels of their sessions."""
        self._rows: dict[tuple[str, str], list[Row]] = {}
        self._n_participants = len(sessions)
        self._votes: dict[tuple[Path, str, str], Counter[str]] = defaultdict(Counter)
        self._doubts: dict[tuple[str, str], list[str]] = defaultdict(list)
        for path in paths:
            for row in read_rows(path, components):
                self._add(row, components, sessions)
        # Bare copies are compared once their left-over cells are known.
        opinions = {}
        for (subject, name), rows in self._rows.items():
            opinions[subject, name] = [Opinion.of(row, components[name]) for row in rows if not row.is_bare_copy]
        refuse_conflicts(opinions)
        warn_of_second_downloads(opinions)

    def _add(self, row: Row, components: Mapping[str, Component], sessions: Mapping[str, list[str]]) -> None:
        cells = row.cells
        try:
            subject = _find_label(cells.get("participant_id", "(none given)"), "sub", sessions)
            name = find_component(cells.get("component", "(none given)"), components)
            session = _find_label(cells["session"], "ses", sessions[subject]) if "session" in cells else None
            tasks = [task.removeprefix("task-") for task in components[name].tasks]
            task = _find_label(cells["task"], "task", tasks).casefold() if "task" in cells else None
        except SettingsError as error:
            raise SettingsError(f"{row.where}: {error}") from None
        if session is not None and components[name].recordings.join_sessions:
            raise SettingsError(
                f"{row.where}: {name} joins a person's sessions, so a row cannot be for ses-{session} alone. Empty its "
                "session cell, or skip that session in [[exceptions]]."
            )
        row = replace(row, session=session, task=task)
        rows = self._rows.setdefault((subject, name), [])
        if any(other.path == row.path and other.overlaps(row) for other in rows):
            raise SettingsError(f"{row.where}: sub-{subject} {name} already has a row. Put the two in one.")
        rows.append(row)
        for column, cell in cells.items():
            if CHECKSUMS not in cells:
                self._votes[row.path, name, column][checksum_of_meaning(column, cell)] += 1

    @property
    def covered(self) -> set[tuple[str, str, str, str]]:
        """The participant_id, session, task (in lower case) and component of each row that may hold a decision."""
        covered = set()
        for (subject, name), rows in self._rows.items():
            for row in rows:
                session = f"ses-{row.session}" if row.session else ""
                covered.add((f"sub-{subject}", session, row.task or "", name))
        return covered

    def find_decisions(
        self,
        name: str,
        subject: str,
        session: str | None,
        settings: Component,
        saved: Callable[[], set[str]] = set,
        task: str = "",
    ) -> Decisions:
        """What the tables change in `settings`.

        `saved` gives the checksums of the cells that this person's saved result would show as our own choices.
        They stand in for those that a copy of decisions.tsv lacks.
        """
        opinions = [
            self._consult(row, name, subject, settings, saved)
            for row in self._rows.get((subject, name), [])
            if row.session in (None, session) and row.task in (None, task.casefold())
        ]
        refuse_conflicts({(subject, name): opinions})
        return combine(opinions, settings)

    def _consult(
        self, row: Row, name: str, subject: str, settings: Component, saved: Callable[[], set[str]]
    ) -> Opinion:
        row = hold_training_data(row, settings)
        sums = saved() if row.is_bare_copy else set()
        # The components have a column of their own to be compared with.
        comparable = [column for column in row.cells if column == "interpolate" or column not in FIXED_COLUMNS]
        unedited = {column: row.cells[column] for column in comparable if checksum(column, row.cells[column]) in sums}
        edited = replace(row, cells={column: cell for column, cell in row.cells.items() if column not in unedited})
        left_over = tuple(sorted(checksum(*item) for item in unedited.items()))
        opinion = Opinion.of(edited, settings, left_over)
        if CHECKSUMS not in row.cells:
            for doubt in self._find_doubts(name, edited, unedited, settings, has_result=bool(sums)):
                self._doubts[name, doubt].append(f"sub-{subject}")
        return opinion

    def _find_doubts(
        self, name: str, row: Row, unedited: dict[str, str], settings: Component, has_result: bool
    ) -> Iterable[str]:
        """Where a table without checksums may not do what its author thinks."""
        for column, cell in unedited.items():
            if column in parameter_cells(settings) and parse_parameters({column: as_decimal(cell)}, settings):
                yield (
                    f"{column} = {cell} in the overrides is left over from earlier results, so the settings apply. "
                    f"To insist on it, write {cell.partition(' (')[0]}{INSISTING}"
                )
        for column, cell in row.cells.items():
            if column in FIXED_COLUMNS or cell.endswith(INSISTING):
                continue
            votes = self._votes[row.path, name, column]
            n_same = votes[checksum_of_meaning(column, cell)]
            is_usual = n_same == max(votes.values()) if row.is_bare_copy else n_same > max(self._n_participants / 2, 1)
            if is_usual and (changes := parse_parameters({column: cell}, settings)):
                key, value = changes.popitem()
                yield (
                    f"the overrides set {key} to {value}, which beats the settings. If those cells are left over from "
                    "decisions.tsv, empty them."
                )
            elif is_found_threshold(cell) and (has_result or not row.is_bare_copy):
                rule = drop_found_threshold(cell)
                yield f"{column} = {cell} in the overrides counts as {rule}. To set it, write the number alone."

    def warn_of_doubts(self) -> None:
        """Say what was unclear in the rows that were looked up."""
        for (name, doubt), who in self._doubts.items():
            notify("override_in_doubt", participants=list(dict.fromkeys(who)), component=name, doubt=doubt)


def _find_label(cell: str, prefix: str, known: Iterable[str]) -> str:
    label = re.sub(f"^{prefix}-", "", cell, flags=re.IGNORECASE)
    if label in known:
        return label
    # A spreadsheet turns 007 into 7.
    similar = [other for other in known if same_label(re.sub(r"[.,]0$", "", label), other)]
    if len(similar) > 1:
        raise SettingsError(f"{cell} could be {prefix}-{similar[0]} or {prefix}-{similar[1]}. Write it in full.")
    if not similar:
        hint = spelling_hint(f"{prefix}-{label}", (f"{prefix}-{other}" for other in known))
        raise SettingsError(f"there is no {prefix}-{label} in the data. {hint}")
    return similar[0]
