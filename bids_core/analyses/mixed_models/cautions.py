"""What a reader of a fitted model must be told."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.analyses.mixed_models.formula import Term, Variable, has_term, name_term
from bids_core.analyses.mixed_models.matrices import Grouping, ModelMatrices, code_term, share_varying
from bids_core.analyses.mixed_models.predictors import Predictor
from bids_core.erp.arrays import FloatArray
from bids_core.notices import Notice, make_notice

PARTICIPANT = "participant_id"
_FEWEST_LEVELS = 5
_MOST_CATEGORIES = 5
_MOST_UNDERSTATEMENT = 1.25
"""If an effect's variance is this much larger than the model has it, a test at 5% rejects 8% of true nulls."""


@dataclass(frozen=True)
class MissingSlope:
    """Without it, every trial counts as independent evidence for the effect (Barr, Levy, Scheepers & Tily, 2013)."""

    effect: Term
    slope: Term
    """The effect's variables that vary within the grouping."""
    grouping: str


def find_missing_slopes(matrices: ModelMatrices) -> list[MissingSlope]:
    missing = []
    for grouping in matrices.groupings:
        if not grouping.unit:
            continue
        varying = set()
        for variable, predictor in matrices.predictors.items():
            if share_varying(predictor.values, grouping.level_of_trial) >= 0.5:
                varying.add(variable)
        for effect in matrices.formula.fixed[1:]:
            slope = tuple(variable for variable in effect if variable in varying)
            if slope and not _has_slope(grouping, slope, matrices) and _is_repeated(grouping, slope, matrices):
                missing.append(MissingSlope(effect, slope, grouping.name))
    return missing


def find_unequal_variances(matrices: ModelMatrices) -> list[Term]:
    """The effects whose error is understated because a smaller group of participants varies more than a larger one.

    The model gives every group the same variance, as Student's t test does. This compares its error with Welch's.
    """
    people = next((grouping for grouping in matrices.groupings if grouping.unit == PARTICIPANT), None)
    if people is None:
        return []
    between = set()
    for variable, predictor in matrices.predictors.items():
        if share_varying(predictor.values, people.level_of_trial) == 0:
            between.add(variable)
    residuals = matrices.outcome - matrices.fixed @ np.linalg.lstsq(matrices.fixed, matrices.outcome)[0]

    affected = []
    for effect in matrices.formula.fixed[1:]:
        within = tuple(variable for variable in effect if variable not in between)
        # An effect within subjects is a mean over the groups with which it interacts.
        factors: list[Variable] = []
        for term in matrices.formula.fixed:
            if set(term) - between == set(within):
                factors += [each for each in term if each in between and _is_categorical(matrices.predictors[each])]
        if not factors:
            continue
        group_of_trial = [matrices.predictors[factor].values for factor in dict.fromkeys(factors)]
        sizes = _estimate_for_each_person(residuals, within, [*group_of_trial, people.level_of_trial], matrices)
        by_group = sizes.groupby(level=list(range(len(group_of_trial))))
        n, variances = by_group.size(), by_group.var().mean(axis=1)
        if n.min() < 2:
            continue
        pooled = np.average(variances, weights=n - 1)
        if (variances / n).sum() > _MOST_UNDERSTATEMENT * (pooled / n).sum():
            affected.append(effect)
    return affected


def _estimate_for_each_person(
    residuals: FloatArray, within: Term, keys: list[np.ndarray], matrices: ModelMatrices
) -> pd.DataFrame:
    """A row for each combination of the keys: the residuals' mean, or their slope on each column of the term."""
    columns = pd.DataFrame(code_term(within, matrices.predictors, len(residuals)))
    if within:
        columns -= columns.groupby(keys).transform("mean")
    squares = (columns**2).groupby(keys).sum()
    return columns.mul(residuals, axis=0).groupby(keys).sum() / squares.where(squares > 1e-12 * squares.max())


def list_cautions(name: str, matrices: ModelMatrices, singular_groupings: list[str]) -> list[Notice]:
    """`name` is the model's."""
    notices = []
    if matrices.n_missing:
        notices.append(
            make_notice(
                "model_trials_dropped",
                model=name,
                n_dropped=int(np.sum(~matrices.is_used)),
                n_trials=len(matrices.is_used),
                columns=[f"{column} ({count})" for column, count in matrices.n_missing.items()],
            )
        )
    if singular_groupings:
        notices.append(make_notice("model_singular", model=name, groupings=singular_groupings))
    notices += _warn_of_missing_slopes(name, matrices)
    if effects := [name_term(effect) for effect in find_unequal_variances(matrices)]:
        notices.append(make_notice("model_unequal_variances", model=name, effects=effects))
    for grouping in matrices.groupings:
        if (n_levels := len(grouping.levels)) < _FEWEST_LEVELS:
            notices.append(make_notice("model_few_levels", model=name, grouping=grouping.name, n_levels=n_levels))
    for variable, predictor in matrices.predictors.items():
        if not variable.function and (values := _list_category_numbers(predictor)):
            notices.append(make_notice("model_number_or_factor", model=name, column=variable.column, numbers=values))
    return notices


def _warn_of_missing_slopes(name: str, matrices: ModelMatrices) -> list[Notice]:
    missing = find_missing_slopes(matrices)
    notices = []
    for grouping in matrices.groupings:
        slopes = dict.fromkeys(each.slope for each in missing if each.grouping == grouping.name)
        of_factors, of_numbers = [], []
        for slope in slopes:
            if all(_is_categorical(matrices.predictors[variable]) for variable in slope):
                of_factors.append(name_term(slope))
            else:
                of_numbers.append(name_term(slope))
        if of_factors:
            notices.append(make_notice("model_lacks_slope", model=name, grouping=grouping.name, terms=of_factors))
        if of_numbers:
            notices.append(make_notice("model_common_slope", model=name, grouping=grouping.name, terms=of_numbers))
    return notices


def _has_slope(grouping: Grouping, slope: Term, matrices: ModelMatrices) -> bool:
    """`(1 | participant_id:bin)` serves as well as a slope of `bin`."""
    if has_term(grouping.terms, slope):
        return True
    cells = {*grouping.table_columns, *(variable.column for variable in slope)}
    return any(set(other.table_columns) == cells for other in matrices.groupings)


def _is_repeated(grouping: Grouping, slope: Term, matrices: ModelMatrices) -> bool:
    """Whether the levels have more trials than the slope has cells. If not, the residual holds its variance."""
    n_cells = np.prod([len(matrices.predictors[variable].levels) or 2 for variable in slope])
    return bool(len(matrices.outcome) > n_cells * len(grouping.levels))


def _is_categorical(predictor: Predictor) -> bool:
    return bool(predictor.levels) or len(np.unique(predictor.values)) == 2


def _list_category_numbers(predictor: Predictor) -> list[int]:
    """A number's values, if they are few and whole, as the codes of groups are. Of two, the test is the same."""
    distinct = np.unique(predictor.values)
    if predictor.levels or not 2 < len(distinct) <= _MOST_CATEGORIES or np.any(distinct % 1):
        return []
    return [int(value) for value in distinct]
