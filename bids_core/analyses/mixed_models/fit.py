"""Fitting one model to a table of trials, and its results as tables."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from bids_core.analyses.mixed_models.cautions import find_missing_slopes, find_unequal_variances, list_cautions
from bids_core.analyses.mixed_models.formula import INTERCEPT, ModelError, Term, name_term, parse_model_formula
from bids_core.analyses.mixed_models.inference import Optimum, find_optimum
from bids_core.analyses.mixed_models.likelihood import Likelihood
from bids_core.analyses.mixed_models.matrices import ModelMatrices, build_matrices, combine_names, name_columns
from bids_core.analyses.mixed_models.predictors import Predictor
from bids_core.analyses.mixed_models.tables import SINGULAR_NOTE, TESTS
from bids_core.erp.arrays import FloatArray
from bids_core.notices import Notice, list_texts, log_notice


@dataclass(frozen=True, eq=False)
class MixedModelFit:
    """A fitted linear mixed model. Its tables are like those of the group level, without the column `model`."""

    formula: str
    """In lme4's notation."""
    method: str
    """`REML` or `ML`."""
    matrices: ModelMatrices = field(repr=False)
    optimum: Optimum = field(repr=False)
    notices: list[Notice] = field(repr=False)
    """The warnings, each with its code, severity and values."""

    @property
    def criterion(self) -> float:
        """-2 times the log-likelihood; for REML, the restricted one."""
        return self.optimum.solution.criterion

    @property
    def is_singular(self) -> bool:
        """Whether a random effect has a variance of 0, or follows from the others."""
        return bool(self.optimum.singular_groupings)

    @property
    def n_trials(self) -> int:
        """The rows that have every value. The others were left out."""
        return len(self.matrices.outcome)

    @property
    def warnings(self) -> list[str]:
        """On rows that were left out, a singular fit, missing random slopes and the like."""
        return list_texts(self.notices)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A type III F test of each `effect`. One with a single degree of freedom also has its `estimate`."""
        missing_slopes = find_missing_slopes(self.matrices)
        with_unequal_variances = find_unequal_variances(self.matrices)
        rows = []
        for term in self.matrices.formula.fixed[1:]:
            predictors = [self.matrices.predictors[variable] for variable in term]
            contrasts = self._make_contrasts(term)
            row = {"effect": name_term(term), **asdict(self.optimum.test(contrasts)), "contrast": ""}
            if len(contrasts) == 1:
                size = self.optimum.estimate(contrasts[0])
                row["contrast"] = ", ".join(map(_name_difference, predictors))
                row |= {"estimate": size.estimate, "ci_low": size.ci_low, "ci_high": size.ci_high}
            notes = []
            if groupings := [each.grouping for each in missing_slopes if each.effect == term]:
                notes.append(f"no random slope by {' or '.join(groupings)}, so p may be too small")
            if term in with_unequal_variances:
                notes.append("a smaller group varies more, so p may be too small")
            if self.is_singular:
                notes.append(SINGULAR_NOTE)
            rows.append(row | {"note": "; ".join(notes)})
        return pd.DataFrame(rows, columns=[column.name for column in TESTS.columns if column.name != "model"])

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """Each fixed `term`, named as in R, with its `estimate`, `se`, `df`, `t`, `p` and 95% interval."""
        predictors = self.matrices.predictors
        names, meanings = [], []
        for term in self.matrices.formula.fixed:
            names += name_columns(term, predictors)
            if term == INTERCEPT:
                meanings.append("mean over all levels, at the centre of each number")
            else:
                meanings += combine_names([predictors[variable].column_meanings for variable in term], ", ")
        table = pd.DataFrame([asdict(self.optimum.estimate(weights)) for weights in np.eye(len(names))])
        table.insert(0, "term", names)
        return table.assign(meaning=meanings)

    @cached_property
    def random_effects(self) -> pd.DataFrame:
        """Each `grouping`'s `term` with its `sd`, and the `correlation` of each pair. The residual comes last."""
        rows = []
        for grouping in self.matrices.groupings:
            covariance = self.optimum.random_covariances[grouping.name]
            names, sds = grouping.column_names, np.sqrt(np.diag(covariance))
            shared = {"grouping": grouping.name, "n_levels": len(grouping.levels)}
            for name, sd in zip(names, sds, strict=True):
                rows.append(shared | {"term": name, "other_term": "", "sd": sd})
            # An effect that does not vary has no correlation.
            sizes = sds * np.sqrt(np.mean(grouping.columns**2, axis=0))
            sds = np.where(sizes > 1e-4 * self.optimum.solution.sigma, sds, np.nan)
            for later, earlier in np.argwhere(np.tril(grouping.is_estimated, -1)):
                correlation = covariance[later, earlier] / (sds[later] * sds[earlier])
                rows.append(shared | {"term": names[earlier], "other_term": names[later], "correlation": correlation})
        residual = {"grouping": "Residual", "n_levels": self.n_trials, "term": "", "other_term": ""}
        rows.append(residual | {"sd": self.optimum.solution.sigma})
        return pd.DataFrame(rows, columns=["grouping", "n_levels", "term", "other_term", "sd", "correlation"])

    def _make_contrasts(self, term: Term) -> FloatArray:
        """Each factor's first level minus each of its others, shape (df1, n_coefficients).

        With sum codes, any contrasts that span the term give the type III F. These also give lmerTest's df2.
        """
        fixed = self.matrices.fixed
        if len(self.matrices.formula.fixed) == 2 and fixed.shape[1] > 2:
            # For a factor that is the only effect, lmerTest takes the sequential (type I) contrasts instead.
            triangle = np.linalg.qr(fixed, mode="r")
            return (triangle / np.diag(triangle)[:, None])[1:]

        within_term = np.ones((1, 1))
        for variable in term:
            predictor = self.matrices.predictors[variable]
            if predictor.levels:
                codes = predictor.code(np.arange(len(predictor.levels), dtype=float))
                within_term = np.kron(codes[0] - codes[1:], within_term)
        contrasts = np.zeros((len(within_term), fixed.shape[1]))
        contrasts[:, self.matrices.places[term]] = within_term
        return contrasts


