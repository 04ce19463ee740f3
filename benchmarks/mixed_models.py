"""The mixed models' CPU time beside lmerTest's, and how often their tests reject a true null.

python -m benchmarks.mixed_models time ../shared/analyses/mixed-models/n400_trials.tsv
python -m benchmarks.mixed_models null --studies 400
"""

import argparse
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bids_core.analyses.mixed_models.fit import fit_named_model

LARGEST = "n400 ~ z + (1 + z | participant_id) + (1 + z | item)"
IN_R = f"""
suppressMessages(library(lmerTest))
trials <- read.delim(commandArgs(TRUE)[1])
trials$z <- as.vector(scale(trials$cloze))
cat(system.time(summary(lmer({LARGEST}, trials, REML = FALSE)))[["user.self"]])
"""
NULL_MODELS = {
    "with slopes": "y ~ group * bin + (1 + bin | participant_id) + (1 + bin | item)",
    "intercepts only": "y ~ group * bin + (1 | participant_id) + (1 | item)",
}


def time_largest(path):
    trials = pd.read_csv(path, sep="\t")
    trials["z"] = (trials["cloze"] - trials["cloze"].mean()) / trials["cloze"].std()
    start = time.process_time()
    fit = fit_named_model("largest", trials, LARGEST, "ML")
    n_rows = len(fit.tests) + len(fit.coefficients)
    print(f"bids-core: {time.process_time() - start:.2f} s for {fit.n_trials} trials and {n_rows} tests")
    if shutil.which("Rscript"):
        done = subprocess.run(["Rscript", "-e", IN_R, path], capture_output=True, text=True, check=True)
        print(f"lmerTest: {done.stdout} s")


def simulate_null(rng, group_sizes, sd_factors):
    """Two groups by two bins by 20 items, with no true effect. People keep from 30 to 100% of their trials."""
    item_effects = rng.normal(0, [1.5, 1], (20, 2))
    item, code = np.repeat(np.arange(20), 4), np.tile([1, -1], 40)
    people = []
    for group, size, factor in zip("ab", group_sizes, sd_factors, strict=True):
        for number in range(size):
            intercept, slope = (rng.normal(0, factor * np.array([3, 1.5])) + item_effects[item]).T
            y = intercept + slope * code + rng.normal(0, factor * 10 * rng.uniform(0.7, 1.4), len(item))
            trials = pd.DataFrame({"participant_id": f"{group}{number}", "group": group, "item": item, "y": y})
            trials["bin"] = np.where(code > 0, "rare", "frequent")
            people.append(trials[rng.random(len(item)) < rng.uniform(0.3, 1)])
    return pd.concat(people)


def count_false_positives(n_studies):
    cases = {
        "8 and 16 people": ((8, 16), (1, 1), list(NULL_MODELS)),
        "the 8 twice as variable": ((8, 16), (2, 1), ["with slopes"]),
    }
    rows = []
    for seed, (case, (sizes, factors, models)) in enumerate(cases.items()):
        rng = np.random.default_rng(seed)
        for _ in range(n_studies):
            trials = simulate_null(rng, sizes, factors)
            for model in models:
                tests = fit_named_model(model, trials, NULL_MODELS[model], "REML").tests
                tests["rejected"] = tests["p"] < 0.05
                tests["cautioned"] = tests["note"].str.contains("a smaller group varies more")
                tests["rejected without caution"] = tests["rejected"] & ~tests["cautioned"]
                rows.append(tests.assign(case=case, model=model))
    by_test = pd.concat(rows).groupby(["case", "model", "effect"], sort=False)
    print((100 * by_test[["rejected", "cautioned", "rejected without caution"]].mean()).round(1).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["time", "null"])
    parser.add_argument("trials", nargs="?", type=Path)
    parser.add_argument("--studies", type=int, default=400)
    options = parser.parse_args()
    with threadpool_limits(1):
        if options.what == "time":
            time_largest(options.trials)
        else:
            count_false_positives(options.studies)
