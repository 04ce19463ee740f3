"""Which further fields of a file's events become columns of events.tsv, and which may tell who was recorded."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from bids_core.errors import list_some
from bids_core.raw.sources.source import Marker

_COLUMNS_OF_BIDS = ("onset", "duration", "sample", "value", "trial_type", "response_time", "hed", "channel")
_ALWAYS_PERSONAL = re.compile(
    r"subj(?!ectiv)|patient|participant|birth|comment|path$|(?<![a-z])(?:dob|date)|(?:first|last|sur|user)_?name",
    re.IGNORECASE,
)
_PERSONAL_UNLESS_OF_THE_TRIAL = re.compile(
    r"name|file|initials|(?<![a-z])(?:age|sex|gend(?:er)?|hand(?:edness)?|id)(?![a-z])", re.IGNORECASE
)
_OF_THE_DESIGN = re.compile(r"cond|stim|block|trial|event|categ|item|task|resp|target|cue", re.IGNORECASE)
_FEWEST_CHANGES = 3
"""A field that changes as often describes trials, and not a person or the files that were merged."""


def screen_fields(markers: list[Marker], prefix: str, harmless: Collection[str] = ()) -> tuple[list[Marker], list[str]]:
    """The markers without their empty and personal fields, and a note that names the latter.

    A field that is called like a column of BIDS gets `prefix`. The `harmless` ones are always kept.
    """
    filled: dict[str, list[str]] = {}
    for marker in markers:
        for name, cell in marker.columns.items():
            if cell:
                filled.setdefault(name, []).append(cell)

    headings: dict[str, str] = {}
    withheld = []
    for name, cells in filled.items():
        if name not in harmless and _may_be_personal(name, cells):
            withheld.append(name)
            continue
        heading = re.sub(r"\s+", "_", name.strip())
        while heading.casefold() in (*_COLUMNS_OF_BIDS, *map(str.casefold, headings.values())):
            heading = f"{prefix}_{heading}"
        headings[name] = heading

    screened = []
    for marker in markers:
        columns = {heading: marker.columns.get(name, "") for name, heading in headings.items()}
        screened.append(replace(marker, columns=columns))
    if not withheld:
        return screened, []
    names = list_some(withheld, len(withheld))
    return screened, [f"Event fields that may tell who was recorded were left out: {names}."]


def _may_be_personal(name: str, cells: list[str]) -> bool:
    """`cells` are the field's values in the events' order, without the empty ones."""
    if _ALWAYS_PERSONAL.search(name):
        return True
    n_changes = sum(before != after for before, after in pairwise(cells))
    if n_changes >= _FEWEST_CHANGES or _OF_THE_DESIGN.search(name):
        return False
    if _PERSONAL_UNLESS_OF_THE_TRIAL.search(name):
        return True
    # One value throughout belongs to the session. A single digit is a flag.
    return n_changes == 0 and len(cells[0]) > 1
