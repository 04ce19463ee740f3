"""From a study's results to its models' tables, texts, page and figures."""

import shutil

import numpy as np
import pandas as pd
import pytest

from bids_core import fit_mixed_model, read_results
from bids_core.analyses import mixed_models
from bids_core.derivatives.analyses.provenance import Source
from bids_core.report.analysis_parts import list_figures, render_sections
from tests.group import known_study as known
from tests.support import ROOT, Study, snapshot

SLOPES = "(1 + bin | participant_id)"
MODELS = {
    "order": f"mean_amplitude ~ bin * trial + {SLOPES}",
    "aged": f"mean_amplitude ~ bin + years + {SLOPES}",
    "misspelt": f"mean_amplitude ~ bin * trail + {SLOPES}",
    "unknown": f"mean_amplitude ~ bin * iq + {SLOPES}",
}
SETTINGS = known.ODD + "measurement.n_bootstraps = 100\n"
PEOPLE = ["001", "002", "004", "005", "007", "008"]
YEARS = dict(zip(PEOPLE, ["21", "35,5", "n/a", "60", "44", "28"], strict=True))


def spell(models):
    return "".join(f'mixed_models.{name}.formula = "{formula}"\n' for name, formula in models.items())


def write_people(study, years=YEARS):
    rows = [f"sub-{subject}\t{age}\t{1 + place % 2}\n" for place, (subject, age) in enumerate(years.items())]
    (study.bids / "participants.tsv").write_text("".join(["participant_id\tyears\tarm\n", *rows]))


def work_out_trials(subjects=PEOPLE):
    """From the samples, with none of our code."""
    tables = []
    for subject in subjects:
        recording = known.make_recording(subject)
        epochs = recording.epochs()
        table = pd.DataFrame({"bin": pd.Categorical(recording.accepted["bin"], list(known.CODES))})
        table["mean_amplitude"] = known.mean_amplitude(epochs[:, 3])
        table["c4_minus_c3"] = known.mean_amplitude(epochs[:, 2] - epochs[:, 1])
        table["trial"] = np.flatnonzero(~recording.binned["has_artifact"]) + 1
        table["years"] = float(YEARS[subject].replace(",", ".").replace("n/a", "nan"))
        tables.append(table.assign(participant_id=f"sub-{subject}", arm="ab"[PEOPLE.index(subject) % 2]))
    return pd.concat(tables, ignore_index=True)


def assert_same_tests(study, name, trials, formula, desc="Odd"):
    found = study.table("mixedmodels", None, desc).query("model == @name", local_dict={"name": name})
    expected = fit_mixed_model(trials, formula).tests
    columns = ["df1", "df2", "F", "p", "estimate"]
    assert found[columns].to_numpy() == pytest.approx(expected[columns].to_numpy(), rel=1e-3)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("mixed"))
    known.write_study(study.bids, {subject: known.make_recording(subject) for subject in PEOPLE})
    write_people(study)
    study.run("participant", *study.config(SETTINGS))
    study.printed = study.run("group", *study.config(SETTINGS + spell(MODELS)))
    return study


@pytest.fixture
def study(first, tmp_path):
    return Study(shutil.copytree(first.folder, tmp_path / "study"))


def test_the_models_are_of_the_studys_trials_and_one_that_fails_costs_no_other(first):
    trials = work_out_trials()
    for name in ("order", "aged"):
        assert_same_tests(first, name, trials, MODELS[name])
    tests = read_results(first.out)["Odd"].table("mixedmodels")
    assert list(tests["effect"]) == ["bin", "trial", "bin:trial", "bin", "years"]
    fits = first.table("mixedmodelfits", None, "Odd").set_index("model")
    n_dropped = trials["years"].isna().sum()
    assert list(fits.loc["aged", ["n_participants", "n_trials", "n_dropped"]]) == [
        5,
        len(trials) - n_dropped,
        n_dropped,
    ]
    assert fits.loc["order", "centres"] == f"trial = {trials['trial'].mean():.6g}"
    assert "misspelt could not be fitted: there is no column trail. Did you mean trial?" in first.printed
    assert "participants.tsv has no column iq" in fits.loc["unknown", "failure"]
    for_r = first.table("mixedmodeltrials", None, "Odd").query("model == 'order'")
    assert np.allclose(for_r[["mean_amplitude", "trial"]], trials[["mean_amplitude", "trial"]], atol=1e-4)
    assert '"desc-Odd_mixedmodeltrials.tsv"' in first.file("mixedmodels.R", None, "Odd").read_text()


