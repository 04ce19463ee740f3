"""The time-frequency analysis in the methods and in the results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bids_core.analyses.csd.text import describe_laplacian
from bids_core.analyses.time_frequency.clusters import name_cluster_variant
from bids_core.analyses.time_frequency.files import read_site_maps
from bids_core.analyses.time_frequency.parameters import Parameters, choose_main_waves, resolve_parameters
from bids_core.analyses.time_frequency.scores import TITLES, choose_measures, list_scores
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.tables import BAND_TESTS, COUNTS, name_cluster_tables
from bids_core.analyses.time_frequency.trials import find_csd_settings
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.analysis_parts import ResultsText
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import add_range, count_of, join_words
from bids_core.report.results.apa import Row, name_contrast, state_p
from bids_core.report.results.selection import choose_contrasts, keep_contrasts
from bids_core.report.score_tests import describe_score_tests
from bids_core.report.wording import format_number, format_span

_CAUTION = (
    "A cluster over time and frequency only describes the observed data. It is no test of when, or at which "
    "frequencies, an effect begins or ends."
)
_RESAMPLING = {"paired": "within subjects by sign flips", "welch": "between groups by Welch's t and a wild bootstrap"}


def describe_wavelets(parameters: Parameters) -> str:
    """Such as `Morlet wavelets from 4 to 30 Hz in steps of 1 Hz (2 to 15 cycles; σ = 80 ms and 2.0 Hz)`."""
    frequencies_hz = np.array(parameters.frequencies_hz)
    steps = np.diff(frequencies_hz)
    ratios = frequencies_hz[1:] / frequencies_hz[:-1]
    span = f"from {frequencies_hz[0]:g} to {frequencies_hz[-1]:g} Hz"
    if np.allclose(steps, steps[0], rtol=1e-3):
        spacing = f"{span} in steps of {steps[0]:g} Hz"
    elif np.allclose(ratios, ratios[0], rtol=1e-3):
        spacing = f"at {len(frequencies_hz)} logarithmically spaced frequencies {span}"
    else:
        spacing = f"at {join_words([f'{hz:g}' for hz in frequencies_hz])} Hz"
    cycles = _state_ends(parameters.cycles, ".3g")
    in_time = _state_ends(parameters.sigmas_ms, ".0f")
    in_frequency = _state_ends(parameters.sigmas_hz, ".1f")
    return f"Morlet wavelets {spacing} ({cycles} cycles; σ = {in_time} ms and {in_frequency} Hz)"


def describe_methods(data: GroupData[TimeFrequency]) -> str:
    """A cohort's text has the whole method, and a design's only its tests."""
    parameters = resolve_parameters(data.settings, data.component)
    sentences = []
    if data.is_cohort:
        sentences += [
            _describe_transform(data, parameters),
            _describe_trials(data, parameters),
            _describe_measures(data, parameters),
            _describe_bands(parameters),
        ]
    if _has_tested_bands(data):
        sentences += _describe_band_tests(data)
        sentences.append(_describe_cluster_tests(data))
    return " ".join(filter(None, sentences))


def describe_results(data: GroupData[TimeFrequency]) -> ResultsText:
    """Total power and phase consistency at each band's first site. The other tests are only counted."""
    has_design_instead = data.is_cohort and len(data.component.design.cells) > 1
    scores = [] if has_design_instead else _choose_reported_scores(data)
    of_bands = describe_score_tests(data, BAND_TESTS, scores)

    tests_table, clusters_table = name_cluster_tables(data.is_cohort)
    tests = data.table(tests_table.name)
    reported: Sequence[Row] = [] if has_design_instead else tests.to_dict("records")
    if not data.is_cohort:
        reported = keep_contrasts(reported, choose_contrasts(data.design, max(tests["channel"].nunique(), 1)))
    n_reported = sum(pd.notna(test["permutations"]) for test in reported)
    n_further = of_bands.n_further_tests + int(tests["permutations"].count()) - n_reported
    blocks = of_bands.blocks + _state_cluster_tests(data, reported, data.table(clusters_table.name))
    return ResultsText(blocks, _CAUTION if n_reported else "", n_further)


