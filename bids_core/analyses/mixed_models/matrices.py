"""A model's fixed and random columns, and the reasons why a model cannot be estimated from its trials."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd
from scipy import linalg

from bids_core.analyses.mixed_models.formula import (
    INTERCEPT,
    ModelError,
    ModelFormula,
    RandomPart,
    Term,
    Variable,
    has_term,
    name_term,
)
from bids_core.analyses.mixed_models.predictors import Predictor, is_factor, make_predictor, read_labels, read_variable
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.errors import list_some, spelling_hint

_MOST_FIXED_COLUMNS = 300
_MOST_RANDOM_COLUMNS = 16
"""The most random terms of one grouping. With all their correlations, that is 136 parameters."""


@dataclass(frozen=True)
class Grouping:
    """The random effects of participants, or of items: all brackets with the same columns after the bar."""

    table_columns: tuple[str, ...]
    unit: str
    """The one among them that alone has the same levels, as participant_id in lab:participant_id; or empty."""
    levels: list[str]
    level_of_trial: IntArray
    """Shape (n_trials,): a place in `levels`."""
    terms: list[Term]
    column_names: list[str]
    columns: FloatArray
    """Shape (n_trials, n_columns)."""
    is_estimated: BoolArray
    """Shape (n_columns, n_columns): the variances, and below them the covariances that are not fixed at 0."""

    @property
    def name(self) -> str:
        return ":".join(self.table_columns)

    @property
    def n_effects(self) -> int:
        return len(self.levels) * len(self.column_names)


@dataclass(frozen=True)
class ModelMatrices:
    formula: ModelFormula
    is_used: BoolArray
    """For each row of the table, whether it has every value."""
    n_missing: dict[str, int]
    """By column, the rows that lack it."""
    outcome: FloatArray
    """Shape (n_trials,), of the rows that are used."""
    predictors: dict[Variable, Predictor]
    fixed: FloatArray
    """Shape (n_trials, n_coefficients)."""
    places: dict[Term, slice]
    """Each term's columns in `fixed`."""
    groupings: list[Grouping]


def build_matrices(table: pd.DataFrame, formula: ModelFormula) -> ModelMatrices:
    _check_columns(table, formula)
    variables = {}
    for variable in (formula.outcome, *formula.predictors):
        variables[variable] = read_variable(table[variable.column], variable)
    parts_by_grouping = defaultdict(list)
    labels: dict[str, pd.Series] = {}
    for part in formula.random:
        parts_by_grouping[frozenset(part.grouping)].append(part)
        labels |= {column: read_labels(table[column]) for column in part.grouping}

    is_missing = {column: values.isna().to_numpy() for column, values in labels.items()}
    for variable, values in variables.items():
        is_missing[variable.column] = values.isna().to_numpy() | is_missing.get(variable.column, False)
    n_missing = {column: int(rows.sum()) for column, rows in is_missing.items() if rows.any()}
    is_used = ~np.any(list(is_missing.values()), axis=0)
    if not is_used.any():
        raise ModelError(f"no trial has a value in every one of {list_some(n_missing or formula.columns)}")

    outcome = _check_outcome(variables.pop(formula.outcome)[is_used], formula.outcome)
    predictors = {variable: make_predictor(values[is_used], variable) for variable, values in variables.items()}
    fixed, places = _build_fixed(formula.fixed, predictors, len(outcome))
    used_labels = pd.DataFrame({column: values.to_numpy()[is_used] for column, values in labels.items()})
    groupings = [_build_grouping(parts, used_labels, predictors) for parts in parts_by_grouping.values()]
    _check_distinct(groupings)
    return ModelMatrices(formula, is_used, n_missing, outcome, predictors, fixed, places, groupings)


def multiply_codes(codes: list[FloatArray], n_rows: int) -> FloatArray:
    """An interaction's columns: every product of one column of each variable. The first variable changes fastest."""
    columns = np.ones((n_rows, 1))
    for of_variable in codes:
        columns = (of_variable[:, :, None] * columns[:, None, :]).reshape(n_rows, -1)
    return columns


def combine_names(names: list[list[str]], separator: str = ":") -> list[str]:
    """The names of the columns of `multiply_codes`, from those of each variable's columns."""
    return [separator.join(reversed(combination)) for combination in product(*reversed(names))]


def name_columns(term: Term, predictors: Mapping[Variable, Predictor]) -> list[str]:
    if term == INTERCEPT:
        return [name_term(term)]
    return combine_names([predictors[variable].column_names for variable in term])


def share_varying(values: FloatArray, level_of_trial: IntArray) -> float:
    """The share of a grouping's levels within which the values are not all the same."""
    return float((pd.Series(values).groupby(level_of_trial).nunique() > 1).mean())


def _check_columns(table: pd.DataFrame, formula: ModelFormula) -> None:
    present = [str(column) for column in table.columns]
    for column in formula.columns:
        if column not in present:
            raise ModelError(f"there is no column {column}. {spelling_hint(column, present)}")
        if present.count(column) > 1:
            raise ModelError(f"the table has two columns named {column}")


def _check_outcome(values: pd.Series, variable: Variable) -> FloatArray:
    if is_factor(values):
        raise ModelError(f"the outcome {variable.label} must be numbers, and has {list_some(values.unique(), 3)}")
    if values.nunique() <= 2:
        raise ModelError(
            f"the outcome {variable.label} has only the values {list_some(values.unique())}. Logistic models are not "
            "supported"
        )
    return values.to_numpy(float)


