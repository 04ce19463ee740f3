"""The tables of the cluster permutation tests."""

from bids_core.derivatives.output_tables.common_columns import CHANNEL, WAVEFORM
from bids_core.derivatives.output_tables.definition import Column, OutputTable

_START_MS = Column("start_ms", "The cluster's first sample", "ms")
_END_MS = Column("end_ms", "The cluster's last sample", "ms")
_T_SQUARED_SUM = Column("t_squared_sum", "Sum of t² over the cluster, which is its mass in F")
_CLUSTER_TEST = Column("cluster_test", "The test's number, which joins the tables of the cluster tests")
_OVER = Column("over", "What clusters extend over: time, or channels and time", is_text=True)
_CHANNEL = Column("channel", "The site, pair or cluster of sites; all for a whole test over channels", is_text=True)
_TEST = Column("test", "paired or welch", is_text=True)
_CONTRAST = Column("contrast", "The first level minus the second", is_text=True)
_WITHIN = Column(
    "within", "The groups and levels that the test is confined to; it is over all of any others", is_text=True
)
_CLUSTER = Column("cluster", "The cluster's number within its test; 0 for a point that is in none")

N_PERMUTATIONS = "cluster_permutations"
N_SIGNIFICANT = "significant_clusters"
"""The measures of a cohort's two rows in statistics.tsv."""

OVER_TIME = "time"
OVER_CHANNELS = "channels and time"
"""The two values of the column `over`."""

CLUSTERS = OutputTable(
    name="clusters",
    levels=("group",),
    description="Clusters of the permutation test on the measured wave at the measurement site. If it is empty, the "
    "table of statistics says whether the test ran.",
    columns=(
        _START_MS,
        _END_MS,
        Column("t_sum", "Sum of t over the cluster"),
        Column("p", "Two-sided p value", is_exact=True),
        _T_SQUARED_SUM,
        WAVEFORM,
        CHANNEL,
    ),
)

CLUSTER_TESTS = OutputTable(
    name="clustertests",
    levels=("design",),
    description="Each cluster permutation test of the design's contrasts: whether it ran, and on how many people.",
    columns=(
        _CLUSTER_TEST,
        _OVER,
        _CHANNEL,
        _TEST,
        _CONTRAST,
        _WITHIN,
        Column("n1", "Participants in a paired test, or at the first level"),
        Column("n2", "Participants at the second level"),
        Column("permutations", "How many were made; n/a if the test could not run"),
        Column("significant_clusters", "Clusters with p < .05; n/a if the test could not run"),
        Column("note", "Why the test could not run, or why it needs care", is_text=True),
        Column("resampling", "sign flips, or between groups a wild bootstrap", is_text=True),
    ),
)

CONTRAST_CLUSTERS = OutputTable(
    name="contrastclusters",
    levels=("design",),
    description="Every cluster of those tests, significant or not. A cluster shows that the waves differ, and not "
    "when or where: its edges are not tested.",
    columns=(
        _CLUSTER_TEST,
        _OVER,
        _CHANNEL,
        _TEST,
        _CONTRAST,
        _WITHIN,
        _CLUSTER,
        _START_MS,
        _END_MS,
        Column("t_sum", "Sum of t over the cluster, to which p belongs"),
        _T_SQUARED_SUM,
        Column("p", "Two-sided p value, corrected for the test's points but not for the other tests", is_exact=True),
        Column("cluster_channels", "The channels that the cluster reaches at any time", is_text=True),
    ),
)

CLUSTER_WAVES = OutputTable(
    name="clusterwaves",
    levels=("design",),
    description="The unfiltered contrast and its t at every point of those tests.",
    columns=(
        _CLUSTER_TEST,
        _CHANNEL,
        Column("time_ms", "Time from the time-locking event", "ms"),
        Column("contrast_uv", "The contrast's mean, or the difference between the groups' means", "µV"),
        Column("contrast_se_uv", "Its standard error", "µV"),
        Column("t", "The contrast over its standard error; n/a where it is the same in everyone"),
        _CLUSTER,
    ),
)

TABLES = (CLUSTERS, CLUSTER_TESTS, CONTRAST_CLUSTERS, CLUSTER_WAVES)
