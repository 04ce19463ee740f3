"""Response times, accuracy and the counts of presented trials."""

import pytest

from tests.group.known_study import ODD, make_recording, write_study
from tests.support import ONE, Study


def test_presented_trials_follow_the_bin_and_not_a_condition_of_its_name(trio):
    rare = trio.record()["evidence"]["presented"]["rare"]
    options = trio.config("[components.P3.behavior.conditions.rare]\nstimuli = [99]")
    assert "No RT or accuracy for rare" in trio.run("participant", *ONE, *options)
    assert trio.record()["evidence"]["presented"]["rare"] == rare > 0


def test_the_gap_between_two_stimuli_is_no_response_time(trio):
    expected = trio.table("trials").set_index("onset")["rt_ms"]
    rule = "[components.P3.bins.frequent]\nnext = false\nprevious = { codes = ['11-55'], within_ms = [1200, 1800] }"
    trio.run("participant", *ONE, *trio.config(rule))
    found = trio.table("trials").set_index("onset")["rt_ms"]
    both = expected.index.intersection(found.index)
    assert len(both) > 30
    assert found[both].equals(expected[both])


def test_errors_count_as_presented_without_a_time_window(trio):
    presented = trio.record()["evidence"]["presented"]
    trio.raw("events.tsv").write_text(trio.raw("events.tsv").read_text().replace("\t201\n", "\t202\n", 10))
    rules = "[components.P3.bins]\nrare.next.within_ms = false\nfrequent.next.within_ms = false"
    trio.run("participant", *ONE, *trio.config(rules))
    assert trio.record()["evidence"]["presented"] == presented


def test_misses_and_withholding_reach_the_tables_and_the_methods(tmp_path):
    study, recording = Study(tmp_path), make_recording("001")
    write_study(study.bids, {"001": recording})
    settings = ODD.replace("[1], responses", '[1], no_response = "error", responses').replace(
        "[2], responses = [201], errors = [202]", '[2], no_response = "correct", errors = [202]'
    )
    for level in ("participant", "group"):
        study.run(level, *study.config(settings))
    go, no_go = (recording.trials["response"][recording.trials["bin"] == name] for name in ("rare", "frequent"))
    expected = [100 * (go == 201).mean(), 100 * (no_go != 202).mean()]
    values = study.table("behavior", desc="Odd").groupby("measure")["value"].apply(list)
    assert values["accuracy"] == pytest.approx([*expected, sum(expected) / 2])
    assert values["n_without_response"] == [(go == 0).sum(), (no_go != 202).sum()]
    assert "was an error for rare and correct for frequent" in (study.out / "group/methods.md").read_text("utf-8")
