"""Each trial's log power in each band, for mixed models.

It is not divided by the trial's own baseline. That is so noisy that it biases the result by more than most effects.
The baseline has a column of its own, to be a covariate.
"""

import numpy as np
import pandas as pd

from bids_core.analyses.time_frequency.measures import to_db
from bids_core.analyses.time_frequency.parameters import Parameters, ScoredBand
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.sites import SiteRows
from bids_core.analyses.time_frequency.transforming import TrialTransform
from bids_core.analyses.time_frequency.trials import UsableTrials
from bids_core.analyses.time_frequency.wavelets import compute_power
from bids_core.derivatives.output_tables import Column
from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.erp.averages import find_contralateral_signs
from bids_core.settings.component import Component


def define_trial_columns(parameters: Parameters, settings: TimeFrequency) -> list[Column]:
    unit = "1 (µV/cm²)²" if settings.input == "csd" else "1 µV²"
    columns = []
    for column in parameters.list_trial_columns():
        band = column.band
        windows = {column.power_name: band.window_ms, column.baseline_name: parameters.baseline_ms}
        for name, (start, end) in windows.items():
            description = (
                f"10·log10 of the mean power from {band.hz[0]:g} to {band.hz[1]:g} Hz and from {start:g} to {end:g} ms "
                f"at {column.site}, "
            )
            description += "contralateral minus ipsilateral" if column.is_pair else f"relative to {unit}"
            columns.append(Column(name, description, "dB"))
    return columns


def tabulate_single_trials(transform: TrialTransform, rows: SiteRows, component: Component) -> pd.DataFrame:
    """A row for each trial of the ERP. One that was lost has no values, and the reason."""
    trials = transform.trials
    parameters = transform.parameters
    by_band = _measure_trials(transform, rows)
    signs = _find_signs(trials, component)

    table = {"epoch": trials.epoch_numbers, "lost": np.array(trials.reasons)}
    for column in parameters.list_trial_columns():
        db = by_band[column.band.name]
        names = rows.list_names(column.is_pair)
        if column.site not in names:
            values = np.full((2, len(trials.reasons)), np.nan)
        elif column.is_pair:
            right_minus_left = db[..., rows.sides["right"]] - db[..., rows.sides["left"]]
            values = signs * right_minus_left[..., names.index(column.site)]
        else:
            values = db[..., names.index(column.site)]
        table[column.power_name], table[column.baseline_name] = values
    return pd.DataFrame(table)[trials.is_accepted]


def _measure_trials(transform: TrialTransform, rows: SiteRows) -> dict[str, FloatArray]:
    """By band, dB of shape (2, n_epochs, n_rows): in the band's window, and in the baseline. NaN if not usable."""
    trials = transform.trials
    bands = transform.parameters.bands
    usable = np.flatnonzero(trials.is_usable)
    by_band: dict[str, FloatArray] = {}
    for band in bands:
        by_band[band.name] = np.full((2, len(trials.reasons), len(rows.members)), np.nan)
    if not rows.channels:
        return by_band

    weights = rows.weights
    n_done = 0
    for block in trials.read_blocks(usable, rows.channels):
        for signals in transform.wavelets.split(block):
            epochs = usable[n_done : n_done + len(signals)]
            for band in bands:
                by_band[band.name][:, epochs] = to_db(_average_power(signals, band, transform) @ weights.T, 1)
            n_done += len(signals)
    return by_band


def _average_power(signals: FloatArray, band: ScoredBand, transform: TrialTransform) -> FloatArray:
    """Shape (2, n_trials, n_channels): over the band's frequencies, in its window and in the baseline."""
    wavelets = transform.wavelets
    window = wavelets.locate(nearest_window(transform.trials.times_ms, band.window_ms))
    baseline = wavelets.locate(transform.baseline)
    by_frequency = []
    for coefficients in wavelets.convolve(signals, transform.parameters.find_rows(band)):
        power = compute_power(coefficients)
        by_frequency.append([power[..., window].mean(axis=-1), power[..., baseline].mean(axis=-1)])
    return np.mean(by_frequency, axis=0, dtype=float)


def _find_signs(trials: UsableTrials, component: Component) -> FloatArray:
    """The scored wave says which bins are of which side, if it is lateralized. Otherwise all lateralized waves do."""
    if component.is_lateralized:
        formulas = [component.formulas[component.scored_wave]]
    else:
        formulas = [formula for formula in component.formulas.values() if formula.is_lateralized]
    return find_contralateral_signs(trials.in_bin, formulas)
