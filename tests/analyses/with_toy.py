"""The life of the analysis in `toy/`. `test_seam.py` runs this file with the plugin `add_toy.py`."""

import shutil

import numpy as np
import pytest

from bids_core import load_settings, read_results
from bids_core.errors import NothingMatchedError
from bids_core.run import reporting
from tests.group import known_study as known
from tests.support import Study, snapshot
from tools.reference import settings as settings_reference
from tools.schema import settings_schema

SUBJECTS = ["001", "002", known.BY_RULE]
PLAIN = known.ODD + "measurement.n_bootstraps = 100\n"
TOY = "[large_trials]\nthreshold_uv = 12\n" + PLAIN


def percent_large(subject, threshold_uv=12):
    return 100 * np.mean(known.make_recording(subject).epochs()[:, -1].max(axis=1) >= threshold_uv)


def run(study, settings, *options, levels=("participant", "group"), expect=0):
    return "".join(study.run(level, *study.config(settings), *options, expect=expect) for level in levels)


def others(study):
    """All but the toy's files, the logs, and what names every analysis."""
    files = snapshot(study.out, with_times=True)
    words = ("largetrial", "logs/", ".locks/", "provenance.json", ".md", ".bib", ".html", "decisions")
    return {name: file for name, file in files.items() if not any(word in name for word in words)}


def read(study, name):
    return (study.out / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("toy"))
    known.write_study(study.bids, {subject: known.make_recording(subject) for subject in SUBJECTS})
    run(study, TOY)
    return study


@pytest.fixture
def study(first, tmp_path):
    """In the same place each time, so that its results are current."""
    shutil.copytree(first.out, tmp_path / "out")
    yield first
    shutil.rmtree(first.out)
    shutil.copytree(tmp_path / "out", first.out)


@pytest.fixture
def only_figures_of_analyses(monkeypatch):
    """The others take seconds."""
    update = reporting._update_figures
    monkeypatch.setattr(reporting, "_update_figures", lambda *given: update(*given) if len(given) == 7 else None)


def test_its_section_is_in_the_model_the_schema_and_the_reference(first):
    assert load_settings()["P3"].large_trials is None
    assert load_settings(first.config(TOY)[1])["P3"].large_trials.threshold_uv == 12
    assert "large_trials" in settings_schema()["properties"]
    assert "| `threshold_uv` | number | `20` | The voltage. |" in settings_reference.write_page()


def test_its_tables_are_read_stacked_and_put_into_words(study):
    results, expected = read_results(study.out)["Odd"], [percent_large("001"), percent_large("002")]
    assert 0 < expected[0] != expected[1] < 100
    assert results.table("largetrials", "002")["percent"].item() == pytest.approx(expected[1])
    stacked = results.table("largetrials")
    assert stacked["participant_id"].tolist() == ["sub-001", "sub-002"]
    assert stacked["percent"].tolist() == pytest.approx(expected)
    assert f"In all, {np.mean(expected):.1f}% of the trials were large." in read(study, "group/results.md")
    assert "Trials that reached 12 µV were counted (Luck, 2014)." in read(study, "group/methods.md")
    assert "- Luck, S. J. (2014)" in read(study, "group/methods.md")
    assert {"*_largetrials.*", "*_analysis.*"} <= set(read(study, ".bidsignore").split())


def test_changing_and_removing_it_touches_nothing_else(study):
    before, changed = others(study), TOY.replace("= 12\n", "= 15\n")
    assert "computed" not in run(study, TOY)
    assert "[large_trials]: settings changed" in run(study, changed, "--dry-run", levels=["participant"])
    assert "no results with these [large_trials] settings for sub-001" in run(
        study, changed, levels=["group"], expect=1
    )
    run(study, changed)
    mean = read_results(study.out)["Odd"].table("largetrialmeans")["percent"].item()
    assert mean == pytest.approx(np.mean([percent_large("001", 15), percent_large("002", 15)]))
    run(study, PLAIN)
    assert list(study.out.rglob("*largetrial*")) == []
    assert "(Luck, 2014)" not in read(study, "group/methods.md")
    assert others(study) == before


