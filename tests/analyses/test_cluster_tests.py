"""A design's cluster tests and the group's data quality, through the command line."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset
from tests.group import two_groups
from tests.group.two_groups import CHANNELS, FIRST, GROUPS, SECOND, TIMES, WITHOUT_F3, WITHOUT_GROUP
from tests.support import Study

DIFFERENCES = [np.diff(two_groups.average(group), axis=1)[:, 0][..., TIMES >= 0] for group in (FIRST, SECOND)]
PERMUCO = """
[components.Faces]
tasks = ["faces"]
preprocessing = { resample_hz = 1024, reference = "as_recorded", highpass_hz = 0 }
epochs = { window_ms = [-125, 875], baseline_ms = [-125, 0] }
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
bins = { short.codes = [1], long.codes = [2] }
waves.difference = "long - short"
measurement = { channel = "O1", window_ms = [300, 450], polarity = "negative", n_bootstraps = 100 }
design.cells = ["short", "long"]
statistics.n_permutations = 500
"""


@pytest.fixture(scope="module")
def study(once):
    return Study(once("two_groups", two_groups.analyse))


def find(study, kind, channel, test="welch", within="difference"):
    tests = study.table("clustertests", None, "Cue")
    (number,) = tests.query("channel == @channel and test == @test and within == @within")["cluster_test"]
    return study.table(kind, None, "Cue").query(f"cluster_test == {number}")


@pytest.mark.parametrize(("site", "rows"), [("Pz", [6]), ("back", [7, 8])])
def test_the_interaction_is_found_over_time(study, site, rows):
    first, second = (waves[:, rows].mean(axis=1) for waves in DIFFERENCES)
    points, t = find(study, "clusterwaves", site), stats.ttest_ind(first, second, equal_var=False).statistic
    assert points["time_ms"].tolist() == TIMES[TIMES >= 0].tolist()
    assert points["t"].to_numpy() == pytest.approx(t, abs=1e-4)
    assert points["contrast_uv"].to_numpy() == pytest.approx(first.mean(axis=0) - second.mean(axis=0), abs=1e-4)
    assert (points["contrast_uv"] / t).to_numpy() == pytest.approx(points["contrast_se_uv"].to_numpy(), rel=1e-2)
    (cluster,) = find(study, "contrastclusters", site).query("p < 0.05").itertuples()
    runs, times = ndimage.label(t > stats.t.isf(0.025, 10))[0], points["time_ms"].to_numpy()
    inside = runs == runs[times == 296]
    assert times[inside][0] == cluster.start_ms < 250 < 350 < cluster.end_ms == times[inside][-1]
    assert (points["cluster"] == cluster.cluster).tolist() == inside.tolist()
    assert [cluster.t_sum, cluster.t_squared_sum] == pytest.approx([t[inside].sum(), np.sum(t[inside] ** 2)], rel=1e-4)
    test = find(study, "clustertests", site).iloc[0]
    assert test[["n1", "n2", "permutations", "significant_clusters"]].tolist() == [7, 5, 200, 1]


def test_the_condition_is_tested_in_each_group(study):
    for group, waves, permutations, n_found in zip((FIRST, SECOND), DIFFERENCES, (64, 16), (1, 0), strict=True):
        t = find(study, "clusterwaves", "Pz", "paired", group)["t"]
        assert t.to_numpy() == pytest.approx(stats.ttest_1samp(waves[:, 6], 0).statistic, abs=1e-4)
        test = find(study, "clustertests", "Pz", "paired", group).iloc[0]
        assert test[["n1", "permutations", "significant_clusters"]].tolist() == [len(waves), permutations, n_found]
    assert test["note"] == "p < .05 takes at least 6 participants"


def test_the_interaction_is_found_over_channels(study):
    t = find(study, "clusterwaves", "all").pivot(index="channel", columns="time_ms", values="t")
    assert set(t.index) == set(CHANNELS) - {"F3"}
    expected = stats.ttest_ind(*DIFFERENCES, equal_var=False).statistic[[CHANNELS.index(name) for name in t.index]]
    assert t.to_numpy() == pytest.approx(expected, abs=1e-4)
    (cluster,) = find(study, "contrastclusters", "all").query("p < 0.05").itertuples()
    assert {"P3", "Pz", "P4"} <= set(cluster.cluster_channels.split())
    assert cluster.start_ms < 300 < cluster.end_ms
    assert "without F3, which not everyone has" in find(study, "clustertests", "all")["note"].item()


def test_missing_people_and_sites_are_named(study):
    fewer, none = (find(study, "clustertests", site).iloc[0] for site in ("F3", "Oz"))
    assert (fewer["n2"], f"without sub-{WITHOUT_F3}" in fewer["note"]) == (4, True)
    assert np.isnan(none["permutations"])
    assert none["note"].startswith("no one has these waves at Oz")


def test_the_methods_name_the_tests_that_ran(study):
    text = (study.out / "group" / "methods.md").read_text(encoding="utf-8")
    assert "from 0 to 600 ms were tested over time at Pz, back and F3 and over channels and time" in text
    assert "Welch's t and a wild bootstrap" in text
    assert "(200 permutations, or all sign flips where there are fewer" in text


def test_data_quality_is_the_root_mean_square_over_those_who_have_the_channel(study):
    quality = study.table("quality", None, "Cue").query("bin == 'new' and window_start_ms == 200").set_index("channel")
    for channel, without in (("Pz", ""), ("F3", WITHOUT_F3)):
        people = [subject for subject in (*GROUPS, WITHOUT_GROUP) if subject != without]
        trials = np.array([two_groups.make_trials(subject)[1, :, CHANNELS.index(channel)] for subject in people])
        errors = stats.sem(trials[..., (TIMES >= 200) & (TIMES <= 296)].mean(axis=-1), axis=1)
        expected = [np.sqrt(np.mean(errors**2)), len(people)]
        assert quality.loc[channel, ["sme_rms_uv", "n"]].tolist() == pytest.approx(expected, rel=1e-4)


def test_the_published_clusters_of_permuco(shared, tmp_path):
    """The waves start at time zero, after a baseline whose mean is zero, so that they stay as published."""
    design, signal = (pd.read_csv(shared / "permuco" / f"{name}.csv") for name in ("design", "signal"))
    study = Study(tmp_path)
    start_dataset(study.bids, dict.fromkeys(design["id"], Person()))
    for subject, own in design.groupby("id"):
        waves = np.array([signal.loc[own.index[own["visibility"] == level]] for level in ("16ms", "166ms")])
        trials = np.tile([1.0, -1.0], (2, 8, 1, 512))
        trials[:, :, 0, 128 : 128 + signal.shape[1]] = np.tile(waves, (1, 2, 1))
        two_groups.write_trials(study.bids, subject, "faces", trials, ["O1"], 1024, 128)
    for level in ("participant", "group"):
        study.run(level, *study.config(PERMUCO))
    for kind in ("contrastclusters", "clusters"):
        clusters = study.table(kind, None, "Faces")
        samples = (clusters[["start_ms", "end_ms"]] * 1.024 + 1).round().to_numpy().tolist()
        assert samples == [[142, 142], [332, 462], [499, 514], [596, 632], [711, 738]]
        masses = [4.634852, 3559.149739, 85.019645, 234.877913, 191.576178]
        assert clusters["t_squared_sum"].tolist() == pytest.approx(masses, rel=1e-5)
        assert clusters["p"][1] < 0.01 < 0.15 < clusters["p"].drop(1).min()
