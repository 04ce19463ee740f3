"""The column `note` of the group's tables."""

from collections import Counter
from collections.abc import Iterable


def join_notes(*notes: str) -> str:
    return "; ".join(note for note in notes if note)


def count_notes(notes: Iterable[str]) -> str:
    """The notes of some scores, each once and with the number of values that have it."""
    counts = Counter(note for note in notes if note)
    return join_notes(*(f"in {n} of the values, {note}" for note, n in counts.items()))


def remark_on_absent(n: int, n_included: int) -> str:
    """For a statistic over `n` people. Empty if that is all who are included, or no one."""
    if 0 < n < n_included:
        return f"from the {n} of {n_included} participants who have a value"
    return ""
