"""What users wrote or stored with an earlier release keeps working."""

import json
import shutil
from dataclasses import fields

import pandas as pd
import pytest

import bids_core
from bids_core.cli import build_parser
from bids_core.derivatives.provenance import parse_saved_settings
from bids_core.group.cohort import reconcile
from bids_core.run.request import Request
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import find_departures, read_settings
from bids_core.setup.importing.cli import build_parser as build_import_parser
from tests.exchange.test_checksums import RECORD
from tests.support import ROOT, Study
from tools.generate import settings_schema

SAVED = ROOT / "tests" / "data" / "format-1"
SAVED_2 = SAVED.with_name("format-2")
SAVED_3 = SAVED.with_name("format-3")
SAVED_AS = {"MainMeasurement": "Measurement", "Slurm": "Cluster"}
"""names.txt lists the keys under their sections' class names, which users never write."""


def list_names():
    names = {flag for action in build_parser()._actions for flag in action.option_strings}
    names |= {f"import {flag}" for action in build_import_parser()._actions for flag in action.option_strings}
    names |= {f"option {field.name}" for field in fields(Request)}
    for table, schema in settings_schema()["$defs"].items():
        names |= {f"{SAVED_AS.get(table, table)}.{key}" for key in schema["properties"]}
    return names


@pytest.mark.parametrize("saved", [SAVED, SAVED_2, SAVED_3], ids=lambda path: path.name)
def test_no_name_is_gone(saved):
    assert set((saved / "names.txt").read_text(encoding="utf-8").splitlines()) - list_names() == set()
    for name in ("BidsCoreError", "RunSummary", "load_settings", "run_group", "run_participant", "score_wave"):
        assert callable(getattr(bids_core, name))


def test_results_settings_and_overrides_of_format_1_open(tmp_path):
    study = Study(tmp_path)
    shutil.unpack_archive(SAVED / "results.zip", study.out)
    summary = study.table("summary", None)
    overrides = shutil.copy(study.out / "group" / "decisions.tsv", tmp_path)
    for level in ("participant", "group"):
        study.run(level, "--reports-only", reports=True)
    assert "included by override: pilot" in (study.out / "sub-002.html").read_text(encoding="utf-8")

    study.run("group", "--force", "--config", SAVED / "settings.toml", "--overrides", overrides)
    pd.testing.assert_frame_equal(study.table("summary", None)[summary.columns], summary)
    assert "blink.threshold_uv = 120" in study.table("participants", None)["overridden"][1]


def test_results_settings_and_overrides_of_format_2_open(tmp_path):
    study = Study(tmp_path)
    shutil.unpack_archive(SAVED_2 / "results.zip", study.out)
    kinds = ("participants", "summary", "anova", "comparison", "planning")
    saved = {kind: study.table(kind, None, "Own") for kind in kinds}
    decisions = shutil.copy(study.out / "group" / "decisions.tsv", tmp_path)
    study.run("participant", "--reports-only", "--participant-label", "005", reports=True)
    assert "fell asleep" in (study.out / "sub-005.html").read_text(encoding="utf-8")

    for settings, overrides in (("own.toml", SAVED_2 / "overrides.tsv"), ("settings.toml", decisions)):
        study.run("group", "--force", "--config", SAVED_2 / settings, "--overrides", overrides)
        for kind, table in saved.items():
            pd.testing.assert_frame_equal(study.table(kind, None, "Own")[table.columns], table)


