"""Files from real amplifiers, against MNE, pyxdf, and other programs' exports of the same recordings."""

import re
import shutil
import warnings
from contextlib import redirect_stdout

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_core.errors import RecordingError
from bids_core.raw.sources.events import TriggerOptions, collect_events
from bids_core.setup.importing.formats import other_formats
from bids_core.setup.importing.formats.reading import read_source
from tests.setup.lab_files import run_import
from tests.support import read_tsv

BDF = "BDF/test_bdf_stim_channel.bdf"
BDF_EVENTS = [(242, "4"), (310, "2"), *((sample, "1") for sample in (952, 1606, 2249, 2900, 3537, 4162, 4790))]
CURRY = "curry/test_bdf_stim_channel Curry "


@pytest.fixture
def files(shared):
    return shared / "amplifiers"


def by_mne(reader, path, **options):
    with warnings.catch_warnings(action="ignore"), redirect_stdout(None):
        return reader(path, preload=True, verbose="error", **options)


def samples_of(source):
    """Read in two parts, as a long recording is."""
    picks, middle = list(range(len(source.channels))), source.n_samples // 3
    with redirect_stdout(None):
        return np.hstack([source.read(picks, 0, middle), source.read(picks, middle, source.n_samples)])


def events_of(source):
    return [(event.start, event.code) for event in collect_events(source, TriggerOptions())[0]]


def annotations_of(raw):
    return [(round(each["onset"] * raw.info["sfreq"]), each["description"]) for each in raw.annotations]


def test_the_command_finds_each_recording_among_its_companions(files, tmp_path):
    (lab := tmp_path / "lab").mkdir()
    for name, pattern in {"nk": "NihonKohden/*", "c7": f"{CURRY}7.*", "c8": f"{CURRY}8.*", "ecg": "GDF/*"}.items():
        for path in files.glob(pattern):
            shutil.copyfile(path, lab / f"{name}.{path.name.partition('.')[2]}")
    printed = run_import(lab, tmp_path / "bids", "{subject}.*", "--task", "t")
    assert "Recordings: 4 imported." in printed
    assert printed.count("No channel seems to be EEG") == 1
    for name, path in {"nk": "NihonKohden/MB0400FU.EEG", "ecg": "GDF/test_1ch.gdf"}.items():
        original = by_mne(mne.io.read_raw, files / path)
        copy = by_mne(mne.io.read_raw, next(tmp_path.glob(f"bids/sub-{name}/eeg/*.vhdr")))
        assert (copy.ch_names, copy.info["sfreq"]) == (original.ch_names, pytest.approx(original.info["sfreq"]))
        assert_allclose(copy.get_data(), original.get_data(), rtol=2e-7)
    events = read_tsv(tmp_path / "bids/sub-nk/eeg/sub-nk_task-t_events.tsv")
    assert events[["sample", "value"]].values.tolist() == [[228, "A1+A2 OFF"]]
    assert read_tsv(tmp_path / "bids/sub-ecg/eeg/sub-ecg_task-t_channels.tsv")["type"].tolist() == ["ECG"]


def test_a_status_channel_with_the_range_of_the_eeg(files):
    found = mne.find_events(by_mne(mne.io.read_raw, files / BDF), verbose="error")
    assert events_of(read_source(files / BDF)) == [(sample, str(code)) for sample, _, code in found] == BDF_EVENTS


@pytest.mark.parametrize("name", ["7.dat", "7 ASCII.dat", "8.cdt", "8 ASCII.cdt"])
def test_currys_exports_equal_the_bdf(files, name):
    source = read_source(files / f"{CURRY}{name}")
    expected = by_mne(mne.io.read_raw, files / BDF).get_data()[:3] * 1e6
    # The text has five digits.
    assert_allclose(samples_of(source), expected, atol=0.51 if name == "7 ASCII.dat" else 0.02)
    # Curry adds an event where the line returns to its rest.
    assert [event for event in events_of(source) if event[1] != "50000"] == BDF_EVENTS
    assert source.positions["C3"][0] < 0 < source.positions["C4"][0]


