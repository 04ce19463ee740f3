"""Made-up trials, and models of them whose answers lmerTest and emmeans gave.

`python -m tests.analyses.mixed_models.synthetic` writes the answers anew, with our own R script. It needs R.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core import fit_mixed_model
from bids_core.analyses.mixed_models.r_script import translate, write_script
from bids_core.derivatives.tables import format_table
from tests.support import ROOT

ANSWERS = ROOT / "tests" / "data" / "mixed-models"
MODELS = {
    "factorial": "y ~ group * cue * side + (1 + cue | participant_id) + (1 | item)",
    "uncorrelated": "y ~ cue + side + (1 + cue + side || participant_id)",
    "nested": "y ~ factor(dose) * `word length` + (1 | lab/seat) + (1 + `word length` | item)",
    "cells": "y ~ side * scale(age) + (0 + side | participant_id)",
    "logarithms": "log(rt) ~ (side + trial + log(age))^2 - side:trial + (1 | participant_id) + (0 + trial | item)",
    "singular": "noise ~ cue + (1 + cue | participant_id)",
}
_SAVE = """
save <- function(name, tabulate, chosen = names(models)) {
  rows <- lapply(chosen, function(model) cbind(model, tabulate(models[[model]])))
  write.table(do.call(rbind, rows), name, sep = "\\t", row.names = FALSE, quote = FALSE)
}
name <- function(table, columns) setNames(as.data.frame(lapply(as.data.frame(table), signif, 9)), columns)
save("fits.tsv", function(fit) data.frame(criterion = -2 * as.numeric(logLik(fit)), sigma = sigma(fit)))
save("tests.tsv", function(fit) name(anova(fit)[3:6], c("df1", "df2", "F", "p")))
save("coefficients.tsv", function(fit) name(coef(summary(fit)), c("estimate", "se", "df", "t", "p")))
save("means.tsv", function(fit) {
  means <- emmeans::emmeans(fit, ~ group * cue, lmer.df = "satterthwaite", data = fit@frame)
  name(as.data.frame(means)[3:7], c("estimate", "se", "df", "ci_low", "ci_high"))
}, "factorial")
"""


def make_trials():
    """18 people in groups of 4, 6 and 8, who each lose some of their 48 trials. The levels are awkward on purpose."""
    rng = np.random.RandomState(1)  # its numbers are the same in every version of NumPy
    person, item = np.repeat(np.arange(18), 48), np.tile(np.arange(48) % 16, 18)
    cue, side = np.tile(np.arange(48) // 16, 18), rng.randint(2, size=len(person))
    length, trial = rng.randint(3, 12, len(person)), np.tile(np.arange(1, 49), 18)
    y = rng.normal(0, 4, len(person)) + 3 * rng.randn(18, 3)[person, cue] + 2 * rng.randn(18)[person] * side
    y += 2 * rng.randn(16)[item] + 0.5 * rng.randn(16)[item] * (length - 7) + 3 * rng.randn(6)[person % 6] + side + cue
    log_rt = rng.normal(6, 0.2, len(person)) + 0.1 * rng.randn(18)[person] + 0.005 * rng.randn(16)[item] * (trial - 24)
    trials = pd.DataFrame(
        {
            "participant_id": [f"sub-{number:02}" for number in person],
            "seat": person // 6,
            "lab": person % 6,
            "group": np.repeat(["-a", 'b "x" \\', "ü'); stop('"], [4, 6, 8])[person],
            "dose": np.array([5, 10, 20])[person // 6],
            "age": rng.randint(18, 70, 18)[person],
            "item": np.array(["1", "01", "1.0", "1.10", "1.1", *map(str, range(2, 13))])[item],
            "cue": np.array(["early", "late", "none"])[cue],
            "side": np.array(["left", "right"])[side],
            "word length": length,
            "trial": trial,
            "y": y,
            "rt": np.exp(log_rt),
            "noise": rng.randn(len(person)),
        }
    )
    return trials[rng.rand(len(person)) < rng.uniform(0.5, 1, 18)[person]]


def run_in_r(folder, models):
    """Fit the models with the script that a study gets, and save R's tables in the folder."""
    translated = {name: translate(name, fit_mixed_model(make_trials(), formula)) for name, formula in models.items()}
    trials = pd.concat({name: each.trials for name, each in translated.items()}, names=["model"]).reset_index("model")
    (folder / "trials.tsv").write_text(format_table(trials, trials.columns), encoding="utf-8")
    (folder / "fit.R").write_text(write_script("trials.tsv", list(translated.values())) + _SAVE, encoding="utf-8")
    subprocess.run(["Rscript", "fit.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        run_in_r(Path(temporary), MODELS)
        ANSWERS.mkdir(exist_ok=True)
        for name in ("fits.tsv", "tests.tsv", "coefficients.tsv", "means.tsv", "fit.R"):
            (ANSWERS / name).write_bytes(Path(temporary, name).read_bytes())