def _state_ends(values: Sequence[float], form: str) -> str:
    """At the lowest and at the highest frequency; one number if they are the same."""
    first, last = format(values[0], form), format(values[-1], form)
    return first if first == last else f"{first} to {last}"


def _has_tested_bands(data: GroupData[TimeFrequency]) -> bool:
    """No test has a p value where fewer than two people have enough trials."""
    for kind in ("summary", "anova", "contrasts", "correlations"):
        if data.table(BAND_TESTS.by_kind[kind].name)["p"].notna().any():
            return True
    return False


def _describe_band_tests(data: GroupData[TimeFrequency]) -> list[str]:
    if data.is_cohort:
        sentences = [
            "Their total and induced power, and any differences in their phase consistency, were tested against zero."
        ]
    else:
        sentences = [
            "the time-frequency bands' total power, induced power and phase consistency had the same tests as the "
            "ERP's scores."
        ]
        if data.component.design.pool_sessions:
            sentences.append("Their values in pooled sessions were averaged, weighted by the sessions' trials.")
    if choose_measures(data.saved.notices).total != "db":
        sentences.append(
            "Since the numbers of trials were unequal, the bias of dB values was removed for the tests by a jackknife "
            "over each participant's trials (Quenouille, 1956)."
        )
    return sentences


def _describe_transform(data: GroupData[TimeFrequency], parameters: Parameters) -> str:
    start = "a time-frequency analysis convolved the single trials"
    wavelets = f"MNE-Python's {describe_wavelets(parameters)}"
    if data.settings.input != "csd":
        return f"{start} with {wavelets}."
    laplacian = describe_laplacian(find_csd_settings(data.component), data)
    return f"{start}' densities with {wavelets}. For that, {laplacian}"


def _describe_trials(data: GroupData[TimeFrequency], parameters: Parameters) -> str:
    counts = data.table(COUNTS.name)
    totals = counts[counts["bin"] == "total"]
    epoch_ms = parameters.choose_epoch_ms(data.component)
    reported = f"what is reported, {format_span(parameters.window_ms)} ms"
    left = f"{totals['n_trials'].mean():.1f} trials per participant{add_range(totals['n_trials'])}"
    if epoch_ms == data.component.epochs.window_ms:
        text = f"The analysis used the ERP's {left}, whose epochs reach at least 3σ beyond {reported}."
    else:
        judged = "repaired and screened" if data.component.bad_channels.max_repaired_per_epoch else "screened"
        text = (
            f"To keep the edges away from {reported}, the accepted trials were cut anew from {format_span(epoch_ms)} "
            f"ms and {judged} again, which cost {totals['lost'].sum()} of {totals['accepted'].sum()} and left {left}."
        )
    of_bins = counts[counts["bin"] != "total"]
    too_few = of_bins[of_bins["n_trials"] < data.settings.min_trials]
    if len(too_few):
        people = count_of(too_few["participant_id"].nunique(), "participant")
        text += f" Bins with fewer than {data.settings.min_trials} trials were left out, in {people}."
    return text


def _describe_measures(data: GroupData[TimeFrequency], parameters: Parameters) -> str:
    text = (
        "Power was averaged over trials, and then expressed in dB relative to its mean from "
        f"{format_span(parameters.baseline_ms)} ms, for each condition, channel and frequency. For induced power, the "
        "condition's average was first subtracted from each trial. Inter-trial coherence (Tallon-Baudry et al., 1996) "
        "was converted to pairwise phase consistency, which the number of trials does not bias (Vinck et al., 2010)."
    )
    if data.component.waves:
        text += " Differences and means of conditions were those of these values."
    if data.component.channels.clusters:
        text += " In a cluster of sites, the sites' power was averaged, and not their signal."
    return text


