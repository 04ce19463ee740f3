"""Telling the user how a run is going, a line at a time."""

import logging
from collections import Counter

from bids_core.derivatives.names import parse_entities
from bids_core.notices import Notice
from bids_core.run.request import Outcome

logger = logging.getLogger(__name__)

_MOST_REPEATS = 3


def describe(outcome: Outcome) -> str:
    """As in `sub-007 ses-1 P3`."""
    entities = parse_entities(outcome.name)
    parts = [f"{key}-{label}" for key, label in entities.items() if key != "task" or "sub" not in entities]
    if "sub" not in entities:
        parts.insert(0, "group")
    parts.append(outcome.component)
    if outcome.name.endswith("_design"):
        parts.append("design")
    if outcome.analysis:
        parts.append(f"[{outcome.analysis}]")
    return " ".join(parts).strip()


class Progress:
    def __init__(self, total: int) -> None:
        self.outcomes: list[Outcome] = []
        self._total, self._done = total, 0
        self._warned: Counter[str] = Counter()

    def add(self, outcome: Outcome, counts: bool = True) -> None:
        if outcome.analysis:
            if outcome in self.outcomes:  # its figures were tried once more for the page
                return
            counts = False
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
        for notice in outcome.notices:
            self._warn(outcome, notice)

    def add_all(self, outcomes: list[Outcome], counts: bool = True) -> None:
        for outcome in outcomes:
            self.add(outcome, counts)

    def add_failures(self, outcomes: list[Outcome]) -> None:
        """Of work, such as a page, that is worth a line only when it fails."""
        self.add_all([outcome for outcome in outcomes if outcome.state == "failed"], counts=False)

    def _warn(self, outcome: Outcome, notice: Notice) -> None:
        """Every alarm is shown. Of other notices, the first few of a kind are."""
        is_participant = "sub" in parse_entities(outcome.name)
        kind = notice.code if is_participant and notice.code != "excluded" else notice.text
        self._warned[kind] += 1
        n = 1 if notice.is_alarm else self._warned[kind]
        ending = " (More of this kind are shown only with -v, and on the pages.)" if n == _MOST_REPEATS else ""
        level = logging.WARNING if n <= _MOST_REPEATS else logging.DEBUG
        logger.log(level, f"{describe(outcome)}: {notice.text}{ending}")
