"""Epochs with their bins and flags, and the places in them that waves are read from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.averages import Sides
from bids_core.erp.epochs import Epochs
from bids_core.settings.component import Component
from bids_core.settings.sites import Site, find_clusters, find_main_site, find_pairs
from bids_core.userfiles.channel_labels import match_channel


@dataclass(frozen=True)
class Trials:
    epochs: Epochs
    channels: list[str]
    in_bin: dict[str, BoolArray]
    clusters: list[Site]
    pairs: list[Site]
    main: Site
    """Where the main measurement is made."""
    site: tuple[str, ...]
    """Its channel, or the left and right one, which are not interpolated if bad. Not a cluster's members."""
    at_edge: IntArray
    """The binned events whose epoch does not fit into the recording."""

    @property
    def site_name(self) -> str:
        return self.main.name

    @property
    def row_names(self) -> list[str]:
        """The rows of an average."""
        return [*self.channels, *(cluster.name for cluster in self.clusters)]

    @property
    def pair_names(self) -> list[str]:
        return [pair.name for pair in self.pairs]

    @cached_property
    def with_clusters(self) -> tuple[FloatArray, Sides]:
        """The epochs with a further row for each cluster and each side of several channels, and the sides' rows."""
        rows: list[tuple[str, ...]] = [(name,) for name in self.channels]
        rows += [cluster.channels for cluster in self.clusters]
        for pair in self.pairs:
            for names in pair.sides.values():
                if names not in rows:
                    rows.append(names)
        data = self.epochs.data
        if added := [self._average(names) for names in rows[len(self.channels) :]]:
            data = np.concatenate([data, np.stack(added, axis=1)], axis=1, dtype=data.dtype)
        left = [rows.index(pair.sides["left"]) for pair in self.pairs]
        right = [rows.index(pair.sides["right"]) for pair in self.pairs]
        return data, {"all": slice(len(self.row_names)), "left": left, "right": right}

    @cached_property
    def at_site(self) -> dict[str, FloatArray]:
        return self.at(self.main)

    def at(self, site: Site) -> dict[str, FloatArray]:
        """Epochs by samples, for each side that a formula can name."""
        return {side: self._average(names) for side, names in site.sides.items()}

    def pick(self, names: Sequence[str]) -> FloatArray:
        """The epochs at these channels and clusters; not to be changed, since neighbouring rows are not copied."""
        data = self.epochs.data if set(names) <= set(self.channels) else self.with_clusters[0]
        rows = [self.row_names.index(name) for name in names]
        picked = data[:, rows[0] : rows[-1] + 1] if rows and (np.diff(rows) == 1).all() else data[:, rows]
        picked.flags.writeable = False
        return picked

    def _average(self, names: Sequence[str]) -> FloatArray:
        return self.epochs.data[:, [self.channels.index(name) for name in names]].mean(axis=1, dtype=np.float64)

    def accepted(self, flagged: BoolArray) -> dict[str, BoolArray]:
        return {name: members & ~flagged & ~self.epochs.has_boundary for name, members in self.in_bin.items()}


def make_trials(epochs: Epochs, channels: list[str], in_bin: dict[str, BoolArray], component: Component) -> Trials:
    return Trials(
        epochs,
        channels,
        in_bin,
        clusters=find_clusters(component.channels, channels),
        pairs=find_pairs(component.channels, channels),
        main=find_main_site(component, channels),
        site=tuple(filter(None, (match_channel(name, channels) for name in component.measurement_channels))),
        at_edge=np.empty(0, int),
    )
