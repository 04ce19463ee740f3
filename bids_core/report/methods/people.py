"""The methods text on who took part: their age, sex and handedness."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.methods_facts import Demographics
from bids_core.report.methods.analysis import GroupAnalysis, count_of, join_words
from bids_core.report.methods.blanks import blank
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


def gather_people(analyses: list[GroupAnalysis]) -> dict[str, Demographics]:
    """Everyone who was analysed, by participant_id."""
    people = {name: Demographics() for analysis in analyses for name in analysis.people["participant_id"]}
    unknown = Demographics()
    for analysis in analyses:  # a component that was not run again may know less
        people |= {name: person for name, person in analysis.record.demographics.items() if person != unknown}
    return people


def describe_participants(analyses: list[GroupAnalysis], designs: list[DesignProvenance]) -> str:
    people = gather_people(analyses)
    sentences = [
        f"The recordings of {count_of(len(people), 'participant')} were analysed ({describe_people(people.values())})."
    ]
    for design in (design for design in designs if design.between):
        members = {
            group: [people[p.participant_id] for p in design.people if p.group == group and p.participant_id in people]
            for group in design.groups
        }
        n_without = sum(p.participant_id in people and not p.group for p in design.people)
        without = f"; {n_without} had no group" * bool(n_without)
        sentences.append(f"By {join_words(list(design.between))}, they were {describe_groups(members, True)}{without}.")
    if not all(analysis.people["included"].all() for analysis in analyses):
        sentences.append("These figures include those who were later excluded.")
    if absent := {name for analysis in analyses for name in analysis.absent} - people.keys():
        sentences.append(f"A further {len(absent)} had a recording but no results.")
    if any(notice.code == "selection" for analysis in analyses for notice in analysis.record.notices):
        sentences.append(
            f"Those analysed were selected from more who had results {blank('who was left out, and why')}."
        )
    sentences.append(blank("recruitment, criteria for taking part, vision or hearing, consent and ethical approval"))
    return " ".join(dict.fromkeys(sentences))


def describe_groups(members: Mapping[str, list[Demographics]], with_blanks: bool) -> str:
    described = {group: describe_people(own, with_blanks) for group, own in members.items() if own}
    return join_words(
        [f"{len(members[group])} in “{group}”{f' ({text})' * bool(text)}" for group, text in described.items()]
    )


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
    return "; ".join(known + [blank(join_words(unknown))] * (with_blanks and bool(unknown)))


def _describe_ages(people: list[Demographics]) -> str:
    """An age such as `89+` is no number, so it is named beside the mean and is not in it."""
    by_unit, as_written = defaultdict(list), Counter[str]()
    for person in (person for person in people if person.age):
        age = parse_number(person.age)
        if age is not None and 0 <= age <= _OLDEST.get(person.age_unit, age):
            by_unit[person.age_unit].append(age)
        else:
            as_written[person.age] += 1
    parts = [
        _summarize_ages(ages, unit) + f", for {len(ages)} of them" * (len(ages) < len(people))
        for unit, ages in by_unit.items()
    ]
    parts += [f"{n} with the age “{age}”" for age, n in as_written.most_common(_MOST_LISTED)]
    n_told = sum(map(len, by_unit.values())) + sum(n for _, n in as_written.most_common(_MOST_LISTED))
    return ", ".join(parts + [blank(f"age of {len(people) - n_told} more")] * (0 < n_told < len(people)))


def _summarize_ages(ages: list[float], unit: str) -> str:
    youngest, oldest = (f"{round(age, 1):g}" for age in (min(ages), max(ages)))
    if youngest == oldest:
        return f"aged {youngest} {unit}"
    return f"aged {youngest} to {oldest} {unit}, M = {statistics.fmean(ages):.1f}, SD = {statistics.stdev(ages):.1f}"


def _count_kinds(cells: list[str], spellings: dict[str, str], what: str) -> str:
    """A number without a level in participants.json is a code, or a score, whose meaning we do not know."""
    counts, n_coded = Counter[str](), 0
    for cell, n in Counter(filter(None, cells)).items():
        if parse_number(cell) is not None:
            n_coded += n
        else:
            known = (word for word, form in spellings.items() if re.fullmatch(form, cell.casefold()))
            counts[next(known, f"“{cell}”")] += n
    listed = sorted(counts.items(), key=lambda kind: (-kind[1], kind[0]))[:_MOST_LISTED]
    parts, n_open = [f"{n} {word}" for word, n in listed], len(cells) - sum(n for _, n in listed)
    if n_open and (parts or n_coded):
        why = ", which participants.tsv gives as numbers without Levels" * bool(n_coded)
        parts.append(blank(f"{what}{f' of {n_open} more' * bool(parts)}{why}"))
    return ", ".join(parts)
