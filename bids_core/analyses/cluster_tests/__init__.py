"""Cluster permutation tests: of the scored wave against zero, and of a design's contrasts."""

from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.analyses.cluster_tests.tables import N_PERMUTATIONS, N_SIGNIFICANT, TABLES
from bids_core.analyses.declaration import Analysis

ANALYSIS = Analysis(
    name="clustertests",
    package=__name__,
    title="Cluster tests",
    settings=Statistics,
    section="statistics",
    is_on_by_default=True,
    tables=TABLES,
    group_step="compute.write_cluster_tests",
    runs_on="both",
    group_figures="figures.list_figures",
    group_page="page.build_content",
    significant_spans="page.list_significant_spans",
    methods="text.describe_methods",
    results="text.describe_results",
    references={
        "Maris & Oostenveld, 2007": "Maris, E., & Oostenveld, R. (2007). Nonparametric statistical testing of EEG- "
        "and MEG-data. Journal of Neuroscience Methods, 164, 177–190. https://doi.org/10.1016/j.jneumeth.2007.03.024"
    },
    statistics=(N_PERMUTATIONS, N_SIGNIFICANT),
)
