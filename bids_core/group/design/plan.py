"""Who is in which group, and which result and wave fills each of their within-subject cells."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from bids_core.derivatives.design_provenance import EVERYONE, Cell, DesignProvenance, Person, name_levels
from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.group.design.contrasts import plan_contrasts
from bids_core.group.design.levels import Factor, find_level, read_covariate, read_factor
from bids_core.group.design.selection import check_scores, list_cell_waves, warn_of_untested
from bids_core.group.design.sessions_and_tasks import Entry, SessionsAndTasks, plan_occasions
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component
from bids_core.settings.sections.design import Design, Levels, cross, list_factors
from bids_core.userfiles.people import PARTICIPANTS, Rows


@dataclass(frozen=True)
class Study:
    """What a design is laid over: a component's recordings in one session, or in all that the design spans."""

    component: str
    session: str | None
    settings: Component
    release: str
    entries: list[Entry]


def plan_design(study: Study, rows: Rows) -> DesignProvenance:
    """`rows` holds the cells of the people's tables that the design names."""
    design = study.settings.design
    check_scores(study.settings)
    entries = defaultdict(list)
    for entry in study.entries:
        entries[entry.participant_id].append(entry)

    def column(name: str) -> dict[str, str]:
        return {who: rows[who][name] for who in entries if name in rows.get(who, {})}

    between = {name: read_factor(name, column(name), design, PARTICIPANTS) for name in design.between}
    covariates = {name: read_covariate(name, column(name), PARTICIPANTS) for name in design.all_covariates}
    for name, factor in between.items():
        if not factor.levels:
            raise SettingsError(f"{PARTICIPANTS} gives no {name} for any of {list_some(entries, 5)}. Fill it in.")
    between_levels = {name: factor.levels for name, factor in between.items()}
    groups = {name_levels(levels) or EVERYONE: levels for levels in cross(between_levels)}
    once = _find_measured_once(design, groups)
    people = [_assign_group(who, between) for who in sorted(entries)]
    repeated = {person.participant_id for person in people if person.group and person.group not in once}
    occasions = plan_occasions(design, study.entries, rows, repeated)
    for person in people:
        person.covariates = {name: values.get(person.participant_id) for name, values in covariates.items()}
        if person.group:
            occasions.fill(person, entries[person.participant_id], person.group in once)
    record = DesignProvenance(
        component=study.component,
        session=study.session,
        release=study.release,
        settings=study.settings.as_dict(),
        between=between_levels,
        within=list_factors(design.cells) | occasions.factors,
        session_factors=list(occasions.session_factors),
        groups=groups,
        measured_once=once,
        cells=_list_cells(study.settings, occasions),
        people=people,
        table_cells=rows,
    )
    record.contrasts = plan_contrasts(record, study.settings)
    record.notices = [
        *warn_of_untested(study.settings),
        *_warn_of_left_out(record, design),
        *_warn_of_small_groups(record, design, entries),
    ]
    return record


def _assign_group(participant_id: str, between: dict[str, Factor]) -> Person:
    lacking = [factor for factor in between.values() if participant_id not in factor.level_of]
    if reasons := [factor.why_not.get(participant_id, f"no row in {PARTICIPANTS}") for factor in lacking]:
        return Person(participant_id=participant_id, reason="; ".join(dict.fromkeys(reasons)))
    levels = {name: factor.level_of[participant_id] for name, factor in between.items()}
    return Person(participant_id=participant_id, group=name_levels(levels) or EVERYONE)


def _find_measured_once(design: Design, groups: dict[str, Levels]) -> list[str]:
    known = list(dict.fromkeys(level for levels in groups.values() for level in levels.values()))
    levels = {text: find_level(text, known) for text in design.measured_once}
    for text, level in levels.items():
        if level is None:
            raise SettingsError(f"design.measured_once: there is no group {text}. {spelling_hint(text, known)}")
    once = [name for name, of_group in groups.items() if set(of_group.values()) & set(levels.values())]
    if len(once) == len(groups):
        raise SettingsError("design.measured_once names every group, so no sessions are left to compare. Remove one.")
    return once


def _list_cells(component: Component, occasions: SessionsAndTasks) -> dict[str, Cell]:
    by_wave = list_cell_waves(component)
    cells = {}
    for of_wave in cross(list_factors(by_wave)):
        wave = next(name for name, levels in by_wave.items() if levels == of_wave)
        for of_occasion in cross(occasions.factors):
            levels = of_wave | of_occasion
            cells[name_levels(levels) or wave] = Cell(levels=levels, wave=wave, occasion=name_levels(of_occasion))
    return cells


def _warn_of_left_out(record: DesignProvenance, design: Design) -> Iterable[Notice]:
    table = record.names.file("sample.tsv").name
    if out := [_explain(person) for person in record.people if person.reason and not person.results]:
        yield make_notice(
            "participants_untested",
            n_untested=len(out),
            n_participants=len(record.people),
            participants=out,
            table=table,
        )
    if partly := [_explain(person) for person in record.partly_tested]:
        yield make_notice("participants_partly_tested", participants=partly, table=table)
    if noted := [f"{person.participant_id} ({person.note})" for person in record.tested if person.note]:
        yield make_notice("sessions_unused", participants=noted, table=table)
    for name in design.all_covariates:
        if who := [person.participant_id for person in record.tested if person.covariates[name] is None]:
            case = "covariate" if name in design.covariates else "correlate"
            yield make_notice("covariate_missing", case=case, column=name, participants=who)


def _explain(person: Person) -> str:
    return f"{person.participant_id} ({person.reason})"


def _warn_of_small_groups(
    record: DesignProvenance, design: Design, entries: dict[str, list[Entry]]
) -> Iterable[Notice]:
    for name, levels in (record.between | record.within).items():
        if len(levels) == 1 and name not in list_factors(design.cells):
            yield make_notice("factor_has_one_level", factor=name, level=levels[0])
    sizes = Counter(person.group for person in record.tested)
    for group in record.groups:
        members = [person.participant_id for person in record.people if person.group == group]
        have_one_session = all(len({entry.session for entry in entries[who]}) == 1 for who in members)
        if not sizes[group] and not record.between:
            yield make_notice("no_one_testable")
        elif not sizes[group]:
            case = "no members"
            if members and have_one_session and record.session_factors and group not in record.measured_once:
                case = "one session"
            yield make_notice("group_empty", case=case, group=group)
        elif sizes[group] == 1:
            yield make_notice("group_of_one", group=group)
