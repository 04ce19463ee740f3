"""One recording's measures at the bands' sites, at every sample, and their means over each band."""

import numpy as np
import pandas as pd

from bids_core.analyses.time_frequency.files import MapKey, SiteMaps
from bids_core.analyses.time_frequency.jackknife import estimate_db_bias
from bids_core.analyses.time_frequency.parameters import Parameters
from bids_core.analyses.time_frequency.sites import SiteRows
from bids_core.analyses.time_frequency.tables import BANDS, CORRECTED, MEASURES
from bids_core.analyses.time_frequency.transforming import TrialTransform
from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.erp.averages import Wave
from bids_core.group.notes import join_notes
from bids_core.settings.component import Component
from bids_core.settings.formulas import Formula
from bids_core.settings.sites import find_site

FullMaps = dict[MapKey, Wave]
"""Each of shape (n_frequencies, n_times), at every reported sample."""


def find_band_sites(parameters: Parameters, component: Component, channels: list[str]) -> SiteRows:
    """Under the names that the settings give them. Some may not exist in this recording."""
    sites = {}
    pairs = {}
    for band in parameters.bands:
        for name in band.sites:
            sites[name] = find_site(name, False, component.channels, channels)
        for name in band.pairs:
            pairs[name] = find_site(name, True, component.channels, channels)
    return SiteRows(sites, pairs)


def measure_at_sites(transform: TrialTransform, rows: SiteRows, component: Component) -> FullMaps:
    """Every measure of every wave whose bins have enough trials."""
    if not rows.channels:
        return {}
    by_measure: dict[str, dict[str, Wave]] = {measure: {} for measure in MEASURES}
    for name in transform.bins:
        n_trials = len(transform.trials.find_rows(name))
        for measure, values in _measure_bin(name, transform, rows).items():
            by_measure[measure][name] = Wave(values.astype(np.float32), n_trials)

    formulas = component.formulas
    maps = {}
    for measure, bins in by_measure.items():
        for name, wave in rows.derive(measure, bins, formulas).items():
            for site, values in zip(rows.list_names(formulas[name].is_lateralized), wave.data, strict=True):
                maps[MapKey(name, site, measure)] = Wave(values, wave.n)
    return maps


def _measure_bin(name: str, transform: TrialTransform, rows: SiteRows) -> dict[str, FloatArray]:
    """By measure, shape (n_rows, n_frequencies, n_times)."""
    average = transform.average(name, rows.channels, transform.reported)
    measured = {}
    for measure in ("db", "induced_db", "itc", "ppc"):
        measured[measure] = np.array([average.measure(measure, picks) for picks in rows.picks])

    trials = transform.trials
    windows = (transform.reported, transform.baseline)
    for measure, corrected in CORRECTED.items():
        blocks = trials.read_blocks(trials.find_rows(name), rows.channels)
        is_induced = measure == "induced_db"
        bias = estimate_db_bias(blocks, average, transform.wavelets, rows.weights, windows, is_induced)
        measured[corrected] = measured[measure] - bias
    return measured


def tabulate_bands(
    maps: FullMaps, site_notes: dict[str, str], transform: TrialTransform, component: Component
) -> pd.DataFrame:
    """A row for each band, wave and site, also where there is no value."""
    trials = transform.trials
    table = []
    for band in transform.parameters.bands:
        frequencies = transform.parameters.find_rows(band)
        samples = nearest_window(trials.times_ms[transform.reported], band.window_ms)
        for wave, formula in component.formulas.items():
            n_trials = sum(len(trials.find_rows(name)) for name in formula.bins)
            for site in band.list_sites(formula.is_lateralized):
                row: dict[str, object] = {"band": band.name, "waveform": wave, "channel": site, "n_trials": n_trials}
                for measure in MEASURES:
                    found = maps.get(MapKey(wave, site, measure))
                    row[measure] = np.nan if found is None else found.data[frequencies, samples].mean(dtype=float)
                note = join_notes(_remark_on_few_trials(formula, transform), site_notes[site])
                if not note and pd.isna(row["db"]):
                    note = "the site has no signal, as a reference electrode has none"
                table.append(row | {"note": note})
    return pd.DataFrame(table, columns=[column.name for column in BANDS.columns])


def _remark_on_few_trials(formula: Formula, transform: TrialTransform) -> str:
    remarks = []
    for name in formula.bins:
        n_trials = len(transform.trials.find_rows(name))
        if n_trials < transform.min_trials:
            remarks.append(f"too few trials: {name} has {n_trials}, and min_trials is {transform.min_trials}")
    return join_notes(*remarks)


def pick_site_maps(maps: FullMaps, transform: TrialTransform, component: Component) -> SiteMaps:
    """Those at the sites that are drawn and tested, at the saved samples."""
    saved = slice(transform.saved.start - transform.reported.start, None, transform.saved.step)
    formulas = component.formulas
    picked = {}
    for key, wave in maps.items():
        if key.site in transform.parameters.list_mapped_sites(formulas[key.wave].is_lateralized):
            picked[key] = Wave(wave.data[:, saved], wave.n)
    return SiteMaps(picked, transform.grid)
