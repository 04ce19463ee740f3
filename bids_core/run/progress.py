"""Telling the user how a run is going, a line at a time."""

import logging
from collections.abc import Collection
from dataclasses import replace

from bids_core.derivatives.names import parse_entities
from bids_core.run.request import Outcome

logger = logging.getLogger(__name__)


def describe(outcome: Outcome) -> str:
    """As in `sub-007 ses-1 P3`."""
    entities = parse_entities(outcome.name)
    shows_task = "sub" not in entities or outcome.is_one_of_several_tasks
    parts = [f"{key}-{label}" for key, label in entities.items() if key != "task" or shows_task]
    if "sub" not in entities:
        parts.insert(0, "group")
    parts.append(outcome.component)
    if outcome.name.endswith("_design"):
        parts.append("design")
    if outcome.analysis:
        parts.append(f"[{outcome.analysis}]")
    return " ".join(parts).strip()


def is_of_participant(outcome: Outcome) -> bool:
    return "sub" in parse_entities(outcome.name)


class Progress:
    def __init__(self, total: int, with_several_tasks: Collection[str] = ()) -> None:
        self._with_several_tasks = with_several_tasks
        self.outcomes: list[Outcome] = []
        self._total, self._done = total, 0

    def add(self, outcome: Outcome, counts: bool = True) -> None:
        if outcome.component in self._with_several_tasks:
            outcome = replace(outcome, is_one_of_several_tasks=True)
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
            level = logging.INFO if counts or outcome.state in ("computed", "skipped") else logging.DEBUG
            logger.log(level, f"{position}{describe(outcome)}: {outcome.state}{why}", extra=extra)
        if not is_of_participant(outcome):  # the participants' warnings wait for the end of the run
            for notice in outcome.notices:
                logger.warning(f"{describe(outcome)}: {notice.text}", extra={"entry": notice.entry})

    def add_all(self, outcomes: list[Outcome], counts: bool = True) -> None:
        for outcome in outcomes:
            self.add(outcome, counts)

    def add_failures(self, outcomes: list[Outcome]) -> None:
        """Report the failures of work, such as a page, that is worth a line only when it fails."""
        self.add_all([outcome for outcome in outcomes if outcome.state == "failed"], counts=False)
