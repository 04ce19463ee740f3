"""Which channels count as bad: those found, marked, listed by the authors or overridden."""

from dataclasses import dataclass

from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.inspection import resolve_bad_channels
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.job import ComponentJob


@dataclass(frozen=True)
class BadChannelChoice:
    reasons: dict[str, str]
    """Every bad channel, with why it is."""
    scalp: list[str]
    """Those on the scalp."""
    automatic: list[str]
    """The scalp channels that would be bad without overrides."""


def list_known_bad_channels(prepared: Prepared, roles: ChannelRoles, job: ComponentJob) -> dict[str, str]:
    return dict.fromkeys(resolve_bad_channels(job.authors, roles) or (), "listed by the authors") | prepared.bad


def choose_bad_channels(bad: dict[str, str], roles: ChannelRoles, job: ComponentJob) -> BadChannelChoice:
    """`bad` is the automatic choice, which the overrides replace on the scalp."""
    automatic = [name for name in roles.scalp if name in bad]
    if (chosen := resolve_bad_channels(job.overrides, roles)) is not None:
        off_scalp = {name: reason for name, reason in bad.items() if name not in roles.scalp}
        bad = off_scalp | {name: bad.get(name, "listed in the overrides") for name in chosen}
    return BadChannelChoice(bad, [name for name in roles.scalp if name in bad], automatic)
