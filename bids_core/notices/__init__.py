"""Warnings, exclusion reasons and notes as data: each has a code, a severity and values, and is worded last.

To add one, describe its `Kind` in a file of `catalogue/`. Then call `notify(code, **values)` in a participant's step,
or put `make_notice(code, **values)` into a list that is saved. Decide by `code` or `severity`, and never by `text`.
"""

from bids_core.notices.catalogue import KINDS, find_kind, make_notice
from bids_core.notices.notice import Kind, Notice, Severity, list_texts, word_help
from bids_core.notices.notifying import collect_notices, log_notice, notify

__all__ = [
    "KINDS",
    "Kind",
    "Notice",
    "Severity",
    "collect_notices",
    "find_kind",
    "list_texts",
    "log_notice",
    "make_notice",
    "notify",
    "word_help",
]
