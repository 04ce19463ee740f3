"""All that is worked out from the accepted trials: waves, scores, their errors, noise and data quality."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.noise import compute_noise
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows
from bids_core.measuring.averaging import Waves, compute_waves
from bids_core.measuring.quality import tabulate_quality
from bids_core.measuring.scoring import TOO_FEW, Measure, WaveScorer
from bids_core.measuring.trials import Trials
from bids_core.notices import Notice
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import unit_of
from bids_core.settings.sites import ChannelStates, Site, describe_site, find_site, warn_of_sites

_COLUMNS = ["waveform", "channel", "measure", "value", "unit", "note", "measurement"]


@dataclass(frozen=True)
class Measured:
    waves: Waves
    measures: pd.DataFrame
    quality: pd.DataFrame
    half_amplitudes_uv: tuple[float | None, float | None]
    notices: list[Notice]


class Request(NamedTuple):
    """One wave at one site, for one measurement."""

    measurement: Measurement
    wave: str
    site: Site
    channel: str
    """The site's name in the table, which is the same for everyone."""
    has_noise: bool
    """Whether it is a main wave at the main site, whose noise is measured too."""


def measure_trials(trials: Trials, flagged: BoolArray, states: ChannelStates, component: Component) -> Measured:
    accepted = trials.accepted(flagged)
    times_ms = trials.epochs.times_ms
    waves = compute_waves(trials, flagged, component)
    requests = list_requests(trials.channels, component)
    measures = score_requests(requests, trials.at, accepted, times_ms, component)
    for request, of_request in zip(requests, measures, strict=True):
        if request.has_noise:
            of_request += measure_noise(request.wave, waves, times_ms, component)
    return Measured(
        waves=waves,
        measures=tabulate_measures(requests, measures, accepted, partial(describe_site, states=states), component),
        quality=tabulate_quality(trials, accepted, component.epochs.window_ms),
        half_amplitudes_uv=_measure_halves(waves, times_ms, component),
        notices=warn_of_sites(_list_watched(requests, trials, component), states),
    )


def list_requests(channels: Sequence[str], component: Component) -> list[Request]:
    """All that the component measures, in a recording with these channels."""
    requests = []
    for measurement in component.all_measurements.values():
        by_wave = list_measured_waves(measurement, component)
        for channel in measurement.channels:
            is_main = measurement.name == MAIN and channel == component.site
            site = find_site(channel, measurement.is_lateralized, component.channels, channels)
            for wave, of_wave in by_wave.items():
                has_noise = is_main and wave in component.main_waves
                requests.append(Request(of_wave, wave, site, site.name if is_main else channel, has_noise))
    return requests


def list_measured_waves(measurement: Measurement, component: Component) -> dict[str, Measurement]:
    """Each wave with its scores. In the main measurement, the waves that it does not name get their mean amplitude."""
    by_wave = dict.fromkeys(measurement.waves, measurement)
    if measurement.name == MAIN:
        formulas = component.formulas
        alike = [name for name in formulas if formulas[name].is_lateralized == measurement.is_lateralized]
        for name in (*component.main_waves, *alike):
            by_wave.setdefault(name, replace(measurement, scores=("mean_amplitude",)))
    return by_wave


def score_requests(
    requests: Sequence[Request],
    trials_at: Callable[[Site], Mapping[str, FloatArray]],
    accepted: Mapping[str, BoolArray],
    times_ms: FloatArray,
    component: Component,
) -> list[list[Measure]]:
    """Each request's measures. `trials_at` gives each side of a site, in the shape (n_epochs, n_times).

    The requests of one wave and site are done together, since they share its resamples.
    """
    formulas = component.formulas
    sharing = defaultdict(list)
    for number, request in enumerate(requests):
        if request.site.exists and all(accepted[name].any() for name in formulas[request.wave].bins):
            sharing[request.site.name, request.wave].append(number)
    found = [_list_missing_measures(request.measurement) for request in requests]
    for numbers in sharing.values():
        first = requests[numbers[0]]
        scorer = WaveScorer(trials_at(first.site), accepted, formulas[first.wave], times_ms, component)
        for number in numbers:
            found[number] = list(scorer.measure(requests[number].measurement))
    return found


def tabulate_measures(
    requests: Sequence[Request],
    measures: Sequence[Sequence[Measure]],
    accepted: Mapping[str, BoolArray],
    remark_on_site: Callable[[Site], str],
    component: Component,
) -> pd.DataFrame:
    """The rows of measures.tsv, from each request's measures."""
    formulas = component.formulas
    rows = []
    for request, of_request in zip(requests, measures, strict=True):
        empty = [name for name in formulas[request.wave].bins if not accepted[name].any()]
        no_wave = f"no accepted trials in {', '.join(empty)}" if empty else ""
        on_site = remark_on_site(request.site)
        for measure, value, note in of_request:
            notes = "; ".join(filter(None, (no_wave or note, on_site)))
            unit = unit_of(measure)
            rows.append((request.wave, request.channel, measure, value, unit, notes, request.measurement.name))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _list_missing_measures(measurement: Measurement) -> list[Measure]:
    measures = []
    for score in measurement.scores:
        measures += [(score, np.nan, ""), (f"{score}_sme", np.nan, "")]
    return measures


def _list_watched(requests: list[Request], trials: Trials, component: Component) -> list[Site]:
    """The sites to warn of: the measured ones, and clusters in other use. A bad main site excludes instead."""
    settings = component.channels
    names = [*component.screening_clusters, *filter(settings.find_cluster, component.report.channels)]
    clusters = [find_site(name, settings.is_pair(name), settings, trials.channels) for name in names]
    sites = clusters + [request.site for request in requests]
    return [site for site in sites if site.channels != trials.site or site.absent]


def _measure_halves(waves: Waves, times_ms: FloatArray, component: Component) -> tuple[float | None, float | None]:
    waves_of_halves = [waves.at_site(half, component.scored_wave) for half in waves.halves]
    odd, even = (
        None if wave is None else float(compute_mean_amplitude(wave, times_ms, scoring_windows(component)))
        for wave in waves_of_halves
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


def measure_noise(name: str, waves: Waves, times_ms: FloatArray, component: Component) -> Iterator[Measure]:
    """The noise of one of the main waves at the main site."""
    for measure, variant, window_ms in (
        ("baseline_noise", waves.scored_variant, component.epochs.baseline_ms),
        ("window_noise", "PlusMinus", component.measurement.window_ms),
    ):
        for ending, filtered in (("", ""), ("_lowpass", "Lowpass")):
            wave = waves.at_site(waves.variants[variant + filtered], name)
            if wave is None:
                yield measure + ending, np.nan, TOO_FEW
            else:
                noise = compute_noise(wave, times_ms, window_ms)
                yield measure + ending, noise, "the period has only one sample" if np.isnan(noise) else ""
