"""lmerTest's answers on real trials, with the tolerances that come with them."""

import pandas as pd
import pytest

from bids_core import fit_mixed_model
from tests.support import read_tsv

MODELS = ["motor", "intercepts", "uncorrelated", "trap", "singular", "labs", "slopes", "everyone"]


def read_trials(folder, rows):
    if rows.endswith(".tsv"):
        trials = read_tsv(folder / rows)
        return trials.assign(side=trials["bin"].map({"right": 0.5, "left": -0.5}))
    trials = read_tsv(folder / "n400_trials.tsv")
    if rows != "all labs":
        trials = trials[trials["lab"].isin(rows.split())]
    centred = trials["cloze"] - trials["cloze"].mean()
    return trials.assign(c=centred, z=centred / centred.std())


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_lmertests_answers(shared, name):
    folder = shared / "analyses" / "mixed-models"
    models, fixed, anova, random = (
        read_tsv(folder / f"{table}.tsv").query("model == @name", local_dict={"name": name})
        for table in ("models", "fixed", "anova", "random")
    )
    model = models.iloc[0]
    fit = fit_mixed_model(read_trials(folder, model["rows"]), model["formula"], method=model["method"])
    assert fit.criterion == pytest.approx(model["criterion"], abs=0.001)
    assert (fit.n_trials, fit.is_singular) == (model["n"], model["singular"])

    ours = fit.coefficients
    assert list(ours["term"]) == list(fixed["term"])
    assert abs((ours["estimate"].to_numpy() - fixed["estimate"]) / fixed["se"]).max() < 0.001
    assert list(ours["se"]) == pytest.approx(list(fixed["se"]), rel=0.001)
    assert list(ours["df"]) == pytest.approx(list(fixed["df"]), rel=0.005)
    assert fit.tests[["effect", "df1"]].values.tolist() == anova[["effect", "df1"]].values.tolist()
    assert list(fit.tests["F"]) == pytest.approx(list(anova["F"]), rel=0.002)
    assert list(fit.tests["df2"]) == pytest.approx(list(anova["df2"]), rel=0.005)

    found = {}
    for row in fit.random_effects.itertuples():
        found[row.grouping, row.term, row.other_term] = row.correlation if pd.isna(row.sd) else row.sd
    expected = random.fillna("").set_index(["group", "term", "with"])["sd_or_correlation"].to_dict()
    assert found == pytest.approx(expected, abs=0.01)
