"""`[rejection] adaptive_limits`, from the settings to the tables and the methods text."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.erp.exclusion import InclusionMetrics, warn_of_few_trials
from bids_core.exchange.override_cells import parse_parameters
from bids_core.report.methods.text import write_methods
from bids_core.settings.decisions import Decisions
from tests.group import known_study
from tests.participant.in_memory import TWO_BLOCKS, Recording, make_component
from tests.support import Study, read_tsv

ADAPTIVE = {"rejection": {"adaptive_limits": True}}
TIMES = np.arange(90 * 256) / 256
SPOILT = list(TWO_BLOCKS[:3])
WATCHING_VEOG = {"kind": "step", "channels": ["VEOG"], "threshold_uv": 300}


@pytest.fixture(scope="module")
def sound():
    return Recording.simulate(sfreq=256)


def add_pops(recording, name, size_uv):
    recording = recording.copy()
    for onset in SPOILT:
        recording.at(name=name)[:] += size_uv * np.exp(-0.5 * ((TIMES - onset - 0.4) / 0.05) ** 2)
    return recording


def test_quiet_recordings_get_the_fixed_limits(sound):
    recording = add_pops(sound, "C4", 170)
    fixed, adaptive = recording.analyse(), recording.analyse(**ADAPTIVE)
    assert adaptive.analysis.flags.thresholds_uv == {"extreme_value": 200, "peak_to_peak": 125, "measured_site": 125}
    assert adaptive.analysis.training.threshold_uv == 400
    assert adaptive.onsets("rejected") == fixed.onsets("rejected") == SPOILT
    assert adaptive.tables.measures.equals(fixed.tables.measures)


def test_large_eeg_keeps_its_trials_and_its_training_data(sound):
    recording = add_pops(sound.copy(data=9 * sound.data), "C4", 1200)
    settings = {"bad_channels": {"detect": False}}
    fixed, adaptive = recording.analyse(**settings), recording.analyse(**settings, **ADAPTIVE)
    assert (fixed.total["accepted"], adaptive.onsets("rejected")) == (0, SPOILT)
    training = adaptive.analysis.training
    assert training.kept.sum() > 0.9 * training.in_task.sum() > fixed.analysis.training.kept.sum()
    swapped = recording.analyse(bins={"rare": {"codes": [12]}, "frequent": {"codes": [11]}}, **settings, **ADAPTIVE)
    assert swapped.analysis.flags.thresholds_uv == adaptive.analysis.flags.thresholds_uv


def test_a_noisy_channel_does_not_loosen_the_limit_at_the_measured_site(sound):
    recording = add_pops(sound, "Pz", 170)
    recording.at(name="F3")[:] += 90 * np.sin(2 * np.pi * 35 * TIMES)
    result = recording.analyse(bad_channels={"detect": False}, **ADAPTIVE)
    assert result.onsets("rejected") == result.onsets("measured_site") == SPOILT
    assert result.onsets("peak_to_peak") == []


def test_the_measured_site_is_repaired_only_on_request(sound):
    recording, repairs = add_pops(sound, "Pz", 170), {"max_repaired_per_epoch": 1}
    assert recording.analyse(bad_channels=repairs, **ADAPTIVE).onsets("rejected") == SPOILT
    result = recording.analyse(bad_channels=repairs | {"dense_cap": True}, **ADAPTIVE)
    assert (result.onsets("repaired"), result.onsets("rejected")) == (SPOILT, [])
    assert np.abs(result.epochs[:3, result.analysis.trials.channels.index("Pz")]).max() < 50
    assert "Pz was interpolated in 3 of the epochs" in result.tables.measures.to_string()


def test_a_raised_limit_shelters_large_eeg_but_not_a_loose_electrode(sound):
    responses = sum(140 * np.exp(-0.5 * ((TIMES - onset - 0.1) / 0.01) ** 2) for onset in TWO_BLOCKS)
    recording = sound.copy(data=sound.data + np.outer(~np.isin(sound.names, ["P9", "P10"]), responses))
    for onset in SPOILT:
        recording.at(onset, onset + 1, "Pz")[:] += np.linspace(0, 110, 256)
    repairs = {"max_repaired_per_epoch": 1, "detect": False}
    assert recording.analyse(bad_channels=repairs, **ADAPTIVE).onsets("rejected") == []
    assert recording.analyse(bad_channels=repairs | {"dense_cap": True}, **ADAPTIVE).onsets("repaired") == SPOILT


@pytest.mark.parametrize(("watched", "outcome"), [({}, "rejected"), ({"veog": WATCHING_VEOG}, "repaired")])
def test_a_source_of_the_eog_is_repaired_only_if_a_detector_watches_the_eog(sound, watched, outcome):
    repairs = {"max_repaired_per_epoch": 1, "dense_cap": True, "detect": False}
    assert add_pops(sound, "FP2", 170).analyse(bad_channels=repairs, detectors=watched).onsets(outcome) == SPOILT


def test_a_repaired_artifact_leaves_the_average_reference(sound):
    def measure_leak_at_pz(rereferences):
        repairs = {"max_repaired_per_epoch": 1, "rereference_repaired": rereferences, "detect": False}
        settings = {"preprocessing": {"reference": "average", "highpass_hz": 0}, "bad_channels": repairs}
        spoilt, clean = add_pops(sound, "F3", 990).analyse(**settings), sound.analyse(**settings)
        assert spoilt.onsets("repaired") == SPOILT
        assert_array_equal(spoilt.epochs[5:], clean.epochs[5:])
        return np.abs(spoilt.epochs - clean.epochs)[:3, clean.analysis.trials.channels.index("Pz")].max(axis=1)

    assert_allclose(measure_leak_at_pz(False), 990 / 33, atol=0.1)
    assert measure_leak_at_pz(True).max() < 1


@pytest.mark.parametrize(
    ("peak_to_peak", "adaptive"),
    [
        ({}, ["extreme_value", "peak_to_peak", "measured_site"]),
        ({"threshold_uv": "auto"}, ["extreme_value"]),
        ({"adaptive": False}, ["extreme_value"]),
        ({"channels": ["Fz"]}, ["extreme_value", "peak_to_peak"]),
    ],
)
def test_which_limits_adapt(peak_to_peak, adaptive):
    flat = {"kind": "flat_line", "channels": "scalp", "threshold_uv": 1}
    component = make_component(detectors={"peak_to_peak": peak_to_peak, "stuck": flat}, **ADAPTIVE)
    assert [name for name in component.detectors if component.is_adaptive(name)] == adaptive
    assert ("measured_site" in component.detectors) == ("measured_site" in adaptive)


@pytest.mark.parametrize("in_settings", [125, "auto"])
def test_a_number_in_the_overrides_is_used_as_it_is(in_settings):
    study = make_component(detectors={"peak_to_peak": {"threshold_uv": in_settings}}, **ADAPTIVE)
    changed = Decisions(changes=parse_parameters({"peak_to_peak_threshold_uv": "125"}, study)).apply_to(study)
    assert (changed.detectors["peak_to_peak"].threshold_uv, changed.is_adaptive("peak_to_peak")) == (125, False)
    assert list(changed.detectors) == list(study.detectors)


@pytest.mark.parametrize(
    ("counts", "settings", "flagged"),
    [
        ((6, 30, 1), {}, []),
        ((5, 30, 1), {}, ["rare"]),
        ((5, 30, 1), {"exclusion": {"min_trials_per_bin": 6}}, []),
        ((6, 30, 1), {"design": {"cells": ["rare", "novel"]}}, ["novel"]),
    ],
    ids=["enough", "few", "excluded anyway", "few in a cell"],
)
def test_few_trials_in_a_tested_bin_raise_an_alarm(counts, settings, flagged):
    component = make_component(bins={"novel": {"codes": [13]}}, **settings)
    accepted = dict(zip(component.bins, counts, strict=True))
    metrics = InclusionMetrics(0, None, accepted, {name: accepted[name] for name in component.main_bins}, [], None)
    assert [notice.values["bin"] for notice in warn_of_few_trials(metrics, component) if notice.is_alarm] == flagged


def test_the_limits_are_recorded_and_stated(tmp_path):
    study, quiet = Study(tmp_path), known_study.make_recording("001")
    large = known_study.Recording(quiet.data.copy(), quiet.trials)
    large.data[1] = 150 * np.resize([1, 1, -1, -1], large.data.shape[1])  # 300 µV from peak to peak, at C3
    known_study.write_study(study.bids, {"001": quiet, "002": large})
    config = study.config(known_study.ODD + "rejection.adaptive_limits = true\nexclusion.min_trials_per_bin = 4\n")
    study.run("participant", *config)
    study.run("group", *config)
    decisions = read_tsv(study.out / "group/decisions.tsv")
    assert decisions["peak_to_peak_threshold_uv"].tolist() == ["adaptive (125)", "adaptive (600)"]
    methods = " ".join(write_methods(study.out, read_group_provenances(study.out)).paragraphs)
    assert "125 to 600 µV for a peak-to-peak amplitude in any scalp channel (raised for 1 participant)" in methods
    assert "or fewer than 4 trials left" in methods

    unedited = study.write("decisions.tsv", (study.out / "group/decisions.tsv").read_text(encoding="utf-8"))
    assert "2 computed" not in study.run("participant", *config, "--overrides", unedited)
    edited = study.write("decisions.tsv", unedited.read_text(encoding="utf-8").replace("adaptive (600)", "150"))
    study.run("participant", *config, "--overrides", edited)
    assert study.table("counts", "002", "Odd")["accepted"].sum() == 0


def test_glances_that_raise_their_own_limit_are_warned_of_if_they_follow_the_conditions(sound):
    def analyse(sizes_uv, **detector):
        recording = sound.copy()
        for onset, size_uv in zip(TWO_BLOCKS, sizes_uv, strict=True):
            recording.at(onset + 0.1, onset + 0.6, "HEOG_left")[:] += size_uv
        glance = {"kind": "step", "channels": ["HEOG_uncorrected"], "threshold_uv": 32, "period_ms": [0, 400]}
        return recording.analyse(detectors={"glance": glance | detector}, bad_channels={"detect": False}, **ADAPTIVE)

    by_condition = [-60 if index % 4 else 60 for index in range(len(TWO_BLOCKS))]
    following = analyse(by_condition)
    assert following.total["rejected"] == 0
    assert "EYES NOT REJECTED: the limit of the detector glance was raised from 32" in following.warnings
    stated_uv = float(following.warnings.split("HEOG_uncorrected differs between the conditions by ")[1].split()[0])
    assert stated_uv == pytest.approx(120 * 300 / 400, rel=0.1)
    assert "EYES NOT REJECTED" not in analyse([60] * len(TWO_BLOCKS)).warnings
    assert "EYES NOT REJECTED" not in analyse(by_condition, threshold_uv=300).warnings
