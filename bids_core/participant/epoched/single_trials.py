"""Each epoch's mean amplitude in every measurement, and in its baseline."""

from dataclasses import replace

import numpy as np

from bids_core.derivatives.trial_columns import list_amplitude_columns
from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.erp.averages import find_contralateral_signs
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows, windows_of
from bids_core.measuring.measures import single_trial_waves
from bids_core.measuring.trials import Trials
from bids_core.settings.component import Component
from bids_core.settings.measurements import Measurement
from bids_core.settings.sites import find_site


def measure_baselines(trials: Trials, component: Component) -> FloatArray:
    """What was subtracted from each epoch's `mean_amplitude`, in µV. Shape (n_epochs,)."""
    epochs = trials.epochs
    if epochs.baselines is None:
        raise ValueError("Saved epochs no longer have their baselines.")
    as_one_sample = replace(trials, epochs=replace(epochs, data=epochs.baselines[..., None]))
    from_epoch = single_trial_waves(as_one_sample, component)[:, 0]
    # The measurement subtracts its own baseline, whose samples may be others.
    window = nearest_window(epochs.times_ms, scoring_windows(component).baseline_ms)
    return from_epoch + single_trial_waves(trials, component)[:, window].mean(axis=1)


def measure_further_amplitudes(trials: Trials, component: Component) -> dict[str, FloatArray]:
    """By column of trials.tsv, each epoch's mean amplitude in µV. NaN where the recording lacks the site."""
    amplitudes: dict[str, FloatArray] = {}
    for column in list_amplitude_columns(component):
        measurement = column.measurement
        site = find_site(column.channel, measurement.is_lateralized, component.channels, trials.channels)
        if not site.exists:
            amplitudes[column.name] = np.full(len(trials.epochs.events), np.nan)
            continue
        by_side = trials.at(site)
        waves: FloatArray
        if measurement.is_lateralized:
            waves = _find_signs(trials, measurement, component)[:, None] * (by_side["right"] - by_side["left"])
        else:
            waves = by_side["all"]
        amplitudes[column.name] = compute_mean_amplitude(waves, trials.epochs.times_ms, windows_of(measurement))
    return amplitudes


def _find_signs(trials: Trials, measurement: Measurement, component: Component) -> FloatArray:
    """For each epoch, 1 if the right channel is contralateral, -1 if the left one is, and NaN if neither or both.

    The scored wave says which bins are of which side, if the measurement has it. Otherwise all its waves do.
    """
    waves = (component.scored_wave,) if component.scored_wave in measurement.waves else measurement.waves
    return find_contralateral_signs(trials.in_bin, [component.formulas[wave] for wave in waves])
