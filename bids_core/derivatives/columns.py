"""The columns whose names depend on the settings."""

from collections.abc import Collection

KEPT_PREFIX = "event_"
"""In front of the name of a column that the user keeps from the events."""

ANNOTATION_COLUMNS = ("missing", "clipped", "flat", "disturbed", "marked_bad")


def name_column(name: str, detectors: Collection[str]) -> str:
    """A column of the counts and events. It gains an underscore if a detector has the same name."""
    while name in detectors:
        name += "_"
    return name
