"""The sentence on the cluster tests of a design's contrasts."""

from pathlib import Path

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.output_tables.cluster_tests import OVER_CHANNELS, OVER_TIME
from bids_core.report.design_tables import read_design_table
from bids_core.report.methods.analysis import join_words
from bids_core.report.wording import format_span

_HOW = {
    "paired": "within people by the paired t and sign flips",
    "welch": "between people by Welch's t and permutations of the groups",
}


def describe_contrast_clusters(root: Path, record: DesignProvenance) -> str:
    """Empty if no test ran."""
    tests = read_design_table(root, record, "clustertests")
    if tests.empty or (ran := tests[tests["permutations"].notna()]).empty:
        return ""
    settings, sites = record.study.statistics, list(ran["channel"][ran["over"] == OVER_TIME].unique())
    over = [f"over time at {join_words(sites)}"] * bool(sites)
    over += ["over channels and time, with neighbours from a triangulation of the sites"] * any(
        ran["over"] == OVER_CHANNELS
    )
    is_always_random = (ran["permutations"] == settings.n_permutations).all()
    return (
        f"The contrasts' waves from {format_span(settings.cluster_window_ms or record.study.epochs.window_ms)} ms "
        f"were tested {join_words(over)}, with two-sided cluster-mass permutation tests (Maris & Oostenveld, 2007): "
        f"{join_words([how for test, how in _HOW.items() if any(ran['test'] == test)])} "
        f"({settings.n_permutations:,} permutations{'' if is_always_random else ', or all where there are fewer'}; "
        "clusters formed at p < .05). Each test is corrected for its own points, and not for the other tests"
        f"{' or for the covariates' * bool(record.study.design.covariates)}."
    )