def _describe_bands(parameters: Parameters) -> str:
    bands = []
    for band in parameters.bands:
        sites = join_words([*band.sites, *band.pairs])
        bands.append(f"{band.name} ({format_span(band.hz)} Hz, {format_span(band.window_ms)} ms, at {sites})")
    return f"The values were averaged over {'the bands' if len(bands) > 1 else 'the band'} {join_words(bands)}."


def _describe_cluster_tests(data: GroupData[TimeFrequency]) -> str:
    tests_table, _ = name_cluster_tables(data.is_cohort)
    ran = data.table(tests_table.name).dropna(subset="permutations")
    if ran.empty:
        return ""
    sites = join_words(list(ran["channel"].unique()))
    window = format_span((round(ran["start_ms"].iloc[0]), round(ran["end_ms"].iloc[0])))
    kinds = join_words([how for test, how in _RESAMPLING.items() if (ran["test"] == test).any()])
    permutations = " to ".join(f"{n:,.0f}" for n in sorted({ran["permutations"].min(), ran["permutations"].max()}))
    against = "against zero" if data.is_cohort else "for each contrast"
    times_ms = read_site_maps(data, name_cluster_variant(data)).grid.times_ms
    step_ms = times_ms[1] - times_ms[0]
    return (
        f"Total power at {sites} was also tested {against} at all frequencies and every {step_ms:.0f} ms from {window} "
        f"ms, with two-sided cluster-mass permutation tests (Maris & Oostenveld, 2007): {kinds} ({permutations} "
        "permutations; clusters formed at p < .05). Each test is corrected for its own points only."
    )


def _choose_reported_scores(data: GroupData[TimeFrequency]) -> list[AnalysisScore]:
    measures = choose_measures(data.saved.notices)
    main_waves = tuple(choose_main_waves(resolve_parameters(data.settings, data.component), data.component))
    scores = []
    for score in list_scores(data, measures):
        if score.measure == measures.induced:
            continue
        if not data.is_cohort:
            scores.append(replace(score, channels=score.channels[:1]))
        elif main_waves[0] in score.waves:
            scores.append(replace(score, channels=score.channels[:1], waves=main_waves))
    return scores


def _state_cluster_tests(data: GroupData[TimeFrequency], tests: Sequence[Row], clusters: pd.DataFrame) -> list[str]:
    """A heading, and a list for each site."""
    lines: dict[str, list[str]] = {}
    for test in tests:
        place = f"{TITLES[test['measure']]} at {escape(test['channel'])}:"
        name = (
            f"{escape(data.component.label(test['contrast']))} against zero" if data.is_cohort else name_contrast(test)
        )
        outcome = _state_outcome(test, clusters[clusters["cluster_test"] == test["cluster_test"]])
        note = f"; {escape(test['note'])}" if test["note"] else ""
        lines.setdefault(place, []).append(f"- {name}: the test {outcome}{note}.")
    if not lines:
        return []
    blocks = ["### Cluster tests over time and frequency"]
    for place, items in lines.items():
        blocks += [place, "\n".join(items)]
    return blocks


def _state_outcome(test: Row, clusters: pd.DataFrame) -> str:
    if pd.isna(test["permutations"]):
        return "could not run"
    if clusters.empty:
        return "found no cluster"
    significant = clusters[clusters["p"] < ALPHA]
    if significant.empty:
        return f"was not significant (smallest {state_p(clusters['p'].min())})"
    found = []
    for row in significant.to_dict("records"):
        frequencies = format_span((round(row["lowest_hz"], 1), round(row["highest_hz"], 1)))
        times = format_span((round(row["start_ms"]), round(row["end_ms"])))
        size = f"Σ*t* = {format_number(row['t_sum'])}, {state_p(row['p'])}"
        found.append(f"{size}, observed at about {frequencies} Hz and {times} ms")
    return f"was significant ({'; '.join(found)})"