def test_the_texts_and_the_page_have_the_tables_numbers(first):
    row = first.table("mixedmodels", None, "Odd").iloc[0]
    methods, results = ((first.out / "group" / f"{name}.md").read_text("utf-8") for name in ("methods", "results"))
    assert (
        f"The effect of bin (rare minus frequent) was {row.estimate:.2f} µV, 95% CI [{row.ci_low:.2f}, "
        f"{row.ci_high:.2f}], *F*(1, {row.df2:.2f}) = {row.F:.2f}, *p*"
    ) in results
    assert "so p may be too small)." in results
    trials = work_out_trials()
    n_known, n_missing = trials["years"].count(), trials["years"].isna().sum()
    assert f"had {n_known} trials of 5 participants, after {n_missing} with a missing value were left out" in results
    assert results.count("It could not be fitted") == 2
    assert methods.count("The model of the mean amplitude at Pz from 320 to 480 ms was") == 2
    assert "Journal of Statistical Software, 82(13)" in methods
    page = render_sections(first.out, Source.of_group(read_results(first.out)["Odd"].group))[0].html
    assert f'<td class="n">{row.F:.2f}</td><td class="n">1, {row.df2:.2f}</td>' in page


def test_the_figure_shows_the_fit_over_the_peoples_means(first):
    plots = list_figures(first.out, Source.of_group(read_results(first.out)["Odd"].group), mixed_models.ANALYSIS)
    assert [plot.name for plot in plots] == ["mixedmodelorder", "mixedmodelaged"]
    of_bin, of_trial, of_both = plots[0].draw().axes
    trials = work_out_trials()
    coefficients = fit_mixed_model(trials, MODELS["order"]).coefficients
    mean, half, slope, half_of_slopes = coefficients["estimate"]

    people, fitted = of_bin.lines
    observed = trials.groupby(["participant_id", "bin"], observed=True)["mean_amplitude"].mean()
    assert people.get_ydata() == pytest.approx(observed.to_numpy(), abs=1e-4)
    assert list(np.round(people.get_xdata())) == [0, 1] * len(PEOPLE)
    assert fitted.get_ydata() == pytest.approx([mean + half, mean - half], abs=1e-3)
    assert [label.get_text() for label in of_bin.get_xticklabels()] == ["rare", "frequent"]
    means = first.table("mixedmodelmeans", None, "Odd")
    assert [list(bar[:, 1]) for bar in of_bin.collections[0].get_segments()] == means[["ci_low", "ci_high"]][
        :2
    ].values.tolist()

    x, y = of_trial.lines[1].get_data()
    assert (x[0], x[-1]) == (trials["trial"].min(), trials["trial"].max())
    centred = x - trials["trial"].mean()
    assert y == pytest.approx(mean + slope * centred, abs=1e-3)
    ranges = trials.groupby(["participant_id", pd.qcut(trials["trial"], 5)], observed=True)
    assert of_trial.lines[0].get_xydata() == pytest.approx(ranges[["trial", "mean_amplitude"]].mean().values, abs=1e-4)
    (rare,) = (line for line in of_both.lines if line.get_label() == "bin = rare")
    assert rare.get_ydata() == pytest.approx(mean + half + (slope + half_of_slopes) * centred, abs=1e-3)


def test_a_model_follows_participants_tsv_and_runs_without_it(study):
    options = study.config(SETTINGS + spell({"aged": MODELS["aged"]}))
    before = snapshot(study.out, "*summary.tsv", with_times=True)
    write_people(study, YEARS | {"004": "50"})
    study.run("group", *options)
    assert_same_tests(study, "aged", work_out_trials().fillna({"years": 50}), MODELS["aged"])
    write_people(study, YEARS | {"004": "19"})
    study.run("group", *options)
    assert snapshot(study.out, "*summary.tsv", with_times=True) == before
    shutil.rmtree(study.bids)
    study.bids.mkdir()
    study.run("group", *options, "--force")
    assert_same_tests(study, "aged", work_out_trials().fillna({"years": 19}), MODELS["aged"])
    study.run("group", *study.config(SETTINGS))
    assert snapshot(study.out, "*mixedmodel*") == {}


