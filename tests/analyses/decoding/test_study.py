"""A small study with groups and sessions, from its recordings to its tables, texts, pages and figures."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import decoding_peer
from bids_core import read_results
from bids_core.analyses import decoding
from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_run
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.report.analysis_parts import list_figures, render_sections
from tests.support import Study, read_tsv, snapshot

RATE = 100
CHANNELS = ["F7", "F8", "C3", "C4", "Cz", "Pz", "O1", "O2"]
CODES = {"left": 1, "right": 2, "rare": 3}
GROUPS = {"1": "young", "2": "young", "3": "young", "4": "old", "5": "old", "6": "old"}
LACKING_POST, WITH_FEW_RARE = "6", "1"
SETTINGS = """
[components.Look]
tasks = ["look"]
preprocessing = { resample_hz = 100, reference = "as_recorded", highpass_hz = 0 }
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
epochs.window_ms = [-200, 500]
bins = { left.codes = [1], right.codes = [2], rare.codes = [3], either.codes = [1, 2], others.codes = [2, 3] }
waves.difference = "left - right"
measurement = { channel = "Pz", window_ms = [200, 300], polarity = "positive", n_bootstraps = 100 }
decoding.side.classes = ["left", "right"]
decoding.side.method = "lda"
decoding.side.step_ms = 100
decoding.side.generalize = true
decoding.side.dealing = "in_turn"
decoding.side.equalize = false
decoding.rarity = { classes = ["rare", "left"], step_ms = 100, n_iterations = 5, channels = ["Pz", "Oz"] }
decoding.never = { classes = ["either", "left"], step_ms = 100, generalize = true, channels = "Pz" }
"""
DESIGN = 'design = { between = ["group"], sessions = ["pre", "post"] }\n'


def make_recording(subject, session):
    """Everyone looks to the side from 200 to 300 ms, and a rare trial has a wave at Pz. The old have fewer trials."""
    rng = np.random.default_rng([int(subject), len(session)])
    n_sides = 20 if GROUPS[subject] == "young" else 14
    n_rare = 4 if (subject, session) == (WITH_FEW_RARE, "pre") else 9
    codes = rng.permutation([1] * n_sides + [2] * n_sides + [3] * n_rare)
    samples = 200 + 100 * np.arange(len(codes))
    data = rng.normal(0, 3, (len(CHANNELS), samples[-1] + 300)).astype(np.float32)
    for sample, code in zip(samples, codes, strict=True):
        during = slice(sample + 20, sample + 31)
        if code == CODES["rare"]:
            data[CHANNELS.index("Pz"), during] += 30
        else:
            gaze = (4 if session == "post" else 1.5) * (1 if code == CODES["left"] else -1)
            data[:2, during] += [[gaze], [-gaze]]
    return data, samples, codes


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("decoding"))
    start_dataset(study.bids, dict.fromkeys(GROUPS, Person()))
    rows = [f"sub-{subject}\t{group}\n" for subject, group in GROUPS.items()]
    (study.bids / "participants.tsv").write_text("".join(["participant_id\tgroup\n", *rows]))
    for subject in GROUPS:
        for session in ["pre"] if subject == LACKING_POST else ["pre", "post"]:
            data, samples, codes = make_recording(subject, session)
            stem = study.bids / f"sub-{subject}/ses-{session}/eeg/sub-{subject}_ses-{session}_task-look"
            write_run(stem, data, CHANNELS, RATE, list(zip(samples / RATE, codes.tolist(), strict=True)))
    study.printed = study.run("participant", *study.config(SETTINGS + DESIGN))
    study.printed += study.run("group", *study.config(SETTINGS + DESIGN))
    return study


@pytest.fixture
def study(first, tmp_path):
    return Study(shutil.copytree(first.folder, tmp_path / "study"))


def read_person(study, subject, session, table="decoding"):
    (path,) = study.out.glob(f"sub-{subject}/ses-{session}/eeg/*_{table}.tsv")
    return read_tsv(path)


def read_curves(study, session, subjects, column="score"):
    """The decoding of the side, with a row for each person."""
    tables = [read_person(study, subject, session).query("decoding == 'side'") for subject in subjects]
    return np.array([table[column] for table in tables])


def read_design(study, table, query):
    return study.table(table, None, "Look").query(query)


def test_a_persons_scores_are_those_of_scikit_learn_on_the_samples(first):
    data, samples, codes = make_recording("2", "pre")
    is_side = codes != CODES["rare"]
    epochs = np.array([data[:, sample - 20 : sample + 50].T for sample in samples[is_side]], float)
    trials = (epochs - epochs[:, :20].mean(axis=1, keepdims=True))[:, ::10]
    labels = codes[is_side] - 1
    folds = pd.Series(labels).groupby(labels).cumcount().to_numpy() % 5
    expected = decoding_peer.score_lda(trials, labels, folds, generalize=True)

    scores = read_person(first, "2", "pre").query("decoding == 'side'")
    assert list(scores["time_ms"]) == list(range(-200, 500, 100))
    assert set(scores["chance"]) == {0.5}
    assert scores["score"].to_numpy() == pytest.approx(np.diag(expected))
    gaze = trials[..., [0]] - trials[..., [1]]
    assert scores["eyes_score"].to_numpy() == pytest.approx(decoding_peer.score_lda(gaze, labels, folds))
    generalized = read_person(first, "2", "pre", "decodinggeneralization")
    assert generalized.pivot(index="train_ms", columns="test_ms", values="score").to_numpy() == pytest.approx(expected)


def test_the_groups_pattern_is_the_planted_one(first):
    patterns = read_design(first, "decodingmeanpatterns", "decoding == 'side'").set_index(["time_ms", "channel"])
    expected = pd.Series(0.0, patterns.index)
    expected.loc[[200, 300], "F7"] = 3
    expected.loc[[200, 300], "F8"] = -3
    assert patterns["pattern_uv"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1.2)


def test_too_few_trials_cost_only_that_persons_one_decoding(first):
    scores = read_person(first, WITH_FEW_RARE, "pre").set_index("decoding")
    assert scores.loc["rarity", "score"].isna().all()
    assert set(scores.loc["rarity", "note"]) == {"too few trials: each class needs 6 accepted trials, and rare has 4"}
    assert scores.loc["side", "score"].notna().all()
    assert "in no other class, and left has 0" in scores.loc["never", "note"].iloc[0]
    assert "The decoding rarity is made without Oz" in first.printed

    classes = read_person(first, "2", "pre", "decodingclasses").query("decoding == 'rarity'")
    assert classes[["n_trials", "n_dealt", "n_channels"]].to_numpy().tolist() == [[9, 9, 1], [20, 9, 1]]
    tests = read_design(first, "decodingtests", "signal == 'channels' and test == 'chance' and within == 'all, pre'")
    assert list(tests["n1"]) == [6, 5, 0]
    assert "without sub-1, for lack of these scores" in tests["note"].iloc[1]


def test_perfect_scores_are_above_chance_and_the_eyes_are_not_blamed_for_them(first):
    query = "decoding == 'rarity' and signal == 'channels' and test == 'chance' and within == 'all, pre'"
    assert list(read_design(first, "decodingmeans", f"{query} and 200 <= time_ms <= 300")["mean"]) == [1, 1]
    assert read_design(first, "decodingclusters", query)["p"].min() == 1 / 32
    assert read_design(first, "decodingtests", query)["eyes"].item() == "not significant"
    assert "at 2 of the clusters' points everyone is alike" in read_design(first, "decodingtests", query)["note"].item()


def test_the_tests_are_of_the_right_people_and_sessions(first):
    def assert_same(query, mean, expected, null=0):
        found = read_design(first, "decodingmeans", f"decoding == 'side' and {query}")
        assert found["mean"].to_numpy() == pytest.approx(mean, abs=1e-5)
        assert found["t"].to_numpy() == pytest.approx(expected.statistic, abs=1e-4)
        assert (found["se"] * found["t"]).to_numpy() == pytest.approx(mean - null, abs=1e-4)

    pre, post = read_curves(first, "pre", "123456"), read_curves(first, "post", "12345")
    against_chance = "test == 'chance' and within == 'all, pre'"
    assert_same(f"signal == 'channels' and {against_chance}", pre.mean(axis=0), stats.ttest_1samp(pre, 0.5), 0.5)
    eyes = read_curves(first, "pre", "123456", "eyes_score")
    assert_same(f"signal == 'eyes' and {against_chance}", eyes.mean(axis=0), stats.ttest_1samp(eyes, 0.5), 0.5)

    means = post.mean(axis=0), pre[:5].mean(axis=0)
    query = "signal == 'channels' and contrast == 'post - pre' and within == 'all'"
    assert_same(query, np.subtract(*means), stats.ttest_rel(post, pre[:5]))
    means = pre[3:].mean(axis=0), pre[:3].mean(axis=0)
    query = "signal == 'channels' and contrast == 'old - young' and within == 'pre'"
    assert_same(query, np.subtract(*means), stats.ttest_ind(pre[3:], pre[:3], equal_var=False))
    between = read_design(first, "decodingtests", f"decoding == 'side' and {query}")
    assert "the sides have 14 and 20 trials per class" in between["note"].item()
    assert "The decoding side compares groups or sessions whose numbers of trials differ" in first.printed
    paired = read_design(first, "decodingtests", "test == 'paired'")
    assert not paired["note"].str.contains("trials per class").any()


def test_the_texts_and_pages_say_when_the_eyes_do_as_well(first):
    query = "decoding == 'side' and signal == 'channels' and test == 'chance' and within == 'all, pre'"
    test = read_design(first, "decodingtests", query).iloc[0]
    clusters = read_design(first, "decodingclusters", query.replace("== 'channels'", "!= 'generalization'"))
    is_compared = np.zeros(7, bool)
    for cluster in clusters.query("p < 0.05").itertuples():
        is_compared[cluster.start_ms // 100 + 2 : cluster.end_ms // 100 + 3] = True
    channels, eyes = (read_curves(first, "pre", "123456", name)[:, is_compared] for name in ("score", "eyes_score"))
    assert (test["mean_score"], test["mean_eyes_score"]) == pytest.approx((channels.mean(), eyes.mean()), abs=1e-5)
    assert "In the decoding side, the eyes alone do about as well" in first.printed

    methods, results = ((first.out / "group" / f"{name}.md").read_text("utf-8") for name in ("methods", "results"))
    means = f"eyes {eyes.mean():.2f}, channels {channels.mean():.2f}"
    verdict = f"or better (mean AUC during the significant clusters of either: {means})"
    assert verdict in results
    assert "Tests are two-sided, unless they are called one-sided." in results
    assert "The one-sided test against chance (all, pre; *N* = 6)" in results
    assert "The test of post minus pre (*N* = 5)" in results
    assert "never: either versus left, by SVM on averages.\n\nNo participant could be decoded." in results
    assert f"The mean AUC peaked at {read_curves(first, 'pre', '123456').mean(axis=0).max():.2f}" in results
    assert "All accepted trials (14 to 20 per class) were assigned in turn to 5 folds." in methods
    assert "In each of 5 iterations, equal numbers of trials (9 per class) were drawn from all" in methods
    assert "the same was done with only F7 − F8." in methods
    assert "at the usable channels among Pz and Oz (1 of 2)" in methods
    assert methods.count("which left out") == methods.count("which left out 1 of 10 recordings") == 1
    assert "Journal of Multivariate Analysis, 88" in methods

    (design,) = read_design_provenances(first.out)
    (section,) = (each for each in render_sections(first.out, Source.of_group(design)) if each.title == "Decoding")
    assert verdict in section.html
    assert section.html.lstrip().startswith('<details class="fold topic effect"')
    assert {notice.code for notice in section.notices if notice.reveals_effect} == {"decoding_of_eyes"}


def test_a_persons_page_has_their_means_or_says_that_there_is_nothing_to_show(first):
    (design,) = read_design_provenances(first.out)
    provenance = read_results(first.out, session="post")["Look"].provenance("2")
    source = Source.of_participant(design.locate(provenance.stem), provenance)
    (section,) = (each for each in render_sections(first.out, source) if each.title == "Decoding")
    channels, eyes = (read_curves(first, "post", "2", name)[0, 2:].mean() for name in ("score", "eyes_score"))
    assert f"Mean AUC from 0 to 400 ms: channels {channels:.2f}, eyes {eyes:.2f}. <strong>The eyes" in section.html
    assert "There is nothing to show (too few trials" in section.html

    plots = list_figures(first.out, source, decoding.ANALYSIS)
    assert [plot.name for plot in plots] == ["decoding", "decodingpatterns", "decodinggeneralization"]
    lines = {line.get_label(): line.get_ydata() for line in plots[0].draw().axes[0].lines}
    assert lines["channels"] == pytest.approx(read_curves(first, "post", "2")[0])
    assert lines["eyes alone"] == pytest.approx(read_curves(first, "post", "2", "eyes_score")[0])


def test_the_groups_figures_show_its_tables(first):
    (design,) = read_design_provenances(first.out)
    plots = {plot.name: plot for plot in list_figures(first.out, Source.of_group(design), decoding.ANALYSIS)}
    assert list(plots) == ["decoding", "decodingcontrasts", "decodingpatterns", "decodinggeneralization"]
    assert all(plot.shows_effect for plot in plots.values())
    curve = next(line for line in plots["decoding"].draw().axes[0].lines if line.get_label() == "channels")
    assert curve.get_ydata() == pytest.approx(read_curves(first, "pre", "456").mean(axis=0), abs=1e-5)

    matrices = [read_person(first, subject, "pre", "decodinggeneralization")["score"] for subject in "456"]
    (image,) = plots["decodinggeneralization"].draw().axes[0].images
    assert image.origin == "lower"
    assert np.ravel(image.get_array()).tolist() == pytest.approx(np.mean(matrices, axis=0) - 0.5, abs=1e-5)


def test_pooled_sessions_are_averaged_and_a_cohort_is_tested_against_chance_only(study):
    before = snapshot(study.out, "sub-*decoding*", with_times=True)
    study.run("group", *study.config(SETTINGS + "design.pool_sessions = true\nstatistics.seed = 3\n"))
    people = read_curves(study, "pre", "123456")
    people[:5] = (people[:5] + read_curves(study, "post", "12345")) / 2
    means = read_design(study, "decodingmeans", "decoding == 'side' and signal == 'channels'")
    assert means["mean"].to_numpy() == pytest.approx(people.mean(axis=0), abs=1e-5)

    study.run("group", *study.config(SETTINGS), "--session-label", "post")
    tests = read_results(study.out, session="post")["Look"].table("decodingtests")
    assert set(tests["test"]) == {"chance"}
    assert list(tests["n1"][:3]) == [5, 5, 5]
    assert snapshot(study.out, "sub-*decoding*", with_times=True) == before


def test_blocks_bad_channels_and_unequal_trials_are_warned_of(tmp_path):
    study = Study(tmp_path)
    start_dataset(study.bids, {"1": Person()})
    data, samples, codes = make_recording("1", "post")
    events = list(zip(samples / RATE, sorted(codes.tolist()), strict=True))
    for sample in samples[np.sort(codes) == CODES["rare"]]:
        data[CHANNELS.index("C3"), sample + 20 : sample + 31] += 60
    write_run(study.bids / "sub-1/eeg/sub-1_task-look", data, CHANNELS, RATE, events)
    path = study.raw("channels.tsv", "1")
    channels = read_tsv(path)
    channels["status"] = np.where(channels["name"].isin(["Pz", "F7", "F8"]), "bad", "good")
    channels.to_csv(path, sep="\t", index=False)
    further = """
    decoding.skewed = { classes = ["rare", "left"], step_ms = 166, equalize = false, n_iterations = 1 }
    decoding.three = { classes = ["left", "rare", "right"], step_ms = 100, n_iterations = 1 }
    decoding.early = { classes = ["either", "others"], step_ms = 300, dealing = "in_turn" }
    """
    study.run("participant", *study.config(SETTINGS + further))

    manifest = json.loads(study.file("decoding_analysis.json", "1", "Look").read_text(encoding="utf-8"))
    texts = " ".join(notice["text"] for notice in manifest["notices"])
    for expected in (
        "In the decoding side, the trials of left, right come in blocks",
        "side is made without Pz: bad, and not interpolated",
        "side cannot show what the eyes alone decode",
        "rarity is n/a for this recording (all of its channels are bad)",
        "skewed has classes of 9 and 20 trials, and does not equalise",
        "early leaves out 20 trials that are in more than one",
        "early has classes of 9 and 20 trials, and keeps only the first",
    ):
        assert expected in texts
    skewed = study.table("decoding", "1", "Look").query("decoding == 'skewed'")
    assert list(skewed["sample_ms"]) == [-170, 0, 170, 330]
    scores = study.table("decoding", "1", "Look").query("decoding == 'side'")
    assert scores["score"].notna().all()
    assert scores["eyes_score"].isna().all()
    patterns = study.table("decodingpatterns", "1", "Look").query("decoding == 'three' and channel == 'C3'")
    is_planted = (patterns["class"] == "rare") & patterns["time_ms"].between(200, 300)
    assert list(patterns["pattern_uv"] > 20) == list(is_planted)

    overrides = study.write("overrides.csv", "participant_id,component,include,reason\nsub-1,Look,yes,a test\n")
    study.run("group", *study.config(SETTINGS + further), "--overrides", overrides)
    results = (study.out / "group" / "results.md").read_text("utf-8")
    assert "could not run; needs at least two participants. There were no electrodes near the eyes" in results


def test_a_persons_result_does_not_depend_on_who_else_is_run(first, tmp_path):
    alone = Study(tmp_path)
    alone.bids = first.bids
    alone.run("participant", *alone.config(SETTINGS), "--participant-label", "4", "--session-label", "post")
    pd.testing.assert_frame_equal(read_person(alone, "4", "post"), read_person(first, "4", "post"))
