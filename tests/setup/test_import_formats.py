"""What reaches the BIDS folder from each format, and what must not."""

import json
import shutil

import edfio
import mne
import numpy as np
import pytest

from bids_core.raw.dataset import Dataset
from bids_core.raw.runs import open_run
from bids_core.raw.validator import run_validator
from tests.setup.lab_files import SECRET, WRITERS, pulses, run_import, write_cnt, write_edf, write_set, write_vhdr
from tests.support import read_tsv, snapshot

SFREQ = 250
NAMES = [*mne.channels.make_standard_montage("biosemi32").ch_names, "VEOG"]
DATA = np.round(np.random.default_rng(0).normal(0, 20, (len(NAMES), 4 * SFREQ)) * 16) / 16
EVENTS = [(0, 7), (101, 11), (105, 201), (333, 11), (990, 255)]


def import_one(path, *options):
    printed = run_import(path.parent, path.parent.with_name("bids"), "{subject}.*", "--task", "t", *options)
    return path.parent.with_name("bids") / f"sub-{path.stem}" / "eeg", printed


def events_in(folder, *columns):
    table = read_tsv(next(folder.glob("*_events.tsv")), dtype={"value": str})
    return list(table[["sample", "value", *columns]].itertuples(index=False, name=None))


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "lab").mkdir()
    return tmp_path / "lab"


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    lab = tmp_path_factory.mktemp("formats") / "lab"
    lab.mkdir()
    for form, write in WRITERS.items():
        write(lab / f"{form}_{SECRET}.{form}", DATA, NAMES, SFREQ, EVENTS)
    before = snapshot(lab, with_times=True)
    run_import(lab, lab.with_name("bids"), "{subject}_*.*", "--task", "t", "--line-frequency", 50, "--reference", "Cz")
    assert snapshot(lab, with_times=True) == before
    return lab.with_name("bids")


@pytest.mark.parametrize("form", WRITERS)
def test_samples_and_codes_stay_as_recorded(imported, form):
    folder = imported / f"sub-{form}" / "eeg"
    (signal,) = (path for path in folder.iterdir() if path.suffix in (".vhdr", ".edf", ".bdf"))
    found = mne.io.read_raw(signal, verbose="error").get_data()[: len(NAMES)] * 1e6
    np.testing.assert_allclose(found, DATA, rtol=2e-7 if form in ("fif", "cnt") else 0, atol=1e-9)
    assert events_in(folder, "onset") == [(at, str(code), at / SFREQ) for at, code in EVENTS]
    sidecar = json.loads(signal.with_suffix(".json").read_text(encoding="utf-8"))
    assert [sidecar[key] for key in ("RecordingDuration", "PowerLineFrequency", "EEGReference")] == [4, 50, "Cz"]
    kinds = read_tsv(next(folder.glob("*_channels.tsv")))["type"].tolist()
    assert kinds == ["EEG"] * 32 + ["EEG" if form in ("raw", "mff") else "EOG"] + ["TRIG"] * (form in ("bdf", "fif"))
    assert any(folder.glob("*_electrodes.tsv")) == (form == "mff")


def test_names_and_dates_are_left_behind(imported):
    for path in (path for path in imported.rglob("*") if path.is_file()):
        content = path.name.encode() + path.read_bytes()
        assert not any(text.encode() in content for text in (SECRET, "1997", "H4711", "04.03.97")), path
    assert not [*imported.rglob("*.lock"), *imported.rglob(".*")]


def test_the_result_is_valid_bids(imported, tmp_path):
    assert [issue for issue in run_validator(imported, tmp_path) if issue["severity"] == "error"] == []


@pytest.mark.parametrize("form", ["vhdr", "edf", "bdf", "set", "fif", "cnt"])
def test_an_imported_chain_recording_gives_the_scores_of_erplab(study, lab, form):
    table = read_tsv(study.raw("events.tsv"))
    events = [(round(onset * 1024), int(code)) for onset, code in zip(table["onset"], table["value"], strict=True)]
    data, names = study.take_signal()
    shutil.rmtree(study.bids)
    WRITERS[form](lab / f"001_P3.{form}", data, names, 1024, events)
    run_import(lab, study.bids, "{subject}_{task}." + form)
    study.replay()
    study.assert_erplab_scores()


def test_biosemi_status_bits_become_marks(lab):
    status = pulses([(50, 3), (700, 4)], 1000, rest=1 << 20)
    status[:250] |= 1 << 16
    status[500:750] |= 1 << 16
    status[300:400] &= ~(1 << 20)
    write_edf(lab / "a.bdf", DATA, NAMES, SFREQ, [], status)
    found = events_in(import_one(lab / "a.bdf")[0], "duration")
    assert found == [(50, "3", 0), (300, "CMS out of range", 0.4), (500, "boundary", 0), (700, "4", 0)]


