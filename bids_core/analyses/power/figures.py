"""Reliability against trials, and power against participants and trials."""

from collections.abc import Iterator

from bids_core.analyses.power.settings import Planning
from bids_core.derivatives.analyses.data import GroupData
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.planning import draw_planning


def list_figures(data: GroupData[Planning]) -> Iterator[Drawing]:
    if data.is_cohort:
        return draw_planning(data.table("planning"))
    return draw_planning(data.table("groupplanning"), has_groups=True)
