"""Which labels say that the signal was interrupted, and which that a stretch of it is bad."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto

from bids_core.erp.events import BOUNDARY
from bids_core.raw.formats.base import Mark


class Meaning(Enum):
    CUT = auto()
    """The signal does not go on from the sample before. A duration is that of what was removed."""
    GAP = auto()
    """The samples are filling: a cut at either end, and bad between them."""
    BAD = auto()


# BrainVision's marker types that say nothing themselves, which MNE writes in front of the description.
_CARRIER = re.compile(r"^(?:comment|stimulus|event|marker|annotation)?/\s*", re.IGNORECASE)
_CUT = re.compile(
    r"(?:(?:bad|edge)[ _])?boundary|-99|epoc|(?-i:EDGE(?:[ _].*)?)|break[ _]?cnt|(?-i:REC START.*)"
    r"|(?:rec|recording|acq|acquisition|saving)[ _-]?(?:paused?|resumed?|restart(?:ed)?|interrupted|gap)"
    r"|(?:pause|resume|restart)[ _-]?(?:recording|acquisition|saving)|amplifier[ _](?:dis|re)connected"
    r"|(?:data|signal)[ _-]?(?:gap|loss|lost|discontinuity)|discontinuity|(?:dropped|missing)[ _]?samples"
    r"|start of a new segment.*"
    r"|(?:new[ _]?segment|dc[ _-]?(?:correction|reset)|buffer[ _]?overflow|lost[ _]?samples)(?:[^a-z].*)?",
    re.IGNORECASE,
)
_GAP = re.compile(r"bad[ _](?:acq[ _]skip|disconnection)|cms?[ _]out[ _]of[ _]range", re.IGNORECASE)
_SURELY_BAD = re.compile(r"BAD[^A-Z].*|(?i:bad[ _]?interval.*|bad(?:segment|span|data|signal|artifact)s?)")
# MNE takes all that begins with these letters, a badge or a badger too.
_PERHAPS_BAD = re.compile(r"(?i:bad(?:[^a-z].*)?)|[Bb]ad[A-Z].*")


def bare(label: str) -> str:
    return _CARRIER.sub("", label.strip()).rstrip("/")


def find_meaning(label: str) -> Meaning | None:
    """What a label means if it is no condition of the experiment."""
    text = bare(label)
    if _CUT.fullmatch(text):
        return Meaning.CUT
    if _GAP.fullmatch(text):
        return Meaning.GAP
    return Meaning.BAD if _SURELY_BAD.fullmatch(text) or _PERHAPS_BAD.fullmatch(text) else None


def is_unmistakable(label: str) -> bool:
    """Whether only a program would write this, whereas `boundary` or `bad` can be a word that was shown."""
    text = bare(label)
    if find_meaning(label) is Meaning.BAD:
        return bool(_SURELY_BAD.fullmatch(text))
    return find_meaning(label) is not None and text.casefold() not in (BOUNDARY, "-99", "edge", "epoc", "discontinuity")


@dataclass(frozen=True)
class Design:
    """What is known of the experiment, to tell its conditions from marks."""

    named: set[str]
    """The codes and values that the settings use, in lower case."""
    conditions: set[str]
    """Labels that are just another name for such codes."""
    labels: set[str]
    """All that occur."""
    samples: set[int]
    """The samples of the events whose codes the settings use."""


def is_condition(label: str, marks: Collection[Mark], design: Design) -> bool:
    """Whether a label that reads like a mark of bad signal, with these occurrences, belongs to the experiment."""
    text = bare(label)
    if text.casefold().startswith("bad interval"):
        return False
    opposite = {"BAD": "GOOD", "Bad": "Good"}.get(text[:3], "good") + text[3:]
    if text in design.conditions or opposite in design.labels:
        return True
    are_points = all(mark.length < 1.5 for mark in marks)
    are_trials = all(design.samples & {round(mark.start) + shift for shift in (-1, 0, 1)} for mark in marks)
    return not is_unmistakable(label) and (are_points or are_trials)
