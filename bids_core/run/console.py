"""What the terminal shows: plain lines that also suit a log file, a bar if someone is watching, and the summary."""

import logging
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from bids_core.derivatives import names
from bids_core.errors import list_some
from bids_core.group.diagnosis import FEWEST_SHARING
from bids_core.notices import word_help
from bids_core.run.closing import name_cohort
from bids_core.run.progress import describe
from bids_core.run.request import InclusionStatus, Outcome, RunSummary

logger = logging.getLogger("bids_core")


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}.get(record.levelno, "")
        message = record.getMessage()
        if entry := getattr(record, "entry", None):
            first_line, newline, rest = message.partition("\n")  # the rest may be settings to paste
            message = f"{first_line} {word_help(entry)}{newline}{rest}"
        self.show(prefix + message, record)

    def show(self, line: str, record: logging.LogRecord) -> None:
        print(line, file=sys.stderr if record.levelno >= logging.WARNING else sys.stdout, flush=True)


class _LinesAboveBar(_Lines):
    def __init__(self) -> None:
        from rich.progress import Progress

        super().__init__()
        self._bar = Progress(transient=True)
        self._task = self._bar.add_task("Working", total=None)
        self._bar.start()

    def show(self, line: str, record: logging.LogRecord) -> None:
        style = {logging.WARNING: "yellow", logging.ERROR: "red"}.get(record.levelno)
        self._bar.console.print(line, style=style, markup=False, highlight=False, emoji=False, soft_wrap=True)
        if progress := getattr(record, "progress", None):
            self._bar.update(self._task, completed=progress[0], total=progress[1])

    def close(self) -> None:
        self._bar.stop()
        super().close()


@contextmanager
def showing_progress(verbose: bool, quiet: bool) -> Iterator[None]:
    handler = _LinesAboveBar() if sys.stdout.isatty() and sys.stderr.isatty() and not quiet else _Lines()
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.DEBUG if verbose else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        handler.close()


def _describe_standings(summary: RunSummary) -> Iterator[str]:
    """Per component and session: how many people are excluded, and how many need a look."""
    cohorts: dict[str, list[InclusionStatus]] = defaultdict(list)
    has_group = any(outcome.name.startswith("group") and outcome.people for outcome in summary.outcomes)
    for outcome in summary.outcomes:
        if outcome.people and outcome.name.startswith("group") == has_group:  # a queued group level has the last word
            cohorts[name_cohort(outcome)] += outcome.people
    for title, standings in cohorts.items():
        people = {each.name for each in standings}
        excluded = sorted({each.name for each in standings if not each.included})
        doubtful = sorted({each.name for each in standings if each.needs_a_look})
        verb = "needs" if len(doubtful) == 1 else "need"
        yield (
            f"{title}: {len(excluded)} of {len(people)} excluded{_name_some(excluded)}; "
            f"{len(doubtful)} {verb} a look{_name_some(doubtful)}."
        )


def _name_some(people: list[str]) -> str:
    return f" ({list_some(people, 5)})" if people else ""


def _log_failures(failures: list[Outcome]) -> None:
    """A cause that several share is given once."""
    by_message = defaultdict(list)
    for failure in failures:
        by_message[failure.message].append(describe(failure))
    for message, who in by_message.items():
        if len(who) >= FEWEST_SHARING:
            logger.error(f"{list_some(who, 8)}: {message}")
            continue
        for name in who:
            logger.error(f"{name}: {message}")


def print_summary(summary: RunSummary) -> None:
    root = summary.output_dir
    logger.info("")
    for title, prefix in (("Participant", "sub-"), ("Group", "group")):
        if n_by_state := Counter(outcome.state for outcome in summary.outcomes if outcome.name.startswith(prefix)):
            logger.info(f"{title} level: {', '.join(f'{n} {state}' for state, n in sorted(n_by_state.items()))}.")
    for line in _describe_standings(summary):
        logger.info(line)
    _log_failures(summary.failures)
    if any(outcome.state == "planned" for outcome in summary.outcomes) or not (root / names.DESCRIPTION).exists():
        logger.info("Nothing was written.")
        return
    logger.info(f"Results: {root}")
    if any(outcome.notices for outcome in summary.outcomes):
        logger.info(f"Help:    {root / names.WARNINGS_PAGE} has the cause and remedy of each warning")
    if summary.failures:
        logger.info(f"Logs:    {root / names.LOGS}")
    subjects = sorted({names.parse_entities(outcome.name).get("sub", "") for outcome in summary.outcomes})
    if not subjects:  # --reports-only for people who have no results
        return
    has_group = "" in subjects
    page = root / (names.GROUP_PAGE if has_group else names.participant_page(subjects[0]))
    if page.exists():
        logger.info(f"Open:    {page}" + ("" if has_group or len(subjects) == 1 else " and the pages beside it"))
    if not has_group and len(summary.failures) < len(summary.outcomes):
        logger.info("Next:    the same command with group in place of participant")
