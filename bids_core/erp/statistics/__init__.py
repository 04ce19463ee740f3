"""Statistics over participants. Each has a value, or a note that says why not."""

from bids_core.erp.statistics.cluster_test import Cluster, ClusterTest, find_clusters, plan_cluster_test
from bids_core.erp.statistics.reliability import compute_split_half_reliability, remark_on_reliability
from bids_core.erp.statistics.summary import Summary, summarize

__all__ = [
    "Cluster",
    "ClusterTest",
    "Summary",
    "compute_split_half_reliability",
    "find_clusters",
    "plan_cluster_test",
    "remark_on_reliability",
    "summarize",
]
