"""The methods text on scores and statistics. A statistic is named only if it has a value."""

import re

from bids_core.erp.statistics.clusters import FEWEST_FOR_SIGNIFICANCE, count_sign_flips
from bids_core.report.methods.analysis import GroupAnalysis
from bids_core.report.wording import format_span
from bids_core.settings.component import Component

_HEMISPHERES = {
    "contra": r"the mean of the right site in \1 trials and the left site in \2 trials",
    "ipsi": r"the mean of the left site in \1 trials and the right site in \2 trials",
}


def describe_scored_wave(analysis: GroupAnalysis) -> str:
    settings = analysis.settings
    return (
        f"The scored wave, {_describe_wave(settings)}, was measured at {analysis.record.site} from "
        f"{format_span(settings.measurement.window_ms)} ms as a {settings.measurement.polarity} deflection, and its "
        f"onset was sought from {format_span(settings.onset_window_ms)} ms."
    )


def _describe_wave(settings: Component) -> str:
    """Its formula, and those of the derived waves in it."""

    def spell(name: str) -> str:
        text = settings.waves.get(name, settings.label(name)).replace(" - ", " minus ")
        for function, words in _HEMISPHERES.items():
            text = re.sub(rf"\b{function}\((\w+), *(\w+)\)", words, text)
        return text

    formulas, used = settings.formulas, [settings.scored_wave]
    for name in used:
        used += [operand for operand in formulas[name].operands if operand in settings.waves and operand not in used]
    parts = [f"{name} is {spell(name)}" for name in used[1:]]
    return spell(settings.scored_wave) + (f" (where {'; '.join(parts)})" if parts else "")


def describe_scoring(analysis: GroupAnalysis) -> str:
    if not analysis.people["mean_amplitude"].notna().any():
        return ""
    lowpass = analysis.settings.lowpass
    return (
        "mean amplitude and 50% area latency were measured without a low-pass filter, and local peak amplitude, peak "
        f"latency and 50%-of-peak onset latency after a low-pass at {lowpass.cutoff_hz:g} Hz ({6 * lowpass.order} "
        "dB/octave)."
    )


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
