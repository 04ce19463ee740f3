"""ICA and the ocular correction."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from benchmarks import real_eyes
from bids_core.demo.signal import CAP_OF_64
from bids_core.erp.cleaning import ocular
from bids_core.settings.decisions import Decisions
from tests.chain import write_signal
from tests.participant.in_memory import Recording
from tests.support import ONE, QUIET_PERSON, Study, read_waves, simulate


def test_rank_deficient_data_get_as_many_components_as_they_have_dimensions(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"], "N170", 60)
    study.run("participant", *study.config("[preprocessing]\ndrop = []"))
    assert len(study.table("components", desc="N170")) == 32
    epochs = mne.read_epochs(study.file("epo.fif", desc="N170"), verbose="error")
    assert (
        np.ptp(epochs.get_data("VEOG"), axis=-1).max()
        < 60e-6
        < 150e-6
        < np.ptp(epochs.get_data("VEOG_uncorrected"), axis=-1).max()
    )


def test_residual_eye_movement_warns_and_excludes_by_a_setting(tmp_path):
    study = Study(tmp_path)
    simulate(
        study.bids,
        ["001"],
        "N2pc",
        60,
        replace(QUIET_PERSON, looks_at_target=True, blinks_per_minute=0, saccades_per_minute=0),
    )
    uncorrected = '[ica]\nmethod = "none"\n'
    assert "Residual eye movement" in study.run("participant", *study.config(uncorrected))
    study.run("group")
    assert study.table("participants", None, "N2pc")["included"].tolist() == [True]
    study.run("group", *study.config(uncorrected + "[exclusion]\nexclude_for_heog = true"))
    assert "corrected HEOG differs" in study.table("participants", None, "N2pc")["reason"][0]


def test_blinks_that_are_left_are_named_everywhere(trio):
    header = "participant_id,component,remove_components,decomposition\n"
    overrides = trio.write("none.csv", f"{header}001,P3,none,{trio.record()['decomposition']}\n")
    assert "BLINKS LEFT: the correction leaves 100%" in trio.run("participant", "--overrides", overrides)
    blinks = trio.table("ocular").set_index("event").loc["blink"]
    assert blinks["eog"] == "VEOG_lower − FP2"
    assert blinks["size_after_uv"] == blinks["size_before_uv"] > QUIET_PERSON.blink_uv
    near_misses = trio.table("components").query("near_miss")["component"].tolist()
    assert set(near_misses) >= set(trio.record()["automatic"]["removed_components"]) != set()
    trio.run("group", "--overrides", overrides)
    people = trio.table("participants", None)
    assert people["blinks_left_percent"].tolist() == pytest.approx([100, 0, 0], abs=1)
    assert people["alarms"].fillna("").str.contains("BLINKS LEFT").tolist() == [True, False, False]
    methods = (trio.out / "group" / "methods.md").read_text(encoding="utf-8")
    assert "saccades were fast steps from a steady level. A component was kept if" in methods
    assert "by over 17% (RMS)" in methods


def test_blinks_after_one_condition_are_seen_in_the_score(tmp_path):
    """Without correction they add to the score what a twin with no blinks shows."""
    uncorrected = '[ica]\nmethod = "none"\n[detectors]\n' + "".join(
        f"{name}.enabled = false\n" for name in ("blink", "extreme_value", "peak_to_peak")
    )
    scores, calm = (
        [],
        replace(QUIET_PERSON, blinks_per_minute=0, saccades_per_minute=0, brain_uv=1, alpha_uv=1, drift_uv=1),
    )
    for name, codes in (("twin", ()), ("blinking", (11, 22, 33, 44, 55))):
        study = Study(tmp_path / name)
        simulate(study.bids, ["001"], person=replace(calm, blinks_after=codes))
        said = study.run("participant", *study.config(uncorrected + '[components.P3.measurement]\nchannel = "Fz"'))
        assert ("EOG DIFFERENCE" in said) == bool(codes)
        scores.append(study.scores()["mean_amplitude"])
    blinks = study.table("ocular").set_index("event").loc["blink"]
    assert blinks["difference_at_site_uv"] == pytest.approx(scores[1] - scores[0], rel=0.1)
    assert study.record()["evidence"]["eog_at_site_uv"] == pytest.approx(blinks["difference_at_site_uv"])
    waves = read_waves(study.file("ave.fif"))["difference"].crop(0.3, 0.6)
    assert blinks["difference_after_uv"] == pytest.approx(waves.get_data("VEOG").mean() * 1e6, rel=0.01)


def test_frontal_sites_stand_in_on_a_cap_with_no_eog(tmp_path):
    study = Study(tmp_path)
    person = replace(QUIET_PERSON, blinks_vary=True, saccades_per_minute=10, dead_channels=["FPz"])
    simulate(study.bids, ["001"], n_trials=60, person=person, channels=CAP_OF_64)
    settings = '[channels]\nscalp = "all"\n[eog]\nvertical = []\nhorizontal = []\n[ica]\nband_hz = [1, 30]'
    assert " LEFT" not in study.run("participant", *study.config(settings))
    assert study.table("ocular")["eog"].tolist() in (["FP1", "F7 − F8"], ["FP2", "F7 − F8"])
    epochs = mne.read_epochs(study.file("epo.fif"), verbose="error")
    assert np.ptp(epochs.get_data("FP1"), axis=-1).max() < person.blink_uv * 1e-6 / 3


def test_the_thresholds_keep_their_meaning_for_those_who_set_them(trio):
    best = trio.table("components")[["veog_correlation", "heog_correlation"]].max(axis=1)
    limit = best.nlargest(2).mean()
    trio.run("participant", *ONE, *trio.config(f"[ocular]\nmin_correlation = {limit}"))
    assert trio.record()["used"]["removed_components"] == [best.idxmax() + 1]
    assert "counts only with" in trio.run(
        "participant", *trio.config('[ocular]\nrule = "events"\nmin_focality = 1'), expect=64
    )


def test_offsets_and_jumps_stay_out_of_ica_without_a_highpass(study):
    data, names = study.take_signal()
    data[:, 50 * 1024 :] += 2000 * np.random.default_rng(0).normal(size=(33, 1))
    write_signal(study.stem, "set", data, names, cuts=[50 * 1024])
    assert " LEFT" not in study.run("participant", *study.config("[preprocessing]\nhighpass_hz = 0"))
    with np.load(study.file("decomposition.npz")) as saved:
        assert np.abs(saved["mixing"]).max() < 100  # in µV for a source with an SD of 1
    assert study.table("ocular")["percent_left"][0] < 1


@pytest.mark.parametrize("subject", ["009", "019"])
def test_real_people_lose_their_blinks_and_their_gaze(shared, tmp_path, subject):
    """009's temples are bad, and 019's blink is split over components. The measure is not bids-core's."""
    bids_dir, settings = shared / "real" / "motor-more", real_eyes.OWN_REFERENCE + real_eyes.MOTOR_COMPONENT
    before, targets, _ = real_eyes.run(tmp_path, bids_dir, subject, settings + real_eyes.NO_ICA)
    after, _, _ = real_eyes.run(tmp_path, bids_dir, subject, settings)
    figures = real_eyes.judge(before, after, targets, "as_recorded")
    assert figures["blink_left"] < 10
    assert figures["gaze_left"] < figures["gaze"] / 2 > 15
    assert figures["brain_changed"] < 25


