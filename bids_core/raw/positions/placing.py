"""Choosing where a recording's positions come from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError, SettingsError
from bids_core.notices import notify
from bids_core.raw.positions.caps import find_namesakes, find_standard_cap, find_vertex_labels, is_named_in
from bids_core.raw.positions.orientation import degrees_between, find_orientation, is_sound, stretch
from bids_core.raw.positions.table import read_electrodes
from bids_core.raw.positions.templates import (
    AUTOMATIC,
    FROM_FILE,
    NO_MONTAGE,
    OWN_MONTAGES,
    TEN_FIVE,
    find_position,
    read_montage,
)
from bids_core.raw.runs import OpenRun
from bids_core.settings.sections.channels import Channels
from bids_core.userfiles.channel_labels import electrode_labels, match_channel, plain_labels
from bids_core.userfiles.labels import site_key

Places = dict[str, FloatArray]
_MOST_ASTRAY_DEGREES = 40


@dataclass(frozen=True)
class Placement:
    source: str = NO_MONTAGE
    """`10-05`, `electrodes.tsv`, both joined by `and`, a montage's name, or `none`."""
    positions: Places = field(default_factory=dict)
    files: tuple[Path, ...] | None = None
    """The run's position files, if they were wanted."""
    namesakes: tuple[str, ...] = ()
    """The channels that have a 10-05 site's name without being it."""
    likely_montage: str | None = None
    """A standard cap with such labels, where the positions are unknown."""


@dataclass(frozen=True)
class _Cap:
    spellings: dict[str, tuple[str, ...]]
    """By channel, what a table of positions may call it, the likeliest first."""
    sites: Places
    """The channels that are 10-05 sites."""
    namesakes: tuple[str, ...]
    standard: str | None

    def look_up(self, table: Collection[str]) -> dict[str, str]:
        """Each channel's entry in the table, if it has one."""
        entries = list(table)
        keys = dict(zip(map(site_key, electrode_labels(entries)), entries, strict=True))
        keys |= {entry.casefold(): entry for entry in entries}
        found: dict[str, str] = {}
        for name, spellings in self.spellings.items():
            for spelling in spellings:
                for key in (spelling.casefold(), site_key(spelling)):
                    if key in keys:
                        found.setdefault(name, keys[key])
        return found


def place_channels(
    run: OpenRun, labels: Mapping[str, str], needed: Collection[str], settings: Channels, eog: Collection[str] = ()
) -> Placement:
    """`labels` has each channel's label in the file, under its name in the settings.

    Files are read only for the `needed` channels. In a cap of 10-05 sites, an `eog` electrode that is none needs no
    place.
    """
    cap, montage = _describe_cap(run, labels), settings.montage
    is_of_sites = 2 * sum(name in cap.sites for name in needed if name not in eog) > len(set(needed) - set(eog))
    others = [name for name in needed if name not in cap.sites and not (is_of_sites and name in eog)]
    if montage == NO_MONTAGE:
        placement = Placement()
    elif montage not in OWN_MONTAGES:
        placement = Placement(montage, _from_montage(cap, montage))
    elif montage == FROM_FILE:
        if not run.position_files:
            raise RecordingError(f"{run.signal.path} has no electrodes.tsv. Add it, or set another [channels] montage.")
        placement = Placement(FROM_FILE, _from_file(run, cap, settings.axes), run.position_files)
    elif montage == AUTOMATIC and others:
        placement = replace(_place_others(run, cap, others, is_of_sites, settings.axes), files=run.position_files)
    else:
        placement = _by_name(cap)
    return replace(placement, namesakes=cap.namesakes)


def _describe_cap(run: OpenRun, labels: Mapping[str, str]) -> _Cap:
    plain = dict(zip(run.signal.names, electrode_labels(run.signal.names), strict=True))
    colliding = find_namesakes(list(plain.values()))
    spellings: dict[str, tuple[str, ...]] = {}
    sites, namesakes = {}, []
    for name, label in labels.items():
        plain_label = plain.get(label, label)
        stored_names = (label, plain_label)
        is_renamed = label not in plain or not match_channel(name, stored_names)
        position = find_position(plain_labels([name])[0] if is_renamed else plain_label)
        if not is_renamed and plain_label in colliding:
            namesakes.append(name)
        elif position is not None:
            sites[name] = position
        # In a numbered cap, the D19 that the settings call C3 is not the table's C3.
        spellings[name] = (*stored_names, name) if colliding and name in sites else (name, *stored_names)
    return _Cap(spellings, sites, tuple(namesakes), find_standard_cap(list(plain.values())))


