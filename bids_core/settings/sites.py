"""Finding a site, a pair or a cluster among a recording's channels, and saying what is amiss with it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Self

from bids_core.errors import RecordingError, list_some
from bids_core.notices import Notice, make_notice
from bids_core.notices.catalogue.channels import word_absent_channels
from bids_core.settings.component import Component
from bids_core.settings.sections.channels import Channels, split_pair
from bids_core.userfiles.channel_labels import match_channel

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Site:
    name: str
    sides: dict[str, tuple[str, ...]]
    """For each side that a formula can name, the channels whose mean it is."""
    absent: tuple[str, ...] = ()
    """What the settings name, and the analysed channels lack."""

    @property
    def exists(self) -> bool:
        return all(self.sides.values())

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(chain.from_iterable(self.sides.values())))


@dataclass(frozen=True)
class ChannelStates:
    bad: Collection[str]
    interpolated: Collection[str]
    n_repaired: Mapping[str, int]
    """Per channel, in how many epochs it was interpolated."""

    @classmethod
    def from_table(cls, channels: "pd.DataFrame") -> Self:
        """From a result's channels.tsv."""
        table = channels.set_index("name")
        bad = list(table.index[table["status"] == "bad"])
        interpolated = list(table.index[table["interpolated"]])
        return cls(bad, interpolated, dict(table.get("repaired_epochs", {})))


def find_site(name: str, is_pair: bool, settings: Channels, channels: Sequence[str]) -> Site:
    cluster = settings.find_cluster(name)
    if is_pair and cluster is None:
        left, right = (find_site(side, False, settings, channels) for side in split_pair(name))
        sides = {"left": left.channels, "right": right.channels}
        return Site(f"{left.name}/{right.name}", sides, left.absent + right.absent)
    # A pair counts only as a whole, or the two hemispheres would be measured at different places.
    present, absent = [], []
    members = settings.clusters[cluster] if cluster else (name,)
    for member in members:
        parts = split_pair(member) if is_pair else (member,)
        found = tuple(filter(None, (match_channel(part, channels) for part in parts)))
        if len(found) < len(parts):
            absent.append(member)
        elif found not in present:
            present.append(found)
    names = ("left", "right") if is_pair else ("all",)
    sides = {}
    for place, side in enumerate(names):
        sides[side] = tuple(found[place] for found in present)
    return Site(cluster or (present[0][0] if present else name), sides, tuple(absent))


def find_clusters(settings: Channels, channels: Sequence[str]) -> list[Site]:
    """The clusters of single sites that have a member in the recording."""
    for name in filter(settings.find_cluster, channels):
        raise RecordingError(f"the cluster {name} has the name of a channel. Rename it in [channels.clusters].")
    found = [find_site(name, False, settings, channels) for name in settings.clusters if not settings.is_pair(name)]
    return [site for site in found if site.exists]


def find_pairs(settings: Channels, channels: Sequence[str]) -> list[Site]:
    """The pairs that the recording has, and then the clusters of pairs."""
    found = [find_site(name, True, settings, channels) for name in settings.pair_names]
    return [site for site in found if site.exists]


def find_main_site(component: Component, channels: Sequence[str]) -> Site:
    name = component.site if component.is_lateralized else component.measurement.channels[0]
    site = find_site(name, component.is_lateralized, component.channels, channels)
    if not site.exists:
        raise RecordingError(
            f"nothing can be measured at {site.name}, since {list_some(site.absent, 8)} are not among the analysed "
            "channels. Check the names in [channels.clusters]."
        )
    return site


def foresee_sites(component: Component, channels: Sequence[str]) -> list[Notice]:
    """The warnings and errors about measured sites that follow from the channels' names alone."""
    settings = component.channels
    find_clusters(settings, channels)
    find_main_site(component, channels)
    measurements = component.all_measurements.values()
    sites = []
    for measurement in measurements:
        sites += [find_site(name, measurement.is_lateralized, settings, channels) for name in measurement.channels]
    return warn_of_sites(sites, ChannelStates(bad=(), interpolated=(), n_repaired={}))


def describe_site(site: Site, states: ChannelStates) -> str:
    """What a reader should know about every score at this site."""
    remarks = []
    if site.absent:
        remarks.append(word_absent_channels(site.absent, _list_used(site)))
    if interpolated := _list_interpolated(site, states):
        remarks.append(f"{', '.join(interpolated)} had to be interpolated")
    if bad := _list_left_bad(site, states):
        remarks.append(f"{', '.join(bad)} counts as bad, and was not interpolated")
    for name in site.channels:
        if n := states.n_repaired.get(name):
            remarks.append(f"{name} was interpolated in {n} of the epochs")
    return "; ".join(remarks)


def warn_of_sites(sites: Sequence[Site], states: ChannelStates) -> list[Notice]:
    notices = []
    for site in sites:
        if site.absent:
            notices.append(make_notice("missing_site", site=site.name, absent=site.absent, used=_list_used(site)))
        if interpolated := _list_interpolated(site, states):
            notices.append(make_notice("site_interpolated", site=site.name, channels=interpolated))
        if bad := _list_left_bad(site, states):
            notices.append(make_notice("bad_site", site=site.name, channels=bad))
    return list(dict.fromkeys(notices))


def _list_used(site: Site) -> tuple[str, ...]:
    return site.channels if site.exists else ()


def _list_interpolated(site: Site, states: ChannelStates) -> list[str]:
    return [name for name in site.channels if name in states.interpolated]


def _list_left_bad(site: Site, states: ChannelStates) -> list[str]:
    return [name for name in site.channels if name in states.bad and name not in states.interpolated]