def test_results_settings_and_overrides_of_format_3_open(tmp_path):
    study = Study(tmp_path)
    shutil.unpack_archive(SAVED_3 / "results.zip", study.out)
    kinds = ("participants", "anova", "bandanova", "tfcontrastclusters", "decodingmeans", "csdanova", "mixedmodels")
    saved = {kind: study.table(kind, None, "Own") for kind in kinds}
    own = bids_core.read_results(study.out)["Own"]
    assert own.read("time_frequency", "001")["rare"].freqs.tolist() == [8, 12]
    assert own.read("csd", "001")["rare"].get_channel_types(unique=True)[0] == "csd"
    assert own.table("decoding", "001")["time_ms"].tolist() == list(range(-200, 700, 100))

    assert bids_core.load_settings(SAVED_3 / "settings.toml")["Own"] == own.settings
    study.run("group", "--force", "--config", SAVED_3 / "own.toml", "--overrides", SAVED_3 / "overrides.tsv")
    for kind, table in saved.items():
        pd.testing.assert_frame_equal(study.table(kind, None, "Own")[table.columns], table)


def test_the_group_level_marks_an_old_folder_so_that_its_release_refuses_it(tmp_path):
    study = Study(tmp_path)
    shutil.unpack_archive(SAVED / "results.zip", study.out)
    path = study.out / "dataset_description.json"
    before = json.loads(path.read_text(encoding="utf-8"))
    study.run("group")
    assert json.loads(path.read_text(encoding="utf-8")) == before | {"BidsCoreFormatVersion": 3}


def test_the_reader_warns_of_an_old_group_result_beside_a_newer_participant(tmp_path):
    study = Study(tmp_path)
    shutil.unpack_archive(SAVED_2 / "results.zip", study.out)
    record = study.record("001", "Own")
    record["versions"]["bids-core"] = bids_core.__version__
    study.file("provenance.json", "001", "Own").write_text(json.dumps(record), encoding="utf-8")
    with pytest.warns(UserWarning, match="sub-001.* have changed"):
        bids_core.read_results(study.out)["Own"].table("anova")


@pytest.mark.parametrize(("folder", "release"), [(SAVED_2, "0.2.0"), (SAVED_3, "0.3.0")], ids=["0.2.0", "0.3.0"])
def test_settings_are_read_as_their_release_meant_them(folder, release):
    """If this fails after a default has changed, add the old value to FORMER_SETTINGS."""
    components = read_settings(folder / "own.toml", release).components
    for name, saved in json.loads((folder / "own-settings.json").read_text(encoding="utf-8")).items():
        assert parse_saved_settings(json.dumps(saved), release) == components[name]


def test_results_of_an_extended_copy_are_refused_in_words():
    saved = bids_core.load_settings()["P3"].as_dict()
    saved["field_power"] = {"lowpass": True}
    saved["detectors"]["blink"]["lag_samples"] = 1
    expected = "does not know: detectors.blink.lag_samples, field_power. .* another output folder"
    with pytest.raises(bids_core.BidsCoreError, match=expected):
        parse_saved_settings(json.dumps(saved), bids_core.__version__)


def test_settings_of_release_0_1_0_are_read_as_that_release_meant_them():
    """If this fails after a default has changed, add the old value to FORMER_SETTINGS."""
    then, now = (read_settings(SAVED / "own.toml", release).components for release in ("0.1.0", ""))
    for name, saved in json.loads((SAVED / "own-settings.json").read_text(encoding="utf-8")).items():
        old = RECORD.model_copy(update={"settings": saved})
        assert old.study == then[name]
        settings, warnings = reconcile(old, now[name], then[name])
        assert settings == old.study
        assert ["onset_window_ms did not follow" in warning.text for warning in warnings] == [True] * (name == "N170")
        if name != "Own":
            assert find_departures(name, old.study, "0.1.0", ()) == ["measurement.window_ms"] * (name == "N170")


def test_a_list_that_release_0_1_0_saved_as_a_range_is_no_change():
    def with_positions(values):
        return Decisions(changes={"bins.rare.where.position": values}).apply_to(RECORD.study)

    old = RECORD.model_copy(update={"settings": with_positions(["1-3"]).as_dict()})
    assert reconcile(old, with_positions([1, 2, 3]), with_positions([1, 2, 3])) == (old.study, [])
    with pytest.raises(bids_core.BidsCoreError, match=r"where\.position"):
        reconcile(old, with_positions([1, 2]), with_positions([1, 2]))
