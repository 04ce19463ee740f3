"""The top of the group's page: the troubles that many participants share."""

from collections import defaultdict
from dataclasses import dataclass

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.notices import Notice
from bids_core.notices.catalogue.study import HOW_TO_PASTE, join_lines


@dataclass(frozen=True)
class Diagnoses:
    """Each diagnosis is given once, with the labels of the cohorts that have it."""

    with_advice: dict[Notice, list[str]]
    lines: str
    """The settings to paste."""
    alarms: dict[Notice, list[str]]
    lesser: dict[Notice, list[str]]
    how_to_paste: str = HOW_TO_PASTE


def collect_diagnoses(records: list[GroupProvenance]) -> Diagnoses:
    with_advice, alarms, lesser = defaultdict(list), defaultdict(list), defaultdict(list)
    for record in records:
        for diagnosis in record.diagnoses:
            if diagnosis.values.get("lines"):
                with_advice[diagnosis].append(record.label)
            elif diagnosis.is_alarm:
                alarms[diagnosis].append(record.label)
            else:
                lesser[diagnosis].append(record.label)
    lines = join_lines(diagnosis for record in records for diagnosis in record.diagnoses)
    return Diagnoses(with_advice, lines, alarms, lesser)
