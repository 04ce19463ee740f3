"""Events: their codes, their times and the monitor delay."""

import shutil

import pytest

from tests.support import ONE


def test_a_delay_moves_all_trials_of_a_wave_or_none(trio):
    partial = trio.config('[components.P3.events]\nstimuli = ["12-55"]')
    assert "Add 11 to [events] stimuli" in trio.run("participant", "--dry-run", *partial, expect=1)
    unnamed = trio.config("[components.P3.events]\nstimuli = []")
    assert "must not move responses" in trio.run("participant", *unnamed, expect=64)


def test_codes_that_were_numbered_anew(study):
    study.edit_table("events.tsv", lambda table: table.assign(trial_type=table["value"], value=table.index % 60))
    assert "Say which is meant" in study.replay(expect=1)
    study.replay(*study.config('[events]\ncolumn = "trial_type"'))
    study.assert_erplab_scores()


def test_onsets_with_two_decimals_yield_to_the_samples(study):
    def coarsen(table):
        onsets = table["onset"].astype(float)
        return table.assign(onset=onsets.round(2).where(table["trial_type"] != "boundary", onsets))

    study.edit_table("events.tsv", coarsen)
    assert "disagrees" not in study.replay()
    assert study.scores()["mean_amplitude"] == pytest.approx(study.expected["measurements"]["mean_amplitude"], abs=0.01)


def test_what_never_occurs_is_named(trio):
    other_codes = "[components.P3.behavior.conditions]\nrare.responses = [7]\nfrequent.responses = [7]"
    for path in list(trio.raw("eeg.set").parent.iterdir()):
        for run in (1, 2):
            shutil.copyfile(path, path.with_name(path.name.replace("_task-P3", f"_task-P3_run-{run}")))
        path.unlink()
    trio.raw("run-2_events.tsv").write_text("onset\tduration\tvalue\n5\t0\t61451\n")
    trio.raw("run-1_eeg.json").write_text('{"SamplingFrequency": 256.02}')
    printed = trio.run("participant", *ONE, *trio.config(other_codes))
    assert "run-2_events.tsv adds no trials. Found in the column value: 61451" in printed
    assert "No stimulus has its response" in printed
    assert "events drift by up to" in printed
