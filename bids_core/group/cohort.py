"""The people of one group analysis, and whether their results may be put together."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from bids_core.analyses import ANALYSES
from bids_core.derivatives.group_provenance import name_cohort_files
from bids_core.derivatives.names import ResultNames, parse_entities
from bids_core.derivatives.provenance import Provenance
from bids_core.errors import SettingsError, list_some
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import PRESENTATION, Component, changed_settings, flatten
from bids_core.settings.releases import FORMER_SETTINGS, lets_dependents_follow, saved_lists_as_ranges
from bids_core.settings.sections.rules import EventMatch

Members = list[tuple[ResultNames, Provenance]]

_NOT_COMPARED = ("description", "report", "export", *(each.section for each in ANALYSES if not each.is_on_by_default))
"""Sections in which the members may differ. Those who lack an analysis are named by it."""


@dataclass
class Cohort:
    """Everyone with one component in one session and, if tasks are a factor, in one task."""

    component: str
    session: str | None
    """Only where the component has several."""
    settings: Component
    members: Members = field(default_factory=list)
    absent: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By participant_id: `failed` or `missing`, and why."""
    notices: list[Notice] = field(default_factory=list)
    task: str | None = None
    """Only where the design compares tasks."""
    unanalysed: list[str] = field(default_factory=list)
    """The stems of the component's recordings that have no results, in any session."""
    diagnoses: list[Notice] = field(default_factory=list)

    @property
    def names(self) -> ResultNames:
        return name_cohort_files(self.component, self.session, self.task)


def agree_on_settings(name: str, records: list[Provenance], decided_by_config: bool) -> Provenance:
    """A record with the settings that everyone was analysed with. An error if they differ."""
    ignoring = (*_NOT_COMPARED, *PRESENTATION) if decided_by_config else _NOT_COMPARED
    usual, *others = _split_by_settings(records, ignoring)
    if not others:
        return usual[0]
    lines = [
        f"{name}: the results were made with different settings, and cannot be put together. Compared with "
        f"{list_some((record.participant_id for record in usual), 5)}, these differ:"
    ]
    for alike in others:
        people = list_some(record.participant_id for record in alike)
        line = f"  {people}: {list_some(_find_conflicts(usual[0], alike[0], ignoring), 6)}"
        if alike[0].release != usual[0].release:
            line += f" (made by bids-core {alike[0].release})"
        lines.append(line)
    lines.append("Run the participant level again for everyone with the same options.")
    raise SettingsError("\n".join(lines))


def _split_by_settings(records: list[Provenance], ignoring: tuple[str, ...]) -> list[list[Provenance]]:
    """Sets of records with the same settings, from the largest."""
    sets: list[list[Provenance]] = []
    for record in records:
        for alike in sets:
            if not _find_conflicts(alike[0], record, ignoring):
                alike.append(record)
                break
        else:
            sets.append([record])
    return sorted(sets, key=len, reverse=True)


def check_same_settings(cohorts: list[Cohort]) -> None:
    """Sessions and tasks that a design compares must have been analysed alike."""
    first, *others = cohorts
    for other in others:
        if keys := changed_settings(first.settings.as_dict(), other.settings.as_dict(), _NOT_COMPARED):
            raise SettingsError(
                f"the results of {first.names.stem} and {other.names.stem} were made with different settings "
                f"({list_some(keys, 6)}). Run the participant level again for everyone with the same options."
            )
    check_same_epochs([record for cohort in cohorts for _, record in cohort.members])


def check_same_epochs(records: list[Provenance]) -> None:
    """A recording's stored epochs may have shortened the default window."""
    who = defaultdict(list)
    for record in records:
        if not record.verdict().included:
            continue
        settings = record.own_settings if record.handling.changes else record.study
        who[settings.epochs.window_ms].append(record.participant_id)
    if len(who) > 1:
        kinds = "; ".join(f"{start:g} to {end:g} ms: {list_some(people, 3)}" for (start, end), people in who.items())
        raise SettingsError(
            f"the recordings' stored epochs differ ({kinds}). Set [epochs] window_ms to what all of them have, and "
            "run the participant level again."
        )


def _find_conflicts(one: Provenance, other: Provenance, ignoring: tuple[str, ...]) -> list[str]:
    keys = []
    if one.study is not other.study:  # usually it is, since saved settings are cached
        keys += changed_settings(one.study.as_dict(), other.study.as_dict(), ignoring)
    if (one.authors is None) != (other.authors is None):
        keys.append("--erp-core-files")
    return keys


def reconcile(record: Provenance, given: Component, given_then: Component) -> tuple[Component, list[Notice]]:
    """The cohort's settings under a settings file, which decides the group level's own sections, and any warnings.

    `given_then` is what the same file meant to the release that made the record.
    """
    ignoring = (*_NOT_COMPARED, *PRESENTATION)
    saved = record.study.as_dict()
    harmless = _find_harmless_keys(record, given)
    differing = [key for key in changed_settings(saved, given.as_dict(), ignoring) if key not in harmless]
    differing_then = changed_settings(saved, given_then.as_dict(), ignoring)
    if keys := [key for key in differing if key in differing_then]:
        raise SettingsError(
            f"{record.component}: the results were made with other settings than --config gives "
            f"({list_some(keys, 6)}). Run the participant level with it first."
        )
    # The rest differ only between the releases: by a changed default, or by not having followed another key.
    changed_defaults = flatten(FORMER_SETTINGS.get(record.release, {}))
    lagging = [key for key in differing if key not in changed_defaults]
    notices = []
    if lagging and not lets_dependents_follow(record.release):
        notices.append(make_notice("settings_not_followed", release=record.release, keys=lagging))
    return record.study.model_copy(update={key: getattr(given, key) for key in ignoring}), notices


def _find_harmless_keys(record: Provenance, given: Component) -> set[str]:
    """The keys that the record's release lacked and that are left at their default, or that it only spelt otherwise."""
    saved = flatten(record.settings)
    today = flatten(given.as_dict())
    harmless = set()
    for key, default in flatten(Component(**record.settings).as_dict()).items():
        if key not in saved and today.get(key) == default:
            harmless.add(key)
    if saved_lists_as_ranges(record.release):
        for key, value in saved.items():
            if ".where." in key and _are_same_codes(value, today.get(key)):
                harmless.add(key)
    return harmless


def _are_same_codes(old: object, new: object) -> bool:
    try:
        first, second = (EventMatch.model_validate({"codes": codes}).codes for codes in (old, new))
    except ValueError:
        return False
    return first == second


def warn_of_mixtures(records: list[Provenance]) -> list[Notice]:
    """Warnings if the members' recordings are of different kinds."""
    notices = []
    for entity in ("task", "acq"):
        who = defaultdict(list)
        for record in records:
            who[record.entities.get(entity, "(none)")].append(record.participant_id)
        if len(who) > 1:
            notices.append(make_notice("mixed_recordings", entity=entity, participants=who))
    return notices


def find_double(stems: Iterable[str], by_task: bool = False) -> str | None:
    """A message if two of a component's recordings are of one person in one session; otherwise None."""
    by_sitting = defaultdict(list)
    for stem in stems:
        entities = parse_entities(stem)
        task = entities.get("task") if by_task else None
        by_sitting[entities["sub"], entities.get("ses"), task].append(stem)
    for of_one_sitting in by_sitting.values():
        if len(of_one_sitting) > 1:
            return (
                f"{' and '.join(of_one_sitting)} would count the same person twice. Choose with --task-label or "
                "--bids-filter-file, give each task a component of its own, or make the tasks a factor with "
                "design.tasks."
            )
    return None
