"""The table of single trials."""

import numpy as np

from tests.group import known_study as known
from tests.participant.in_memory import Recording
from tests.support import Study, simulate


def test_single_trials_stay_contralateral_minus_ipsilateral_in_an_interaction(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"], "flankers")
    options = study.config(
        '[ica]\nmethod = "none"\n[components.Both]\nbased_on = "LRP"\nmeasurement.wave = "interaction"\n'
        'waves.interaction = "difference_compatible - difference_incompatible"'
    )
    study.run("participant", *options, "--component", "LRP", "Both")
    plain, both = (study.table("trials", desc=name) for name in ("LRP", "Both"))
    assert both["mean_amplitude"].equals(plain["mean_amplitude"])
    left = both[both["bin"].str.startswith("left")]
    assert np.allclose(left["mean_amplitude"], left["right_amplitude"] - left["left_amplitude"], atol=1e-5)


FURTHER = """
measurements.early = { channels = ["Fz", "C3"], window_ms = [96, 200], polarity = "negative", baseline_ms = [-96, 0] }
measurements.trial = { channels = ["C3/C4"], window_ms = [320, 480], polarity = "negative" }
waves.side = "contra(rare, frequent) - ipsi(rare, frequent)"
"""


def test_trials_have_their_number_their_baseline_and_measurements_that_are_added_later(tmp_path):
    study, recording = Study(tmp_path), known.make_recording("001")
    known.write_study(study.bids, {"001": recording})
    plain = known.ODD + "measurement.n_bootstraps = 100\n"
    study.run("participant", *study.config(plain))
    before, epochs_written = study.table("trials", desc="Odd"), study.file("epo.fif", desc="Odd").stat().st_mtime_ns
    raw = np.array([recording.data[:, sample + known.OFFSETS] for sample in recording.accepted["sample"]], float)
    assert list(before)[:7] == ["epoch", "onset", "bin", "bins", "rt_ms", "channel", "mean_amplitude"]
    assert before["trial"].tolist() == list(np.flatnonzero(~recording.binned["has_artifact"]) + 1)
    assert np.allclose(before["baseline_amplitude"], raw[:, 3, known.BASELINE].mean(axis=1), atol=1e-4)

    study.run("participant", *study.config(plain + FURTHER))
    assert study.file("epo.fif", desc="Odd").stat().st_mtime_ns == epochs_written
    after = study.table("trials", desc="Odd")
    assert list(after) == [*before, "early", "early_C3", "trial_"]
    assert after[list(before)].equals(before)
    window, baseline = ((first <= known.TIMES) & (last >= known.TIMES) for first, last in ((96, 200), (-96, 0)))
    early = raw[..., window].mean(axis=-1) - raw[..., baseline].mean(axis=-1)
    assert np.allclose(after[["early", "early_C3"]], early[:, :2], atol=1e-4)
    c4_minus_c3 = known.mean_amplitude(raw[:, 2] - raw[:, 1])
    assert np.allclose(after["trial_"], np.where(after["bin"] == "rare", c4_minus_c3, -c4_minus_c3), atol=1e-4)

    from_epochs = study.file("trials.tsv", desc="Odd").read_bytes()
    study.run("participant", *study.config(plain + FURTHER), "--force")
    assert study.file("trials.tsv", desc="Odd").read_bytes() == from_epochs
    study.run("group")
    assert study.table("trials", None, "Odd")["early_C3"].equals(after["early_C3"])
    study.run("participant", *study.config(plain))
    assert study.table("trials", desc="Odd").equals(before)


def test_a_cut_off_trial_is_counted_and_a_repair_reaches_the_baseline():
    recording = Recording.simulate(onsets=(0.1, 8, 11, 14, 17, 20), seconds=24)
    recording.at(10.7, 11.3, "Pz")[:] += 400
    settings = {"bad_channels": {"max_repaired_per_epoch": 1, "dense_cap": True, "detect": False}}
    trials = recording.analyse(**settings).tables.trials
    assert trials["trial"].tolist() == [2, 3, 4, 5, 6]
    assert trials["baseline_amplitude"].abs().max() < 40
