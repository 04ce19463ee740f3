"""The tables of the covariates' correlations with the scores, and of their slopes."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.derivatives.output_tables.design import CORRELATIONS, SLOPES
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.differences import correlate
from bids_core.erp.statistics.samples import ALPHA
from bids_core.group.design.cautions import Judgement
from bids_core.group.design.contrasts import Quantity, list_quantities, list_samples
from bids_core.group.design.families import tabulate_families
from bids_core.group.design.models import DesignIndex, Models
from bids_core.group.design.scores import Score, Scores
from bids_core.group.notes import join_notes

_OVER_GROUPS = "it includes the differences between the groups"
_NOISE_GOES_WITH_IT = "not valid: noise biases this score, and the averages' noise goes with the covariate"


def tabulate_correlations(
    design_index: DesignIndex, scores: Scores, behavior: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """`behavior` has measures such as the RT in each cell. They are weighted over the cells as the score is."""
    record = design_index.record
    samples = list_samples(record)
    quantities = list_quantities(record, record.study)
    rows = []
    for score, name, quantity, sample in product(
        scores.values, [*design_index.covariates, *behavior], quantities, samples
    ):
        if not quantity.exists_in(samples[sample], record):
            continue
        people = design_index.people(samples[sample])
        columns, weights = design_index.cells(quantity.weights)
        covariate = (
            design_index.covariates[name] if name in design_index.covariates else behavior[name][:, columns] @ weights
        )
        correlation = correlate(scores.values[score][np.ix_(people, columns)], weights, covariate[people])
        judgement = Judgement(
            _object_to_noise(score, scores, people, columns, covariate),
            join_notes(_OVER_GROUPS if len(samples[sample]) > 1 else "", scores.recall_notes([score], people, columns)),
        )
        row = _label(score, scores, name, quantity) | {"group": sample} | vars(correlation)
        rows.append(row | judgement.as_columns(correlation.p, correlation.note))
    return tabulate_families(rows, CORRELATIONS, varied="covariate")


def tabulate_slopes(design_index: DesignIndex, scores: Scores) -> pd.DataFrame:
    """From the ANOVA's model. A covariate that is only to be correlated is added to that model, one at a time."""
    record = design_index.record
    models = Models(design_index, scores)
    quantities = list_quantities(record, record.study)
    rows = []
    for score, name, quantity in product(scores.values, design_index.covariates, quantities):
        groups = [group for group in record.groups if quantity.exists_in([group], record)]
        columns, weights = design_index.cells(quantity.weights)
        covariates = tuple(dict.fromkeys([*design_index.design.covariates, name]))
        fit = models.find(score, groups, columns, covariates)
        cells = scores.values[score][np.ix_(fit.rows, columns)]
        slope = fit.model.estimate_slope(cells, weights, covariates.index(name))
        judgement = Judgement(
            _object_to_noise(score, scores, fit.rows, columns, design_index.covariates[name]),
            scores.recall_notes([score], fit.rows, columns),
        )
        row = _label(score, scores, name, quantity) | vars(slope) | {"n": slope.n1}
        rows.append(row | judgement.as_columns(slope.p, slope.note))
    return tabulate_families(rows, SLOPES, varied="covariate")


def _object_to_noise(score: Score, scores: Scores, people: IntArray, columns: IntArray, covariate: FloatArray) -> str:
    if score not in scores.biasing_noise:
        return ""
    noise = scores.biasing_noise[score].pick(people, columns)
    for values in (noise.from_trials, noise.in_baseline):
        if correlate(values, np.ones(len(columns)), covariate[people]).p < ALPHA:
            return _NOISE_GOES_WITH_IT
    return ""


def _label(score: Score, scores: Scores, covariate: str, quantity: Quantity) -> dict[str, object]:
    cell = quantity.name
    if score in scores.biasing_noise:  # then a difference of scores is not the score of the difference wave
        cell = quantity.name_by_levels or cell
    return {**score._asdict(), "covariate": covariate, "cell": cell or EVERYONE}
