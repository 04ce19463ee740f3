"""The cluster tests of a design's contrasts. A cohort's clusters are marked in its figure `difference`."""

from collections.abc import Iterator

from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.derivatives.analyses.data import GroupData
from bids_core.report.figures.clusters import draw_cluster_tests
from bids_core.report.figures.files import Drawing


def list_figures(data: GroupData[Statistics]) -> Iterator[Drawing]:
    if not data.is_cohort:
        yield from draw_cluster_tests(data.root, data.design)
