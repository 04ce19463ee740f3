"""An R script that fits the same models with lmerTest, and the table that it reads.

Of the user's text, only levels get into the script, as strings. Columns get plain names.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.analyses.mixed_models.fit import MixedModelFit
from bids_core.analyses.mixed_models.formula import INTERCEPT, RandomPart, Term, Variable
from bids_core.analyses.mixed_models.matrices import combine_names
from bids_core.analyses.mixed_models.predictors import Predictor
from bids_core.derivatives.tables import as_cell

_RESERVED = (
    "model", "if", "else", "repeat", "while", "function", "for", "in", "next", "break", "TRUE", "FALSE", "NULL", "Inf",
    "NaN", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_",
)  # fmt: skip

_OPENING = """\
# Fits the mixed models of bids-core again, with lmerTest. Run it in the folder that it is in.
library(lmerTest)
options(contrasts = c("contr.sum", "contr.poly"))
all_trials <- read.delim({table}, colClasses = "character", na.strings = "n/a", encoding = "UTF-8")

# lme4's optimizers can stop at a false optimum, where a variance is 0. So two are tried, and if the better fit is
# singular, a third that has no bounds.
unbounded <- function(fn, par, lower, control, ...) {{
  found <- nlminb(par, fn)
  list(par = found$par, fval = found$objective, conv = 0)
}}
fit_best <- function(formula, trials, reml) {{
  fit_with <- function(...) lmer(formula, data = trials, REML = reml, control = lmerControl(...))
  better <- function(one, other) if (logLik(other) > logLik(one) + 1e-6) other else one
  best <- better(fit_with(optimizer = "bobyqa"), fit_with(optimizer = "nloptwrap"))
  if (isSingular(best)) {{
    best <- better(best, fit_with(optimizer = "unbounded", restart_edge = FALSE, boundary.tol = 0))
  }}
  best
}}

models <- list()
"""


@dataclass(frozen=True)
class RModel:
    trials: pd.DataFrame
    code: str


def write_script(table_name: str, models: list[RModel]) -> str:
    return "\n".join([_OPENING.format(table=_quote(table_name)), *(model.code for model in models)])


def translate(name: str, fit: MixedModelFit) -> RModel:
    matrices, formula = fit.matrices, fit.matrices.formula
    trials: dict[str, object] = {}

    def add_column(label: str, values: object) -> str:
        column = _make_name(label, taken=[*_RESERVED, *trials])
        trials[column] = values
        return column

    lines = [f"trials <- all_trials[all_trials$model == {_quote(name)}, ]"]
    outcome = add_column(formula.outcome.label, matrices.outcome)
    lines.append(f"trials${outcome} <- as.numeric(trials${outcome})")
    names = {}
    for variable, predictor in matrices.predictors.items():
        values = np.array(predictor.levels)[predictor.values.astype(int)] if predictor.levels else predictor.values
        names[variable] = add_column(predictor.label, values)
        lines.append(f"trials${names[variable]} <- {_prepare(f'trials${names[variable]}', predictor)}")
    groupings = {}
    for grouping in matrices.groupings:
        labels = np.array(grouping.levels)[grouping.level_of_trial]
        groupings[frozenset(grouping.table_columns)] = add_column(grouping.name, labels)

    # lme4's || leaves a factor's columns correlated, so there they are written out as numbers.
    code_names = {}
    for variable, predictor in matrices.predictors.items():
        column, n_levels = names[variable], len(predictor.levels)
        code_names[variable] = [f"{column}.{number}" for number in range(1, n_levels)] or [column]
        if n_levels and any(
            variable in term for part in formula.random if not part.is_correlated for term in part.terms
        ):
            for number, code in enumerate(code_names[variable], 1):
                lines.append(f"trials${code} <- contr.sum({n_levels})[as.integer(trials${column}), {number}]")

    parts = [_spell_term(term, names) for term in formula.fixed]
    for part in formula.random:
        parts.append(_spell_random_part(part, names, code_names, groupings[frozenset(part.grouping)]))
    model, is_reml = f"models[[{_quote(name)}]]", str(fit.method == "REML").upper()
    lines += [
        f"{model} <- fit_best({outcome} ~ {' + '.join(parts)}, trials, reml = {is_reml})",
        f"print(summary({model}))",
        f"print(anova({model}, type = 3))",
    ]
    return RModel(pd.DataFrame(trials), "\n".join(lines) + "\n")


def _prepare(column: str, predictor: Predictor) -> str:
    """The expression that turns a column of text into the predictor."""
    if predictor.levels:
        return f"factor({column}, levels = c({', '.join(_quote(as_cell(level)) for level in predictor.levels)}))"
    numbers = f"as.numeric({column})"
    if predictor.unit != 1:
        return f"as.vector(scale({numbers}))"
    return f"{numbers} - mean({numbers})" if predictor.centre else numbers


def _spell_term(term: Term, names: dict[Variable, str]) -> str:
    return ":".join(names[variable] for variable in term) or "1"


def _spell_random_part(
    part: RandomPart, names: dict[Variable, str], code_names: dict[Variable, list[str]], grouping: str
) -> str:
    terms = ["1" if INTERCEPT in part.terms else "0"]
    for term in part.terms:
        if term == INTERCEPT:
            continue
        if part.is_correlated:
            terms.append(_spell_term(term, names))
        else:
            terms += combine_names([code_names[variable] for variable in term])
    return f"({' + '.join(terms)} {'|' if part.is_correlated else '||'} {grouping})"


def _make_name(label: str, taken: list[str]) -> str:
    """A name that R takes as it is."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", label).strip("_")
    if not name[:1].isalpha():
        name = f"x{name}"
    while name in taken:
        name += "_"
    return name


def _quote(text: str) -> str:
    """An R string in ASCII, whatever the text holds."""
    return '"' + re.sub(r'[^ -~]|["\\]', lambda match: f"\\U{{{ord(match[0]):x}}}", text) + '"'
