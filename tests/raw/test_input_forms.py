"""The reference recording in the forms that people have it in. Each must give ERPLAB's scores."""

import json
import shutil
import stat
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from tests.chain import write_signal
from tests.support import cli, read_tsv, snapshot

FORMS = [
    "set",
    "set-fdt",
    "set-flat",
    "set-flat-fdt",
    "set-v73",
    "set-v73-flat-fdt",
    "vhdr",
    "vhdr-volts",
    "edf",
    "bdf",
]


@pytest.mark.parametrize(
    ("factor", "unit", "warns"), [(1e-6, "V", False), (1e-3, "mV", False), (1, "microV", False), (1, "V", True)]
)
def test_units_of_an_eeglab_file(study, factor, unit, warns):
    data, names = study.take_signal()
    write_signal(study.stem, "set", data * factor, names)
    study.write_channels(names, unit)
    assert ("it was read as µV" in study.replay()) == warns
    study.assert_erplab_scores()


@pytest.mark.parametrize("sfreq", [128, 250, 500, 1000, 2048])
def test_other_sampling_rates(study, sfreq):
    data, names = study.take_signal()
    offsets = np.median(data, axis=1, keepdims=True)
    resampled = signal.resample_poly(data - offsets, sfreq, 1024, axis=1, padtype="edge")
    write_signal(study.stem, "vhdr", resampled + np.linspace(-25_000, 25_000, len(data))[:, None], names, sfreq)
    study.edit_sidecar(SamplingFrequency=sfreq)
    study.edit_table("events.tsv", lambda events: events.drop(columns="sample"))
    study.replay()
    expected, scores = study.expected["measurements"], study.scores()
    assert scores["mean_amplitude"] == pytest.approx(expected["mean_amplitude"], abs=0.1)
    assert scores["peak_latency"] == pytest.approx(expected["peak_latency"], abs=8)
    assert study.table("counts")["accepted"][:2].tolist() == study.expected["accepted"]


@pytest.mark.parametrize("n_extra", [0, 34, 98])
def test_other_order_case_and_extra_channels(study, n_extra):
    data, names = study.take_signal()
    rng = np.random.default_rng(0)
    extra = [f"E{number}" for number in range(n_extra)] + ["ECG", "Trigger"]
    data = np.vstack([data, rng.normal(0, 300, (len(extra), data.shape[1]))])
    order = rng.permutation(len(data))
    names = np.array([name.capitalize() for name in names] + extra)[order].tolist()
    write_signal(study.stem, "set-fdt", data[order], names)
    study.write_channels([name.upper() for name in sorted(names)], kinds={"ECG": "ECG", "TRIGGER": "TRIG"})
    assert ("Not analysed" in study.replay()) == bool(n_extra)
    study.assert_erplab_scores()


def test_a_large_cap_can_be_analysed_whole(study):
    data, names = study.take_signal()
    rng = np.random.default_rng(0)
    mixed = rng.dirichlet(np.ones(30) / 5, 34) @ data[:30] + rng.normal(0, 3, (34, data.shape[1]))
    names += [f"E{number}" for number in range(34)]
    write_signal(study.stem, "set-fdt", np.vstack([data, mixed]), names)
    study.write_channels(names)
    assert "no position for E0" in study.run("participant", *study.config('[channels]\nscalp = "all"'), reports=True)
    assert (study.table("channels")["type"] == "EEG").sum() == 62
    assert len(study.table("components")) == 40
    assert study.scores()["mean_amplitude"] == pytest.approx(study.expected["measurements"]["mean_amplitude"], abs=1)


EVENT_TABLES = {
    "decimals": lambda events: events.assign(value=events["value"] + ".0"),
    "S": lambda events: events.assign(value="S" + events["value"].str.rjust(3)),
    "Stimulus/S": lambda events: events.assign(trial_type="Stimulus/S" + events["value"].str.rjust(3)).drop(
        columns="value"
    ),
    "unsorted": lambda events: events.sample(frac=1, random_state=0),
    "sample from 0": lambda events: events.assign(sample=events["sample"].astype(int) - 1),
    "no sample": lambda events: events.drop(columns="sample"),
    "onsets in whole ms": lambda events: events.assign(onset=events["onset"].astype(float).round(3)),
    "a row twice": lambda events: pd.concat([events, events[3:4]]),
}


@pytest.mark.parametrize(("form", "events"), list(zip_longest(FORMS, EVENT_TABLES)))
def test_every_format_and_form_of_the_events_table(study, form, events):
    """One run tries one of each, since they are read apart."""
    write_signal(study.stem, form, *study.take_signal())
    if events:
        study.edit_table("events.tsv", EVENT_TABLES[events])
    study.replay()
    study.assert_erplab_scores()


def for_a_german_spreadsheet(text):
    rows = [line.replace("\t", " ; ").replace(".", ",") + ";;" for line in text.upper().splitlines()]
    return "\r\n".join(["Versuch über µV;;", ";;", rows[0], "", *rows[1:], ";;"])


SAVED_AS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "commas": lambda text: text.replace("\t", ",").encode(),
    "spreadsheet": lambda text: for_a_german_spreadsheet(text).encode("cp1252"),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=list(SAVED_AS))
def test_tables_as_people_save_them(study, save):
    for path in (study.raw("events.tsv"), study.raw("channels.tsv"), study.bids / "participants.tsv"):
        path.write_bytes(save(path.read_text(encoding="utf-8")))
    overrides = study.folder / "overrides.csv"
    overrides.write_bytes(save("participant_id\tcomponent\tblink_threshold_uv\nsub-001\tP3\t150.5\n"))
    study.replay("--overrides", overrides)
    study.assert_erplab_scores()
    assert study.record()["thresholds_uv"]["blink"] == 150.5


