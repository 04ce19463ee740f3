"""The methods text on scores and statistics. A statistic is named only if it has a value."""

import re
from collections.abc import Iterable

from bids_core.erp.scores import NEIGHBORHOOD
from bids_core.erp.statistics.cluster_test import FEWEST_FOR_SIGNIFICANCE, count_sign_flips
from bids_core.report.methods.analysis import GroupAnalysis, join_words
from bids_core.report.methods.preparation import describe_filter_type
from bids_core.report.wording import format_span, spell_formula, title_score
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.sections.measurement import AREAS, Lowpass

_OF_PEAKS = {"peak_amplitude", "peak_latency", "onset_latency", "offset_latency"}
_HEMISPHERES = {
    "contra": r"the mean of the right site in \1 trials and the left site in \2 trials",
    "ipsi": r"the mean of the left site in \1 trials and the right site in \2 trials",
}


def describe_scored_wave(analysis: GroupAnalysis) -> str:
    settings = analysis.settings
    baseline_ms = settings.measurement.baseline_ms
    own_baseline = f"; its scores had a baseline from {format_span(baseline_ms)} ms" if baseline_ms else ""
    return (
        f"The scored wave, {_describe_wave(settings)}, was measured at {analysis.record.site} from "
        f"{format_span(settings.measurement.window_ms)} ms as a {settings.measurement.polarity} deflection, and its "
        f"onset was sought from {format_span(settings.onset_window_ms)} ms{own_baseline}."
    )


def describe_further_measurements(analysis: GroupAnalysis) -> str:
    """A sentence for each, and for the main one if it has more than the usual scores of one wave at one site."""
    settings = analysis.settings
    measurements = [measurement for measurement in settings.all_measurements.values() if not measurement.is_usual]
    waves = dict.fromkeys(wave for measurement in measurements for wave in measurement.waves if wave in settings.waves)
    meanings = "; ".join(f"“{settings.label(wave)}” was {_spell_wave(wave, settings)}" for wave in waves)
    return " ".join(
        [_describe_plan(measurement, settings) for measurement in measurements]
        + [f"The wave {meanings}."] * bool(waves)
    )


def _describe_plan(measurement: Measurement, settings: Component) -> str:
    details = []
    if measurement.baseline_ms != settings.epochs.baseline_ms:
        details.append(f"the baseline was {format_span(measurement.baseline_ms)} ms")
    if "instantaneous_amplitude" in measurement.kinds:
        details.append(f"the instant was {measurement.instant_ms:g} ms".replace("-", "−"))
    for edge, window in (("onset", measurement.onset_window_ms), ("offset", measurement.offset_window_ms)):
        if f"{edge}_latency" in measurement.kinds:
            details.append(f"the {edge} was sought from {format_span(window)} ms")
    if measurement.kinds & _OF_PEAKS and measurement.lowpass != settings.all_measurements[MAIN].lowpass:
        details.append(f"peaks were found {_describe_lowpass(measurement.lowpass)}")
    return (
        f"{'The main measurement' if measurement.name == MAIN else f'The measurement {measurement.name}'} "
        f"({format_span(measurement.window_ms)} ms, {measurement.polarity}) took the "
        f"{name_scores(measurement.scores)} of "
        f"{join_words([settings.label(wave) for wave in measurement.waves])} at {join_words(measurement.channels)}"
        f"{''.join(f'; {detail}' for detail in details)}."
    )


def name_scores(scores: Iterable[str]) -> str:
    titles = (title_score(score).replace(", as ERPLAB 8", " as in ERPLAB 8") for score in scores)
    return join_words([title[0].lower() + title[1:] for title in dict.fromkeys(titles)])


def _describe_lowpass(lowpass: Lowpass | None) -> str:
    if lowpass is None:
        return "without a further low-pass filter"
    return f"after a low-pass at {lowpass.cutoff_hz:g} Hz ({describe_filter_type(lowpass.order)})"


