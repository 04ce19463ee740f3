"""Mistakes that would give plausible but wrong numbers are refused, or named."""

import shutil

import numpy as np
import pandas as pd
import pytest

from bids_core import BidsCoreError, run_participant
from tests.chain import write_signal
from tests.support import snapshot

ONE = ("--participant-label", "001")


def test_a_delay_moves_all_trials_of_a_wave_or_none(trio):
    partial = trio.config('[components.P3.events]\nstimuli = ["12-55"]')
    assert "Add 11 to [events] stimuli" in trio.run("participant", "--dry-run", *partial, expect=1)
    unnamed = trio.config("[components.P3.events]\nstimuli = []")
    assert "must not move responses" in trio.run("participant", *unnamed, expect=64)


@pytest.mark.parametrize(
    ("channel", "share", "message"),
    [("Pz", 0.07, "BAD STRETCHES"), ("Pz", 0.2, "bad measurement channel Pz"), ("P9", 0.2, "BAD REFERENCE")],
)
def test_a_channel_that_drops_out_for_a_while(study, channel, share, message):
    data, names = study.take_signal()
    start = data.shape[1] // 3
    data[names.index(channel), start : start + round(share * data.shape[1])] = data[names.index(channel), start]
    write_signal(study.stem, "set", data, names)
    assert message in study.run("participant", *study.config('[ica]\nmethod = "none"'))


def test_presented_trials_follow_the_bin_and_not_a_condition_of_its_name(trio):
    rare = trio.record()["evidence"]["presented"]["rare"]
    options = trio.config("[components.P3.behavior.conditions.rare]\nstimuli = [99]")
    assert "No RT or accuracy for rare" in trio.run("participant", *ONE, *options)
    assert trio.record()["evidence"]["presented"]["rare"] == rare > 0


def test_an_electrode_cannot_share_the_bipolar_channels_name(trio):
    options = trio.config('[channels]\nrename = { VEOG_lower = "VEOG" }\n[eog]\nvertical = ["VEOG", "FP2"]')
    assert "has the name of the bipolar channel" in trio.run("participant", "--dry-run", *options, expect=1)


def test_the_group_names_whose_raw_data_changed(trio):
    assert "other files" not in trio.run("group")
    events = trio.raw("events.tsv", "002")
    events.write_text(events.read_text().replace("\t201\n", "\t202\n", 1))
    assert "The results of sub-002 were made from other files" in trio.run("group")


def test_sessions_from_two_folders_share_an_output_folder(trio):
    shutil.rmtree(trio.out)
    source = trio.bids / "sub-001" / "eeg"
    for session in ("a", "b"):
        trio.bids = trio.folder / session
        (folder := trio.bids / "sub-001" / f"ses-{session}" / "eeg").mkdir(parents=True)
        for path in source.iterdir():
            shutil.copyfile(path, folder / path.name.replace("_task", f"_ses-{session}_task"))
        trio.run("participant")
    assert len(list(trio.out.glob("sub-001/ses-*/eeg/*_measures.tsv"))) == 2


def test_exports_outlive_a_plain_rerun(trio):
    assert "to export for erplab" in trio.run("participant", *ONE, "--export", "erplab")
    before = snapshot(trio.out, "*.erp")
    assert "3 up to date" in trio.run("participant")
    assert snapshot(trio.out, "*.erp") == before != {}


def test_labels_as_a_notebook_holds_them(trio):
    def select(**options):
        summary = run_participant(trio.bids, trio.out, dry_run=True, no_reports=True, **options)
        return [outcome.name[4:7] for outcome in summary.outcomes]

    assert select(participant_label=np.array([1, 3])) == ["001", "003"]
    assert select(participant_label=pd.Series(["sub-002"])) == select(participant_label=np.int64(2)) == ["002"]
    for options in ({"participant_label": []}, {"participant_label": 0}, {"export": "erplap"}):
        with pytest.raises(BidsCoreError):
            select(**options)
