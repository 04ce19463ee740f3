"""An analysis needs its folder and one line, and the files of earlier formats stay its own."""

import inspect
import json
import shutil
import subprocess
import sys
from dataclasses import fields

import pytest

from bids_core import read_results
from bids_core.analyses import ANALYSES
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.report.analysis_parts import render_sections
from tests.group.known_study import ODD, SIDE
from tests.support import ROOT, Study, snapshot


def test_a_toy_analysis_works_with_no_edit_outside_its_folder():
    """In a process of its own, since the settings model is made once."""
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "tests.analyses.add_toy", "-p", "no:cacheprovider"]
    done = subprocess.run([*command, "tests/analyses/with_toy.py"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.name)
def test_every_declared_function_exists(analysis):
    for field in fields(analysis):
        if field.name == "offered_trials":  # the name of a table
            continue
        if field.default == "" and (name := getattr(analysis, field.name)):
            expected = 2 if field.name.endswith("_step") else 1
            assert len(inspect.signature(analysis.load(name)).parameters) == expected, name


def run_group(study, settings, expect=0):
    overrides = ("--overrides", study.folder / "overrides.csv")
    return study.run("group", *study.config(settings + ODD + SIDE), *overrides, "--component", "Odd", expect=expect)


def test_the_cluster_rows_of_the_statistics_follow_their_analysis(known_copy, monkeypatch):
    def count(measure):
        return known_copy.table("statistics", None, "Odd").query("measure == @measure")["value"].tolist()

    run_group(known_copy, "")
    whole = known_copy.file("statistics.tsv", None, "Odd").read_bytes()
    assert count("cluster_permutations") == [2**6]
    before = snapshot(known_copy.out / "group", "desc-Odd*", with_times=True)

    with monkeypatch.context() as patch:
        patch.setattr("bids_core.analyses.cluster_tests.compute.map_clusters", lambda *_: 1 / 0)
        assert "group Odd [statistics]: unexpected ZeroDivisionError" in run_group(
            known_copy, "[statistics]\nseed = 1\n", 1
        )
    after = snapshot(known_copy.out / "group", "desc-Odd*", with_times=True)
    changed = {name.removeprefix("desc-Odd_") for name in before if before[name] != after.get(name)}
    assert changed == {
        "clusters.tsv",
        "clusters.json",
        "clustertests_analysis.json",
        "statistics.tsv",
        "provenance.json",
    }
    assert count("cluster_permutations") == []
    assert len(count("split_half_reliability")) == 1
    assert "“Cluster tests” are missing" in (known_copy.out / "group" / "results.md").read_text(encoding="utf-8")

    run_group(known_copy, "")
    assert known_copy.file("statistics.tsv", None, "Odd").read_bytes() == whole
    assert "1 up to date" in run_group(known_copy, "")


def test_the_tables_of_format_2_are_shown_and_a_rerun_takes_them_over(tmp_path):
    study, saved = Study(tmp_path), ROOT / "tests" / "data" / "format-2"
    shutil.unpack_archive(saved / "results.zip", study.out)
    group = study.out / "group"
    tables = snapshot(group, "desc-*.tsv")
    (cohort,), (design,) = read_group_provenances(study.out), read_design_provenances(study.out)
    for record, n_analyses in ((cohort, 3), (design, 2)):
        sections = render_sections(study.out, Source.of_group(record))
        assert [bool(section.html.strip() or section.finding) for section in sections] == [True] * n_analyses
    assert len(read_results(study.out)["Own"].table("groupplanning")) == len(study.table("groupplanning", None, "Own"))

    study.run("group", "--config", saved / "own.toml", "--overrides", saved / "overrides.tsv")
    expected = [*tables, "desc-Own_marginalmeans.tsv", "desc-Own_reliability.tsv"]  # format 2 lacks these two
    assert sorted(snapshot(group, "desc-*.tsv")) == sorted(expected)
    manifests = [*group.glob("*_analysis.json"), study.out / cohort.manifest, study.out / design.manifest]
    listed = [name for path in manifests for name in json.loads(path.read_text(encoding="utf-8"))["files"]]
    assert sorted(name for name in listed if name.endswith(".tsv")) == sorted(expected)
