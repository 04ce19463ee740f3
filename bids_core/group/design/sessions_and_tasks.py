"""Sessions and tasks as within-subject factors: which of a person's recordings stands for which levels."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from bids_core.derivatives.design_provenance import Person, name_levels
from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.group.design.levels import Factor, read_factor
from bids_core.settings.sections.design import Design, Factors, Levels, cross, list_factors
from bids_core.userfiles.labels import same_label
from bids_core.userfiles.people import PARTICIPANTS, Rows


@dataclass(frozen=True)
class Entry:
    """A recording that holds the component."""

    participant_id: str
    session: str | None
    task: str | None
    stem: str = ""
    reason: str = ""
    """Why it is not included."""

    @property
    def sitting(self) -> str:
        return f"{self.participant_id} ses-{self.session}"

    @property
    def label(self) -> str:
        return " ".join(f"{key}-{label}" for key, label in (("ses", self.session), ("task", self.task)) if label)


@dataclass(frozen=True)
class SessionsAndTasks:
    design: Design
    counterbalanced: dict[str, Factor]
    """Their levels are by `Entry.sitting`."""

    @property
    def session_factors(self) -> Factors:
        counterbalanced = {name: factor.levels for name, factor in self.counterbalanced.items()}
        return list_factors(self.design.sessions) | counterbalanced

    @property
    def factors(self) -> Factors:
        return list_factors(self.design.tasks) | self.session_factors

    def fill(self, person: Person, entries: list[Entry], is_measured_once: bool) -> None:
        """Give the person a result for every occasion, or the reason why not."""
        candidates = defaultdict(list)
        unplaced = []
        for entry in entries:
            for levels in self._place(entry, is_measured_once):
                candidates[name_levels({factor: levels[factor] for factor in self.factors})].append(entry)
            if not is_measured_once:
                unplaced += self._explain_unplaced(entry)

        reasons = []
        notes = []
        for occasion in map(name_levels, cross(self.factors)):
            found = candidates[occasion]
            included = [entry.stem for entry in found if not entry.reason]
            excluded = [entry for entry in found if entry.reason]
            if len(entries) == 1:
                why_excluded = [entry.reason for entry in excluded]
            else:
                why_excluded = [f"{entry.label}: {entry.reason}" for entry in excluded]
            if not found:
                reasons += [f"no recording for {occasion}", *unplaced]
            elif len(found) > 1 and not self.design.pool_sessions:
                what = "the one session of a group that is measured once" if is_measured_once else occasion
                reasons.append(f"{' and '.join(entry.label for entry in found)} would both be {what}")
            elif not included:
                reasons += why_excluded
            else:
                person.results[occasion] = included
                notes += why_excluded
        person.reason = "; ".join(dict.fromkeys(reasons))
        person.note = "" if reasons else "; ".join(dict.fromkeys(notes + unplaced))

    def _place(self, entry: Entry, is_measured_once: bool) -> list[Levels]:
        """The occasions that a recording stands for."""
        of_task = _look_up(self.design.tasks, "task", entry.task)
        of_session = _look_up(self.design.sessions, "ses", entry.session)
        if of_task is None or of_session is None:
            return []
        if is_measured_once:
            return [of_task | levels for levels in cross(self.session_factors)]
        levels = of_task | of_session
        for name, factor in self.counterbalanced.items():
            if entry.sitting not in factor.level_of:
                return []
            levels[name] = factor.level_of[entry.sitting]
        return [levels]

    def _explain_unplaced(self, entry: Entry) -> list[str]:
        reasons = []
        for name, factor in self.counterbalanced.items():
            if entry.sitting not in factor.level_of:
                why = factor.why_not.get(entry.sitting, f"no table gives its {name}")
                reasons.append(f"ses-{entry.session}: {why}")
        return reasons


def plan_occasions(design: Design, entries: list[Entry], rows: Rows, repeated: Collection[str]) -> SessionsAndTasks:
    """`repeated` are those whose sessions should differ in level."""
    sessions = sorted({entry.session for entry in entries if entry.session})
    if design.spans_sessions and not sessions:
        raise SettingsError("the design compares or pools sessions, but the recordings have none. Remove that key.")
    _check_labels("design.sessions", design.sessions, "ses", sessions)
    _check_labels("design.tasks", design.tasks, "task", sorted({entry.task for entry in entries if entry.task}))
    factors = {}
    for name, source in design.counterbalanced.items():
        if not isinstance(source, str):
            _check_labels(f"design.counterbalanced.{name}", source, "ses", sessions)
        cells = {}
        for entry in entries:
            row = rows.get(entry.participant_id, {})
            column = _find_column(source, entry.session)
            if entry.participant_id in repeated and column in row:
                cells[entry.sitting] = row[column]
        table = "sessions.tsv" if isinstance(source, str) else PARTICIPANTS
        factors[name] = read_factor(name, cells, design, table)
        if not factors[name].levels:
            raise SettingsError(f"{table} gives no {name} for any session of {list_some(repeated, 5)}. Fill it in.")
    return SessionsAndTasks(design, factors)


def name_session_cell(session: str | None, column: str) -> str:
    """What a cell of sessions.tsv is called among a person's cells of participants.tsv."""
    return f"ses-{session}/{column}"


def _find_column(source: str | dict[str, str], session: str | None) -> str:
    if isinstance(source, str):
        return name_session_cell(session, source)
    return next((column for label, column in source.items() if _is_label(label, "ses", session)), "")


def _is_label(written: str, entity: str, label: str | None) -> bool:
    return label is not None and same_label(written.removeprefix(f"{entity}-"), label)


def _look_up(crossing: dict[str, Levels], entity: str, label: str | None) -> Levels | None:
    """The label's levels; None if the design leaves it out."""
    found = (levels for written, levels in crossing.items() if _is_label(written, entity, label))
    return next(found, None) if crossing else {}


def _check_labels(key: str, written: Collection[str], entity: str, labels: list[str]) -> None:
    for text in written:
        if not any(_is_label(text, entity, label) for label in labels):
            name = text.removeprefix(f"{entity}-")
            raise SettingsError(f"{key}: no selected recording has {entity}-{name}. {spelling_hint(name, labels)}")
