"""A design's tables through the command line, against scores worked out from the samples."""

import shutil

import numpy as np
import pytest
from scipy import stats

from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset
from tests.group.known_study import (
    INCLUDED,
    ODD,
    OVERRIDES,
    SIDE,
    SUBJECTS,
    find_onset,
    make_recording,
    mean_amplitude,
    rebase,
    smooth,
)
from tests.support import ROOT, Study, read_tsv, read_waves, snapshot

NO_CLUSTERS = "statistics.cluster_sites = []\n"
AGES = dict(zip(SUBJECTS, (21, 35, 28, 44, 30, 52, 61, 25, 39), strict=True))


def write_participants(study, groups):
    rows = [f"sub-{subject}\t{group}\t{AGES[subject]}" for subject, group in zip(SUBJECTS, groups, strict=True)]
    study.write("bids/participants.tsv", "\n".join(["participant_id\tGroup\tage", *rows]))


def test_groups_covariates_and_their_reruns(known_copy):
    study, before = known_copy, snapshot(known_copy.out, "sub-*", with_times=True)
    design = 'design = { between = "Group", correlate = "age", cells = ["frequent", "rare"] }\n'
    overrides = study.write("overrides.csv", OVERRIDES)
    options = (*study.config(ODD + NO_CLUSTERS + design + SIDE), "--component", "Odd", "--overrides", overrides)

    def table(kind):
        return study.table(kind, None, "Odd")

    write_participants(study, [*"aaaabbbb", "n/a"])
    assert "sub-009 (Group is n/a in participants.tsv)" in study.run("group", *options)
    subjects = INCLUDED[:-1]
    cells = np.array([[mean_amplitude(make_recording(s).at_pz(w)) for w in ("frequent", "rare")] for s in subjects])
    change = cells[:, 1] - cells[:, 0]
    anova = table("anova").set_index("effect")
    assert anova["p"]["Group:condition"] == pytest.approx(stats.ttest_ind(change[:3], change[3:]).pvalue, rel=1e-4)
    welch = table("contrasts").set_index(["contrast", "within"]).loc["a - b", "difference"]
    assert welch["t"] == pytest.approx(stats.ttest_ind(change[:3], change[3:], equal_var=False).statistic, rel=1e-4)
    paired = table("contrasts").query("test == 'paired'").sort_values("p")
    assert paired["p_holm"].iloc[0] == pytest.approx(3 * paired["p"].iloc[0])
    with_age = table("correlations").set_index(["cell", "group"]).loc["difference", "all"]
    assert with_age["r"] == pytest.approx(np.corrcoef(change, [AGES[s] for s in subjects])[0, 1], rel=1e-4)
    np.testing.assert_allclose(table("wide").iloc[:, 3:], cells, atol=1e-5)
    assert list(table("wide"))[1:4] == ["Group", "age", "main_Pz_mean_amplitude_frequent"]
    means = table("cells").set_index(["group", "cell"])["mean"]
    assert means["b", "rare"] == pytest.approx(cells[3:, 1].mean(), abs=1e-5)
    assert table("groups")["excluded"].tolist() == ["sub-003", "sub-006", "sub-009"]
    accepted = [len(make_recording(s).epochs("rare")) for s in subjects[:3]]
    assert table("grouptrials").set_index(["group", "bin"])["accepted_mean"]["a", "rare"] == pytest.approx(
        np.mean(accepted)
    )
    expected = np.mean([make_recording(s).waves()["rare"] for s in subjects[:3]], axis=0)
    for variant, waves in (("OddCells", expected), ("OddCellsLowpass", smooth(expected))):
        average = read_waves(study.file("ave.fif", None, variant))["a / rare"]
        np.testing.assert_allclose(average.data[:4] * 1e6, waves, atol=1e-4)
    methods = (study.out / "group/methods.md").read_text(encoding="utf-8")
    assert "6 of 9 participants (a: 3; b: 3)" in methods
    assert "Welch" in methods
    assert "Greenhouse" not in methods

    write_participants(study, "aaaabbbbb")
    printed = study.run("group", *options)
    assert "Odd: up to date" in printed
    assert "Odd design: computed (a: 3, b: 4" in printed
    study.bids.rename(study.folder / "away")
    assert "as the last run read them" in study.run("group", *options, "--dry-run")
    (study.folder / "away").rename(study.bids)
    write_participants(study, "aaaabbbbB")
    for level in ("participant", "group"):
        assert 'beside "B" (sub-009)' in study.run(level, *options, "--dry-run", expect=64)
    study.run("group", *options, expect=64)
    assert not list(study.out.glob("group/*anova*"))
    assert snapshot(study.out, "sub-*", with_times=True) == before


VISITS = {"01": ("001", "002"), "02": ("004", "005"), "03": ("007", "008")}
"""For each person, the known recordings that stand for their two sessions or tasks."""


def write_visits(study, name):
    start_dataset(study.bids, dict.fromkeys(VISITS, Person()))
    for subject, sources in VISITS.items():
        for number, source in enumerate(sources, 1):
            make_recording(source).write(study.bids, subject, **name(number))


def score(source):
    return mean_amplitude(make_recording(source).at_pz())


@pytest.fixture
def two_sessions(once, tmp_path):
    def make(folder):
        write_visits(Study(folder), lambda number: {"session": f"0{number}"})
        Study(folder).run("participant", *Study(folder).config(ODD + SIDE))

    return Study(shutil.copytree(once("two-sessions", make), tmp_path / "study"))


