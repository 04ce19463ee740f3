"""Raising a notice in the middle of a step, and gathering those that were raised."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bids_core.notices.catalogue import make_notice
from bids_core.notices.notice import Notice

logger = logging.getLogger(__name__)

_PACKAGE = logging.getLogger("bids_core")


def notify(code: str, /, **values: Any) -> None:
    """Log a notice of the catalogue. Within `collect_notices`, it also reaches the result."""
    log_notice(make_notice(code, **values))


def log_notice(notice: Notice) -> None:
    logger.warning(notice.text, extra={"notice": notice, "entry": notice.entry})


@contextmanager
def collect_notices() -> Iterator[list[Notice]]:
    """The notices that are logged meanwhile, each once."""
    collector = _Collector()
    _PACKAGE.addHandler(collector)
    try:
        yield collector.notices
    finally:
        _PACKAGE.removeHandler(collector)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notices: list[Notice] = []

    def emit(self, record: logging.LogRecord) -> None:
        # A warning that was logged as plain text must not be lost.
        notice = getattr(record, "notice", None) or make_notice("other", text=record.getMessage())
        if notice not in self.notices:
            self.notices.append(notice)
