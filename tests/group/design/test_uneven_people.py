"""A design over people who differ in their cap's names and in the trials that they have left."""

import numpy as np
import pytest

from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset
from tests.group.two_groups import RATE, TIMES, write_trials
from tests.support import Study, read_waves

GROUPS = {"01": "x", "02": "x", "03": "y", "04": "y"}
ONSETS_MS = {"01": (200, 240), "02": (208, 264), "03": (192, 208), "04": (216, 224)}
"""Of the conditions a and b. A ramp rises from there for 160 ms, and falls again."""
SETTINGS = """
[components.Ramp]
tasks = ["ramp"]
preprocessing = { resample_hz = 125, reference = "as_recorded", highpass_hz = 0 }
epochs.window_ms = [-200, 600]
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
channels.scalp = ["Pz", "P7"]
exclusion.max_percent_rejected = 50
lowpass.cutoff_hz = 2
bins = { a.codes = [1], b.codes = [2], c.codes = [3] }
waves.difference = "b - a"
measurement = { channel = "T5", wave = "b", window_ms = [200, 520], polarity = "positive", lowpass = "none" }
design = { between = "group", cells = ["a", "b", "c"] }
statistics = { cluster_sites = [], n_permutations = 100 }

[components.Ramp.measurements.side]
channels = ["T5"]
window_ms = [200, 520]
polarity = "positive"
lowpass = "none"
scores = ["mean_amplitude", "onset_latency"]
"""


def ramp(onset_ms):
    return np.interp(TIMES, [onset_ms, onset_ms + 160, onset_ms + 320], [0, 10, 0])


def jackknife(subjects, condition):
    """When each leave-one-out average reaches half of its peak."""
    waves = np.array([ramp(ONSETS_MS[subject][condition]) for subject in subjects])
    averages = [np.delete(waves, row, 0).mean(axis=0) for row in range(len(waves))]
    return np.array([np.interp(own.max() / 2, own[: own.argmax()], TIMES[: own.argmax()]) for own in averages])


def test_no_one_is_lost_or_mislabelled(tmp_path):
    study = Study(tmp_path)
    start_dataset(study.bids, dict.fromkeys(GROUPS, Person()))
    rows = "".join(f"{subject}\t{group}\n" for subject, group in GROUPS.items())
    study.write("bids/participants.tsv", f"participant_id\tgroup\n{rows}")
    for subject, onsets in ONSETS_MS.items():
        trials = np.array([np.tile(ramp(ms), (4, 2, 1)) for ms in (*onsets, 200)])
        noise = np.random.default_rng(int(subject)).normal(0, 1, trials.shape)
        trials += noise - noise.mean(axis=1, keepdims=True)  # lest they count as flat; it cancels in the average
        trials[2, : {"01": 4, "02": 3}.get(subject, 0), :, 40:44] += 500
        write_trials(study.bids, subject, "ramp", trials, ["Pz", "T5" if subject == "04" else "P7"], RATE, 25)
    study.run("participant", *study.config(SETTINGS))
    assert "Few trials are left in a cell for sub-02 (1 of 4 c)." in study.run("group")

    tests = study.table("jackknife", None, "Ramp").query("measurement == 'side'").set_index(["contrast", "within"])
    change = np.array([jackknife(group, 1) - jackknife(group, 0) for group in (("01", "02"), ("03", "04"))])
    assert tests.loc[("b - a", "all"), ["n1", "estimate"]].tolist() == pytest.approx([4, change.mean()], abs=0.01)
    assert "without 1 who lack a wave" in tests["note"]["c - a", "all"]

    welch = study.table("contrasts", None, "Ramp").query("measurement == 'side' and test == 'welch'")
    names = welch.groupby("measure")["within"].agg(set)
    assert names["mean_amplitude"] - names["onset_latency"] == {"difference"}
    assert names["onset_latency"] - names["mean_amplitude"] == {"b - a"}

    summary = study.table("summary", None, "Ramp")
    assert summary.query("measure == 'peak_latency'")["n"].tolist() == [4]
    assert read_waves(study.file("ave.fif", None, "Ramp"))["a"].ch_names == ["Pz", "P7"]
    statistics = study.table("statistics", None, "Ramp")
    onset = statistics.set_index("measure")["value"]["jackknife_onset_latency"]
    assert onset == pytest.approx(jackknife(GROUPS, 1).mean(), abs=0.01)
    assert list(statistics)[:4] == ["waveform", "channel", "measure", "value"]
    assert list(summary)[:4] == ["waveform", "channel", "measure", "n"]
