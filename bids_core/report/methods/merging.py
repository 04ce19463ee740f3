"""Saying once what holds for several components."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from bids_core.report.methods.analysis import GroupAnalysis, join_words

Step = Callable[[GroupAnalysis], str]
Ground = tuple[str, str]
"""A reason to leave something out, and its limit, which may be empty."""
_T = TypeVar("_T")


def find_holders(list_texts: Callable[[GroupAnalysis], Iterable[_T]], analyses: list[GroupAnalysis]) -> dict[_T, str]:
    """Each text, with the components that it holds for; nothing if that is all of them."""
    holders: dict[_T, dict[str, None]] = {}
    for analysis in analyses:
        for text in list_texts(analysis):
            holders.setdefault(text, {})[analysis.title] = None
    return {text: join_words(list(own)) * (len(own) < len(analyses)) for text, own in holders.items() if text}


def merge(step: Step, analyses: list[GroupAnalysis]) -> str:
    """A step's sentence, which starts in lower case: once if it holds for all, and else each with its components."""
    versions = find_holders(lambda analysis: [step(analysis)], analyses)
    return " ".join(f"For {whose}, {text}" if whose else capitalize(text) for text, whose in versions.items())


def merge_grounds(list_grounds: Callable[[GroupAnalysis], list[Ground]], analyses: list[GroupAnalysis]) -> str:
    """One list of alternatives. Each is named once, with the components' limits; those of all components come first."""
    limits: dict[str, dict[str, str]] = {}
    for (subject, limit), whose in find_holders(list_grounds, analyses).items():
        limits.setdefault(subject, {})[limit] = whose
    items = [
        f"{subject} {join_words([_add_holders(limit, whose) for limit, whose in own.items()], 'or')}".rstrip()
        for subject, own in sorted(limits.items(), key=lambda item: all(item[1].values()))
    ]
    return "; or ".join(filter(None, ("; ".join(items[:-1]), *items[-1:])))


def _add_holders(limit: str, whose: str) -> str:
    return f"{limit} ({whose})".lstrip() if whose else limit


def capitalize(text: str) -> str:
    return text[:1].upper() + text[1:]
