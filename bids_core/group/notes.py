"""The column `note` of the group's tables."""

import re
from collections import defaultdict
from collections.abc import Iterable

_N_EPOCHS = re.compile(r"(?<=interpolated in )\d+(?= of the epochs)")


def join_notes(*notes: str) -> str:
    return "; ".join(note for note in notes if note)


def count_notes(notes: Iterable[str]) -> str:
    """The notes of some scores, each once and with the number of scores that have it.

    Notes that differ only in their number of interpolated epochs count as one, or a paper would list every person's.
    """
    alike = defaultdict(list)
    for note in notes:
        if note:
            alike[_N_EPOCHS.sub("", note)].append(note)
    return join_notes(*(f"for {len(group)} of the scores, {_pool(group)}" for group in alike.values()))


def _pool(notes: list[str]) -> str:
    """One note for several that are alike, with the most epochs that any of them names."""
    if len(set(notes)) == 1:
        return notes[0]
    most = max(int(n_epochs) for n_epochs in _N_EPOCHS.findall(" ".join(notes)))
    return _N_EPOCHS.sub(f"up to {most}", notes[0])


def remark_on_absent(n: int, n_included: int) -> str:
    """For a statistic over `n` people. Empty if that is all who are included, or no one."""
    if 0 < n < n_included:
        return f"from the {n} of {n_included} participants who have a value"
    return ""
