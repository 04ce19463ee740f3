"""What the tables of a design's cluster tests and their columns mean, for the JSON sidecars."""

from collections.abc import Iterable
from typing import Any

OVER_TIME, OVER_CHANNELS = "time", "channels and time"
"""The values of the column `over`."""

CLUSTER_TABLES = {
    "clustertests": "Each cluster permutation test of the design's contrasts: whether it ran, and on how many people.",
    "contrastclusters": "Every cluster of those tests, significant or not. A cluster shows that the waves differ, and "
    "not when or where: its edges are not tested.",
    "clusterwaves": "The unfiltered contrast and its t at every point of those tests.",
}

_COLUMNS = {
    "cluster_test": "The test's number, which joins the tables of the cluster tests",
    "over": f"What clusters extend over: {OVER_TIME}, or {OVER_CHANNELS}",
    "channel": "The site, pair or cluster of sites; all for a whole test over channels",
    "test": "paired or welch",
    "contrast": "The first level minus the second",
    "within": "The groups and levels that the test is confined to; it is over all of any others",
    "n1": "Participants in a paired test, or at the first level",
    "n2": "Participants at the second level",
    "permutations": "How many were made; n/a if the test could not run",
    "significant_clusters": "Clusters with p < .05; n/a if the test could not run",
    "note": "Why the test could not run, or why it needs care",
    "cluster": "The cluster's number within its test; 0 for a point that is in none",
    "start_ms": "The cluster's first sample",
    "end_ms": "The cluster's last sample",
    "t_sum": "Sum of t over the cluster, to which p belongs",
    "t_squared_sum": "Sum of t² over the cluster, which is its mass in F",
    "p": "Two-sided p value, corrected for the test's points but not for the other tests",
    "cluster_channels": "The channels that the cluster reaches at any time",
    "time_ms": "Time from the time-locking event",
    "contrast_uv": "The contrast's mean, or the difference between the groups' means",
    "contrast_se_uv": "Its standard error",
    "t": "The contrast over its standard error; n/a where it is the same in everyone",
}
_UNITS = {"ms": {"Units": "ms"}, "uv": {"Units": "µV"}}


def describe_cluster_columns(columns: Iterable[str]) -> dict[str, Any]:
    return {name: {"Description": _COLUMNS[name]} | _UNITS.get(name.rpartition("_")[2], {}) for name in columns}