def test_a_gap_between_edf_records_is_closed_with_a_boundary(lab):
    write_edf(path := lab / "a.edf", DATA, NAMES, SFREQ, [(100, 1), (625, 2)])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for old, new in ((b"+2\x14", b"+7\x14"), (b"+3\x14", b"+8\x14"), (b"+2.5\x14", b"+7.5\x14")):
        content = content.replace(old, new)
    path.write_bytes(content)
    folder, _ = import_one(path)
    assert events_in(folder) == [(100, "1"), (500, "boundary"), (625, "2")]
    np.testing.assert_array_equal(np.fromfile(next(folder.glob("*.eeg")), "<f4"), DATA.T.ravel())


def test_a_trigger_channel_at_its_own_rate(lab):
    signals = [edfio.EdfSignal(DATA[0], SFREQ, label="Cz", physical_dimension="mV")]
    signals.append(edfio.EdfSignal(pulses([(400, 9), (2000, 12)], 4000).astype(float), 1000, label="DC1"))
    edfio.Edf(signals).write(lab / "a.edf")
    folder, _ = import_one(lab / "a.edf", "--trigger-channel", "dc1")
    assert events_in(folder) == [(100, "9"), (500, "12")]
    assert read_tsv(next(folder.glob("*_channels.tsv"))).loc[0, "units"] == "mV"


