"""The warnings on a design's tests, whether of the ERP's scores or of an analysis' own."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.output_tables import OutputTable
from bids_core.group.design.cautions import ALARMING_RATE
from bids_core.group.design.scores import Scores
from bids_core.notices import Notice, make_notice


def warn_of_tests(
    record: DesignProvenance, by_kind: Mapping[str, OutputTable], scores: Scores, anovas: pd.DataFrame
) -> Iterator[Notice]:
    """Each warning names its table, which tells whose scores are meant. `by_kind` is as for `write_tests`."""
    anova_file = record.names.file(by_kind["anova"].suffix).name
    omissions_file = record.names.file(by_kind["omissions"].suffix).name
    yield from _warn_of_missing_scores(scores, len(record.tested), omissions_file)
    yield from _warn_of_untested_effects(anovas, anova_file)
    yield from _warn_of_variances(anovas, anova_file)


def _warn_of_missing_scores(scores: Scores, n_tested: int, table: str) -> Iterator[Notice]:
    lacking = []
    for score, values in scores.values.items():
        if np.isnan(values[:n_tested]).any() and score.measure not in lacking:
            lacking.append(score.measure)
    if lacking:
        yield make_notice("scores_missing", measures=lacking, table=table)


def _warn_of_untested_effects(anovas: pd.DataFrame, table: str) -> Iterator[Notice]:
    untested = anovas[anovas["F"].isna()]
    if untested.empty:
        return
    first = untested.iloc[0]
    yield make_notice(
        "effects_untested",
        n_untested=len(untested),
        n_effects=len(anovas),
        effect=first["effect"],
        measure=first["measure"],
        measurement=first["measurement"],
        channel=first["channel"],
        why=first["note"],
        table=table,
    )


def _warn_of_variances(anovas: pd.DataFrame, table: str) -> Iterator[Notice]:
    lenient = anovas[anovas["valid"] & (anovas["false_positive_rate"] > ALARMING_RATE)]
    if lenient.empty:
        return
    worst = lenient.loc[lenient["false_positive_rate"].idxmax()]
    yield make_notice(
        "variances_differ",
        effect=worst["effect"],
        measure=worst["measure"],
        measurement=worst["measurement"],
        percent=100 * worst["false_positive_rate"],
        table=table,
    )