def _by_name(cap: _Cap) -> Placement:
    return Placement(TEN_FIVE if cap.sites else NO_MONTAGE, cap.sites, likely_montage=cap.standard)


def _from_montage(cap: _Cap, montage: str) -> Places:
    known = read_montage(montage)
    if "cz" in known:
        known = known | dict.fromkeys(find_vertex_labels(montage), known["cz"])
    return {name: known[entry] for name, entry in cap.look_up(known).items()}


def _place_others(run: OpenRun, cap: _Cap, others: list[str], is_of_sites: bool, axes: str) -> Placement:
    if not run.position_files:
        if cap.standard and is_named_in(run.cap_description, cap.standard):
            notify("standard_cap", montage=cap.standard)
            return Placement(cap.standard, _from_montage(cap, cap.standard))
        return _by_name(cap)
    try:
        measured = _from_file(run, cap, axes, others)
    except RecordingError as error:
        notify("positions_not_used", problem=str(error))
        return _by_name(cap)
    if not measured:
        return _by_name(cap)
    if not is_of_sites:
        return Placement(FROM_FILE, cap.sites | measured)
    measured = _stretch_to(cap.sites, measured)
    added = {name: _among_sites(measured[name], measured, cap.sites) for name in others if name in measured}
    return Placement(f"{TEN_FIVE} and {FROM_FILE}", cap.sites | added)


def _from_file(run: OpenRun, cap: _Cap, axes: str, wanted: Collection[str] | None = None) -> Places:
    """Nothing, if the file places none of the `wanted` channels."""
    if axes != "auto" and not is_sound(axes):
        raise SettingsError(f"channels.axes: {axes.upper()} must have one of R and L, of A and P, and of S and I.")
    electrodes = read_electrodes(run.position_files)
    rows = cap.look_up(electrodes.directions)
    if wanted is not None and rows.keys().isdisjoint(wanted):
        return {}

    def by_row(places: Places) -> Places:
        return {row: places[name] for name, row in rows.items() if name in places}

    standard = [by_row(_from_montage(cap, cap.standard))] if cap.standard else []
    orientation = find_orientation(electrodes, by_row(cap.sites), standard, axes)
    if remarks := " ".join(filter(None, [orientation.remark, *electrodes.remarks])):
        notify(
            "positions_unchecked" if orientation.is_unchecked else "positions_adjusted",
            file=electrodes.path.name,
            remarks=remarks,
        )
    places: Places = {name: orientation.turn @ electrodes.directions[row] for name, row in rows.items()}
    sites, spread = [name for name in places if name in cap.sites], _stretch_to(cap.sites, places)
    if astray := [name for name in sites if degrees_between(spread[name], cap.sites[name]) > _MOST_ASTRAY_DEGREES]:
        notify("positions_in_doubt", file=electrodes.path.name, channels=astray)
    return places


def _stretch_to(sites: Places, measured: Places) -> Places:
    if not (names := [name for name in sites if name in measured]):
        return measured
    found = np.array([measured[name] for name in names])
    standard = np.array([sites[name] for name in names])
    return dict(zip(measured, stretch(np.array(list(measured.values())), found, standard), strict=True))


def _among_sites(place: FloatArray, measured: Places, sites: Places) -> FloatArray:
    """Move a measured place as the sites around it move when they are given their standard places."""
    names = [name for name in sites if name in measured]
    if not names:
        return place
    found = np.array([measured[name] for name in names])
    standard = np.array([sites[name] for name in names])
    weights = 1 / (np.linalg.norm(found - place, axis=1) ** 4 + 1e-9)
    moved = place + weights @ (standard - found) / weights.sum()
    return moved / np.linalg.norm(moved)
