"""Saying once what holds for several components."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from bids_core.report.methods.cohort import CohortResults, capitalize, join_words

Step = Callable[[CohortResults], str]
Ground = tuple[str, str]
"""A reason to leave something out, and its limit, which may be empty."""
_T = TypeVar("_T")


def find_holders(list_texts: Callable[[CohortResults], Iterable[_T]], cohorts: list[CohortResults]) -> dict[_T, str]:
    """Each text, with the components that it holds for; nothing if that is all of them."""
    holders: dict[_T, dict[str, None]] = {}
    for cohort in cohorts:
        for text in list_texts(cohort):
            holders.setdefault(text, {})[cohort.title] = None
    named = {}
    for text, titles in holders.items():
        if text:
            named[text] = join_words(list(titles)) if len(titles) < len(cohorts) else ""
    return named


def merge(step: Step, cohorts: list[CohortResults]) -> str:
    """A step's sentence, which starts in lower case: once if it holds for all, and else each with its components."""
    return " ".join(list_versions(step, cohorts))


def list_versions(step: Step, cohorts: list[CohortResults]) -> list[str]:
    """Each different text that the step gives, with the components that it holds for unless that is all of them."""
    versions = find_holders(lambda cohort: [step(cohort)], cohorts)
    return [f"For {whose}, {text}" if whose else capitalize(text) for text, whose in versions.items()]


def merge_grounds(list_grounds: Callable[[CohortResults], list[Ground]], cohorts: list[CohortResults]) -> str:
    """One list of alternatives. Each is named once, with the components' limits; those of all components come first."""
    limits: dict[str, dict[str, str]] = {}
    for (subject, limit), whose in find_holders(list_grounds, cohorts).items():
        limits.setdefault(subject, {})[limit] = whose
    items = []
    for subject in sorted(limits, key=lambda subject: all(limits[subject].values())):
        alternatives = [_add_holders(limit, whose) for limit, whose in limits[subject].items()]
        items.append(f"{subject} {join_words(alternatives, 'or')}".rstrip())
    if len(items) > 1:
        items[-1] = f"or {items[-1]}"
    return "; ".join(items)


def _add_holders(limit: str, whose: str) -> str:
    return f"{limit} ({whose})".lstrip() if whose else limit