FEW = {
    "channels": {"scalp": "all"},
    "preprocessing": {"reference": "as_recorded", "drop": []},
    "ica": {"method": "fast"},
}
NO_EOG = {"eog": {"horizontal": [], "vertical": []}}


def test_with_few_channels_a_wave_on_all_of_them_is_no_blink():
    recording = Recording.simulate(QUIET_PERSON, sfreq=256, names=("FP1", "FP2", "Cz", "Pz"))
    frontal = recording.at(name="FP1") - np.median(recording.at(name="FP1"))
    shared = uniform_filter1d(np.random.default_rng(0).laplace(0, 60, len(frontal)), 20)
    recording.data += shared + 0.15 * np.roll(uniform_filter1d(frontal, 20), 25)  # it also trails each blink
    result = recording.analyse(**FEW, **NO_EOG)
    assert (result.analysis.correction.matrix @ np.ones(4))[3] > 0.7
    assert "BRAIN REMOVED" not in result.warnings
    assert "BRAIN REMOVED" in recording.analyse(Decisions(removed_components=(1, 2, 3, 4)), **FEW, **NO_EOG).warnings


@pytest.mark.parametrize(("names", "blinks"), [(("F7", "F8", "Cz", "Pz"), 12), (("FP1", "F8", "Cz", "Pz"), 0)])
def test_blinks_that_cannot_be_checked_are_named(names, blinks):
    recording = Recording.simulate(replace(QUIET_PERSON, blinks_per_minute=blinks), sfreq=256, names=names)
    assert "BLINKS UNCHECKED" in recording.analyse(**FEW, **NO_EOG).warnings