def fit_mixed_model(table: pd.DataFrame, formula: str, *, method: Literal["REML", "ML"] = "REML") -> MixedModelFit:
    """Fit a linear mixed model, as R's lmerTest does, with Satterthwaite's degrees of freedom.

    Factors get sum codes. Numbers are centred, but for codes such as -0.5 and 0.5, whose distinct values add up to 0.

    Parameters
    ----------
    table
        A row for each trial. Rows that lack a value are left out, with a warning. A categorical column keeps the
        order of its levels, and other factors are sorted.
    formula
        In lme4's notation, such as `mean_amplitude ~ bin * trial + (1 + bin | participant_id)`.
    method
        `ML` is for comparing the `criterion` of models with different fixed effects.

    Returns
    -------
    MixedModelFit
        With the DataFrames `tests`, `coefficients` and `random_effects`.

    Raises
    ------
    BidsCoreError
        If the formula is not supported, or the model cannot be estimated from these trials.
    """
    if method not in ("REML", "ML"):
        raise ModelError(f'method must be "REML" or "ML", not {method!r}')
    fit = fit_named_model(formula, table, formula, method)
    for notice in fit.notices:
        log_notice(notice)
    return fit


def fit_named_model(name: str, table: pd.DataFrame, formula: str, method: str) -> MixedModelFit:
    matrices = build_matrices(table, parse_model_formula(formula))
    optimum = find_optimum(Likelihood(matrices, is_reml=method == "REML"))
    return MixedModelFit(formula, method, matrices, optimum, list_cautions(name, matrices, optimum.singular_groupings))


def _name_difference(predictor: Predictor) -> str:
    return " - ".join(predictor.levels) or predictor.column_meanings[0]
