"""The mixed models in the methods and the results."""

import pandas as pd

from bids_core.analyses.mixed_models import tables
from bids_core.analyses.mixed_models.formula import Variable, parse_model_formula
from bids_core.analyses.mixed_models.trials import Models
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.output_tables.participant import TRIALS
from bids_core.derivatives.trial_columns import list_amplitude_columns
from bids_core.report.analysis_parts import ResultsText
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import join_words
from bids_core.report.results.apa import Row, count_estimate_decimals, format_df, state_p, state_t
from bids_core.report.wording import format_number, format_span
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement

_METHODS = {"REML": "restricted maximum likelihood", "ML": "maximum likelihood"}
_CAUTIONS_IN_TEXT = ("model_ignores_participants", "model_few_levels", "model_bins_overlap")
"""The notices that the tables' notes do not cover."""


def describe_methods(data: GroupData[Models]) -> str:
    """Empty if no model could be fitted."""
    fits = data.table(tables.FITS.name)
    fitted = list(fits["model"][fits["failure"] == ""])
    if not fitted:
        return ""
    sentences = ["single trials were analysed with linear mixed-effects models (Bates et al., 2015)."]
    for name in fitted:
        model = data.settings[name]
        outcome = _name_outcome(parse_model_formula(model.formula).outcome, data.component)
        trials = f" in the {join_words(list(model.bins))} trials" if model.bins else ""
        sentences.append(f"The model of {outcome}{trials} was {model.formula}, fitted by {_METHODS[model.method]}.")
    sentences.append(
        "Factors were sum-coded and continuous predictors centred. Fixed effects were tested with type III F tests "
        "and Satterthwaite's degrees of freedom (Kuznetsova et al., 2017), without correction for multiple tests."
    )
    return " ".join(sentences)


def describe_results(data: GroupData[Models]) -> ResultsText:
    tests, coefficients = data.table(tables.TESTS.name), data.table(tables.COEFFICIENTS.name)
    blocks = []
    for fit in data.table(tables.FITS.name).to_dict("records"):
        name = fit["model"]
        blocks.append(f"### Mixed model {escape(name)}")
        if fit["failure"]:
            blocks.append("**[It could not be fitted. The group's page says why.]**")
            continue
        outcome = parse_model_formula(fit["formula"]).outcome
        unit = find_unit(outcome, data.component)
        its_tests = tests[tests["model"] == name].to_dict("records")
        sentences = [_state_sample(fit, _name_outcome(outcome, data.component))]
        measurement, _ = _find_measurement(outcome, data.component)
        if not its_tests or (measurement and measurement.is_lateralized):  # then the intercept is the effect
            sentences.append(_state_intercept(coefficients[coefficients["model"] == name].iloc[0], unit))
        sentences += [_state_test(test, unit) for test in its_tests]
        for notice in data.saved.notices:
            if notice.code in _CAUTIONS_IN_TEXT and notice.values["model"] == name:
                sentences.append(f"**[{escape(notice.text)}]**")
        blocks.append(" ".join(sentences))
    return ResultsText(blocks)


def find_unit(outcome: Variable, component: Component) -> str:
    """Empty if it is not known."""
    if outcome.function:
        return ""
    columns = [*TRIALS.columns, *(column.definition for column in list_amplitude_columns(component))]
    return next((column.units for column in columns if column.name == outcome.column), "")


def _find_measurement(outcome: Variable, component: Component) -> tuple[Measurement | None, str]:
    """The measurement and the channel of an outcome that is a mean amplitude."""
    if outcome.label == "mean_amplitude":
        return component.all_measurements[MAIN], component.site
    for column in list_amplitude_columns(component):
        if column.name == outcome.label:
            return column.measurement, column.channel
    return None, ""


def _name_outcome(outcome: Variable, component: Component) -> str:
    measurement, channel = _find_measurement(outcome, component)
    if measurement is None:
        return outcome.label
    kind = "contralateral minus ipsilateral mean amplitude" if measurement.is_lateralized else "mean amplitude"
    return f"the {kind} at {channel} from {format_span(measurement.window_ms)} ms"


def _state_sample(fit: Row, outcome: str) -> str:
    text = (
        f"The model of {escape(outcome)} had {fit['n_trials']:,.0f} trials of {fit['n_participants']:.0f} participants"
    )
    if fit["n_dropped"]:
        text += f", after {fit['n_dropped']:,.0f} with a missing value were left out"
    if fit["singular"]:
        text += f". Its fit was singular in the random effects of {escape(fit['singular'])}, and no term was removed"
    return f"{text}."


def _state_intercept(row: pd.Series, unit: str) -> str:
    return f"The intercept was {_state_estimate(row, unit)}, {state_t(row['t'], row['df'], row['p'])}."


def _state_test(test: Row, unit: str) -> str:
    is_interaction = ":" in test["effect"]
    effect = escape(test["effect"].replace(":", " × "))
    subject = f"The {effect} interaction" if is_interaction else f"The effect of {effect}"
    outcome = f"*F*({test['df1']:.0f}, {format_df(test['df2'])}) = {format_number(test['F'])}, {state_p(test['p'])}"
    if test["contrast"] == f"per unit of {test['effect']}":
        text = f"The slope of {effect} was {_state_estimate(test, unit)}, {outcome}"
    elif test["contrast"]:
        contrast = escape(test["contrast"].replace(" - ", " minus "))
        text = f"{subject} ({contrast}) was {_state_estimate(test, unit)}, {outcome}"
    else:
        text = f"{subject} had {outcome}"
    # The paragraph has said already whether the fit is singular.
    note = test["note"].removesuffix(tables.SINGULAR_NOTE).removesuffix("; ")
    return f"{text} ({escape(note)})." if note else f"{text}."


def _state_estimate(row: Row, unit: str) -> str:
    decimals = count_estimate_decimals(row)
    estimate, low, high = (format_number(row[column], decimals) for column in ("estimate", "ci_low", "ci_high"))
    return f"{f'{estimate} {unit}'.strip()}, 95% CI [{low}, {high}]"