def test_brainvision_markers_and_positions(lab):
    write_vhdr(path := lab / "a.vhdr", DATA[:5], ["1", "2", "3", "4", "5"], SFREQ, [(10, 1)])
    further = ["Response,R  1,21,1,0", "New Segment,,301,1,0,19970304", "Bad Interval,UserDefined,401,50,0"]
    with path.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
        file.writelines(
            f"Mk{n}={text}\n" for n, text in enumerate([*further, "Comment,Jo coughs,601,1,0", "Stimulus,S 2,5000"], 5)
        )
    places = "[Coordinates]\nCh1=1,0,0\nCh2=1,90,0\nCh3=1,90,90\nCh4=1,-90,0\nCh5=0,0,0\n[Comment]"
    path.write_text(path.read_text(encoding="utf-8").replace("[Comment]", places), encoding="utf-8")
    folder, printed = import_one(path)
    assert events_in(folder) == [(10, "1"), (20, "R1"), (300, "boundary"), (400, "Bad Interval"), (600, "Jo coughs")]
    assert events_in(folder, "duration")[3][2] == 0.2
    assert "Check them for names: 'Jo coughs'." in printed
    assert "outside the signal were left out (1)" in printed
    positions = read_tsv(next(folder.glob("*_electrodes.tsv")))[["x", "y", "z"]] / 0.095
    np.testing.assert_allclose(positions, [[0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [np.nan] * 3], atol=1e-6)


def test_eeglab_events_types_and_positions(lab):
    rows = [
        ("boundary", 0.5, "", ""),
        (5.0, 11.4, "left", ""),
        ("boundary", 300.5, "", ""),
        ("S 12", 500.6, "right", "x"),
    ]
    events = np.array(rows, [(name, object) for name in ("type", "latency", "side", "subject")])
    places = [
        ("a", "", 85, 0, 0),
        ("b", "", 0, 85, 0),
        ("c", "", 0, 0, 85),
        ("d", "", -85, 0, 0),
        ("e", "EOG", 9, 9, 9),
    ]
    chanlocs = np.array(places, [(name, object) for name in ("labels", "type", "X", "Y", "Z")])
    write_set(lab / "a.set", DATA[:5], "abcde", SFREQ, [], event=events, chanlocs=chanlocs)
    folder, _ = import_one(lab / "a.set")
    assert events_in(folder) == [(10, "5"), (300, "boundary"), (500, "12")]
    assert list(read_tsv(next(folder.glob("*_events.tsv"))).iloc[2].items())[5:] == [("side", "right")]
    assert read_tsv(next(folder.glob("*_channels.tsv")))["type"].tolist() == ["EEG"] * 4 + ["EOG"]
    positions = read_tsv(next(folder.glob("*_electrodes.tsv")))[["x", "y", "z"]][:3]
    np.testing.assert_allclose(positions, [[0, 0.085, 0], [-0.085, 0, 0], [0, 0, 0.085]], atol=1e-6)


def epochs_in(folder):
    (recording,) = Dataset(folder.parents[1]).find_recordings("a", {})
    epochs = open_run(recording.runs[0]).signal.epochs
    return epochs.length, epochs.zero


def test_epochs_keep_their_time_zero_among_neighbours_at_a_fixed_pace(lab, caplog):
    events = [(at + offset, 3) for at in range(0, 1000, 125) for offset in (5, 25, 45)]
    write_set(lab / "a.set", DATA.reshape(-1, 125, 8, order="F"), NAMES, SFREQ, events, trials=8.0, xmin=-0.1)
    folder, _ = import_one(lab / "a.set")
    np.testing.assert_array_equal(np.fromfile(next(folder.glob("*.eeg")), "<f4"), DATA.T.ravel())
    assert epochs_in(folder) == (125, 25)
    assert "UNCLEAR" not in caplog.text

    markers = next(folder.glob("*.vmrk"))
    markers.write_text(markers.read_text(encoding="utf-8").partition("Mk1=")[0], encoding="utf-8")
    epochs_in(folder)
    assert "UNCLEAR TIME ZERO" in caplog.text


def test_epochs_of_mne(lab):
    data, events = DATA[:2].reshape(2, 8, 125).swapaxes(0, 1), [[500 * n, 0, 3 + n % 2] for n in range(8)]
    info, labels = mne.create_info(["Cz", "Pz"], SFREQ, "eeg"), {"face": 3, "car": 4}
    mne.EpochsArray(data * 1e-6, info, np.array(events), -0.1, labels).save(lab / "a.fif", verbose="error")
    folder, _ = import_one(lab / "a.fif")
    np.testing.assert_allclose(np.fromfile(next(folder.glob("*.eeg")), "<f4"), DATA[:2].T.ravel(), rtol=2e-7)
    assert events_in(folder, "trial_type")[:3] == [(25, "3", "face"), (125, "boundary", "Marker"), (150, "4", "car")]
    assert epochs_in(folder) == (125, 25)


def test_a_sessions_field_is_left_behind_though_a_boundary_lacks_it(lab):
    rows = [(1, 101.0, SECRET, 0.4), ("boundary", 200.5, "", ""), (2, 301.0, SECRET, 0.5)]
    event = np.array(rows, [(name, object) for name in ("type", "latency", "who", "response_time")])
    write_set(lab / "a.set", DATA[:2], NAMES[:2], SFREQ, [], event=event)
    folder, printed = import_one(lab / "a.set")
    assert SECRET not in next(folder.glob("*_events.tsv")).read_text(encoding="utf-8")
    assert "left out: who." in printed
    assert events_in(folder, "eeglab_response_time")[0] == (100, "1", 0.4)


def test_fif_annotations_and_several_trigger_channels(lab):
    lines = [pulses([(100, 5)], 1000), pulses([(200, 5)], 1000)]
    info = mne.create_info(["Cz", "MEG 0111", "left", "right"], SFREQ, ["eeg", "mag", "stim", "stim"])
    info["bads"] = ["Cz"]
    raw = mne.io.RawArray([*DATA[:2] * 1e-6, *lines], info, first_samp=777, verbose="error")
    raw.set_annotations(mne.Annotations([1, 2], [0.5, 0], ["BAD_muscle", "Stimulus/S  3"]))
    raw.save(lab / "a.fif", verbose="error")
    folder, _ = import_one(lab / "a.fif")
    assert events_in(folder, "duration") == [
        (100, "left", 0),
        (200, "right", 0),
        (250, "BAD_muscle", 0.5),
        (500, "3", 0),
    ]
    channels = read_tsv(next(folder.glob("*_channels.tsv")))
    assert dict(channels[["name", "status"]].values) == {"Cz": "bad", "left": "good", "right": "good"}


@pytest.mark.parametrize("number_type", ["<i2", "<i4"])
def test_neuroscan_without_a_count_of_samples(lab, number_type):
    flags = [(200, 0xE0), (400, 0xC0), (450, 0xD0)]
    write_cnt(lab / "a.cnt", DATA, NAMES, SFREQ, [(100, 1)], number_type, count=False, flags=flags)
    folder, _ = import_one(lab / "a.cnt")
    assert events_in(folder, "duration") == [(100, "1", 0), (200, "boundary", 0), (400, "BAD_0", 0.2)]
    np.testing.assert_allclose(np.fromfile(next(folder.glob("*.eeg")), "<f4"), DATA.T.ravel(), rtol=2e-7)


def test_the_download_of_erp_core(shared, tmp_path):
    (folder := tmp_path / "ERP CORE" / "P3" / "1").mkdir(parents=True)
    for name in ("1_P3.set", "1_P3_shifted_ds.set"):
        shutil.copyfile(shared / "erp-core" / "1_P3.set", folder / name)
    with (folder / "1_P3.fdt").open("wb") as file:
        file.truncate(63_123_456)
    printed = run_import(tmp_path / "ERP CORE", tmp_path / "bids", "{task}/{subject}/{subject}_{task}.set")
    assert "Skipped P3/1/1_P3_shifted_ds.set" in printed
    published = read_tsv(next((shared / "erp-core" / "nemar").glob("sub-001/eeg/*P3_events.tsv")), dtype={"value": str})
    assert events_in(tmp_path / "bids/sub-1/eeg") == list(zip(published["sample"] - 1, published["value"], strict=True))
