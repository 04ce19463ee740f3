"""The methods text on who took part: their age, sex and handedness."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.methods_facts import Demographics
from bids_core.report.methods.blanks import blank
from bids_core.report.methods.cohort import CohortResults, count_of, join_words
from bids_core.userfiles.tables import parse_number

_SEXES = {"female": "f|females?", "male": "m|males?", "other": "o|other"}
_HANDS = {
    "right-handed": "r|right([ _-]?hand(ed)?)?",
    "left-handed": "l|left([ _-]?hand(ed)?)?",
    "ambidextrous": "a|ambidextrous",
}
"""The spellings that BIDS recommends, and the words themselves."""
_OLDEST = {"years": 120, "months": 12 * 120}
_MOST_LISTED = 5


def gather_people(cohorts: list[CohortResults]) -> dict[str, Demographics]:
    """Everyone who was analysed, by participant_id."""
    people = {name: Demographics() for cohort in cohorts for name in cohort.people["participant_id"]}
    unknown = Demographics()
    for cohort in cohorts:  # a component that was not run again may know less
        people |= {name: person for name, person in cohort.record.demographics.items() if person != unknown}
    return people


def describe_participants(cohorts: list[CohortResults], designs: list[DesignProvenance]) -> str:
    people = gather_people(cohorts)
    sentences = [
        f"The recordings of {count_of(len(people), 'participant')} were analysed ({describe_people(people.values())})."
    ]
    sentences += [_describe_division(design, people) for design in designs if design.between]
    if not all(cohort.people["included"].all() for cohort in cohorts):
        sentences.append("These figures include those who were later excluded.")
    if absent := {name for cohort in cohorts for name in cohort.absent} - people.keys():
        sentences.append(f"A further {len(absent)} had a recording but no results.")
    if any(notice.code == "selection" for cohort in cohorts for notice in cohort.record.notices):
        sentences.append(
            f"Those analysed were selected from more who had results {blank('who was left out, and why')}."
        )
    sentences.append(blank("the participants' education"))
    sentences.append(blank("recruitment, criteria for taking part, vision or hearing, consent and ethical approval"))
    return " ".join(dict.fromkeys(sentences))


def describe_groups(members: Mapping[str, list[Demographics]], with_blanks: bool) -> str:
    parts = []
    for group, people in members.items():
        if people:
            size = f"{len(people)} in “{group}”"
            details = describe_people(people, with_blanks)
            parts.append(f"{size} ({details})" if details else size)
    return join_words(parts)


def _describe_division(design: DesignProvenance, people: Mapping[str, Demographics]) -> str:
    """How those who were analysed fall into the design's groups."""
    members: dict[str, list[Demographics]] = {group: [] for group in design.groups}
    n_without_group = 0
    n_in_unused_group = 0
    for person in design.people:
        if person.participant_id not in people:
            continue
        if person.group:
            members[person.group].append(people[person.participant_id])
        elif person.is_in_unused_group:
            n_in_unused_group += 1
        else:
            n_without_group += 1
    text = f"By {join_words(list(design.between))}, they were {describe_groups(members, with_blanks=True)}"
    if n_in_unused_group:
        text += f"; {n_in_unused_group} belonged to a group that was not part of the design"
    if n_without_group:
        text += f"; {n_without_group} had no group"
    return f"{text}."


def describe_people(people: Iterable[Demographics], with_blanks: bool = True) -> str:
    """Without blanks, what is known of no one is left out."""
    everyone = list(people)
    genders = [person.gender for person in everyone]
    parts = {"age": _describe_ages(everyone)}
    if any(sexes := [person.sex for person in everyone]) or not any(genders):
        parts["sex"] = _count_kinds(sexes, _SEXES, "sex")
    if any(genders):
        parts["gender"] = f"by gender, {_count_kinds(genders, _SEXES, 'gender')}"
    parts["handedness"] = _count_kinds([person.handedness for person in everyone], _HANDS, "handedness")
    known = [text for text in parts.values() if text]
    unknown = [name for name, text in parts.items() if not text]
    if with_blanks and unknown:
        known.append(blank(join_words(unknown)))
    return "; ".join(known)


def _describe_ages(people: list[Demographics]) -> str:
    """An age such as `89+` is no number, so it is named beside the mean and is not in it."""
    by_unit = defaultdict(list)
    as_written = Counter[str]()
    for person in people:
        age = parse_number(person.age) if person.age else None
        if age is not None and 0 <= age <= _OLDEST.get(person.age_unit, age):
            by_unit[person.age_unit].append(age)
        elif person.age:
            as_written[person.age] += 1

    parts = []
    n_told = 0
    for unit, ages in by_unit.items():
        summary = _summarize_ages(ages, unit)
        parts.append(f"{summary}, for {len(ages)} of them" if len(ages) < len(people) else summary)
        n_told += len(ages)
    for text, n in as_written.most_common(_MOST_LISTED):
        parts.append(f"{n} with the age “{text}”")
        n_told += n
    if 0 < n_told < len(people):
        parts.append(blank(f"age of {len(people) - n_told} more"))
    return ", ".join(parts)


def _summarize_ages(ages: list[float], unit: str) -> str:
    youngest, oldest = (f"{round(age, 1):g}" for age in (min(ages), max(ages)))
    if youngest == oldest:
        return f"aged {youngest} {unit}"
    return f"aged {youngest} to {oldest} {unit}, M = {statistics.fmean(ages):.1f}, SD = {statistics.stdev(ages):.1f}"


def _count_kinds(cells: list[str], spellings: dict[str, str], what: str) -> str:
    """A number without a level in participants.json is a code, or a score, whose meaning we do not know."""
    counts = Counter[str]()
    n_coded = 0
    for cell, n in Counter(filter(None, cells)).items():
        if parse_number(cell) is not None:
            n_coded += n
        else:
            known = (word for word, form in spellings.items() if re.fullmatch(form, cell.casefold()))
            counts[next(known, f"“{cell}”")] += n
    listed = sorted(counts.items(), key=lambda kind: (-kind[1], kind[0]))[:_MOST_LISTED]
    parts = [f"{n} {word}" for word, n in listed]
    n_open = len(cells) - sum(n for _, n in listed)
    if n_open and (parts or n_coded):
        lacking = f"{what} of {n_open} more" if parts else what
        if n_coded:
            lacking += ", which participants.tsv gives as numbers without Levels"
        parts.append(blank(lacking))
    return ", ".join(parts)
