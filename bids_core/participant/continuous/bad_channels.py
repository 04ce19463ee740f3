"""Which channels count as bad: those found, marked, listed by the authors or overridden."""

from dataclasses import dataclass

from bids_core.participant.continuous.inspection import resolve_bad_channels
from bids_core.participant.continuous.layout import Layout
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.task import Task


@dataclass(frozen=True)
class BadChannelChoice:
    reasons: dict[str, str]
    """Every bad channel, with why it is."""
    scalp: list[str]
    """Those on the scalp."""
    automatic: list[str]
    """The scalp channels that would be bad without overrides."""


def list_known_bad_channels(prepared: Prepared, layout: Layout, task: Task) -> dict[str, str]:
    return dict.fromkeys(resolve_bad_channels(task.authors, layout) or (), "listed by the authors") | prepared.bad


def choose_bad_channels(bad: dict[str, str], layout: Layout, task: Task) -> BadChannelChoice:
    """`bad` is the automatic choice, which the overrides replace on the scalp."""
    automatic = [name for name in layout.scalp if name in bad]
    if (chosen := resolve_bad_channels(task.overrides, layout)) is not None:
        off_scalp = {name: reason for name, reason in bad.items() if name not in layout.scalp}
        bad = off_scalp | {name: bad.get(name, "listed in the overrides") for name in chosen}
    return BadChannelChoice(bad, [name for name in layout.scalp if name in bad], automatic)
