"""The figures that decide whether a participant is included."""

import math
from collections.abc import Collection

from bids_core.erp.events import Events
from bids_core.erp.exclusion import InclusionMetrics
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows
from bids_core.measuring.averaging import Waves
from bids_core.measuring.trials import Trials
from bids_core.notices import notify
from bids_core.participant.continuous.bad_channels import BadChannelChoice
from bids_core.participant.continuous.channel_roles import match_channel
from bids_core.participant.epoched.behavior import Performances, count_presented, total_accuracy
from bids_core.participant.epoched.eye_check import EyeOutcome
from bids_core.participant.epoched.flagging import Flags
from bids_core.settings.component import Component


def compute_inclusion_metrics(
    events: Events,
    trials: Trials,
    flags: Flags,
    waves: Waves,
    performances: Performances,
    bad_channels: BadChannelChoice,
    eye_outcomes: list[EyeOutcome],
    component: Component,
) -> InclusionMetrics:
    accepted = {name: int(chosen.sum()) for name, chosen in trials.accepted(flags.flagged).items()}
    if empty := [name for name, n in accepted.items() if not n]:
        notify("bin_empty", bins=empty)
    rejected = flags.flagged | trials.epochs.has_boundary
    accuracy = total_accuracy(performances, component)
    left = {outcome.event: outcome.percent_left for outcome in eye_outcomes if outcome.n_events}
    at_site = [
        outcome.difference_at_site_uv for outcome in eye_outcomes if not math.isnan(outcome.difference_at_site_uv)
    ]
    return InclusionMetrics(
        percent_rejected=100 * int(rejected.sum()) / len(rejected),
        accuracy=None if math.isnan(accuracy) else accuracy,
        accepted=accepted,
        presented=count_presented(events, performances, component),
        bad_measurement_channels=find_bad_sites(trials.site, bad_channels.reasons, component),
        heog_difference_uv=_compute_heog_difference(waves, trials, component),
        blinks_left_percent=left.get("blink"),
        saccades_left_percent=left.get("saccade"),
        eog_at_site_uv=max(at_site, key=abs, default=None),
    )


def find_bad_sites(site: Collection[str], bad: Collection[str], component: Component) -> list[str]:
    """A cluster bears bad members, which are interpolated, as long as they are not most of it."""
    members = component.channels.members(component.site)
    bad_members = [found for name in members if (found := match_channel(name, bad))]
    return bad_members if 2 * len(bad_members) > len(members) else [name for name in site if name in bad]


def _compute_heog_difference(waves: Waves, trials: Trials, component: Component) -> float | None:
    bins = waves.variants[""]
    sides = [bins[name] for name in component.main_bins if name in bins]
    if not component.is_lateralized or "HEOG" not in trials.channels or len(sides) != 2:
        return None
    difference = (sides[0].data - sides[1].data)[trials.channels.index("HEOG")]
    return float(compute_mean_amplitude(difference, trials.epochs.times_ms, scoring_windows(component)))
