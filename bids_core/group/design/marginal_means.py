"""The table of the means that the ANOVAs compare."""

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.derivatives.output_tables.design import MARGINAL_MEANS
from bids_core.group.design.contrasts import find_groups, name_place, weigh_cells
from bids_core.group.design.models import DesignIndex, Models
from bids_core.group.design.scores import Scores
from bids_core.group.notes import join_notes
from bids_core.settings.sections.design import Factors, Levels, cross


def tabulate_marginal_means(design_index: DesignIndex, scores: Scores) -> pd.DataFrame:
    """Each group in each cell, and then each level of each factor over all the others."""
    record = design_index.record
    places = [(between, within) for between in cross(record.between) for within in cross(record.within)]
    places += [(level, {}) for level in _list_levels(record.between)]
    places += [({}, level) for level in _list_levels(record.within)]
    only_cell = next(iter(record.cells)) if len(record.cells) == 1 else ""

    models = Models(design_index, scores)
    rows = []
    for score, values in scores.values.items():
        for index, (between, within) in enumerate(places):
            if (between, within) in places[:index]:
                continue
            groups = find_groups(record, between)
            columns, weights = design_index.cells(weigh_cells(record, within))
            fit = models.find(score, groups, columns, design_index.design.covariates)
            mean = fit.model.estimate_mean(
                values[np.ix_(fit.rows, columns)], weights, design_index.weigh_groups(groups)
            )
            people = np.intersect1d(fit.rows, design_index.people(groups))
            labels = {
                "group": name_place(between, record) or EVERYONE,
                "cell": name_place(within, record) or only_cell or EVERYONE,
                "unit": scores.units[score],
            }
            note = join_notes(mean.note, scores.recall_notes([score], people, columns))
            rows.append(score._asdict() | labels | vars(mean) | {"n": mean.n1, "mean": mean.estimate, "note": note})
    return pd.DataFrame(rows, columns=[column.name for column in MARGINAL_MEANS.columns])


def _list_levels(factors: Factors) -> list[Levels]:
    return [{factor: level} for factor, levels in factors.items() for level in levels]