def test_a_mixed_model_takes_its_trials_and_follows_its_settings(study):
    model = 'mixed_models.peaks.formula = "excess ~ bin + (1 | participant_id)"\n'
    changed = TOY.replace("= 12\n", "= 15\n") + model
    run(study, changed, levels=["group"], expect=1)
    assert "have no column excess" in read(study, "group/desc-Odd_mixedmodelfits.tsv")
    run(study, changed)
    peaks = np.concatenate([known.make_recording(subject).epochs()[:, -1].max(axis=1) for subject in SUBJECTS[:2]])
    trials = read_results(study.out)["Odd"].table("mixedmodeltrials")
    assert trials["excess"].to_numpy() == pytest.approx(peaks - 15, abs=1e-4)


def test_the_same_step_serves_a_design_and_its_files_go_with_their_source(study):
    (study.bids / "participants.tsv").write_text("participant_id\tarm\nsub-001\ta\nsub-002\tb\nsub-003\tb\n")
    run(study, TOY + 'design.between = ["arm"]\n', levels=["group"])
    means = read_results(study.out)["Odd"].table("largetrialmeans").set_index("group")["percent"]
    assert means.to_dict() == pytest.approx({"a": percent_large("001"), "b": percent_large("002")})
    assert read(study, "group/results.md").count("of the trials were large") == 2
    run(study, TOY, levels=["group"])
    assert read_results(study.out)["Odd"].table("largetrialmeans")["group"].tolist() == ["all"]
    assert list(study.out.rglob("*design_*analysis.json")) == []

    shutil.move(study.bids / "sub-002" / "eeg", study.folder / "aside")
    run(study, TOY, levels=["participant"])
    shutil.move(study.folder / "aside", study.bids / "sub-002" / "eeg")
    assert list((study.out / "sub-002").rglob("*.*")) == []


@pytest.mark.usefixtures("only_figures_of_analyses")
def test_its_failure_is_told_and_costs_nothing_else(study, monkeypatch):
    before, config = others(study), study.config(TOY.replace("= 12\n", "= 15\n"))
    monkeypatch.setattr("tests.analyses.toy.compute.count_trials", lambda data, writer: 1 / 0)
    printed = study.run("participant", *config, "--participant-label", "001", expect=1, reports=True)
    assert "sub-001 Odd [large_trials]: unexpected ZeroDivisionError" in printed
    assert "“Large trials” failed: unexpected ZeroDivisionError" in read(study, "sub-001.html")
    assert "2 of 3 included" in study.run("group", *config, expect=1, reports=True)
    assert "“Large trials” failed: there are no results" in read(study, "group.html")
    with pytest.raises(NothingMatchedError, match="ZeroDivisionError"):
        read_results(study.out)["Odd"].table("largetrials", "001")
    assert others(study).items() >= before.items()


@pytest.mark.usefixtures("only_figures_of_analyses")
def test_its_page_comes_from_the_derivatives_alone_and_may_fail_alone(study, monkeypatch):
    study.run("group", "--reports-only", reports=True)
    before_quality = read(study, "group.html").partition("Data quality of everyone")[0]
    assert "Large trials in each group." in before_quality.rpartition('<div class="effect">')[2]
    assert (study.out / "group" / "figures" / "desc-Odd_largetrials.pdf").exists()

    monkeypatch.setattr("tests.analyses.toy.figures.list_figures", lambda data: [][0])
    monkeypatch.setattr("tests.analyses.toy.text.describe_methods", lambda data: {}["x"])
    printed = study.run("group", "--reports-only", expect=1, reports=True)
    assert (printed.count("unexpected IndexError"), printed.count("unexpected KeyError")) == (1, 1)
    page = read(study, "group.html")
    assert "its figures could not be drawn" in page
    assert "the methods of “Large trials”, which could not be written" in page.lower().replace("“large", "“Large")
    assert "Planning a next study" in page
    assert not (study.out / "group" / "figures" / "desc-Odd_largetrials.pdf").exists()
