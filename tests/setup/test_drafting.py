"""The settings that bids-core-init writes, and that they run."""

import json
import shutil
import tomllib
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import savemat

from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons
from bids_core.settings.loading import load_settings
from bids_core.setup.drafting.cap import describe_cap
from bids_core.setup.drafting.cli import main
from bids_core.setup.drafting.draft import draft_settings
from bids_core.setup.drafting.eog import choose_eog
from bids_core.setup.drafting.reference import reference_entries
from bids_core.setup.drafting.survey import survey_dataset
from tests.setup.lab_files import command
from tests.support import cli, read_tsv, snapshot

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 C4 T8 P7 P3 Pz P4 P8 O1 O2"
EGI = " ".join(f"E{number}" for number in range(1, 130))
BIOSEMI = " ".join(mne.channels.make_standard_montage("biosemi128").ch_names)


def write_silence(path, names, sfreq, n_samples, n_epochs=1):
    chanlocs = np.array([(name,) for name in names], [("labels", object)])
    header = {"nbchan": len(names), "pnts": n_samples, "trials": n_epochs, "srate": sfreq, "chanlocs": chanlocs}
    savemat(path, header | {"data": "x.fdt"}, appendmat=False)
    with path.with_suffix(".fdt").open("wb") as file:
        file.truncate(4 * len(names) * n_samples * n_epochs)


def record(root, names, reference="n/a", subject="1", task="t", codes=(1, 2), seconds=300, column="value", **sidecar):
    """A name may be followed by its type and description, after colons. The signal is all zeros."""
    (folder := root / f"sub-{subject[0]}" / "eeg").mkdir(parents=True, exist_ok=True)
    stem = f"{folder}/sub-{subject[0]}_task-{task}" + (f"_run-{subject[1:]}" if subject[1:] else "")
    rows = [[*name.replace("~", " ").split(":"), "n/a", "n/a"][:3] for name in names.split()]
    write_silence(Path(f"{stem}_eeg.set"), [row[0] for row in rows], 128, 128 * seconds)
    events = [(f"{at + 0.25}", "0", str(codes[at % len(codes)])) for at in range(1, seconds - 2)]
    tables = {"channels": [("name", "type", "description"), *rows], "events": [("onset", "duration", column), *events]}
    for kind, table in tables.items():
        (root / f"{stem}_{kind}.tsv").write_text("".join("\t".join(row) + "\n" for row in table), encoding="utf-8")
    (root / f"{stem}_eeg.json").write_text(json.dumps({"EEGReference": reference} | sidecar), encoding="utf-8")


def draft(bids, folder):
    """The text and its values, once the example has passed a dry run."""
    file = folder / "settings.toml"
    printed = command(main, bids, file)
    assert "does not run" not in printed
    text = file.read_text(encoding="utf-8")
    head, start, example = text.partition("# [components.Example]")
    file.write_text(head + (start + example).replace("# ", ""), encoding="utf-8")
    cli(bids, folder / "out", "participant", "--config", file, "--dry-run", "--skip-bids-validation", "--n-cpus", 1)
    return text, {key: value for section in tomllib.loads(text).values() for key, value in section.items()}


@pytest.fixture
def bids(tmp_path):
    return tmp_path / "bids"


