"""Mistakes that would give plausible but wrong numbers are refused, or named."""

import shutil

import numpy as np
import pandas as pd
import pytest

from bids_core import BidsCoreError, run_participant
from bids_core.erp.filters import even_out_gain, resample_segment, resampling_ratio
from tests.chain import write_signal
from tests.support import Study, simulate, snapshot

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
    for options in ({"participant_label": []}, {"participant_label": 0}, {"export": "erplap"}, {"ncpus": 1}):
        with pytest.raises(BidsCoreError):
            select(**options)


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


@pytest.mark.parametrize("sfreq", [128, 250, 500, 1000])
def test_an_electrodes_offset_makes_no_tone(sfreq):
    drifting, out = np.linspace(20_000, 22_000, 100 * sfreq)[None], np.empty((1, 100 * 256), np.float32)
    ratio = resampling_ratio(sfreq, 256)
    resample_segment(lambda start, stop: drifting[:, start:stop], (0, 100 * sfreq), ratio, out)
    even_out_gain(out, ratio)
    assert np.ptp(np.diff(out[0, 256:-256])) < 0.01


def test_the_methods_name_only_what_ran(trio):
    options = trio.config('[channels]\nscalp = ["Fz", "Cz", "Pz"]\n[eog]\nhorizontal = []\nvertical = []')
    table = trio.write("overrides.csv", "participant_id,component,peak_to_peak_threshold_uv\n001,P3,170")
    assert "too few channels" in trio.run("participant", *options, "--overrides", table)
    trio.run("group")
    methods = (trio.out / "group" / "methods.md").read_text(encoding="utf-8")
    assert "cular artifacts were not corrected" in methods
    assert "HEOG" not in methods
    assert "uv was 170 for 1" in methods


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


def test_a_brainvision_header_with_its_names_from_before_bids(study):
    header = write_signal(study.stem, "vhdr", *study.take_signal())
    header.write_bytes(header.read_bytes().replace(header.stem.encode(), b"pp01"))
    header.with_name("pp01.eeg").write_bytes(bytes(33 * 4 * 2048))
    study.replay()
    study.assert_erplab_scores()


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
