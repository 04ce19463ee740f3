"""What the tables of a design's cluster tests and their columns mean, for the JSON sidecars."""

OVER_TIME, OVER_CHANNELS = "time", "channels and time"
"""The values of the column `over`."""

CLUSTER_TABLES = {
    "clustertests": "Each cluster permutation test of the design's contrasts: whether it ran, and on how many people.",
    "contrastclusters": "Every cluster of those tests, significant or not. A cluster shows that the waves differ, and "
    "not when or where: its edges are not tested.",
    "clusterwaves": "The unfiltered contrast and its t at every point of those tests.",
}

CLUSTER_COLUMNS: dict[str, str | tuple[str, str]] = {
    "cluster_test": "The test's number, which joins the tables of the cluster tests",
    "over": f"What clusters extend over: {OVER_TIME}, or {OVER_CHANNELS}",
    "permutations": "How many were made; n/a if the test could not run",
    "significant_clusters": "Clusters with p < .05; n/a if the test could not run",
    "cluster": "The cluster's number within its test; 0 for a point that is in none",
    "cluster_channels": "The channels that the cluster reaches at any time",
    "t_squared_sum": "Sum of t² over the cluster, which is its mass in F",
    "contrast_uv": ("The contrast's mean, or the difference between the groups' means", "µV"),
    "contrast_se_uv": ("Its standard error", "µV"),
}
