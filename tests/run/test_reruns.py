"""A rerun does what is needed and no more, and the group never mixes results."""

import json
import os
import shutil

import pytest

from tests.support import ONE, cli, snapshot

THRESHOLD = "[detectors.peak_to_peak]\nthreshold_uv = 60"


def test_nothing_changed_means_nothing_written(trio):
    trio.run("group")
    before = snapshot(trio.out, "*desc-*", with_times=True)
    os.utime(trio.raw("eeg.fdt"))  # a new date is not new content
    assert "3 up to date.\nP3: 0 of 3 excluded" in trio.run("participant")
    assert "1 up to date" in trio.run("group")
    assert snapshot(trio.out, "*desc-*", with_times=True) == before


@pytest.mark.parametrize(
    ("settings", "why", "refits"),
    [
        (THRESHOLD, "settings changed: detectors.peak_to_peak.threshold_uv", False),
        ("[lowpass]\ncutoff_hz = 30", "settings changed: lowpass.cutoff_hz", False),
        ("[preprocessing]\nhighpass_hz = 0.5", "settings changed: preprocessing.highpass_hz", True),
        ("[training]\nthreshold_uv = 150", "settings changed: training.threshold_uv", True),
        ("[ica]\nseed = 1", "settings changed: ica.seed", True),
    ],
)
def test_changed_settings_redo_what_depends_on_them(trio, settings, why, refits):
    options = ("--participant-label", "001", *trio.config(settings))
    old = trio.scores()
    assert why in trio.run("participant", *options)
    assert trio.log().count("ICA: fitting") == 1 + refits
    rerun = trio.scores()
    assert not rerun.equals(old)
    trio.run("participant", *options, "--force")
    assert trio.scores().equals(rerun)


def test_exclusion_settings_change_the_verdict_without_computing(trio):
    before = snapshot(trio.out, "*.fif", with_times=True)
    assert "3 up to date" in trio.run(
        "participant", *trio.config("[components.P3.exclusion]\nmin_trials = { rare = 99 }")
    )
    assert "0 of 3 included" in trio.run("group")
    assert snapshot(trio.out, "*.fif", with_times=True) == before


def test_changed_input_and_lost_output_are_redone(trio):
    signal = trio.raw("eeg.fdt", "001")
    times = signal.stat()
    signal.write_bytes(trio.raw("eeg.fdt", "001").read_bytes()[:-4] + bytes(4))
    os.utime(signal, ns=(times.st_atime_ns, times.st_mtime_ns + (os.name == "nt") * 1000))
    events = trio.raw("events.tsv", "002")
    events.write_text(events.read_text().replace("\t201\n", "\t202\n", 1))
    trio.file("ave.fif", "003").unlink()
    printed = trio.run("participant")
    assert "sub-001 P3: computed (input changed: sub-001_task-P3_eeg.fdt)" in printed
    assert "sub-002 P3: computed (input changed: sub-002_task-P3_events.tsv)" in printed
    assert "sub-003 P3: computed (output missing or changed" in printed
    assert [trio.log(subject).count("ICA: fitting") for subject in ("001", "002", "003")] == [2, 1, 1]


def test_outputs_that_no_longer_apply_are_removed_and_only_ours(trio):
    one = ("--participant-label", "001")
    trio.run("participant", *one, "--export", "erplab", reports=True)
    mine = [trio.out / "sub-001" / name for name in ("eeg/sub-001_task-P3_desc-P3_notes.txt", "figures/mine.pdf")]
    for path in mine:
        path.write_text("mine")
    trio.run("participant", *one, *trio.config('[ica]\nmethod = "none"'))
    left = [path.name for path in (trio.out / "sub-001").rglob("*") if path.is_file()]
    assert not [name for name in left if name.endswith((".erp", "ica.fif", "components.tsv", ".svg"))]
    assert not (trio.out / "sub-001.html").exists()

    for path in (trio.bids / "sub-001" / "eeg").iterdir():
        path.rename(path.with_name(path.name.replace("_task-P3", "_task-P3_acq-new")))
    assert "removing the results" in trio.run("participant")
    assert sorted(path for path in (trio.out / "sub-001").rglob("*.*") if "acq-new" not in path.name) == mine


