"""Every kind of notice, by topic. A released code never changes, since programs read it."""

from typing import Any

from bids_core.notices.catalogue import (
    channels,
    cohorts,
    csd,
    decisions,
    decoding,
    designs,
    events,
    exclusions,
    eyes,
    files,
    mixed_models,
    runs,
    stored_epochs,
    study,
    time_frequency,
    trials,
)
from bids_core.notices.notice import Kind, Notice

TOPICS: dict[str, tuple[Kind, ...]] = {
    "The run": runs.KINDS,
    "Files": files.KINDS,
    "Events": events.KINDS,
    "Recordings stored as epochs": stored_epochs.KINDS,
    "Channels": channels.KINDS,
    "Eyes and ICA": eyes.KINDS,
    "Trials": trials.KINDS,
    "Exclusion": exclusions.KINDS,
    "Decisions by hand": decisions.KINDS,
    "The group": cohorts.KINDS,
    "The study": study.KINDS,
    "Designs": designs.KINDS,
    "Current source density": csd.KINDS,
    "Mixed models": mixed_models.KINDS,
    "Time-frequency": time_frequency.KINDS,
    "Decoding": decoding.KINDS,
}
KINDS = {kind.code: kind for kinds in TOPICS.values() for kind in kinds}


def find_kind(code: str) -> Kind:
    if code not in KINDS:
        raise LookupError(f"No notice has the code {code!r}. Add its kind to bids_core/notices/catalogue.")
    return KINDS[code]


def make_notice(code: str, /, **values: Any) -> Notice:
    return find_kind(code).notice(**values)
