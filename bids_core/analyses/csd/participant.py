"""One recording's densities: its waves, and the component's measurements on them."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bids_core.analyses.csd import files, tables
from bids_core.analyses.csd.laplacian import Laplacian, make_laplacian
from bids_core.analyses.csd.scores import name_unit
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.sites import DROPPED_REFERENCE, LEFT_BAD, NO_POSITION, remark_on_site, tabulate_sites
from bids_core.derivatives import fif
from bids_core.derivatives.analyses.data import ParticipantData
from bids_core.derivatives.analyses.epochs import SavedEpochs
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave
from bids_core.erp.epochs import Epochs
from bids_core.measuring.averaging import compute_waves
from bids_core.measuring.measures import Request, list_requests, measure_noise, score_requests, tabulate_measures
from bids_core.measuring.scoring import Measure
from bids_core.measuring.trials import make_trials
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component
from bids_core.settings.formulas import Formula
from bids_core.settings.score_kinds import NOISE_MEASURES
from bids_core.settings.sites import ChannelStates, Site, find_clusters, find_pairs

_MOST_BYTES_OF_TRIALS = 90_000_000
"""If the single trials at all measured sites would take more, the epochs are read again for each batch of sites."""
_EPOCHS_AT_ONCE = 32


def write_densities(data: ParticipantData[Csd], writer: AnalysisWriter) -> None:
    component = data.provenance.own_settings
    epochs = data.read_epochs()
    laplacian = make_laplacian(data, epochs.channels, data.settings)
    states = ChannelStates.from_table(data.table("channels"))
    sites = tabulate_sites(data, laplacian, states)
    writer.table(tables.SITES, sites)
    _write_waves(data, writer, laplacian, epochs.channels)

    requests = list_requests(laplacian.sites, component)
    measures = _measure(requests, epochs, laplacian, component)
    accepted = {name: members & epochs.is_accepted for name, members in epochs.in_bin.items()}
    remark = partial(remark_on_site, sites=sites, states=states)
    table = tabulate_measures(requests, measures, accepted, remark, component)
    writer.table(tables.MEASURES, table.assign(unit=table["measure"].map(name_unit)))
    for notice in _warn_of_sites(sites, requests):
        writer.notify(notice)


def _write_waves(data: ParticipantData[Csd], writer: AnalysisWriter, laplacian: Laplacian, channels: list[str]) -> None:
    """The density of an average is the average of the densities. Clusters and pairs are made from those."""
    component = data.provenance.own_settings
    voltages = fif.read_averages(data.root / data.source.names.average())
    bins = {}
    for name in component.bins:
        if wave := voltages.waves.get(name):
            rows = [voltages.channels.index(channel) for channel in channels]
            bins[name] = Wave(laplacian.apply(wave.data[rows]), wave.n)

    single_sites = [Site(name, {"all": (name,)}) for name in laplacian.sites]
    single_sites += find_clusters(component.channels, laplacian.sites)
    pairs = find_pairs(component.channels, laplacian.sites)
    positions = {site: tuple(place) for site, place in laplacian.places.items()}
    for variant, sites in zip(files.VARIANTS, (single_sites, pairs), strict=True):
        waves = {}
        for name, formula in component.formulas.items():
            if sites and formula.is_lateralized == (sites is pairs) and set(formula.bins) <= set(bins):
                waves[name] = _derive_wave(formula, bins, laplacian.sites, sites)
        if not waves:
            continue
        header = files.make_header([site.name for site in sites], positions, component, data.provenance.recorded_hz)
        write = partial(files.write_waves, writer, header=header, start_ms=voltages.times_ms[0])
        write(variant, waves, whose="the accepted trials")
        write(f"{variant}Lowpass", files.lowpass_waves(waves, component), whose="the accepted trials")


def _derive_wave(formula: Formula, bins: dict[str, Wave], electrodes: list[str], sites: list[Site]) -> Wave:
    """`bins` have a row for each electrode, and the result has one for each site, cluster or pair."""
    rows = []
    for site in sites:
        terms = []
        for term in formula.terms:
            members = [electrodes.index(name) for name in site.sides[term.side]]
            terms.append(term.weight * bins[term.bin].data[members].mean(axis=0))
        rows.append(np.sum(terms, axis=0))
    return Wave(np.array(rows), sum(bins[name].n for name in formula.bins))


def _measure(
    requests: list[Request], epochs: SavedEpochs, laplacian: Laplacian, component: Component
) -> list[list[Measure]]:
    """Each request's measures. Their errors need the single trials."""
    bytes_per_site = 4 * len(epochs.is_accepted) * len(epochs.times_ms)
    measures: list[list[Measure]] = [[] for _ in requests]
    for numbers in _split_into_batches(requests, _MOST_BYTES_OF_TRIALS // bytes_per_site):
        batch = [requests[number] for number in numbers]
        for number, of_request in zip(numbers, _measure_batch(batch, epochs, laplacian, component), strict=True):
            measures[number] = of_request
    return measures


def _split_into_batches(requests: list[Request], most_electrodes: int) -> Iterator[list[int]]:
    """The requests' numbers. Those of one site stay together, even if it alone has more electrodes than that."""
    by_site: dict[tuple[str, ...], list[int]] = {}
    for number, request in enumerate(requests):
        by_site.setdefault(request.site.channels, []).append(number)
    batch: list[int] = []
    electrodes: set[str] = set()
    for channels, numbers in by_site.items():
        if batch and len(electrodes.union(channels)) > most_electrodes:
            yield batch
            batch, electrodes = [], set()
        batch += numbers
        electrodes.update(channels)
    yield batch


def _measure_batch(
    requests: list[Request], epochs: SavedEpochs, laplacian: Laplacian, component: Component
) -> list[list[Measure]]:
    electrodes = list(dict.fromkeys(name for request in requests for name in request.site.channels))
    densities = _read_densities(epochs, laplacian, electrodes)

    def pick(names: Sequence[str]) -> FloatArray:
        return densities[:, [electrodes.index(name) for name in names]]

    def trials_at(site: Site) -> dict[str, FloatArray]:
        return {side: pick(names).mean(axis=1, dtype=np.float64) for side, names in site.sides.items()}

    accepted = {name: members & epochs.is_accepted for name, members in epochs.in_bin.items()}
    measures = score_requests(requests, trials_at, accepted, epochs.times_ms, component)
    for request, of_request in zip(requests, measures, strict=True):
        if request.has_noise:
            of_request += _measure_noise(request, pick(request.site.channels), epochs, component)
    return measures


def _read_densities(epochs: SavedEpochs, laplacian: Laplacian, electrodes: list[str]) -> FloatArray:
    """The single trials in µV/cm², of shape (n_epochs, n_electrodes, n_times). The rejected ones are zero."""
    densities = np.zeros((len(epochs.is_accepted), len(electrodes), len(epochs.times_ms)), np.float32)
    if not electrodes:
        return densities
    at_electrodes = laplacian.pick(electrodes)
    accepted = np.flatnonzero(epochs.is_accepted)
    for start in range(0, len(accepted), _EPOCHS_AT_ONCE):
        rows = accepted[start : start + _EPOCHS_AT_ONCE]
        densities[rows] = at_electrodes.apply(epochs.read(rows))
    return densities


def _measure_noise(request: Request, at_site: FloatArray, epochs: SavedEpochs, component: Component) -> list[Measure]:
    """`at_site` has the single trials at the main site's electrodes."""
    if not request.site.exists:
        return [(name, np.nan, "") for name in NOISE_MEASURES]
    has_boundary = epochs.events["boundary"].to_numpy(bool)
    first_offset = round(epochs.times_ms[0] * epochs.sfreq / 1000)
    densities = Epochs(at_site, first_offset, epochs.sfreq, np.arange(len(at_site)), has_boundary)
    trials = make_trials(densities, list(request.site.channels), epochs.in_bin, component)
    waves = compute_waves(trials, ~epochs.is_accepted & ~has_boundary, component)
    return list(measure_noise(request.wave, waves, epochs.times_ms, component))


def _warn_of_sites(sites: pd.DataFrame, requests: list[Request]) -> Iterator[Notice]:
    def find(note: str) -> list[str]:
        return list(sites["name"][sites["note"] == note])

    if reference := find(DROPPED_REFERENCE):
        yield make_notice("csd_without_reference", channels=reference)
    if unplaced := find(NO_POSITION):
        yield make_notice("csd_sites_left_out", case="no position", channels=unplaced)
    if bad := find(LEFT_BAD):
        yield make_notice("csd_sites_left_out", case="bad", channels=bad)
    if unmeasured := [request.channel for request in requests if not request.site.exists]:
        yield make_notice("csd_not_measured", sites=list(dict.fromkeys(unmeasured)))