def test_group_refuses_to_mix_and_names_who_differs(trio):
    trio.run("participant", "--participant-label", "002", *trio.config(THRESHOLD))
    assert "sub-002: detectors.peak_to_peak.threshold_uv" in trio.run("group", expect=64)
    assert not (trio.out / "group").exists()
    assert "Run the participant level with it first" in trio.run(
        "group", "--participant-label", "001", "003", *trio.config(THRESHOLD), expect=64
    )


def test_group_names_who_is_missing_and_needs_no_raw_data(trio):
    shutil.rmtree(trio.out / "sub-002")
    assert "Results are missing for sub-002" in trio.run("group")
    assert trio.table("participants", None)["state"].tolist() == ["analysed", "missing", "analysed"]
    summary = trio.table("summary", None)
    shutil.rmtree(trio.bids)
    trio.run("group")
    assert trio.table("summary", None).equals(summary)


def test_a_person_is_never_counted_twice(trio):
    for path in list((trio.bids / "sub-001" / "eeg").iterdir()):
        shutil.copyfile(path, path.with_name(path.name.replace("_task-P3", "_task-P3_acq-b")))
    assert "would count the same person twice" in trio.run("participant", "--dry-run", expect=64)
    assert "the group level will stop" in trio.run("participant")
    assert "would count the same person twice" in trio.run("group", expect=64)
    assert "3 of 3 included" in trio.run(
        "group", "--bids-filter-file", trio.write("filter.json", '{"acquisition": null}')
    )


def test_results_do_not_depend_on_cpus_or_company(trio):
    tables = snapshot(trio.out, "*.tsv") | snapshot(trio.out, "*.npz")
    shutil.rmtree(trio.out)
    cli(
        trio.bids,
        trio.out,
        "participant",
        "--n-cpus",
        "2",
        "--no-reports",
        "--skip-bids-validation",
        "--participant-label",
        "003",
        "002",
    )
    trio.run("participant", "--participant-label", "001")
    assert snapshot(trio.out, "*.tsv") | snapshot(trio.out, "*.npz") == tables


def test_a_newer_format_is_refused(trio):
    path = trio.file("provenance.json")
    path.write_text(json.dumps(trio.record() | {"format_version": 99}))
    for level in ("participant", "group"):
        assert "Update bids-core" in trio.run(level, expect=64)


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


def test_group_runs_on_other_selections_are_announced(trio):
    assert "replaced" not in trio.run("group")
    printed = trio.run("group", "--participant-label", "001", "002")
    assert "of 3 recordings, are replaced by those of 2, without sub-003_task-P3" in printed
    assert "leave out sub-003_task-P3" in trio.record(None)["warnings"][0]
    assert "P3: 0 of 2 excluded" in printed

    early = trio.config('[components.Early]\nbased_on = "P3"\nmeasurement.window_ms = [250, 400]')
    trio.run("participant", *ONE, *early, "--component", "Early")
    assert "also hold P3 from an earlier run, with other participants" in trio.run("group", "--component", "Early")


def test_other_tasks_and_versions_are_not_pooled_in_silence(trio):
    for path in list((trio.out / "sub-002" / "eeg").iterdir()):
        if path.name.endswith("provenance.json"):
            text = path.read_text(encoding="utf-8").replace("_task-P3", "_task-P3_acq-b")
            record = json.loads(text)
            record["versions"]["bids-core"] = "0.0.9"
            path.write_text(json.dumps(record), encoding="utf-8")
        path.rename(path.with_name(path.name.replace("_task-P3", "_task-P3_acq-b")))
    printed = trio.run("group", "--dry-run")
    assert "acq-b: sub-002" in printed
    assert "MIXED VERSIONS" in printed


def test_a_dry_run_foresees_mixed_settings(trio):
    printed = trio.run("participant", *ONE, *trio.config(THRESHOLD), "--dry-run")
    assert "sub-002, sub-003 were made with other settings (detectors.peak_to_peak.threshold_uv)" in printed