def _build_fixed(
    terms: tuple[Term, ...], predictors: Mapping[Variable, Predictor], n_trials: int
) -> tuple[FloatArray, dict[Term, slice]]:
    places = {}
    n_columns = 0
    for term in terms:
        places[term] = slice(n_columns, n_columns + _count_columns(term, predictors))
        n_columns = places[term].stop
    if n_columns > _MOST_FIXED_COLUMNS or n_columns >= n_trials:
        raise ModelError(f"{n_columns} fixed coefficients are too many, with {n_trials} trials. Leave out some terms")

    fixed = np.hstack([code_term(term, predictors, n_trials) for term in terms])
    redundant = _find_redundant_column(fixed)
    for term, place in places.items():
        if redundant is not None and place.start <= redundant < place.stop:
            raise ModelError(
                f"{name_term(term)} cannot be told apart from the terms before it: some combination of levels has no "
                "trial, or one predictor follows from others. Take it out"
            )
    return fixed, places


def _build_grouping(
    parts: list[RandomPart], labels: pd.DataFrame, predictors: Mapping[Variable, Predictor]
) -> Grouping:
    table_columns, n_trials = parts[0].grouping, len(labels)
    name = ":".join(table_columns)
    joined = labels[table_columns[0]]
    for column in table_columns[1:]:
        joined = joined + ":" + labels[column]
    level_of_trial, levels = pd.factorize(joined, sort=True)
    if len(levels) < 2:
        raise ModelError(f"{name} is {levels[0]} in every trial, and a random effect needs several levels")

    terms = [term for part in parts for term in part.terms]
    if sum(_count_columns(term, predictors) for term in terms) > _MOST_RANDOM_COLUMNS:
        raise ModelError(f"{name} has more than {_MOST_RANDOM_COLUMNS} random effects each. Leave out some slopes")
    for variable in dict.fromkeys(variable for term in terms for variable in term):
        if share_varying(predictors[variable].values, level_of_trial) == 0:
            raise ModelError(f"{variable.label} does not vary within {name}, so it can have no random slope there")

    names, columns, patterns = [], [], []
    for part in parts:
        part_names, part_columns = _code_random_part(part, predictors, n_trials)
        names += part_names
        columns.append(part_columns)
        patterns.append(np.tri(len(part_names)) if part.is_correlated else np.eye(len(part_names)))
    is_estimated = linalg.block_diag(*patterns).astype(bool)
    unit = next((column for column in table_columns if labels[column].nunique() == len(levels)), "")
    grouping = Grouping(
        table_columns, unit, list(levels), level_of_trial, terms, names, np.hstack(columns), is_estimated
    )

    if (redundant := _find_redundant_column(grouping.columns)) is not None:
        raise ModelError(
            f"the random effect {names[redundant]} of {name} repeats the others. Every bracket has an intercept, "
            "unless it begins with 0 +"
        )
    if grouping.n_effects >= n_trials:
        raise ModelError(
            f"{name} has {grouping.n_effects} random effects for {n_trials} trials, so they cannot be told from the "
            "noise. Leave out its slopes, or the bracket"
        )
    return grouping


def _code_random_part(
    part: RandomPart, predictors: Mapping[Variable, Predictor], n_trials: int
) -> tuple[list[str], FloatArray]:
    """The names of one bracket's columns, and the columns."""
    names, columns = [], []
    spans_intercept = INTERCEPT in part.terms
    for term in part.terms:
        if not spans_intercept and len(term) == 1 and (factor := predictors[term[0]]).levels:
            if not part.is_correlated:
                raise ModelError(f"a factor in a bracket with || needs the intercept. Write 1 + {factor.label}")
            # As in R, the first factor of a bracket without an intercept has a column for every level.
            names += [f"{factor.label}{level}" for level in factor.levels]
            columns.append(np.eye(len(factor.levels))[factor.values.astype(int)])
            spans_intercept = True
        else:
            _check_margins(term, part.terms, predictors)
            names += name_columns(term, predictors)
            columns.append(code_term(term, predictors, n_trials))
    return names, np.hstack(columns)


def code_term(term: Term, predictors: Mapping[Variable, Predictor], n_trials: int) -> FloatArray:
    return multiply_codes([predictors[variable].code(predictors[variable].values) for variable in term], n_trials)


def _count_columns(term: Term, predictors: Mapping[Variable, Predictor]) -> int:
    return prod(len(predictors[variable].column_names) for variable in term)


def _check_margins(term: Term, terms: tuple[Term, ...], predictors: Mapping[Variable, Predictor]) -> None:
    """Of a random slope. Without the lower term, R would code the factor otherwise."""
    for variable in term:
        margin = tuple(other for other in term if other != variable)
        if margin and predictors[variable].levels and not has_term(terms, margin):
            raise ModelError(f"{name_term(term)} needs {name_term(margin)} beside it. Write * in place of :")


def _find_redundant_column(columns: FloatArray) -> int | None:
    """The first that is a weighted sum of those before it."""
    left_over = np.abs(np.diag(np.linalg.qr(columns, mode="r")))
    is_redundant = left_over <= 1e-7 * np.linalg.norm(columns, axis=0)[: len(left_over)]
    return int(is_redundant.argmax()) if is_redundant.any() else None


def _check_distinct(groupings: list[Grouping]) -> None:
    for place, grouping in enumerate(groupings):
        for other in groupings[:place]:
            n_combinations = len(set(zip(grouping.level_of_trial, other.level_of_trial, strict=True)))
            if n_combinations == len(grouping.levels) == len(other.levels):
                raise ModelError(f"{other.name} and {grouping.name} divide the trials in the same way. Keep one")