def test_inherited_sidecars(study):
    study.raw("channels.tsv").rename(study.bids / "task-P3_channels.tsv")
    study.raw("events.tsv").rename(study.bids / "sub-001" / "sub-001_task-P3_events.tsv")
    (study.bids / "task-P3_eeg.json").write_text(json.dumps({"SamplingFrequency": 500}))
    study.replay()  # the nearer sidecar wins
    study.assert_erplab_scores()
    study.raw("eeg.json").unlink()
    assert "SamplingFrequency of 500" in study.replay(expect=1)


def test_a_boundary_is_the_same_wherever_it_is_given_and_runs_are_joined_with_one(study):
    """The cut is in the recording's pause, and the offsets jump there."""
    data, names = study.take_signal()
    cut, stem = 50 * 1024, study.stem
    data[:, cut:] += 400 * np.random.default_rng(0).integers(-3, 4, (33, 1))
    events = read_tsv(study.raw("events.tsv"))

    def result():
        study.replay("--force")
        assert (study.table("events")["value"] == "boundary").sum() == 1
        for path in Path(stem).parent.glob("*_eeg.*"):
            if path.suffix != ".json":
                path.unlink()
        return study.scores()[["mean_amplitude", "peak_amplitude", "onset_latency"]].tolist(), study.table("counts")[
            "accepted"
        ].tolist()

    results = []
    for form in ("set", "vhdr", "bdf"):
        write_signal(stem, form, data, names, cuts=[cut])
        results.append(result())
    for value, in_file in ((-99, []), ("boundary", [cut])):
        write_signal(stem, "set", data, names, cuts=in_file)
        row = pd.DataFrame({"onset": [round((cut - 0.5) / 1024, 4)], "sample": [cut + 0.5], "value": [value]})
        pd.concat([events, row]).to_csv(study.raw("events.tsv"), sep="\t", index=False, na_rep="n/a")
        results.append(result())

    study.raw("events.tsv").unlink()
    study.edit_sidecar(RecordingDuration="n/a")
    for run, (start, stop) in (("2", (0, cut)), ("10", (cut, data.shape[1]))):
        write_signal(f"{stem}_run-{run}", "set", data[:, start:stop], names)
        own = events[events["sample"].between(start, stop)]
        own.assign(onset=own["onset"] - start / 1024, sample=own["sample"] - start).to_csv(
            f"{stem}_run-{run}_events.tsv", sep="\t", index=False
        )
    study.replay("--bids-filter-file", study.write("filter.json", '{"eeg": {"run": 2}}'))
    assert study.table("counts")["accepted"].iloc[-1] < 30
    results.append(result())

    for scores, counts in results:
        assert scores == pytest.approx(results[0][0], abs=0.002)
        assert counts[:2] == study.expected["accepted"]


def test_sessions_are_never_pooled(study):
    source = study.bids / "sub-001" / "eeg"
    for session in ("pre", "post"):
        (target := study.bids / "sub-001" / f"ses-{session}" / "eeg").mkdir(parents=True)
        for path in source.iterdir():
            shutil.copyfile(path, target / path.name.replace("_task", f"_ses-{session}_task"))
    shutil.rmtree(source)
    study.replay("--session-label", "ses-pre")
    study.run("group")
    assert [path.name for path in study.out.glob("group/*summary.tsv")] == ["desc-P3_summary.tsv"]
    study.replay()
    study.run("group")
    summaries = sorted(study.out.glob("group/*summary.tsv"))
    assert [path.name for path in summaries] == ["ses-post_desc-P3_summary.tsv", "ses-pre_desc-P3_summary.tsv"]
    for path in summaries:
        assert read_tsv(path).loc[0, ["n", "mean"]].tolist() == pytest.approx(
            [1, study.expected["measurements"]["mean_amplitude"]], abs=0.002
        )


def test_status_in_channels_tsv_is_honoured(study):
    data, names = study.take_signal()
    data[names.index("O1"), 5000:] = np.nan
    write_signal(study.stem, "set", data, names)
    study.edit_table("channels.tsv", lambda table: table.assign(status=np.where(table["name"] == "O1", " Bad", "good")))
    study.run("participant")
    bad = study.table("channels").query("interpolated").set_index("name")["status_description"]
    assert bad.to_dict() == {"O1": "marked bad in channels.tsv", "F8": "far too large (by its gain, unit or contact)"}


def test_read_only_input_is_left_byte_for_byte(study):
    before = snapshot(study.bids, with_times=True)
    paths = [study.bids, *study.bids.rglob("*")]
    for path in paths:
        path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    folder_times = [path.stat().st_mtime_ns for path in paths]
    try:
        assert "BIDS validator: 0 kinds of error" in cli(study.bids, study.out, "participant", "--no-reports")
        cli(study.bids, study.out, "group", "--no-reports")
    finally:
        for path in paths:
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
    assert snapshot(study.bids, with_times=True) == before
    assert [path.stat().st_mtime_ns for path in paths] == folder_times


def test_an_electrode_cannot_share_the_bipolar_channels_name(trio):
    options = trio.config('[channels]\nrename = { VEOG_lower = "VEOG" }\n[eog]\nvertical = ["VEOG", "FP2"]')
    assert "has the name of the bipolar channel" in trio.run("participant", "--dry-run", *options, expect=1)


def test_a_brainvision_header_with_its_names_from_before_bids(study):
    header = write_signal(study.stem, "vhdr", *study.take_signal())
    header.write_bytes(header.read_bytes().replace(header.stem.encode(), b"pp01"))
    header.with_name("pp01.eeg").write_bytes(bytes(33 * 4 * 2048))
    study.replay()
    study.assert_erplab_scores()
