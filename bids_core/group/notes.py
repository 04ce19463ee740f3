"""The column `note` of the group's tables."""

import re
from collections import defaultdict
from collections.abc import Iterable

_N_EPOCHS = re.compile(r"(?<=interpolated in )\d+(?= of the epochs)")


def join_notes(*notes: str) -> str:
    return "; ".join(note for note in notes if note)


def count_notes(notes: Iterable[str]) -> str:
    """The remarks in some scores' notes, each once and with the number of scores that have it.

    Those that differ only in their number of interpolated epochs count as one, or a paper would list every person's.
    """
    by_remark: dict[str, dict[int, str]] = defaultdict(dict)
    for number, note in enumerate(notes):
        for remark in filter(None, note.split("; ")):
            by_remark[_N_EPOCHS.sub("", remark)][number] = remark

    # Remarks that concern the same scores share their count.
    by_scores = defaultdict(list)
    for of_scores in by_remark.values():
        by_scores[tuple(of_scores)].append(_pool(list(of_scores.values())))
    counted = []
    for scores, remarks in by_scores.items():
        counted.append(f"for {len(scores)} of the scores, {join_notes(*remarks)}")
    return join_notes(*counted)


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
