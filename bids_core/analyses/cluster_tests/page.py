"""What `finding.html` shows of a cohort's test, and `section.html` of a design's."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.analyses.cluster_tests.tables import N_SIGNIFICANT
from bids_core.derivatives.analyses.data import GroupData
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.excerpts import MOST_ROWS, Excerpt
from bids_core.report.group_tables import read_statistics
from bids_core.report.published import Published, find_published


@dataclass(frozen=True)
class CohortTest:
    n_significant: float
    """NaN if the test could not run."""
    note: str
    clusters: list[dict[str, Any]]
    """The significant ones."""
    published: Published | None


def build_content(data: GroupData[Statistics]) -> CohortTest | Excerpt:
    if not data.is_cohort:
        return _excerpt_design_tests(data)
    cohort = data.cohort
    row = read_statistics(data.root, cohort).set_index("measure").loc[N_SIGNIFICANT]
    clusters = _keep_significant(data.table("clusters")).to_dict("records")
    release = cohort.versions["bids-core"]
    published = find_published(cohort.component, data.component, cohort.overridden_settings, release)
    return CohortTest(row["value"], row["note"], clusters, published)


def list_significant_spans(data: GroupData[Statistics]) -> list[tuple[float, float]]:
    clusters = _keep_significant(data.table("clusters"))
    return list(zip(clusters["start_ms"], clusters["end_ms"], strict=True))


def _keep_significant(clusters: pd.DataFrame) -> pd.DataFrame:
    return clusters[clusters["p"] < ALPHA]


def _excerpt_design_tests(data: GroupData[Statistics]) -> Excerpt:
    """Each test with its significant clusters. If not all fit the page, those with something to say come first."""
    clusters_of = defaultdict(list)
    for cluster in _keep_significant(data.table("contrastclusters")).to_dict("records"):
        clusters_of[cluster["cluster_test"]].append(cluster)
    rows = data.table("clustertests").to_dict("records")
    for row in rows:
        row["clusters"] = clusters_of[row["cluster_test"]]
    if len(rows) > MOST_ROWS:
        rows.sort(key=lambda row: row["significant_clusters"] == 0)
    return Excerpt(rows, data.link("clustertests"))
