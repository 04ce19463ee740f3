"""The methods text on scores and statistics. A statistic is named only if it has a value."""

import re
from collections.abc import Iterable

from bids_core.erp.scores import NEIGHBORHOOD
from bids_core.report.methods.cohort import CohortResults, join_words
from bids_core.report.methods.preparation import describe_filter_type
from bids_core.report.wording import format_span, spell_formula, uncapitalize
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import SCORE_KINDS, score_kind, title_score
from bids_core.settings.sections.measurement import Lowpass

_HEMISPHERES = {
    "contra": r"the mean of the right site in \1 trials and the left site in \2 trials",
    "ipsi": r"the mean of the left site in \1 trials and the right site in \2 trials",
}


def name_waveform(settings: Component, wave: str) -> str:
    is_difference = any(term.weight < 0 for term in settings.formulas[wave].terms)
    return "difference wave" if is_difference else "waveform"


def describe_scored_wave(cohort: CohortResults) -> str:
    settings = cohort.settings
    baseline_ms = settings.measurement.baseline_ms
    baseline = f"; its scores had a baseline from {format_span(baseline_ms)} ms" if baseline_ms else ""
    return (
        f"The {name_waveform(settings, settings.scored_wave)}, {_describe_wave(settings)}, was measured at "
        f"{cohort.record.site} from "
        f"{format_span(settings.measurement.window_ms)} ms as a {settings.measurement.polarity} deflection, and its "
        f"onset was searched for from {format_span(settings.onset_window_ms)} ms{baseline}."
    )


def describe_further_measurements(cohort: CohortResults) -> str:
    """A sentence for each, and for the main one if it has more than the usual scores of one wave at one site."""
    settings = cohort.settings
    sentences = []
    meanings = {}
    for measurement in settings.all_measurements.values():
        if measurement.is_usual:
            continue
        sentences.append(_describe_measurement(measurement, settings))
        for wave in measurement.waves:
            if wave in settings.waves:
                meanings[wave] = f"“{settings.label(wave)}” was {_spell_wave(wave, settings)}"
    if meanings:
        sentences.append(f"The waveform {'; '.join(meanings.values())}.")
    return " ".join(sentences)


def _describe_measurement(measurement: Measurement, settings: Component) -> str:
    kinds = [score_kind(score) for score in measurement.scores]
    windows = {kind.window for kind in kinds}
    details = []
    if measurement.baseline_ms != settings.epochs.baseline_ms:
        details.append(f"the baseline was {format_span(measurement.baseline_ms)} ms")
    if "instant_ms" in windows:
        details.append(f"the instant was {measurement.instant_ms:g} ms".replace("-", "−"))
    for edge, window in (("onset", measurement.onset_window_ms), ("offset", measurement.offset_window_ms)):
        if f"{edge}_window_ms" in windows:
            details.append(f"the {edge} was searched for from {format_span(window)} ms")
    lowpassed = [kind for kind in kinds if kind.is_lowpassed]
    if lowpassed and measurement.lowpass != settings.all_measurements[MAIN].lowpass:
        what = "peaks" if all(kind.rests_on_peak for kind in lowpassed) else "the low-passed scores"
        details.append(f"{what} were found {_describe_lowpass(measurement.lowpass)}")
    subject = "The main measurement" if measurement.name == MAIN else f"The measurement {measurement.name}"
    waves = join_words([settings.label(wave) for wave in measurement.waves])
    clause = (
        f"{subject} ({format_span(measurement.window_ms)} ms, {measurement.polarity}) took the "
        f"{name_scores(measurement.scores)} of {waves} at {join_words(measurement.channels)}"
    )
    return "; ".join([clause, *details]) + "."


def name_scores(scores: Iterable[str]) -> str:
    titles = (title_score(score).replace(", as ERPLAB 8", " as in ERPLAB 8") for score in scores)
    return join_words([uncapitalize(title) for title in dict.fromkeys(titles)])


def _describe_lowpass(lowpass: Lowpass | None) -> str:
    if lowpass is None:
        return "without a further low-pass filter"
    return f"after a low-pass at {lowpass.cutoff_hz:g} Hz ({describe_filter_type(lowpass.order)})"


def describe_clusters(cohort: CohortResults) -> str:
    clusters = cohort.settings.channels.clusters
    means = "; ".join(f"{name} was the mean of {join_words(members)}" for name, members in clusters.items())
    rule = "with bad members interpolated and absent ones left out"
    return f"Clusters of sites were averaged before scoring, {rule}: {means}." if clusters else ""


def _spell_wave(name: str, settings: Component) -> str:
    text = spell_formula(settings.waves[name]) if name in settings.waves else settings.label(name)
    for function, words in _HEMISPHERES.items():
        text = re.sub(rf"\b{function}\((\w+), *(\w+)\)", words, text)
    return text


def _describe_wave(settings: Component) -> str:
    """Its formula, and those of the derived waves in it."""
    formulas = settings.formulas
    used = [settings.scored_wave]
    for name in used:
        used += [operand for operand in formulas[name].operands if operand in settings.waves and operand not in used]
    parts = [f"{name} is {_spell_wave(name, settings)}" for name in used[1:]]
    return _spell_wave(settings.scored_wave, settings) + (f" (where {'; '.join(parts)})" if parts else "")


def describe_scoring(cohort: CohortResults) -> str:
    if not cohort.people["mean_amplitude"].notna().any():
        return ""
    lowpass = cohort.settings.all_measurements[MAIN].lowpass
    return (
        "in each participant's averages of the accepted epochs, mean amplitude and 50% area latency were measured "
        "directly, and local peak amplitude, peak latency and 50%-of-peak onset latency "
        f"{_describe_lowpass(lowpass)}."
    )


def describe_score_rules(cohort: CohortResults) -> str:
    if not cohort.people["mean_amplitude"].notna().any():
        return ""
    used: set[str] = set()
    for measurement in cohort.settings.all_measurements.values():
        used |= measurement.kinds
    kinds = [kind for name, kind in SCORE_KINDS.items() if name in used and kind.sentence]
    kinds.sort(key=lambda kind: not kind.rests_on_peak)
    sentences = dict.fromkeys(kind.sentence for kind in kinds)
    and_offset = ", and the offset likewise going forward" if "offset_latency" in used else ""
    return " ".join(sentences).format(neighborhood=NEIGHBORHOOD, and_offset=and_offset)


def describe_measurement_error(cohort: CohortResults) -> str:
    if not cohort.people["mean_amplitude_sme"].notna().any():
        return ""
    return (
        "the standardized measurement error (SME; Luck et al., 2021) was computed analytically for mean amplitude, and "
        f"from {cohort.settings.measurement.n_bootstraps:,} bootstrap resamples for the other scores."
    )


def describe_t_tests(cohort: CohortResults) -> str:
    ran = cohort.summary["valid"].any()
    return "mean amplitudes were tested against zero with two-sided one-sample t tests, uncorrected." if ran else ""


def describe_jackknife(cohort: CohortResults) -> str:
    if cohort.find_statistic("jackknife_onset_latency") is None:
        return ""
    is_interpolated = cohort.record.has_interpolated_onsets
    manner = "with the crossing interpolated between samples" if is_interpolated else "to a sample"
    return f"onset latency was also estimated by jackknife (Miller et al., 1998), {manner}."


def describe_reliability(cohort: CohortResults) -> str:
    row = cohort.find_statistic("split_half_reliability")
    if row is None:
        return ""
    correction = "with the Spearman-Brown correction" if row["value"] > 0 else "uncorrected, as it was not positive"
    return f"the reliability of the mean amplitude was the correlation of odd and even trials, {correction}."