@pytest.mark.parametrize(("name", "first"), [("", "FP1"), (" reordered", "FP2")])
def test_curry_without_its_reference(files, name, first):
    path = files / f"curry/Ref_channel_omitted{name} Curry7.dat"
    source = read_source(path)
    assert_allclose(samples_of(source), np.fromfile(path, "<f4").reshape(-1, 6).T, rtol=1e-6)
    assert source.channels[0].name == first
    assert [(each.kind, each.unit) for each in source.channels[3:]] == [("eog", "µV"), ("ecg", "µV"), ("stim", "n/a")]
    assert source.positions["FP1"][0] < 0 < source.positions["FP1"][1]


def edited_curry(files, folder, changes):
    for path in files.glob(f"{CURRY}8.*"):
        shutil.copyfile(path, folder / f"a.{path.name.partition('.')[2]}")
    text = (folder / "a.cdt.dpa").read_text(encoding="utf-8")
    for old, new in changes.items():
        text = re.sub(old, new, text, count=1)
    (folder / "a.cdt.dpa").write_text(text, encoding="utf-8")
    return folder / "a.cdt"


def test_curry_with_channels_in_another_order(files, tmp_path):
    places = "CHAN_IN_FILE START_LIST\n2\n3\n1\nCHAN_IN_FILE END_LIST\n"
    path = edited_curry(files, tmp_path, {r"\Z": places})
    assert_allclose(samples_of(read_source(path)), np.fromfile(path, "<f4").reshape(-1, 3).T[[1, 2, 0]], rtol=1e-6)


def test_currys_epochs_keep_their_time_zero(files, tmp_path):
    lists = "\nEPOCH_LABELS START_LIST\na\nb\nEPOCH_LABELS END_LIST\n"
    lists += "EPOCH_INFORMATION START_LIST\n1 1 7 1 0 0 0\n1 1 8 1 0 0 0\nEPOCH_INFORMATION END_LIST\n"
    changes = {"NumSamples.*": "NumSamples = 2500", "NumTrials.*": "NumTrials = 2", r"\Z": lists}
    path = edited_curry(files, tmp_path, changes | {"TriggerOffsetUsec.*": "TriggerOffsetUsec = -200000"})
    source = read_source(path)
    assert events_of(source) == [(100, "7"), (2500, "boundary"), (2600, "8")]
    assert_allclose(samples_of(source), np.fromfile(path, "<f4").reshape(-1, 3).T, rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"= SAMP": "= CHAN"}, "an order that is not read"), ({"NumSamples.*": "NumSamples = 24000000"}, "limit is 12")],
)
def test_what_mne_would_misread_of_curry_or_load_in_vain(files, tmp_path, changes, message):
    with pytest.raises(RecordingError, match=message):
        read_source(edited_curry(files, tmp_path, changes))


@pytest.mark.parametrize(
    ("name", "number_type", "n_samples"),
    [("scan41_short.cnt", "int16", 3070), ("test_CNT_events_mne_JWoess_clipped.cnt", "int32", 90_000)],
)
def test_neuroscan(files, name, number_type, n_samples):
    source = read_source(files / "CNT" / name)
    raw = by_mne(mne.io.read_raw_cnt, files / "CNT" / name, data_format=number_type)
    assert source.n_samples == n_samples
    assert_allclose(samples_of(source), raw.get_data() * 1e6, rtol=1e-6)
    assert events_of(source) == [(at, "boundary" if code == "0" else code) for at, code in annotations_of(raw)]


