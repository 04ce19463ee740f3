"""results.md of a design with a covariate, against least squares by hand; and what a large design leaves out."""

import json
import re
import shutil

import numpy as np
import pytest
from scipy import optimize, stats

from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.report.methods.bibtex import format_bibtex
from bids_core.report.paper import write_paper
from bids_core.report.results.selection import keep_effects
from tests.group import two_groups
from tests.group.two_groups import CHANNELS, FIRST, GROUPS, SECOND, TIMES
from tests.support import Study

AGES = np.array([21, 35, 28, 44, 30, 25, 39, 52, 61, 48, 70, 41])
IS_SECOND = np.array([group == SECOND for group in GROUPS.values()])
NUMBER = r"-?\d+\.\d+"


def measure():
    """People by old and new."""
    waves = np.concatenate([two_groups.average(FIRST), two_groups.average(SECOND)])[:, :, CHANNELS.index("Pz")]
    return waves[..., (TIMES >= 248) & (TIMES <= 352)].mean(axis=-1) - waves[..., TIMES <= 0].mean(axis=-1)


def fit(scores):
    """The first group's mean at the mean age, the second group's, and the slope."""
    predictors = np.column_stack([~IS_SECOND, IS_SECOND, AGES - AGES.mean()])
    return np.linalg.lstsq(predictors, scores)[0]


def read_numbers(text, start):
    """Those with decimals, in the first line that holds `start`, from there on."""
    line = text.partition(start)[2].partition("\n")[0]
    return [float(number) for number in re.findall(NUMBER, line)]


def read_results_text(study):
    return (study.out / "group/results.md").read_text(encoding="utf-8").replace("−", "-")


@pytest.fixture(scope="module")
def plain(once):
    return Study(once("two_groups", two_groups.analyse))


@pytest.fixture(scope="module")
def adjusted(plain, tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("adjusted"))
    shutil.copytree(plain.out, study.out)
    study.bids.mkdir()
    rows = [f"sub-{subject}\t{GROUPS[subject]}\t{age}" for subject, age in zip(GROUPS, AGES, strict=True)]
    study.write("bids/participants.tsv", "\n".join(["participant_id\tgroup\tage", *rows, "sub-13\tn/a\t30"]))
    settings = two_groups.SETTINGS.replace('between = ["group"]', 'between = ["group"], covariates = ["age"]')
    study.run("group", *study.config(settings), "--no-reports")
    return study


def test_marginal_means_contrasts_and_slopes_are_adjusted(adjusted):
    text = read_results_text(adjusted).partition("Estimated marginal means")[2]
    old, new = measure().T
    mean, low, high = read_numbers(text, "| older | new |")
    assert [mean, (low + high) / 2] == pytest.approx([fit(new)[1]] * 2, abs=0.011)
    assert abs(mean - new[IS_SECOND].mean()) > 0.05
    first, second, slope = fit(new - old)
    assert read_numbers(text, "minus older (difference)")[0] == pytest.approx(first - second, abs=0.006)
    estimate, low, high = read_numbers(text, "The slope of difference on age was")[:3]
    assert [estimate, (low + high) / 2] == pytest.approx([slope] * 2, abs=0.0011)


def test_an_effect_sizes_interval_is_that_of_the_noncentral_t(plain):
    old, new = measure()[IS_SECOND].T
    t, n = stats.ttest_rel(new, old).statistic, len(new)
    ends = [
        optimize.brentq(lambda shift, p=p: stats.nct.cdf(t, n - 1, shift) - p, t - 5, t + 5) for p in (0.975, 0.025)
    ]
    printed = read_numbers(read_results_text(plain), "new minus old (older)")[-3:]
    assert printed == pytest.approx(np.array([t, *ends]) / np.sqrt(n), abs=0.006)


def test_texts_of_nothing_but_outdated_results_hold_only_that_warning(adjusted, tmp_path):
    out = shutil.copytree(adjusted.out, tmp_path / "out")
    (out / "group/outdated.json").write_text(json.dumps({"components": ["Cue"]}), encoding="utf-8")
    write_paper(out, read_group_provenances(out))
    for name in ("Methods", "Results"):
        text = (out / f"group/{name.lower()}.md").read_text(encoding="utf-8")
        assert text.startswith("**Group results of Cue are out of date")
        assert text.endswith(f"**\n\n# {name}\n")


@pytest.mark.parametrize(("n_factors", "n_kept"), [(4, 15), (5, 5 + 10), (6, 6)])
def test_a_large_anova_keeps_whole_orders_of_interaction(n_factors, n_kept):
    effects = []
    for chosen in range(1, 2**n_factors):
        effects.append(":".join(name for bit, name in enumerate("abcdef") if chosen >> bit & 1))
    kept = [row["effect"] for row in keep_effects([{"effect": effect} for effect in effects])]
    assert set(kept) == set(sorted(effects, key=len)[:n_kept])


def test_bibtex_keeps_signs_as_text():
    article = "Ün, A., & Bee, C. D. (2001). 5% of EEG_x. Brain & Mind, 3(2), 10–19. https://doi.org/10.1/a_b"
    assert format_bibtex([article, "A {book} (1999)"]).splitlines() == [
        "@article{un2001,",
        "  author = {Ün, A. and Bee, C. D.},",
        "  year = {2001},",
        r"  title = {{5\% of EEG\_x}},",
        r"  journal = {Brain \& Mind},",
        "  volume = {3},",
        "  number = {2},",
        "  pages = {10--19},",
        "  doi = {10.1/a_b},",
        "}",
        "",
        "@misc{abook1999,",
        r"  note = {A \textbraceleft{}book\textbraceright{} (1999)},",
        "}",
    ]
