"""An error in an analysis' figures, page or text costs only that part, and is reported when the rest is written."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.analyses.provenance import Source

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportFailure:
    analysis: Analysis
    source: Source
    error: Exception


_failures: ContextVar[list[ReportFailure] | None] = ContextVar("failures", default=None)


@contextmanager
def collect_report_failures() -> Iterator[list[ReportFailure]]:
    failures: list[ReportFailure] = []
    token = _failures.set(failures)
    try:
        yield failures
    finally:
        _failures.reset(token)


def note_report_failure(analysis: Analysis, source: Source, error: Exception) -> None:
    """Where no one collects them, the error is raised, so that it cannot pass unseen."""
    failures = _failures.get()
    if failures is None:
        raise error
    logger.error(f"{source.names.component}: the report of {analysis.name} failed", exc_info=error)
    failures.append(ReportFailure(analysis, source, error))


def has_report_failures() -> bool:
    return bool(_failures.get())
