"""The table of which channels have a density, and what a reader must know about them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bids_core.analyses.csd.cap import find_edge_sites
from bids_core.analyses.csd.laplacian import Laplacian, find_dropped_reference, list_uninterpolated_bad_channels
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.tables import SITES
from bids_core.derivatives.analyses.data import AnalysisData, GroupData, ParticipantData
from bids_core.erp.channels import average_positions
from bids_core.errors import list_some
from bids_core.report.methods.cohort import join_words
from bids_core.settings.component import Component
from bids_core.settings.sections.channels import split_pair
from bids_core.settings.sites import ChannelStates, Site, describe_site
from bids_core.userfiles.channel_labels import match_channel
from bids_core.userfiles.labels import choose_site_key, locate_site

_MOST_NAMED = 12

NO_POSITION = "it has no position"
LEFT_BAD = "it is bad, and was not interpolated"
DROPPED_REFERENCE = "it was dropped after serving as a reference"
_NOT_ON_SCALP = "it is no scalp site"
_NOT_ANALYSED = "it is not among the analysed channels"
_INTERPOLATED = "it was interpolated, so its density comes from its neighbours alone"
_PUT_BACK = "it is the reference, and was put back at 0 µV"


def tabulate_sites(data: ParticipantData[Csd], laplacian: Laplacian, states: ChannelStates) -> pd.DataFrame:
    """A row for each channel of the epochs, and for each reference electrode that could have been one."""
    provenance = data.provenance
    reference = find_dropped_reference(data)
    left_bad = list_uninterpolated_bad_channels(data)
    edge = find_edge_sites(laplacian.places)
    rows = []
    for name in [*data.facts.channels, *reference]:
        is_used = name in laplacian.places
        if name in reference:
            note = _PUT_BACK if is_used else DROPPED_REFERENCE
        elif name not in provenance.positions:
            note = _NOT_ON_SCALP
        elif name in left_bad:
            note = LEFT_BAD
        elif not is_used:
            note = NO_POSITION
        else:
            note = _INTERPOLATED if name in states.interpolated else ""
        x, y, z = laplacian.places.get(name, (np.nan, np.nan, np.nan))
        rows.append({"name": name, "used": is_used, "edge": name in edge, "x": x, "y": y, "z": z, "note": note})
    return pd.DataFrame(rows)


def remark_on_site(site: Site, sites: pd.DataFrame, states: ChannelStates) -> str:
    """The note beside every score at a site, a pair or a cluster. `sites` is the recording's table of them."""
    notes = dict(zip(sites["name"], sites["note"], strict=True))
    used = list(sites["name"][sites["used"]])
    remarks = []
    for member in site.absent:
        for name in split_pair(member):
            if not match_channel(name, used):
                why = notes.get(match_channel(name, notes), _NOT_ANALYSED)
                remarks.append(f"{name} has no density, since {why}")
    if not site.exists:
        return "; ".join(remarks)
    if site.absent:
        remarks.append(f"it is the mean of {name_sites(list(site.channels))} only")
    if on_states := describe_site(replace(site, absent=()), states):
        remarks.append(on_states)
    edge = set(sites["name"][sites["edge"]])
    if at_edge := [name for name in site.channels if name in edge]:
        remarks.append(word_edge(at_edge))
    return "; ".join(remarks)


def word_edge(sites: list[str]) -> str:
    verb = "is" if len(sites) == 1 else "are"
    return f"{name_sites(sites)} {verb} at the edge of the cap"


def name_sites(sites: list[str]) -> str:
    """In words; a long list is cut short."""
    return join_words(sites) if len(sites) <= _MOST_NAMED else list_some(sites, _MOST_NAMED)


@dataclass(frozen=True)
class Cap:
    """The sites that have a density, in one recording or in any of a group's."""

    positions: dict[str, tuple[float, float, float] | None]
    edge: list[str]
    """Those that are at the edge in any recording."""
    by_recording: dict[str, list[str]]
    """By each recording's stem, its sites."""
    lost_reference: list[str]
    """The reference electrodes that have a position, and yet no density."""

    @classmethod
    def read(cls, data: AnalysisData[Csd]) -> Self:
        if isinstance(data, GroupData):
            return cls.of_recordings([data.open(stem) for stem in data.saved.recordings])
        return cls.of_recordings([data])

    @classmethod
    def of_recordings(cls, recordings: Sequence[AnalysisData[Csd]]) -> Self:
        caps = {}
        edge: set[str] = set()
        lost_reference: list[str] = []
        for recording in recordings:
            stem = recording.source.names.stem
            table = recording.table(SITES.name)
            caps[stem] = {row.name: (row.x, row.y, row.z) for row in table[table["used"]].itertuples()}
            edge.update(table["name"][table["edge"]])
            lost_reference += list(table["name"][table["note"] == DROPPED_REFERENCE])
        key = choose_site_key(caps.values())
        positions = average_positions(list(caps.values()), key)
        edge_keys = set(map(key, edge))
        return cls(
            positions=positions,
            edge=[site for site in positions if key(site) in edge_keys],
            by_recording={stem: list(cap) for stem, cap in caps.items()},
            lost_reference=list(dict.fromkeys(lost_reference)),
        )

    @property
    def unshared(self) -> list[str]:
        """The sites that only some of the recordings have."""
        key = choose_site_key(self.by_recording.values())
        shared = set.intersection(*(set(map(key, sites)) for sites in self.by_recording.values()))
        return [site for site in self.positions if key(site) not in shared]

    def find_edge_in(self, site: str, component: Component) -> list[str]:
        """Those electrodes of a site, a pair or a cluster that are at the edge."""
        return [name for name in component.channels.members(site) if locate_site(name, self.edge) is not None]

    def remark_on_edge(self, site: str, component: Component) -> str:
        """Empty if no electrode of a site, a pair or a cluster is at the edge."""
        at_edge = self.find_edge_in(site, component)
        return word_edge(at_edge) if at_edge else ""
