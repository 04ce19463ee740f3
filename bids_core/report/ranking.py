"""Whose inclusion is in doubt, worst first. Neither the size nor the direction of anyone's effect plays a part."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from bids_core.report.cohort_page import CohortSection
from bids_core.report.wording import format_number


class Kind(IntEnum):
    """From the worst."""

    NO_RESULT = 0
    WARNING = 1
    OUTLIER = 2


@dataclass(frozen=True)
class Finding:
    section: str
    kind: Kind | None
    """None for a warning that depends on the score, and so must not count."""
    title: str
    detail: str = ""
    code: str = ""
    """Of a warning, for the link to its entry."""


@dataclass(frozen=True)
class Candidate:
    participant_id: str
    page: str | None
    findings: list[Finding]

    @property
    def counts(self) -> list[int]:
        return [sum(finding.kind is kind for finding in self.findings) for kind in Kind]

    @property
    def outliers(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind is Kind.OUTLIER]

    @property
    def is_ranked(self) -> bool:
        return any(self.counts)


def rank_people(sections: list[CohortSection]) -> list[Candidate]:
    """Everyone with a finding in a section of the group's page: by their number of the worst kind, then of the next."""
    found: dict[tuple[str, str | None], list[Finding]] = defaultdict(list)
    for section in sections:
        for person in section.people:
            found[person["participant_id"], person["page"]] += _find(section, person)
    candidates = [
        Candidate(*who, sorted(findings, key=lambda finding: len(Kind) if finding.kind is None else finding.kind))
        for who, findings in found.items()
        if findings
    ]
    return sorted(candidates, key=lambda one: ([-count for count in one.counts], one.participant_id))


def _find(section: CohortSection, person: dict[str, Any]) -> Iterator[Finding]:
    where, reason = section.title, person["reason"]
    if person["state"] in ("skipped", "excluded"):  # someone has decided that
        return
    if person["state"] != "analysed":
        yield Finding(where, Kind.NO_RESULT, person["state"], reason.removeprefix(f"{person['state']}: "))
        return
    verdict = person["verdict"]
    if not verdict.is_open:  # a rule or a person has decided
        return
    by_tag = defaultdict(list)
    for alarm in verdict.doubts:
        by_tag[alarm.tag].append(alarm)
    for tag, alarms in by_tag.items():
        kind = None if alarms[0].reveals_effect else Kind.WARNING
        yield Finding(where, kind, tag, " ".join(alarm.text_without_tag for alarm in alarms), alarms[0].code)
    for name in person["outliers"]:
        title, decimals, side = section.quality_columns[name]
        # The score has no bad side, and what is left of the eyes has its warning.
        if side and not name.endswith("_left_percent"):
            yield Finding(where, Kind.OUTLIER, f"{title} {format_number(person[name], decimals)}")
