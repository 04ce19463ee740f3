"""What the blind view hides. The templates give it the class `effect`."""

import re

from bids_core.derivatives.provenance import is_alarm

BLIND_FIGURES = ("eyes", "ica", "correction", "channels", "thresholds", "spectrum", "quality", "plusminus")
"""These show no condition's waves. Any other is hidden."""


def reveals_effect(warning: str) -> bool:
    """This warning states the score, and is more readily given if the score is small."""
    return warning.startswith("EOG DIFFERENCE: ")


def split_warnings(joined: str) -> list[str]:
    """A table's cell of warnings, cut before each alarm."""
    warnings: list[str] = []
    for sentence in re.split(r"(?<=\.) ", joined) if joined else ():
        if is_alarm(sentence) or not warnings:
            warnings.append(sentence)
        else:
            warnings[-1] += f" {sentence}"
    return warnings