def test_sessions_tsv_says_which_session_is_which(two_sessions):
    orders = {"01": ("on", "off"), "02": ("off", "on"), "03": ("on", "off")}
    for subject, (first, second) in orders.items():
        text = f"session_id\tdrug\nses-01\t{first}\nses-02\t{second}\n"
        two_sessions.write(f"bids/sub-{subject}/sub-{subject}_sessions.tsv", text)
    design = 'design.counterbalanced.medication = "drug"\n'
    two_sessions.run("group", *two_sessions.config(ODD + NO_CLUSTERS + design), "--component", "Odd")
    on, off = ([score(VISITS[s][order.index(level)]) for s, order in orders.items()] for level in ("on", "off"))
    (row,) = (
        read_tsv(two_sessions.out / "group/desc-Odd_contrasts.tsv").query("measure == 'mean_amplitude'").itertuples()
    )
    assert (row.contrast, row.t) == ("on - off", pytest.approx(stats.ttest_rel(on, off).statistic, rel=1e-4))

    def leave_one_out(level):
        waves = [make_recording(VISITS[s][order.index(level)]).at_pz() for s, order in orders.items()]
        return np.array([find_onset(rebase(smooth(np.delete(waves, i, 0).mean(axis=0))))[1] for i in range(3)])

    differences = leave_one_out("on") - leave_one_out("off")
    onset = two_sessions.table("jackknife", None, "Odd").set_index("measure").loc["onset_latency"]
    assert (onset["estimate"], onset["se"]) == pytest.approx((differences.mean(), 2**0.5 * differences.std()), abs=1e-2)


def test_pooled_sessions_are_the_average_of_all_their_trials(two_sessions):
    pooling = f"{NO_CLUSTERS}design.pool_sessions = true\n"
    two_sessions.run("group", *two_sessions.config(ODD + pooling + SIDE + pooling))
    rare, frequent = (
        np.array([np.vstack([make_recording(s).epochs(name) for s in own]).mean(axis=0) for own in VISITS.values()])
        for name in ("rare", "frequent")
    )
    lateralized = (rare[:, 2] - rare[:, 1] + frequent[:, 1] - frequent[:, 2]) / 2
    for component, waves in (("Odd", (rare - frequent)[:, 3]), ("Side", lateralized)):
        scores = two_sessions.table("scores", None, component).query("measure == 'mean_amplitude'")
        np.testing.assert_allclose(scores["value"], mean_amplitude(waves), atol=1e-5)
    for folder in two_sessions.out.glob("sub-*/ses-02"):
        shutil.rmtree(folder)
    printed = two_sessions.run("group", *two_sessions.config(ODD + pooling + SIDE), "--dry-run")
    assert "Not every session is used for sub-01 (ses-02 task-odd: missing" in printed


def test_tasks_as_a_factor(tmp_path):
    study = Study(tmp_path)
    write_visits(study, lambda number: {"task": "AB"[number - 1]})
    config = study.config(ODD.replace('["odd"]', '["A", "B"]') + NO_CLUSTERS + 'design.tasks = ["A", "B"]\n')
    assert "same person twice" not in study.run("participant", *config)
    overrides = study.write("overrides.csv", "participant_id,task,component,include,reason\n03,B,Odd,no,asleep\n")
    study.run("group", "--overrides", overrides)
    first, second = np.transpose([list(map(score, VISITS[subject])) for subject in ("01", "02")])
    (row,) = study.table("anova", None, "Odd").query("measure == 'mean_amplitude'").itertuples()
    assert (row.effect, row.p) == ("task", pytest.approx(stats.ttest_rel(first, second).pvalue, rel=1e-4))
    assert study.table("sample", None, "Odd")["reason"][2] == "task-B: excluded by override: asleep"
    assert read_tsv(study.out / "group/task-A_desc-Odd_participants.tsv")["included"].all()
    copy = shutil.copy(study.out / "group/decisions.tsv", tmp_path)
    assert "(2 participants; cells: A, B)" in study.run("group", "--overrides", copy, "--dry-run")


def test_a_design_over_the_results_of_release_0_1_0(tmp_path):
    study, saved = Study(tmp_path), ROOT / "tests" / "data" / "format-1"
    shutil.unpack_archive(saved / "results.zip", study.out)
    settings = (saved / "settings.toml").read_text(
        encoding="utf-8"
    ) + '[components.P3.design]\ncells = ["frequent", "rare"]'
    study.run("group", *study.config(settings), "--component", "P3")
    (row,) = study.table("contrasts", None).itertuples()
    expected = stats.ttest_1samp([study.scores(subject)["mean_amplitude"] for subject in ("001", "002")], 0)
    assert (row.contrast, row.t) == ("rare - frequent", pytest.approx(expected.statistic, rel=1e-4))


def test_a_run_of_one_component_says_that_another_is_out_of_date(known_copy):
    study, design = known_copy, NO_CLUSTERS + 'design = { between = "Group", measures = ["mean_amplitude"] }\n'
    options = (*study.config(ODD + design + SIDE + design), "--overrides", study.write("overrides.csv", OVERRIDES))
    write_participants(study, "aaaabbbbb")
    study.run("group", *options)
    assert "out of date" not in study.run("group", *options, "--component", "Odd")
    write_participants(study, "aaaaabbbb")
    assert "Group results of Side are out of date" in study.run("group", *options, "--component", "Odd")
    for name in ("methods", "results"):
        assert (study.out / f"group/{name}.md").read_text(encoding="utf-8").startswith("**Group results of Side")
        assert (study.out / f"group/{name}.md").read_text(encoding="utf-8").count("Side") == 1
