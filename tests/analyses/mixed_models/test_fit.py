"""Models of made-up trials: R's answers, what must not matter, and what is refused or warned of."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bids_core import BidsCoreError, fit_mixed_model
from bids_core.analyses.mixed_models.means import tabulate_marginal_means
from bids_core.analyses.mixed_models.r_script import translate, write_script
from tests.analyses.mixed_models.synthetic import ANSWERS, MODELS, make_trials
from tests.support import read_tsv

TRIALS = make_trials()
PEOPLE = "(1 | participant_id)"


@cache
def fit_model(name):
    return fit_mixed_model(TRIALS, MODELS[name])


def read_answers(table, name):
    answers = read_tsv(ANSWERS / f"{table}.tsv")
    return answers[answers["model"] == name].drop(columns="model")


def list_codes(formula, trials=TRIALS):
    return [notice.code for notice in fit_mixed_model(trials, formula).notices]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_lmertests_answers(name):
    fit = fit_model(name)
    criterion, sigma = read_answers("fits", name).iloc[0]
    assert fit.criterion == pytest.approx(criterion, abs=0.001)
    assert fit.random_effects["sd"].iloc[-1] == pytest.approx(sigma, rel=1e-4)
    assert fit.is_singular == (name == "singular")
    for table in ("tests", "coefficients"):
        expected = read_answers(table, name)
        assert getattr(fit, table)[expected.columns].to_numpy() == pytest.approx(
            expected.to_numpy(), rel=2e-3, abs=1e-9
        )


def test_the_marginal_means_are_those_of_emmeans():
    means, expected = tabulate_marginal_means(fit_model("factorial")), read_answers("means", "factorial")
    of_effect = means[means["effect"] == "group:cue"]
    assert list(of_effect["by_level"]) == ["early"] * 3 + ["late"] * 3 + ["none"] * 3
    assert of_effect[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3, abs=1e-3)


def test_the_script_is_the_one_that_gave_those_answers():
    script = write_script("trials.tsv", [translate(name, fit_model(name)) for name in MODELS])
    assert script.isascii()
    assert (ANSWERS / "fit.R").read_text(encoding="utf-8").startswith(script)


@pytest.mark.parametrize("seed", range(3))
def test_with_equal_trials_it_is_the_paired_t_test(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 3, (9, 2, 1)) + rng.normal(0, 2, (9, 2, 6))
    person, level, _ = np.indices(values.shape).reshape(3, -1)
    trials = pd.DataFrame({"y": values.ravel(), "participant_id": person, "bin": np.array(["a", "b"])[level]})
    row = fit_mixed_model(trials, "y ~ bin + (bin | participant_id)").tests.iloc[0]
    a, b = values.mean(axis=2).T
    paired = stats.ttest_rel(a, b)
    assert (row["contrast"], row["note"]) == ("a - b", "")
    assert list(row[["F", "df2", "p", "estimate", "ci_low", "ci_high"]]) == pytest.approx(
        [paired.statistic**2, 8, paired.pvalue, np.mean(a - b), *paired.confidence_interval()], rel=1e-4
    )


def test_units_offsets_the_order_of_rows_and_numbers_as_text_change_no_test():
    formula = "y ~ side * trial + (1 + trial | participant_id) + (1 | item)"
    changed = TRIALS.assign(y=TRIALS["y"] * 1e-6 + 0.05, trial=(TRIALS["trial"] * 1e4 + 1e9).map("{:.0f}".format))
    changed = changed.sample(frac=1, random_state=0).set_axis([0] * len(changed))
    plain, other = (fit_mixed_model(trials, formula).tests[["F", "df2"]].to_numpy() for trials in (TRIALS, changed))
    assert other == pytest.approx(plain, rel=1e-4)


def test_rows_that_lack_a_value_are_left_out_and_counted(caplog):
    formula = f"y ~ age + {PEOPLE} + (1 | item)"
    trials = TRIALS.reset_index(drop=True).astype({"age": str})
    trials.loc[:2, "y"] = [np.nan, np.inf, np.nan]
    trials.loc[2:4, "age"] = ["n/a", "NA", ""]
    trials.loc[5, "item"] = None
    fit = fit_mixed_model(trials, formula)
    assert fit.criterion == pytest.approx(fit_mixed_model(TRIALS.iloc[6:], formula).criterion)
    assert f"6 of {len(trials)} trials, which have no value for item (1), y (3), age (3)." in caplog.text
    assert fit.random_effects["n_levels"].tolist() == [18, 16, len(trials) - 6]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (f"y ~ sdie + {PEOPLE}", "no column sdie. Did you mean side?"),
        (f"y ~ same + {PEOPLE}", "same is a in every trial"),
        ("y ~ side + (1 | same)", "same is a in every trial, and a random effect"),
        (f"y ~ dose + seat + factor(lab) + double + {PEOPLE}", "double cannot be told apart"),
        (f"y ~ group * factor(dose) + {PEOPLE}", "group:dose cannot be told apart"),
        ("y ~ side + (side + side:trial | participant_id)", "side:trial needs trial"),
        ("y ~ age + (1 + age | participant_id)", "age does not vary within participant_id"),
        (f"y ~ side + {PEOPLE} + (side | participant_id)", r"\(Intercept\) of participant_id repeats"),
        (f"y ~ side + {PEOPLE} + (1 | lab:seat)", "divide the trials in the same way"),
        ("y ~ side + (1 | participant_id:trial)", "cannot be told from the noise"),
        ("y ~ side + (factor(trial) | participant_id)", "more than 16 random effects"),
        ("y ~ side + (0 + side || participant_id)", "needs the intercept"),
        (f"y ~ factor(rt) + {PEOPLE}", "the limit is 50"),
        (f"y ~ mixed + {PEOPLE}", "has numbers, and also unknown"),
        (f"y ~ empty + {PEOPLE}", "no trial has a value in every one of empty"),
        (f"y ~ log(noise) + {PEOPLE}", "needs numbers above 0"),
        (f"y ~ scale(side) + {PEOPLE}", "needs numbers, and side has left, right"),
        (f"side ~ y + {PEOPLE}", "must be numbers"),
        (f"correct ~ y + {PEOPLE}", "Logistic"),
        (f"double ~ dose + {PEOPLE}", "give the outcome exactly"),
        (f"age ~ side + {PEOPLE}", "broke down|did not converge"),
    ],
)
def test_a_model_that_cannot_be_estimated_says_why(formula, message):
    trials = TRIALS.assign(same="a", double=2 * TRIALS["dose"], empty=np.nan, correct=1 * (TRIALS["noise"] > 0))
    trials["mixed"] = TRIALS["age"].astype(str).mask(TRIALS["lab"] == 0, "unknown")
    with pytest.raises(BidsCoreError, match=message):
        fit_mixed_model(trials, formula)


def test_too_many_random_effects_are_refused_before_any_work():
    rng = np.random.default_rng(0)
    trials = pd.DataFrame({"y": rng.normal(size=8000), "a": np.arange(8000) % 1600, "b": np.arange(8000) // 4})
    with pytest.raises(BidsCoreError, match="2,000 for b and 1,600 for a"):
        fit_mixed_model(trials, "y ~ 1 + (1 | a) + (1 | b)")


@pytest.mark.parametrize(
    ("formula", "codes"),
    [
        ("y ~ cue + (cue | participant_id)", []),
        (f"y ~ cue + {PEOPLE}", ["model_lacks_slope"]),
        (f"y ~ cue + {PEOPLE} + (1 | participant_id:cue)", []),
        ("y ~ cue + (1 | lab:participant_id)", ["model_lacks_slope"]),
        (f"y ~ trial + {PEOPLE}", ["model_common_slope"]),
        (f"y ~ age + {PEOPLE} + (1 | item)", ["model_common_slope"]),
        (f"y ~ dose + {PEOPLE}", ["model_number_or_factor"]),
        ("y ~ 1 + (1 | dose)", ["model_few_levels"]),
        (MODELS["singular"], ["model_singular"]),
    ],
)
def test_cautions(formula, codes):
    assert list_codes(formula) == codes


def test_a_missing_slope_is_noted_at_the_effects_that_need_it():
    tests = fit_mixed_model(TRIALS, "y ~ cue + side * age + (1 + cue | participant_id)").tests
    assert list(tests["effect"][tests["note"].str.contains("no random slope by participant_id")]) == [
        "side",
        "side:age",
    ]


@pytest.mark.parametrize(("n_noisy", "effects"), [(4, ["small", "side", "small:side"]), (9, []), (14, [])])
def test_a_small_noisy_group_is_noted(n_noisy, effects):
    is_noisy = TRIALS["participant_id"] < f"sub-{n_noisy:02}"
    trials = TRIALS.assign(y=TRIALS["y"] * np.where(is_noisy, 4, 1), small=is_noisy)
    fit = fit_mixed_model(trials, "y ~ small * side + (1 + side | participant_id)")
    assert list(fit.tests["effect"][fit.tests["note"].str.contains("a smaller group varies more")]) == effects
    assert any("a smaller group varies more" in text for text in fit.warnings) == bool(effects)