@pytest.mark.parametrize("name", ["multiepoch_eprime", "multiepoch_paused", "pns_bug"])
def test_net_station(files, name):
    path = files / f"EGI/test_egi_{name}.mff"
    source, raw = read_source(path), by_mne(mne.io.read_raw_egi, path)
    # One file stores a physiological channel that it does not describe, and MNE leaves out.
    channels = [channel for channel in source.channels if channel.name != "PNS8"]
    names = [channel.name for channel in channels]
    assert names == [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind != "stim"]
    factors = [[1e6 if channel.unit == "µV" else 1] for channel in channels]
    assert_allclose(samples_of(source)[: len(names), :-1], raw.get_data(names)[:, :-1] * factors, rtol=1e-6)
    assert_allclose(list(source.positions.values()), [each["loc"][:3] for each in raw.info["chs"][:257]], atol=1e-6)
    found = [event for event in events_of(source) if not event[1].startswith(("BAD", "sync"))]
    expected = [(at, code) for at, code in annotations_of(raw) if at < raw.n_times and not code.startswith("BAD")]
    assert sorted(found) == sorted(expected)
    pauses = [each.length / source.sfreq for each in source.markers if each.code == "BAD_ACQ_SKIP"]
    assert pauses == pytest.approx(raw.annotations.duration[raw.annotations.description == "BAD_ACQ_SKIP"])


def test_e_primes_keys_come_along_and_the_persons_do_not(files):
    source = read_source(files / "EGI/test_egi_multiepoch_eprime.mff")
    sounds = [marker.columns for marker in source.markers if marker.code == "AM40"]
    assert [(keys["cel#"], keys["obs#"]) for keys in sounds] == [("3", "1"), ("3", "2"), ("3", "3"), ("3", "4")]
    assert sounds[0].keys() == {"label", "cel#", "#obs", "#spc", "obs#", "pos#", "argu"}
    assert "SESS age_, SESS exp_, SESS hand, SESS sex_, SESS subj" in source.notes[0]


@pytest.mark.parametrize(
    "name",
    ["andy_101/Andy_101-raw", "user_annotations/test-user-annotation", "user_annotations/test-user-annotation-legacy"],
)
def test_ant_equals_its_brainvision_export(files, name):
    pytest.importorskip("antio")
    source = read_source(files / f"antio/{name}.cnt")
    export = read_source(files / f"antio/{name.removesuffix('-legacy')}.vhdr")
    assert source.channels == export.channels
    assert_allclose(samples_of(source), samples_of(export), atol=0.01)
    # Some of these exports count positions from 0, where the format counts from 1.
    for (sample, code), (exported_sample, exported_code) in zip(events_of(source), events_of(export), strict=True):
        assert code == exported_code.lower()
        assert sample - exported_sample in (0, 1)
    raw = by_mne(mne.io.read_raw_ant, files / f"antio/{name}.cnt")
    assert events_of(source) == [(at, code.partition("/")[0]) for at, code in annotations_of(raw)]
    assert collect_events(export, TriggerOptions())[1] == []


def test_ant_without_its_library(files, monkeypatch):
    monkeypatch.setattr(other_formats, "find_spec", lambda name: None)
    with pytest.raises(RecordingError, match="pip install antio"):
        read_source(files / "antio/andy_101/Andy_101-raw.cnt")


def test_xdf_with_a_clock_that_was_reset(files):
    import pyxdf

    source = read_source(files / "XDF/clock_resets.xdf")
    (markers, eeg), _ = pyxdf.load_xdf(files / "XDF/clock_resets.xdf")
    assert_allclose(samples_of(source), eeg["time_series"].T)
    assert source.sfreq == pytest.approx(eeg["info"]["effective_srate"], abs=0.01)
    nearest = [int(np.abs(eeg["time_stamps"] - time).argmin()) for time in markers["time_stamps"]]
    expected = [(sample, code) for sample, (code,) in zip(nearest, markers["time_series"], strict=True)]
    assert events_of(source) == sorted([*expected, (12876, "boundary")])
    assert "time stamps are uneven" in " ".join(source.notes)


def test_xdf_below_the_limits(files):
    with pytest.raises(RecordingError, match="sampled at 10 Hz"):
        read_source(files / "XDF/minimal.xdf")
