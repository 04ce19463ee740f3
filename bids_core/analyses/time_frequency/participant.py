"""One recording's step: its maps, its bands, and its single trials' power."""

import numpy as np
import pandas as pd

from bids_core.analyses.time_frequency import tables
from bids_core.analyses.time_frequency.bands import find_band_sites, measure_at_sites, pick_site_maps, tabulate_bands
from bids_core.analyses.time_frequency.files import MAP_MEASURES, name_variant, write_channel_maps, write_site_maps
from bids_core.analyses.time_frequency.hdf5 import ChannelMaps
from bids_core.analyses.time_frequency.parameters import BASELINE_DISTANCE, Parameters, resolve_parameters, round_up_ms
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.single_trials import define_trial_columns, tabulate_single_trials
from bids_core.analyses.time_frequency.sites import SiteRows
from bids_core.analyses.time_frequency.transforming import TrialTransform
from bids_core.analyses.time_frequency.trials import UsableTrials, count_trials, open_trials
from bids_core.derivatives.analyses.data import ParticipantData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.erp.averages import Wave
from bids_core.group.notes import join_notes
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component
from bids_core.settings.sites import ChannelStates, Site, describe_site, find_clusters, find_pairs

_TO_MNE_POWER = {"voltage": 1e-12, "csd": 1e-4}
"""From µV² to V², and from (µV/cm²)² to (V/m²)²."""
_MANY_LOST = 0.25


def transform_recording(data: ParticipantData[TimeFrequency], writer: AnalysisWriter) -> None:
    component = data.component
    parameters = resolve_parameters(data.settings, component)
    trials = open_trials(data, parameters)
    transform = TrialTransform(trials, parameters, data.settings.min_trials)

    counts = count_trials(trials)
    writer.table(tables.COUNTS, counts)
    _write_maps(transform, data, writer)

    sites = find_band_sites(parameters, component, trials.channels)
    site_notes = _describe_sites(sites, trials, data)
    rows = SiteRows(_keep_existing(sites.sites), _keep_existing(sites.pairs))
    at_sites = measure_at_sites(transform, rows, component)
    writer.table(tables.BANDS, tabulate_bands(at_sites, site_notes, transform, component))
    write_site_maps(writer, pick_site_maps(at_sites, transform, component))

    single_trials = tabulate_single_trials(transform, rows, component)
    writer.table(tables.TRIAL_POWER, single_trials, define_trial_columns(parameters, data.settings))

    notices = _warn_of_baseline(parameters) + _warn_of_trials(counts, parameters, data)
    for site, note in site_notes.items():
        if note:
            notices.append(make_notice("band_site_needs_care", site=site, why=note))
    for notice in notices:
        writer.notify(notice)


def _write_maps(transform: TrialTransform, data: ParticipantData[TimeFrequency], writer: AnalysisWriter) -> None:
    component = data.component
    trials = transform.trials
    rows = _list_all_sites(trials.channels, component)
    averages = {}
    for name in transform.bins:
        averages[name] = transform.average(name, rows.channels, transform.saved)

    for measure in MAP_MEASURES:
        scale = _TO_MNE_POWER[data.settings.input] if measure == "power" else 1
        bins = {}
        for name, average in averages.items():
            values = np.array([scale * average.measure(measure, picks) for picks in rows.picks])
            bins[name] = Wave(values, average.n_trials)
        for is_lateralized in (False, True):
            formulas = {}
            for name, formula in component.formulas.items():
                if formula.is_lateralized == is_lateralized:
                    formulas[name] = formula
            maps = ChannelMaps(rows.derive(measure, bins, formulas), rows.list_names(is_lateralized), transform.grid)
            variant = name_variant(measure, is_lateralized)
            write_channel_maps(writer, variant, measure, maps, trials.positions, component)


def _list_all_sites(channels: list[str], component: Component) -> SiteRows:
    sites = {name: Site(name, {"all": (name,)}) for name in channels}
    for cluster in find_clusters(component.channels, channels):
        sites[cluster.name] = cluster
    pairs = {pair.name: pair for pair in find_pairs(component.channels, channels)}
    return SiteRows(sites, pairs)


def _keep_existing(sites: dict[str, Site]) -> dict[str, Site]:
    return {name: site for name, site in sites.items() if site.exists}


def _describe_sites(sites: SiteRows, trials: UsableTrials, data: ParticipantData[TimeFrequency]) -> dict[str, str]:
    """For each of the bands' sites and pairs, what a reader should know of it."""
    states = ChannelStates.from_table(data.table("channels"))
    notes = {}
    for name, site in (sites.sites | sites.pairs).items():
        notes[name] = describe_site(site, states)
        if at_edge := [channel for channel in site.channels if channel in trials.edge_sites]:
            remark = f"the density is poorly determined at {', '.join(at_edge)}, at the edge of the cap"
            notes[name] = join_notes(notes[name], remark)
    return notes


def _warn_of_baseline(parameters: Parameters) -> list[Notice]:
    sigma_ms = max(parameters.sigmas_ms)
    distance_ms = parameters.baseline_distance_ms
    if distance_ms >= BASELINE_DISTANCE * sigma_ms:
        return []
    safe_ms = round_up_ms(BASELINE_DISTANCE * sigma_ms)
    return [make_notice("wavelet_reaches_baseline", distance_ms=distance_ms, sigma_ms=sigma_ms, safe_ms=safe_ms)]


def _warn_of_trials(counts: pd.DataFrame, parameters: Parameters, data: ParticipantData[TimeFrequency]) -> list[Notice]:
    notices = []
    *of_bins, total = counts.to_dict("records")
    if total["lost"]:
        start_ms, end_ms = parameters.choose_epoch_ms(data.provenance.own_settings)
        is_many = total["lost"] >= _MANY_LOST * total["accepted"]
        notice = make_notice(
            "longer_epochs_lose_many" if is_many else "longer_epochs_lose_trials",
            start_ms=start_ms,
            end_ms=end_ms,
            n_lost=total["lost"],
            n_accepted=total["accepted"],
            reasons=total["reasons"],
        )
        notices.append(notice)
    fewest = data.settings.min_trials
    too_few = [f"{row['bin']} ({row['n_trials']})" for row in of_bins if row["n_trials"] < fewest]
    if too_few:
        notices.append(make_notice("too_few_trials_for_power", bins=too_few, fewest=fewest))
    return notices