@pytest.mark.parametrize(
    ("names", "stated", "reference", "recorded"),
    [
        (CAP, "n/a", "average", None),
        (CAP, "single electrode placed on FCz, ground at AFz", "average", "FCz"),
        (CAP, "the vertex", "average", "Cz"),
        (CAP, "between Cz and CPz", "average", None),
        (CAP, "linked mastoids", "as_recorded", None),
        (CAP, "FCz, re-referenced offline to linked mastoids", "average", None),
        (CAP, "M1 M2", "as_recorded", None),
        (CAP, "left mastoid", "as_recorded", None),
        (CAP, "tip of the nose", "as_recorded", None),
        (f"{CAP} A2", "Left Mastoid", ["A1", "A2"], "A1"),
        (f"{CAP} LM:MISC", "right mastoid", ["LM", "RM"], "RM"),
        (f"{CAP} TP9 TP10", "Cz", ["TP9", "TP10"], "Cz"),
        (f"{CAP} EXG1:MISC:left~mastoid EXG2:MISC:right~mastoid", "CMS/DRL", ["EXG1", "EXG2"], None),
        (BIOSEMI, "CMS", "average", None),
        (EGI, "Cz", "average", "E129"),
        ("TP9 AF7 AF8 TP10", "Fpz", "as_recorded", "Fpz"),
        ("Fz Cz Pz", "n/a", "as_recorded", None),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_the_reference(bids, names, stated, reference, recorded):
    record(bids, names, stated)
    survey = survey_dataset(bids)
    entries = reference_entries(describe_cap(survey), survey, ())
    found = {entry.key: entry.value for entry in entries if not isinstance(entry, str)}
    assert (found["reference"], found.get("recorded_reference")) == (reference, recorded)


@pytest.mark.parametrize(
    ("names", "horizontal", "vertical"),
    [
        (f"{CAP} HEOG VEOG", ["HEOG"], ["VEOG"]),
        (f"{CAP} EEG61:HEOG EEG62:VEOG", ["EEG61"], ["EEG62"]),
        (f"{CAP} LO1 LO2 IO1 SO1", ["LO1", "LO2"], ["IO1", "SO1"]),
        (f"{CAP} HEOGR HEOGL VEOGU VEOGL", ["HEOGL", "HEOGR"], ["VEOGL", "VEOGU"]),
        (f"{CAP} EOG_left:EOG EOG_right:EOG EOG_below:EOG", ["EOG_left", "EOG_right"], ["EOG_below", "Fp2"]),
        (f"{CAP} EXG1:EOG:below~the~eye EXG2", ["F7", "F8"], ["EXG1", "Fp2"]),
        (f"{CAP} EOG", ["F7", "F8"], ["EOG"]),
        (f"{CAP} EXG1:EEG EXG2:EEG", ["F7", "F8"], ["Fp2"]),
        (" ".join(f"EEG~{name}-REF" for name in CAP.split()), ["F7", "F8"], ["Fp2"]),
        (BIOSEMI, ["D7", "C7"], ["C16"]),
        ("1 2 3 4 5 6 7 8", [], []),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_the_eyes(bids, names, horizontal, vertical):
    record(bids, names)
    survey = survey_dataset(bids)
    assert [entry.value for entry in choose_eog(describe_cap(survey), survey.headers[0])[:2]] == [horizontal, vertical]


@pytest.mark.parametrize("names", ["Fz Cz Pz", "1 2 3 4 5 6 7 8", EGI], ids=len)
def test_unusual_caps_pass_a_dry_run(bids, names):
    record(bids, names, "Cz", seconds=30)
    draft(bids, bids.parent)


def test_recordings_that_differ(bids):
    record(bids, f"{CAP} VEOG X", "Cz", "1", PowerLineFrequency=50)
    record(bids, f"{CAP} Oz X", "FCz", "21", PowerLineFrequency=50, seconds=20)
    record(bids, f"{CAP} X", "FCz", "22", PowerLineFrequency=50, seconds=20)
    before = snapshot(bids, with_times=True)
    text, found = draft(bids, bids.parent)
    assert (found["vertical"], found["ignore"], found["notch_hz"]) == (["Fp2"], ["X", "Oz"], 50)
    assert "recorded_reference" not in found
    assert "'FCz' (2 runs), 'Cz' (1 run)" in text
    assert "VEOG (1 of 3 runs)" in text
    assert "value: 1×164, 2×167" in text
    assert snapshot(bids, with_times=True) == before


def test_one_participant_with_another_cap_does_not_decide_for_all(bids, tmp_path):
    for subject, names in zip("123", ("1 2 3 Fp2", CAP, CAP), strict=True):
        record(bids, names, subject=subject, seconds=30)
    assert "settings of their own: sub-1_task-t." in command(main, bids, tmp_path / "a.toml")
    assert tomllib.loads((tmp_path / "a.toml").read_text(encoding="utf-8"))["eog"]["horizontal"] == ["F7", "F8"]


def test_rest_and_a_recording_that_broke_off_do_not_decide_for_all(bids):
    record(bids, CAP, task="aRest", seconds=5, column="trial_type")
    record(bids, CAP, task="other", seconds=60, column="trial_type")
    for subject, seconds in zip("123", (100, 12, 100), strict=True):
        record(bids, CAP, subject=subject, seconds=seconds)
    text = draft_settings(bids).text
    found = tomllib.loads(text)
    assert (found["events"]["column"], found.get("ica")) == ("value", None)
    assert 'task other needs events.column = "trial_type"' in text
    assert "# Task aRest" in text
    assert '# tasks = ["t"]' in text


def test_what_is_only_typed_eeg_stays_out_of_the_average(bids):
    record(bids, " ".join(f"{name}:EEG" for name in f"{CAP} Diode OL Zygo REF".split()), seconds=30)
    assert tomllib.loads(draft_settings(bids).text)["channels"]["ignore"] == ["Diode", "Zygo"]


def test_text_stays_text(bids):
    record(bids, f"{CAP} a\\b'", 'x"\n[ica]\x7f\u2028seed = 1', codes=["it's\\", "é]\u2028x=1"], column="event_type")
    _, found = draft(bids, bids.parent)
    assert found["column"] == "event_type"
    assert "seed" not in found


def test_a_label_of_erp_core_on_another_task(bids):
    record(bids, CAP, task="flankers")
    text, found = draft(bids, bids.parent)
    assert found["ERN"] == {"tasks": ["none"]}
    (file := bids.parent / "twice.toml").write_text(f"{text}[components.ERN]\n", encoding="utf-8")
    assert "give it another name" in cli("--show-settings", "ERN", "--config", file, expect=64)


def test_the_authors_monitor_is_not_another_labs(bids):
    record(bids, f"{CAP} M1 M2", task="P3", codes=(11, 201, 22, 12, 201, 33, 13, 14, 15, 21))
    file = bids.parent / "settings.toml"
    assert "P3 can then run" in command(main, bids, file)
    assert "delay_ms = 0" in cli("--show-settings", "P3", "--config", file)


def test_nothing_is_overwritten(bids, tmp_path):
    assert "no folder" in command(main, bids, tmp_path / "a.toml", expect=66)
    record(bids, CAP)
    assert "only read" in command(main, bids, bids / "a.toml", expect=64)
    (tmp_path / "a.toml").write_text("mine", encoding="utf-8")
    assert "not overwritten" in command(main, bids, tmp_path / "a.toml", expect=73)
    assert (tmp_path / "a.toml").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("release", ["osf-combined", "osf-per-component/P3"])
def test_erp_core_needs_no_settings(shared, tmp_path, release):
    assert "no settings are needed" in command(main, shared / "erp-core" / release, tmp_path / "a.toml")
    assert tomllib.loads((tmp_path / "a.toml").read_text(encoding="utf-8")) == {}


STUDIES = (
    "ds002680 ds002893 ds003490 ds003645 ds004147 ds004574 ds004602 ds004621 ds004771 ds005565 ds006367 eeg_face13"
)


@pytest.mark.parametrize("study", STUDIES.split())
def test_the_file_for_a_published_study_passes_a_dry_run(shared, bids, study):
    """On the sidecars and events of its first run, over silence."""
    source = shared / "studies" / study / "bids"
    events = min(source.glob("sub-*/**/*_events.tsv"))
    stem, own = events.name.removesuffix("_events.tsv"), next(events.parent.glob("eeg"), events.parent)
    (folder := bids / own.relative_to(source)).mkdir(parents=True)
    for path in (*source.glob("*.*"), events, *own.glob(f"{stem}_*"), *own.glob("*_electrodes.tsv")):
        shutil.copyfile(path, bids / path.relative_to(source))
    sidecar = {}
    for path in (*bids.glob("*_eeg.json"), *folder.glob("*_eeg.json")):
        sidecar |= json.loads(path.read_text(encoding="utf-8-sig", errors="replace"))
    table = next(folder.glob("*_channels.tsv"), None) or min(folder.glob("*_electrodes.tsv"))
    names, sfreq = read_tsv(table, encoding_errors="replace")["name"], sidecar.get("SamplingFrequency", 1100)
    seconds = max(read_tsv(events)["onset"].max(), sidecar.get("RecordingDuration", 0))
    length = round(sidecar.get("EpochLength", seconds + 1) * sfreq)
    write_silence(folder / f"{stem}_eeg.set", names, sfreq, length, int(np.ceil(seconds * sfreq / length)))
    draft(bids, bids.parent)


@pytest.mark.parametrize(("name", "vertical"), [("eeglab-tutorial", ["EOG1", "FPz"]), ("real/motor", ["Fp2"])])
def test_the_file_for_real_recordings_passes_a_dry_run(shared, tmp_path, name, vertical):
    assert draft(shared / name, tmp_path)[1]["vertical"] == vertical


def test_a_site_that_is_typed_as_eog_is_taken_and_said_to_be(tmp_path):
    record(tmp_path / "bids", CAP.replace("Fp1", "Fp1:EOG").replace("F7", "F7:EOG").replace("F8", "F8:EOG"), seconds=60)
    text, values = draft(tmp_path / "bids", tmp_path)
    assert (values["vertical"], values["horizontal"]) == (["Fp1"], ["F7", "F8"])
    assert "EOG is named" not in text


def test_a_free_text_is_not_taken_for_the_codes(tmp_path):
    record(tmp_path / "bids", CAP, seconds=120)
    rows = [f"{at}\t0\t{'ab'[at % 2]}\ttrial:{at};kind:{'ab'[at % 2]}\n" for at in range(1, 118)]
    (tmp_path / "bids/sub-1/eeg/sub-1_task-t_events.tsv").write_text("onset\tduration\ttype\tvalue\n" + "".join(rows))
    text, values = draft(tmp_path / "bids", tmp_path)
    assert values["column"] == "type"
    assert 'column = "type"  # GUESS' in text


@pytest.mark.parametrize(("names", "n_repaired"), [(CAP, 0), (BIOSEMI, 12)], ids=["18 sites", "128 sites"])
def test_an_appended_component_gets_the_drafted_rejection(bids, tmp_path, names, n_repaired):
    record(bids, names)
    draft(bids, tmp_path)
    example = load_settings(tmp_path / "settings.toml")["Example"]
    assert [name for name in example.detectors if not example.is_adaptive(name)] == []
    assert example.bad_channels.max_repaired_per_epoch == n_repaired
    assert example.bad_channels.dense_cap == (n_repaired > 0)
    for n_accepted, codes in ((4, []), (3, ["too_few_trials"])):
        counts = {"first": n_accepted, "second": 30}
        metrics = InclusionMetrics(83, None, counts, dict.fromkeys(counts, 100), [], None)
        assert [reason.code for reason in find_exclusion_reasons(metrics, example.exclusion)] == codes


@pytest.mark.parametrize("kind", ["events", "channels"])
def test_two_columns_of_one_name_do_not_stop_the_draft(bids, kind):
    record(bids, CAP, seconds=20)
    (table,) = bids.rglob(f"*_{kind}.tsv")
    header, *rows = table.read_text(encoding="utf-8").splitlines()
    table.write_text("\n".join([f"{header}\tnote\tnote", *(f"{row}\ta\tb" for row in rows)]), encoding="utf-8")
    assert 'column = "value"' in draft_settings(bids).text
