"""What earlier releases did where today's defaults differ, so that their results are read for what they are."""

from typing import Any

FORMER_SETTINGS: dict[str, dict[str, dict[str, Any]]] = {
    "0.1.0": {
        "events": {"matching": "erplab"},
        "channels": {"montage": "10-05"},
        "training": {"break_ms": 2000, "buffer_ms": 2000},
        "bad_channels": {"in_average_reference": True},
        "ica": {"band_hz": "none"},
        "ocular": {"rule": "0.1.0"},
    },
    "0.2.0": {"events": {"matching": "erplab"}},
}
"""By release and section: the keys whose default has changed since, or that are new and by default change a result,
each with the value that does what that release did."""


def lets_dependents_follow(release: str) -> bool:
    """Whether settings that depend on a changed one followed it in this release."""
    return release != "0.1.0"


def saved_lists_as_ranges(release: str) -> bool:
    """Whether this release saved the list 1, 2, 3 in a bin's `where` as the range 1-3."""
    return release == "0.1.0"


def complete_settings(saved: dict[str, Any], release: str) -> dict[str, Any]:
    """Saved settings, with the keys that their release did not have."""
    former = FORMER_SETTINGS.get(release, {})
    return saved | {section: values | saved.get(section, {}) for section, values in former.items()}
