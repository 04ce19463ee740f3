"""Cluster tests, in words that claim a difference, and not its time or place."""

from collections import defaultdict

import pandas as pd

from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.analyses.cluster_tests.tables import N_PERMUTATIONS, OVER_CHANNELS, OVER_TIME
from bids_core.derivatives.analyses.data import GroupData
from bids_core.erp.statistics.cluster_test import ALPHA, FEWEST_FOR_SIGNIFICANCE, count_sign_flips
from bids_core.report.analysis_parts import ResultsText
from bids_core.report.group_tables import read_statistics
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import count_of, join_words
from bids_core.report.methods.measurement import name_waveform
from bids_core.report.results.apa import name_contrast, state_p
from bids_core.report.results.selection import choose_contrasts, keep_contrasts
from bids_core.report.wording import format_number, format_span

_CAUTION = (
    "A cluster test shows whether waves differ somewhere in what was tested. A cluster's extent only describes the "
    "observed data, and is no test of when or where an effect begins or ends. Only clusters with *p* < .05 are "
    "described."
)
_HOW = {
    "paired": "within subjects by the paired t and sign flips",
    "welch": "between groups by Welch's t and a wild bootstrap, which flips the deviations from the common mean",
}
_HOW_BEFORE_FORMAT_3 = _HOW | {"welch": "between groups by Welch's t and permutations of the groups"}


def describe_methods(data: GroupData[Statistics]) -> str:
    """Empty if no test ran."""
    return _describe_test_against_zero(data) if data.is_cohort else _describe_tests_of_contrasts(data)


def describe_results(data: GroupData[Statistics]) -> ResultsText:
    return _state_test_against_zero(data) if data.is_cohort else _state_tests_of_contrasts(data)


def state_clusters(clusters: pd.DataFrame, n_permutations: float) -> str:
    """The outcome of one test, to follow its name."""
    permutations = f"{n_permutations:,.0f} permutations"
    if clusters.empty:
        return f"found no cluster ({permutations})"
    if clusters["p"].isna().all():  # as version 0.1 left them for very few people
        return "gave no *p* value"
    significant = clusters[clusters["p"] < ALPHA].sort_values("start_ms")
    if significant.empty:
        return f"was not significant ({permutations}; smallest {state_p(clusters['p'].min())})"
    found = [
        f"Σ*t* = {format_number(row['t_sum'])}, {state_p(row['p'])}, observed from about "
        f"{format_number(row['start_ms'], 0)} to {format_number(row['end_ms'], 0)} ms"
        for row in significant.to_dict("records")
    ]
    share = f"{len(found)} of {count_of(len(clusters), 'cluster')}"
    return f"was significant ({permutations}; {share}, with {'; '.join(found)})"


def _add_note(note: str) -> str:
    return f"; {escape(note)}" if note else ""


def _find_permutations(data: GroupData[Statistics]) -> pd.Series | None:
    """The row of a cohort's statistics with the number of permutations; None if the test did not run."""
    statistics = read_statistics(data.root, data.cohort)
    rows = statistics[(statistics["measure"] == N_PERMUTATIONS) & statistics["value"].notna()]
    return rows.iloc[0] if len(rows) else None


def _describe_test_against_zero(data: GroupData[Statistics]) -> str:
    row = _find_permutations(data)
    if row is None:
        return ""
    is_exact = row["value"] == count_sign_flips(int(row["n"]))
    flips = "all possible sign flips" if is_exact else f"{row['value']:,.0f} permutations by random sign flips"
    text = (
        "the time course at the measurement site was tested against zero with a two-sided cluster-mass permutation "
        f"test ({flips}, clusters formed at p < .05; Maris & Oostenveld, 2007)"
    )
    if row["n"] < FEWEST_FOR_SIGNIFICANCE:
        text += f", which cannot reach p < .05 with fewer than {FEWEST_FOR_SIGNIFICANCE} participants"
    return f"{text}."


def _describe_tests_of_contrasts(data: GroupData[Statistics]) -> str:
    settings = data.settings
    ran = data.table("clustertests").dropna(subset="permutations")
    if ran.empty:
        return ""
    extents = []
    if sites := list(ran["channel"][ran["over"] == OVER_TIME].unique()):
        extents.append(f"over time at {join_words(sites)}")
    if (ran["over"] == OVER_CHANNELS).any():
        extents.append("over channels and time, with neighbours from a triangulation of the sites")
    methods = _HOW if "resampling" in ran else _HOW_BEFORE_FORMAT_3
    kinds = [how for test, how in methods.items() if (ran["test"] == test).any()]
    permutations = f"{settings.n_permutations:,} permutations"
    if (ran["permutations"] != settings.n_permutations).any():
        permutations += ", or all sign flips where there are fewer"
    uncorrected = "the other tests or for the covariates" if data.component.design.covariates else "the other tests"
    window = format_span(settings.cluster_window_ms or data.component.epochs.window_ms)
    return (
        f"the contrasts' waves from {window} ms were tested {join_words(extents)}, with two-sided cluster-mass "
        f"permutation tests (Maris & Oostenveld, 2007): {join_words(kinds)} ({permutations}; clusters formed at "
        f"p < .05). Each test is corrected for its own points, and not for {uncorrected}."
    )


def _state_test_against_zero(data: GroupData[Statistics]) -> ResultsText:
    row = _find_permutations(data)
    if row is None:
        return ResultsText([])
    if len(data.component.design.cells) > 1:  # the design's contrasts take its place
        return ResultsText([], n_further_tests=1)
    outcome = state_clusters(data.table("clusters"), row["value"])
    wave = name_waveform(data.component, data.component.scored_wave)
    text = f"The cluster test of the {wave}'s whole time course against zero {outcome}{_add_note(row['note'])}."
    return ResultsText([text], _CAUTION)


def _state_tests_of_contrasts(data: GroupData[Statistics]) -> ResultsText:
    """A list for each place, of the contrasts that the rest of the text would give."""
    tests = data.table("clustertests")
    clusters = data.table("contrastclusters")
    lines = defaultdict(list)
    shown = keep_contrasts(tests.to_dict("records"), choose_contrasts(data.design, n_sites=1))
    n_reported = sum(pd.notna(test["permutations"]) for test in shown)
    n_further = int(tests["permutations"].count()) - n_reported
    if not shown:
        return ResultsText([], n_further_tests=n_further)
    for test in shown:
        place = f"Over time at {escape(test['channel'])}:" if test["over"] == OVER_TIME else f"Over {test['over']}:"
        if pd.isna(test["permutations"]):
            outcome = "could not run"
        else:
            outcome = state_clusters(clusters[clusters["cluster_test"] == test["cluster_test"]], test["permutations"])
        lines[place].append(f"- {name_contrast(test)}: the test {outcome}{_add_note(test['note'])}.")

    blocks = ["### Cluster tests of the contrasts"]
    for place, items in lines.items():
        blocks += [place, "\n".join(items)]
    if covariates := data.component.design.covariates:
        blocks.append(f"These tests are not adjusted for {escape(join_words(covariates))}.")
    return ResultsText(blocks, _CAUTION if n_reported else "", n_further)
