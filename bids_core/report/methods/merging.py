"""Saying once what holds for several components."""

from collections.abc import Callable, Iterable

from bids_core.report.methods.analysis import GroupAnalysis, join_words

Step = Callable[[GroupAnalysis], str]


def find_holders(list_texts: Callable[[GroupAnalysis], Iterable[str]], analyses: list[GroupAnalysis]) -> dict[str, str]:
    """Each text, with the components that it holds for; nothing if that is all of them."""
    holders: dict[str, dict[str, None]] = {}
    for analysis in analyses:
        for text in list_texts(analysis):
            holders.setdefault(text, {})[analysis.title] = None
    return {text: join_words(list(own)) * (len(own) < len(analyses)) for text, own in holders.items() if text}


def merge(step: Step, analyses: list[GroupAnalysis]) -> str:
    """A step's sentence, which starts in lower case: once if it holds for all, and else each with its components."""
    versions = find_holders(lambda analysis: [step(analysis)], analyses)
    return " ".join(f"For {whose}, {text}" if whose else capitalize(text) for text, whose in versions.items())


def merge_grounds(list_grounds: Callable[[GroupAnalysis], list[str]], analyses: list[GroupAnalysis]) -> str:
    """One list of alternatives, in which those of only some components come last, and name them."""
    grounds = sorted(find_holders(list_grounds, analyses).items(), key=lambda ground: bool(ground[1]))
    items = [f"{text} ({whose})" if whose else text for text, whose in grounds]
    return "; or ".join(filter(None, ("; ".join(items[:-1]), *items[-1:])))


def capitalize(text: str) -> str:
    return text[:1].upper() + text[1:]
