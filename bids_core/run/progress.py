"""Telling the user how a run is going, a line at a time."""

import logging
import re
from collections import Counter

from bids_core.derivatives.names import parse_entities
from bids_core.derivatives.provenance import is_alarm
from bids_core.run.request import Outcome

logger = logging.getLogger(__name__)

_MOST_REPEATS = 3
_FILE_NAME = re.compile(r"\S*(?:sub-|task-)\S*_\w+\.[A-Za-z]+\b")


def describe(outcome: Outcome) -> str:
    """As in `sub-007 ses-1 P3`."""
    entities = parse_entities(outcome.name)
    parts = [f"{key}-{label}" for key, label in entities.items() if key != "task" or "sub" not in entities]
    ending = ["design"] * outcome.name.endswith("_design")
    return " ".join([*([] if "sub" in entities else ["group"]), *parts, outcome.component, *ending]).strip()


class Progress:
    def __init__(self, total: int) -> None:
        self.outcomes: list[Outcome] = []
        self._total, self._done = total, 0
        self._warned: Counter[str] = Counter()

    def add(self, outcome: Outcome, counts: bool = True) -> None:
        self.outcomes.append(outcome)
        self._done += counts
        position = f"[{self._done}/{self._total}] " if counts else ""
        extra = {"progress": (self._done, self._total)}
        if outcome.state == "failed":  # the summary gives the cause, also with --quiet
            logger.info(f"{position}{describe(outcome)}: FAILED", extra=extra)
        else:
            why = f" ({outcome.message})" if outcome.message and outcome.message != "no result yet" else ""
            level = logging.INFO if counts or outcome.state == "computed" else logging.DEBUG
            logger.log(level, f"{position}{describe(outcome)}: {outcome.state}{why}", extra=extra)
        for warning in outcome.warnings:
            self._warn(describe(outcome), warning)

    def _warn(self, who: str, warning: str) -> None:
        self._warned[kind := _find_kind(warning)] += 1
        n = 1 if is_alarm(warning) else self._warned[kind]
        ending = " (More of this kind are shown only with -v, and on the pages.)" if n == _MOST_REPEATS else ""
        logger.log(logging.WARNING if n <= _MOST_REPEATS else logging.DEBUG, f"{who}: {warning}{ending}")


def _find_kind(warning: str) -> str:
    """A warning about a file, less the file's name and the counts in it."""
    nameless, n_names = _FILE_NAME.subn("FILE", warning)
    return re.sub(r"\b\d+\b", "N", nameless) if n_names else warning
