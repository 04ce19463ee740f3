"""Cluster tests, in words that claim a difference, and not its time or place."""

import pandas as pd

from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.results.apa import state_p
from bids_core.report.wording import format_number

CAUTION = (
    "A cluster test shows whether waves differ somewhere in what was tested. A cluster's extent only describes the "
    "observed data, and is no test of when or where an effect begins or ends."
)


def state_clusters(clusters: pd.DataFrame, n_permutations: float) -> str:
    """The outcome of one test, to follow its name."""
    permutations = f"{n_permutations:,.0f} permutations"
    if clusters.empty:
        return f"found no cluster ({permutations})"
    if clusters["p"].isna().all():  # as version 0.1 left them for very few people
        return "gave no *p* value"
    significant = clusters[clusters["p"] < ALPHA].sort_values("start_ms")
    if significant.empty:
        return f"was not significant ({permutations}; smallest {state_p(clusters['p'].min())})"
    found = [
        f"Σ*t* = {format_number(row['t_sum'])}, {state_p(row['p'])}, observed from about "
        f"{format_number(row['start_ms'], 0)} to {format_number(row['end_ms'], 0)} ms"
        for row in significant.to_dict("records")
    ]
    return f"was significant ({permutations}; cluster{'s' * (len(found) > 1)} with {'; '.join(found)})"