def test_sessions_groups_cells_pairs_and_overlapping_bins(tmp_path):
    study, subjects = Study(tmp_path), PEOPLE[:4]
    known.write_study(study.bids, {})
    for subject in subjects:
        known.make_recording(subject).write(study.bids, subject, "1")
    for subject, source in (("002", "007"), ("005", "008")):
        known.make_recording(source).write(study.bids, subject, "2")
    write_people(study)
    models = {
        "design": "mean_amplitude ~ arm * kind + (1 | participant_id)",
        "visits": "mean_amplitude ~ visit + (1 | participant_id)",
        "pair": "lateral ~ 1 + (1 | participant_id/session)",
        "careless": "mean_amplitude ~ bin + (1 | trial)",
        "overlap": "mean_amplitude ~ bin + (1 | participant_id)",
    }
    settings = f"""{SETTINGS}{spell(models)}
mixed_models.overlap.bins = ["rare", "any"]
bins.any = {{ codes = [1, 2], next = {{ codes = [201], within_ms = [200, 1000] }} }}
waves.side = "contra(rare, frequent) - ipsi(rare, frequent)"
design.between = "arm"
design.measured_once = "1"
design.measures = "mean_amplitude"
design.contrasts = []
design.cells = {{ rare.kind = "target", frequent.kind = "standard" }}
design.sessions = {{ 1.visit = "first", 2.visit = "second" }}
[components.Odd.measurements.lateral]
channels = "C3/C4"
window_ms = [320, 480]
polarity = "negative"
scores = "mean_amplitude"
"""
    study.run("participant", *study.config(settings))
    printed = study.run("group")

    later = work_out_trials(["007", "008"]).replace({"sub-007": "sub-002", "sub-008": "sub-005"}).assign(arm="b")
    trials = pd.concat([work_out_trials(subjects).assign(session="s1"), later.assign(session="s2")])
    assert_same_tests(study, "design", trials, "mean_amplitude ~ arm * bin + (1 | participant_id)")
    assert_same_tests(study, "visits", trials[trials["arm"] == "b"], "mean_amplitude ~ session + (1 | participant_id)")
    assert_same_tests(study, "overlap", trials, models["overlap"])
    assert f"{sum(trials['bin'] == 'rare')} trials are in several of the bins rare, any" in " ".join(printed.split())
    trials["lateral"] = trials["c4_minus_c3"] * np.where(trials["bin"] == "rare", 1, -1)
    intercept = fit_mixed_model(trials, models["pair"]).coefficients["estimate"][0]
    results = (study.out / "group" / "results.md").read_text(encoding="utf-8")
    assert f"The intercept was {intercept:.2f} µV".replace("-", "−") in results
    assert results.count("has no random effect of participant") == 1
    assert "Its fit was singular in the random effects of participant" in results


def test_results_of_format_2_have_models_of_the_columns_that_they_have(tmp_path):
    study, saved = Study(tmp_path), ROOT / "tests" / "data" / "format-2"
    shutil.unpack_archive(saved / "results.zip", study.out)
    models = {
        "old": "mean_amplitude ~ onset + (1 | participant_id)",
        "new": "mean_amplitude ~ trial + (1 | participant_id)",
    }
    tables = "".join(f'\n[components.Own.mixed_models.{name}]\nformula = "{text}"\n' for name, text in models.items())
    options = study.config((saved / "own.toml").read_text(encoding="utf-8") + tables)
    study.run("group", *options, "--overrides", saved / "overrides.tsv", "--component", "Own")
    assert list(study.table("mixedmodels", None, "Own")["model"]) == ["old"]
    failure = study.table("mixedmodelfits", None, "Own")["failure"][1]
    assert "from bids-core 0.2.0, have no column trial. Run the participant level" in failure
