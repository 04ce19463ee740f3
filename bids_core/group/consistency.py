"""Comparing people with each other. Some mistakes look sound in one recording, and show only beside the others."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bids_core.derivatives.provenance import Provenance
from bids_core.notices import Notice, make_notice
from bids_core.userfiles.labels import site_key

_MOST_DEGREES_APART = 25
"""For the median electrode. Heads and digitisations differ by less than half of this, and a turned cap by twice it."""
_FEWEST_SHARED_SITES = 4
_MOST_TIMES_AS_MANY_TRIALS = 1.8
_FEWEST_FOR_A_USUAL_COUNT = 3


def compare_people(records: Sequence[Provenance]) -> list[Notice]:
    return [*_compare_positions(records), *_compare_references(records), *_compare_trial_counts(records)]


def sort_by_cap(records: Sequence[Provenance]) -> list[list[Provenance]]:
    """The people whose electrodes lie at about the same places, the largest such set first."""
    sets: list[list[Provenance]] = []
    for record in records:
        alike = next((members for members in sets if _degrees_apart(members[0], record) <= _MOST_DEGREES_APART), None)
        if alike is None:
            sets.append([record])
        else:
            alike.append(record)
    return sorted(sets, key=len, reverse=True)


def _degrees_apart(one: Provenance, other: Provenance) -> float:
    """The median angle between the electrodes that have the same name; 0 if there are too few to tell."""
    if one.positions == other.positions:
        return 0
    first, second = ({site_key(name): at for name, at in each.positions.items() if at} for each in (one, other))
    shared = first.keys() & second.keys()
    if len(shared) < _FEWEST_SHARED_SITES:
        return 0
    cosines = [np.dot(first[name], second[name]) for name in shared]
    return float(np.degrees(np.arccos(np.clip(np.median(cosines), -1, 1))))


def _compare_positions(records: Sequence[Provenance]) -> list[Notice]:
    if not records:
        return []
    usual, *others = sort_by_cap(records)
    return [
        make_notice(
            "positions_differ",
            participants=[record.participant_id for record in odd],
            degrees=_degrees_apart(usual[0], odd[0]),
            others=[record.participant_id for record in usual],
        )
        for odd in others
    ]


def _compare_references(records: Sequence[Provenance]) -> list[Notice]:
    """Without re-referencing, the amplifier's reference decides every wave."""
    people = defaultdict(list)
    for record in records:
        stated = record.account.sidecar.get("EEGReference")
        if stated and record.study.preprocessing.reference == "as_recorded":
            people[" and ".join(sorted(stated)).casefold()].append(record.participant_id)
    if len(people) < 2:
        return []
    references = [f"{reference} ({len(who)}, such as {who[0]})" for reference, who in people.items()]
    return [make_notice("references_differ", references=references)]


def _compare_trial_counts(records: Sequence[Provenance]) -> list[Notice]:
    """Twice the usual number of trials are doubled triggers, or a run that is there twice."""
    counts = {record.participant_id: sum(record.evidence.presented.values()) for record in records}
    if len(counts) < _FEWEST_FOR_A_USUAL_COUNT:
        return []
    usual = float(np.median(list(counts.values())))
    n_usual = sum(abs(n - usual) <= 0.1 * usual for n in counts.values())
    odd = [f"{participant_id} ({n})" for participant_id, n in counts.items() if n > _MOST_TIMES_AS_MANY_TRIALS * usual]
    # Where the counts vary anyway, as those of errors do, a large one says nothing.
    if not odd or n_usual <= len(counts) / 2:
        return []
    return [make_notice("trial_counts_differ", participants=odd, usual=usual)]
