"""Scores, their measurement errors, noise, and single-trial amplitudes."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.filters import lowpass
from bids_core.erp.noise import bootstrap_waves, compute_noise, has_spread, split_into_contributions
from bids_core.erp.scores import SCORES, compute_mean_amplitude, compute_scores, scoring_windows, unit_of
from bids_core.participant.epoched.averaging import Waves
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component

_TOO_FEW = "needs at least two trials in each bin"

Measure = tuple[str, float, str]
"""Name, value and note."""


def measure_waves(waves: Waves, trials: Trials, flagged: BoolArray, component: Component) -> pd.DataFrame:
    """All scores of the scored wave, the noise of it and its parents, and every wave's mean amplitude."""
    accepted, formulas, main_waves = trials.accepted(flagged), component.formulas, component.main_waves
    site = "/".join(trials.site)
    at_this_site = [name for name, formula in formulas.items() if formula.is_lateralized == component.is_lateralized]
    rows = []
    for name in dict.fromkeys([component.scored_wave, *main_waves, *at_this_site]):
        measures = list(_measure_amplitude(name, waves, trials, accepted, component))
        if name == component.scored_wave:
            measures += _measure_peaks_and_latencies(waves, trials, accepted, component)
        if name in main_waves:
            measures += _measure_noise(name, waves, trials.epochs.times_ms, component)
        empty = [bin_name for bin_name in formulas[name].bins if not accepted[bin_name].any()]
        no_wave = f"no accepted trials in {', '.join(empty)}" if empty else ""
        rows += [(name, site, measure, value, unit_of(measure), no_wave or note) for measure, value, note in measures]
    table = pd.DataFrame(rows, columns=["waveform", "channel", "measure", "value", "unit", "note"])
    table.insert(0, "measurement", "main")
    return table


def measure_halves(waves: Waves, times_ms: FloatArray, component: Component) -> tuple[float | None, float | None]:
    odd, even = (
        None if wave is None else float(compute_mean_amplitude(wave, times_ms, scoring_windows(component)))
        for wave in (waves.at_site(half, component.scored_wave) for half in waves.halves)
    )
    return odd, even


def single_trial_waves(trials: Trials, component: Component) -> FloatArray:
    """Every epoch at the site. For a pair: contralateral minus ipsilateral, or NaN if the epoch has no one side."""
    if not component.is_lateralized:
        return trials.at_site["all"]
    direction = np.zeros(len(trials.epochs.events))
    formula = component.formulas[component.scored_wave]
    for name in formula.bins:
        direction += (1 if name in formula.left_bins else -1) * trials.in_bin[name]
    sign = np.where(direction == 0, np.nan, np.sign(direction))
    return sign[:, None] * (trials.at_site["right"] - trials.at_site["left"])


def _measure_amplitude(
    name: str, waves: Waves, trials: Trials, accepted: Mapping[str, BoolArray], component: Component
) -> Iterator[Measure]:
    wave = waves.at_site(waves.variants[waves.scored_variant], name)
    windows = scoring_windows(component)
    amplitude = np.nan if wave is None else float(compute_mean_amplitude(wave, trials.epochs.times_ms, windows))
    yield "mean_amplitude", amplitude, ""
    sme = trials.compute_sme(accepted, component.formulas[name], windows.window_ms)
    yield "mean_amplitude_sme", sme, _TOO_FEW if np.isnan(sme) else ""


def _measure_peaks_and_latencies(
    waves: Waves, trials: Trials, accepted: Mapping[str, BoolArray], component: Component
) -> Iterator[Measure]:
    name, settings, filtering = component.scored_wave, component.measurement, component.lowpass
    wave = waves.at_site(waves.variants[waves.scored_variant], name)
    if wave is None:
        yield from ((score + ending, np.nan, "") for score in SCORES[1:] for ending in ("", "_sme"))
        return
    contributions = split_into_contributions(trials.at_site, accepted, component.formulas[name])
    # The wave itself is the first row, and its resamples are the others.
    rows = wave[None]
    if has_spread(contributions):
        rows = np.vstack([rows, bootstrap_waves(contributions, settings.n_bootstraps, settings.seed)])
    smooth = lowpass(rows, trials.epochs.sfreq, filtering.cutoff_hz, filtering.order)
    scores = compute_scores(rows, smooth, trials.epochs.times_ms, scoring_windows(component))
    for score in SCORES[1:]:
        value, *resampled = scores.values[score]
        yield score, value, scores.note(score, 0)
        yield f"{score}_sme", *_compute_bootstrapped_sme(value, np.array(resampled))


def _compute_bootstrapped_sme(value: float, resampled: FloatArray) -> tuple[float, str]:
    found = resampled[~np.isnan(resampled)]
    if not len(resampled):
        return np.nan, _TOO_FEW
    if np.isnan(value):
        return np.nan, "the score has no value"
    if len(found) < 2:
        return np.nan, "fewer than two resamples have a value"
    remarks = []
    if len(found) < len(resampled):
        remarks.append(f"from the {len(found)} of {len(resampled)} resamples that have a value")
    if np.ptp(found) == 0:
        remarks.append("every resample has the same value, so the error is too small to resolve")
    return float(found.std(ddof=1)), "; ".join(remarks)


def _measure_noise(name: str, waves: Waves, times_ms: FloatArray, component: Component) -> Iterator[Measure]:
    for measure, variant, window_ms in (
        ("baseline_noise", waves.scored_variant, component.epochs.baseline_ms),
        ("window_noise", "PlusMinus", component.measurement.window_ms),
    ):
        for ending, filtered in (("", ""), ("_lowpass", "Lowpass")):
            wave = waves.at_site(waves.variants[variant + filtered], name)
            if wave is None:
                yield measure + ending, np.nan, _TOO_FEW
            else:
                noise = compute_noise(wave, times_ms, window_ms)
                yield measure + ending, noise, "the period has only one sample" if np.isnan(noise) else ""