def describe_clusters(analysis: GroupAnalysis) -> str:
    clusters = analysis.settings.channels.clusters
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
    formulas, used = settings.formulas, [settings.scored_wave]
    for name in used:
        used += [operand for operand in formulas[name].operands if operand in settings.waves and operand not in used]
    parts = [f"{name} is {_spell_wave(name, settings)}" for name in used[1:]]
    return _spell_wave(settings.scored_wave, settings) + (f" (where {'; '.join(parts)})" if parts else "")


def describe_scoring(analysis: GroupAnalysis) -> str:
    if not analysis.people["mean_amplitude"].notna().any():
        return ""
    lowpass = analysis.settings.all_measurements[MAIN].lowpass
    return (
        "in each participant's averages of the accepted epochs, mean amplitude and 50% area latency were measured "
        "directly, and local peak amplitude, peak latency and 50%-of-peak onset latency "
        f"{_describe_lowpass(lowpass)}."
    )


def describe_score_rules(analysis: GroupAnalysis) -> str:
    if not analysis.people["mean_amplitude"].notna().any():
        return ""
    kinds = {kind for measurement in analysis.settings.all_measurements.values() for kind in measurement.kinds}
    sentences = [
        "a local peak was the window's most extreme sample, in the component's direction, that exceeded both of its "
        f"neighbours and the mean of the {NEIGHBORHOOD} samples on each side; where there was none, the window's "
        "extreme was taken.",
        "The onset was the first sample, going back from the peak in the onset window, at which the wave had fallen to "
        f"the given share of that peak{', and the offset likewise going forward' * ('offset_latency' in kinds)}; a "
        "wave that did not fall so far had none.",
        "An area latency was the time by which the given share of the window's area of that polarity was reached.",
        "Areas and integrals were found by the trapezoid rule, without the low-pass." * bool(kinds & {*AREAS}),
    ]
    return " ".join(filter(None, sentences))


def describe_measurement_error(analysis: GroupAnalysis) -> str:
    if not analysis.people["mean_amplitude_sme"].notna().any():
        return ""
    return (
        "the standardized measurement error (SME; Luck et al., 2021) was computed analytically for mean amplitude, and "
        f"from {analysis.settings.measurement.n_bootstraps:,} bootstrap resamples for the other scores."
    )


def describe_t_tests(analysis: GroupAnalysis) -> str:
    ran = analysis.summary["t"].notna().any()
    return "amplitudes were tested against zero with two-sided one-sample t tests, uncorrected." if ran else ""


def describe_cluster_test(analysis: GroupAnalysis) -> str:
    row = analysis.find_statistic("cluster_permutations")
    if row is None:
        return ""
    is_exact = row["value"] == count_sign_flips(int(row["n"]))
    flips = "all possible sign flips" if is_exact else f"{row['value']:,.0f} permutations by random sign flips"
    limit = f", which cannot reach p < .05 with fewer than {FEWEST_FOR_SIGNIFICANCE} participants"
    return (
        "the time course at the measurement site was tested against zero with a two-sided cluster-mass permutation "
        f"test ({flips}, clusters formed at p < .05; Maris & Oostenveld, 2007)"
        f"{limit if row['n'] < FEWEST_FOR_SIGNIFICANCE else ''}."
    )


def describe_jackknife(analysis: GroupAnalysis) -> str:
    if analysis.find_statistic("jackknife_onset_latency") is None:
        return ""
    manner = "with the crossing interpolated between samples" if analysis.record.group_version else "to a sample"
    return f"onset latency was also estimated by jackknife (Miller et al., 1998), {manner}."


def describe_reliability(analysis: GroupAnalysis) -> str:
    row = analysis.find_statistic("split_half_reliability")
    if row is None:
        return ""
    correction = "with the Spearman-Brown correction" if row["value"] > 0 else "uncorrected, as it was not positive"
    return f"the reliability of the mean amplitude was the correlation of odd and even trials, {correction}."
