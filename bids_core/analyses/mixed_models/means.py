"""A model's estimated marginal means, and the people's observed means beside them."""

from dataclasses import asdict, dataclass
from itertools import product

import numpy as np
import pandas as pd

from bids_core.analyses.mixed_models.fit import MixedModelFit
from bids_core.analyses.mixed_models.formula import Variable, name_term
from bids_core.analyses.mixed_models.matrices import ModelMatrices, multiply_codes
from bids_core.analyses.mixed_models.predictors import Predictor
from bids_core.erp.arrays import FloatArray

_N_VALUES = 9
_N_RANGES = 5


@dataclass(frozen=True)
class _Effect:
    name: str
    along: Variable
    by: Variable | None = None
    """The other factor of an interaction."""


def tabulate_marginal_means(fit: MixedModelFit) -> pd.DataFrame:
    matrices = fit.matrices
    rows = []
    for effect in _list_effects(matrices):
        along = matrices.predictors[effect.along]
        by_levels = matrices.predictors[effect.by].levels if effect.by else ("",)
        for (place, by_level), value in product(enumerate(by_levels), _choose_values(along)):
            values = {effect.along: value, effect.by: place} if effect.by else {effect.along: value}
            mean = asdict(fit.optimum.estimate(_weigh_coefficients(values, matrices)))
            del mean["t"], mean["p"]
            rows.append({"effect": effect.name, **_describe_place(along, value), "by_level": by_level, **mean})
    return pd.DataFrame(rows)


def tabulate_peoples_means(matrices: ModelMatrices, participants: pd.Series) -> pd.DataFrame:
    """`participants` has the participant_id of each trial in the model."""
    rows = []
    for effect in _list_effects(matrices):
        along = matrices.predictors[effect.along]
        trials = pd.DataFrame({"person": participants.to_numpy(), "value": along.values, "mean": matrices.outcome})
        trials["by"] = matrices.predictors[effect.by].values if effect.by else 0
        trials["range"] = along.values
        if not along.levels and trials["value"].nunique() > _N_RANGES:
            trials["range"] = pd.qcut(along.values, _N_RANGES, labels=False, duplicates="drop")
        for means in trials.groupby(["by", "person", "range"], as_index=False).mean().itertuples():
            row = {"effect": effect.name, "participant_id": means.person, **_describe_place(along, means.value)}
            row["by_level"] = matrices.predictors[effect.by].levels[int(means.by)] if effect.by else ""
            rows.append(row | {"mean": means.mean})
    return pd.DataFrame(rows)


def _list_effects(matrices: ModelMatrices) -> list[_Effect]:
    """The main effects, and the interactions of two predictors of which one at least is a factor."""
    effects = []
    for term in matrices.formula.fixed:
        numbers = [variable for variable in term if not matrices.predictors[variable].levels]
        factors = [variable for variable in term if variable not in numbers]
        if len(term) == 1 or (len(term) == 2 and factors):
            effects.append(_Effect(name_term(term), *numbers, *factors))
    return effects


def _choose_values(predictor: Predictor) -> FloatArray:
    """Every level of a factor, and values over the range of a number."""
    distinct = np.unique(predictor.values)
    if predictor.levels or len(distinct) <= _N_VALUES:
        return distinct
    return np.linspace(distinct[0], distinct[-1], _N_VALUES)


def _weigh_coefficients(values: dict[Variable, float], matrices: ModelMatrices) -> FloatArray:
    """The weights that give the mean at these values. Terms of other predictors get none, as their codes average 0."""
    weights = np.zeros(matrices.fixed.shape[1])
    for term, place in matrices.places.items():
        if set(term) <= set(values):
            codes = [matrices.predictors[variable].code(np.array([values[variable]])) for variable in term]
            weights[place] = multiply_codes(codes, 1)[0]
    return weights


def _describe_place(predictor: Predictor, value: float) -> dict[str, str | float]:
    if predictor.levels:
        return {"predictor": predictor.label, "level": predictor.levels[round(value)], "value": np.nan}
    return {"predictor": predictor.label, "level": "", "value": value}
