"""The tables of the time-frequency analysis."""

from dataclasses import replace

from bids_core.derivatives.output_tables.common_columns import CHANNEL, NOTE, WAVEFORM
from bids_core.derivatives.output_tables.definition import Column, OutputTable
from bids_core.derivatives.output_tables.score_tests import declare_score_tests

MEASURES = ("db", "induced_db", "itc", "ppc", "db_corrected", "induced_db_corrected")
CORRECTED = {"db": "db_corrected", "induced_db": "induced_db_corrected"}
"""The measures whose bias can be removed, with their names after that."""

BANDS = OutputTable(
    name="bands",
    levels=("participant",),
    description="Time-frequency bands: the mean of each measure over every frequency and sample of the band, both "
    "ends included. A derived wave is its formula applied to the bins' values.",
    columns=(
        Column("band", "The band's name", is_text=True),
        WAVEFORM,
        CHANNEL,
        Column("n_trials", "The trials that were transformed; for a derived wave, the sum over its bins"),
        Column("db", "Total power: averaged over trials, and then in dB from its mean in the baseline", "dB"),
        Column("induced_db", "Induced power: the same, after the bin's average is subtracted from each trial", "dB"),
        Column(
            "itc",
            "Inter-trial coherence, from 0 to 1. It rises as trials get fewer, so compare ppc instead; n/a for a "
            "difference between bins",
        ),
        Column("ppc", "Pairwise phase consistency, (n·ITC² − 1)/(n − 1). By chance it is 0, with any number of trials"),
        Column("db_corrected", "Total power less its bias from few trials, by the jackknife", "dB"),
        Column("induced_db_corrected", "Induced power less its bias from few trials, by the jackknife", "dB"),
        NOTE,
    ),
)

COUNTS = OutputTable(
    name="tfcounts",
    levels=("participant",),
    description="The trials of the time-frequency analysis, and those that its longer epochs cost.",
    columns=(
        Column("bin", "The bin; total counts each epoch once", is_text=True),
        Column("accepted", "The trials of the ERP"),
        Column("n_trials", "Those of them that were transformed"),
        Column("lost", "Those whose longer epoch does not fit into the recording, or meets an artifact"),
        Column("reasons", "Why they were lost, each reason with its number of trials", is_text=True),
    ),
)

TRIAL_POWER = OutputTable(
    name="bandtrials",
    levels=("participant",),
    description="Each accepted trial's log power, for mixed models. Every band and site has two columns: "
    "<band>_power_<site> in the band's window, and <band>_baseline_<site> in the baseline.",
    columns=(
        Column("epoch", "The epoch's number, as in trials.tsv"),
        Column("lost", "Why the trial's longer epoch could not be used", is_text=True),
    ),
)

BAND_TESTS = declare_score_tests("band", "the time-frequency bands")

_TEST_LABELS = (
    Column("cluster_test", "The test's number, which joins the two tables"),
    Column("measure", "What was tested, named as in bands.tsv", is_text=True),
    CHANNEL,
    Column("test", "paired or welch", is_text=True),
    Column("contrast", "The wave that is tested against zero, or the first level minus the second", is_text=True),
    Column("within", "The groups and levels that the test is confined to", is_text=True),
)

CLUSTER_TESTS = OutputTable(
    name="tfclustertests",
    levels=("group",),
    description="Each cluster permutation test over time and frequency of a wave against zero.",
    columns=(
        *_TEST_LABELS,
        Column("start_ms", "The first time that was tested", "ms"),
        Column("end_ms", "The last time that was tested", "ms"),
        Column("n1", "Participants in a paired test, or at the first level"),
        Column("n2", "Participants at the second level"),
        Column("permutations", "How many were made; n/a if the test could not run"),
        Column("significant_clusters", "Clusters with p < .05; n/a if the test could not run"),
        Column("note", "Why the test could not run, or why it needs care", is_text=True),
    ),
)

CLUSTERS = OutputTable(
    name="tfclusters",
    levels=("group",),
    description="Every cluster over time and frequency of the waves against zero. Its edges are not tested.",
    columns=(
        *_TEST_LABELS,
        Column("cluster", "The cluster's number within its test"),
        Column("start_ms", "The cluster's first time", "ms"),
        Column("end_ms", "The cluster's last time", "ms"),
        Column("lowest_hz", "The cluster's lowest frequency", "Hz"),
        Column("highest_hz", "The cluster's highest frequency", "Hz"),
        Column("t_sum", "Sum of t over the cluster, to which p belongs"),
        Column("p", "Two-sided p value, corrected for the test's points but not for the other tests", is_exact=True),
    ),
)

CONTRAST_TESTS = replace(
    CLUSTER_TESTS,
    name="tfcontrasttests",
    levels=("design",),
    description="Each cluster permutation test over time and frequency of the design's contrasts.",
)

CONTRAST_CLUSTERS = replace(
    CLUSTERS,
    name="tfcontrastclusters",
    levels=("design",),
    description="Every cluster over time and frequency of the design's contrasts. Its edges are not tested.",
)

TABLES = (BANDS, COUNTS, TRIAL_POWER, *BAND_TESTS.tables, CLUSTER_TESTS, CLUSTERS, CONTRAST_TESTS, CONTRAST_CLUSTERS)


def name_cluster_tables(is_cohort: bool) -> tuple[OutputTable, OutputTable]:
    """The table of the tests, and that of their clusters."""
    return (CLUSTER_TESTS, CLUSTERS) if is_cohort else (CONTRAST_TESTS, CONTRAST_CLUSTERS)