def test_a_bad_forehead_still_shows_its_blinks():
    recording = Recording.simulate(QUIET_PERSON, sfreq=256, names=("FP1", "F3", "F4", "Cz", "Pz"))
    blinks = recording.copy(marked_bad=("FP1",)).analyse(**FEW, **NO_EOG).analysis.eye_outcomes[0]
    assert (blinks.eog, blinks.n_events > 10) == ("FP1", True)


def test_the_gaze_is_followed_through_bad_temples():
    names = ("FP1", "FP2", "F7", "F8", "F3", "F4", "Fz", "C3", "C4", "Cz", "P3", "P4", "Pz")
    recording = Recording.simulate(replace(QUIET_PERSON, saccades_per_minute=12), sfreq=256, names=names)
    recording.at(name="F7")[:] = np.random.default_rng(0).normal(0, 300, recording.data.shape[1])
    eog = {"horizontal": ["F7", "F8"], "vertical": ["FP2"]}
    saccades = recording.copy(marked_bad=("F7", "F8")).analyse(**FEW, eog=eog).analysis.eye_outcomes[1]
    assert (saccades.eog, saccades.n_events > 10, saccades.percent_left < 5) == ("F7 − F8", True, True)


def test_a_response_at_the_back_of_the_head_is_no_remnant_of_the_blink():
    recording = Recording.simulate(QUIET_PERSON, sfreq=256)
    blinks = recording.at(name="FP1") - recording.at(name="VEOG_lower")
    blinks = uniform_filter1d(blinks, 20) - uniform_filter1d(blinks, 512)
    for name in ("Pz", "PO3", "PO4", "O1", "Oz", "O2"):
        recording.at(name=name)[:] += 0.3 * np.roll(np.where(blinks > 40, blinks, 0), 45)
    result = recording.analyse(ica={"method": "fast"})
    outcome, matrix = result.analysis.eye_outcomes[0], result.analysis.correction.matrix
    average = result.analysis.eyes.activities["blink"].average
    assert average.power(matrix[:28]) > 0.1 * average.power(np.eye(len(matrix))[:28])
    assert outcome.percent_left < 2


def test_components_that_are_spared_are_named(monkeypatch):
    monkeypatch.setattr(ocular, "MOST_BRAIN_CHANGE_PERCENT", 0)
    result = Recording.simulate(QUIET_PERSON, sfreq=256).analyse(ica={"method": "fast"})
    assert result.analysis.correction.removed == []
    assert "Kept although they hold some of the eyes' signal: components 1" in result.warnings
    assert "BLINKS LEFT" in result.warnings


@pytest.mark.parametrize("share_at_site", [0.3, 3])
def test_the_eyes_part_in_the_score_is_never_said_to_exceed_the_eog(share_at_site):
    recording = Recording.simulate(sfreq=256, names=("FP1", "FP2", "Cz", "Pz"))
    recording.data[:] = np.random.default_rng(0).normal(0, 2, recording.data.shape)
    for onset in recording.onsets[::4]:  # the rare bin
        recording.at(onset + 0.25, onset + 0.65)[[0, 3]] += np.array([[20], [20 * share_at_site]])
    result = recording.analyse(**FEW | {"ica": {"method": "none"}}, eog={"horizontal": ["FP1", "FP2"], "vertical": []})
    gaze = result.analysis.eye_outcomes[1]
    assert gaze.difference_after_uv == pytest.approx(20, rel=0.05)
    if share_at_site < 1:
        assert gaze.difference_at_site_uv == pytest.approx(20 * share_at_site, rel=0.15)
    else:
        assert np.isnan(gaze.difference_at_site_uv)
        assert "this EOG sees too little of them to say how much" in result.warnings
