"""Keeping a recording's messages apart from the console, and from other recordings'."""

import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PACKAGE = logging.getLogger("bids_core")


class _Collector(logging.Handler):
    def __init__(self, level: int, template: str) -> None:
        super().__init__(level)
        self.setFormatter(logging.Formatter(template))
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if (line := self.format(record)) not in self.lines:
            self.lines.append(line)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """The warnings logged meanwhile, each once."""
    collector = _Collector(logging.WARNING, "%(message)s")
    _PACKAGE.addHandler(collector)
    try:
        yield collector.lines
    finally:
        _PACKAGE.removeHandler(collector)


@contextmanager
def divert_log(path: Path | None) -> Iterator[None]:
    """Append all messages, and the libraries' warnings, to this file alone; or drop them."""
    collector = _Collector(logging.INFO, "%(asctime)s %(levelname)s %(message)s")
    handlers, level, propagate = _PACKAGE.handlers, _PACKAGE.level, _PACKAGE.propagate
    _PACKAGE.handlers, _PACKAGE.propagate = [collector], False
    _PACKAGE.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    finally:
        _PACKAGE.handlers, _PACKAGE.propagate = handlers, propagate
        _PACKAGE.setLevel(level)
        lines = collector.lines + [f"{time.strftime('%Y-%m-%d %H:%M:%S')} LIBRARY {item.message}" for item in caught]
        if path is not None and lines:
            # A full disk is reported by whatever it stopped; losing the log must not hide that.
            with suppress(OSError), path.open("a", encoding="utf-8", errors="replace") as file:
                file.write("\n".join(lines) + "\n")
