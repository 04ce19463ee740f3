"""What amplifiers and their programs do to files, and what the import makes of it."""

import datetime
import struct

import edfio
import mffpy
import mne
import numpy as np
import pandas as pd
import pytest
from mffpy.writer import BinWriter
from numpy.testing import assert_allclose

from bids_core.errors import RecordingError
from bids_core.raw.sources.events import TriggerOptions, collect_events
from bids_core.setup.importing.formats.reading import read_source
from tests.setup.lab_files import (
    SECRET,
    pulses,
    run_import,
    write_cnt,
    write_gdf,
    write_mff,
    write_raw,
    write_set,
    write_vhdr,
    write_xdf,
)

SFREQ = 250
NAMES = ["Fz", "Cz", "Pz", "VEOGR"]
DATA = np.round(np.random.default_rng(0).normal(0, 20, (33, 4 * SFREQ)) * 16) / 16
EVENTS = [(101, 1), (333, 2), (900, 11)]
EXPECTED = [(sample, str(code)) for sample, code in EVENTS]


def read(path):
    """The samples, the events as pairs, and all notes as one text."""
    source = read_source(path)
    events, notes = collect_events(source, TriggerOptions())
    samples = source.read(list(range(len(source.channels))), 0, source.n_samples)
    return samples, [(event.start, event.code) for event in events], " ".join(source.notes + notes)


@pytest.mark.parametrize("suffix", [".bdf", ".edf"])
@pytest.mark.parametrize("label", ["Status", "Trigger"])
@pytest.mark.parametrize("limit", [3200, 187_470, 262_144])
def test_a_trigger_channel_stores_bits_under_the_header_of_the_eeg(tmp_path, suffix, label, limit):
    kind, file = (edfio.BdfSignal, edfio.Bdf) if suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    digital = [np.round(DATA[0]), pulses(EVENTS, 1000, rest=0x1C0000 if suffix == ".bdf" else 0)]
    header = {"physical_dimension": "uV", "physical_range": (-limit, limit - 1)}
    number_type = np.int32 if suffix == ".bdf" else np.int16
    signals = [
        kind.from_digital(row.astype(number_type), SFREQ, label=name, **header)
        for row, name in zip(digital, ("Cz", label), strict=True)
    ]
    file(signals).write(path := tmp_path / f"a{suffix}")
    assert read(path)[1] == EXPECTED


@pytest.mark.parametrize("suffix", [".bdf", ".edf"])
@pytest.mark.parametrize(("factor", "limits"), [(1, (0, 11)), (1, (-3200, 3200)), (1e6, (0, 11e6))])
def test_an_export_stretches_the_codes_over_the_digital_range(tmp_path, suffix, factor, limits):
    kind, file = (edfio.BdfSignal, edfio.Bdf) if suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    eeg = kind(DATA[0], SFREQ, label="Cz", physical_dimension="uV", physical_range=(-3200, 3200))
    levels = pulses(EVENTS, 1000) * float(factor)
    status = kind(levels, SFREQ, label="Status", physical_dimension="uV", physical_range=limits)
    file([eeg, status]).write(path := tmp_path / f"a{suffix}")
    assert read(path)[1] == EXPECTED


@pytest.mark.parametrize("number_type", ["<i2", "<i4"])
@pytest.mark.parametrize(
    "options",
    [
        {"form": 1},
        {"form": 3},
        {"block": 40},
        {"count": 0.5},
        {"spare": bytes(8000)},
        {"spare": np.random.default_rng(0).bytes(8000), "form": 3},
        {"spare": np.random.default_rng(0).bytes(33)},
    ],
    ids=["short entries", "large", "blocks", "count too low", "zeros", "noise", "odd bytes"],
)
def test_forms_of_neuroscan(tmp_path, number_type, options):
    write_cnt(path := tmp_path / "a.cnt", DATA[:4], NAMES, SFREQ, EVENTS, number_type, **options)
    samples, events, notes = read(path)
    assert_allclose(samples, DATA[:4], rtol=2e-7)
    assert events == EXPECTED
    assert ("bytes after the 1,000 samples" in notes) == ("spare" in options)
    assert not any(channel.is_bad for channel in read_source(path).channels)


def test_neuroscans_key_presses_and_a_block_that_is_rejected_to_the_end(tmp_path):
    write_cnt(path := tmp_path / "a.cnt", DATA[:4], NAMES, SFREQ, [], flags=[(50, 2), (800, 0xC0)])
    assert read(path)[1:] == ([(50, "KeyPad Response 2"), (800, "BAD_0")], "")
    assert read_source(path).markers[1].length == 200


def write_segments(path, pause_us, zeros_us=(400_000,) * 4, **more):
    """Four of a second each, of which the third is marked bad."""
    samples, categories = BinWriter(sampling_rate=SFREQ, data_type="EEG"), {"rare": [], "frequent": []}
    start, events = datetime.datetime(2001, 2, 3, tzinfo=datetime.UTC), []
    for index, block in enumerate(np.hsplit(DATA, 4)):
        samples.add_block(block.astype("f4"), offset_us=pause_us if index else None)
        begin = index * (1_000_000 + pause_us)
        zero = begin + zeros_us[index]
        segment = {"beginTime": begin, "endTime": begin + 1_000_000, "evtBegin": zero, "evtEnd": zero}
        segment["channelStatus"] = [{"signalBin": 1, "exclusion": "badChannels", "channels": [2, 5 + index]}]
        categories["frequent" if index else "rare"].append(segment | {"status": "bad" if index == 2 else "good"} | more)
        events.append({"beginTime": start + datetime.timedelta(microseconds=zero), "duration": 1000, "code": "stm+"})
    writer = mffpy.Writer(str(path))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.addxml("categories", categories=categories)
    writer.addxml("eventTrack", filename="Events_ECI.xml", name="ECI", trackType="STIM", events=events)
    writer.write()
    return path


@pytest.mark.parametrize("pause_us", [0, 700_000])
def test_net_stations_segments_stay_epochs(tmp_path, pause_us):
    source = read_source(path := write_segments(tmp_path / "a.mff", pause_us))
    samples, events, _ = read(path)
    assert_allclose(samples, DATA)
    assert (source.epoch_samples, source.epoch_zero) == (250, 100)
    assert [at for at, code in events if code == "stm+"] == [100, 350, 600, 850]
    assert [each for each in events if each[1] in ("rare", "frequent")][:2] == [(100, "rare"), (350, "frequent")]
    assert [(each.start, each.length) for each in source.markers if each.code.startswith("BAD")] == [(500, 250)]
    assert [channel.name for channel in source.channels if channel.is_bad] == ["E2"]


def test_segments_with_different_time_zeros_get_boundaries(tmp_path):
    path = write_segments(tmp_path / "a.mff", 0, zeros_us=(400_000, 200_000, 400_000, 400_000))
    assert read_source(path).epoch_samples is None
    assert [at for at, code in read(path)[1] if code in ("boundary", "frequent")] == [250, 300, 500, 600, 750, 850]


def test_net_stations_averages_are_refused(tmp_path):
    with pytest.raises(RecordingError, match="holds averages"):
        read_source(write_segments(tmp_path / "a.mff", 0, name="Average"))


def test_keys_of_any_type_come_along_unless_they_are_the_persons(tmp_path):
    write_mff(path := tmp_path / "a.mff", DATA, [], SFREQ, [(100, "TRSP")])
    keys = {"cel#": ("short", 12), "eval": ("bool", "true"), "cond": ("doub", 0.5), "subj": ("person", SECRET)}
    keys |= {"age_": ("short", 7), "oper": ("string", SECRET)}
    cells = "".join(
        f'<key><keyCode>{name}</keyCode><data dataType="{kind}">{value}</data></key>'
        for name, (kind, value) in keys.items()
    )
    track = path / "Events_ECI.xml"
    track.write_text(track.read_text().replace("</event>", f"<keys>{cells}</keys></event>"))
    source = read_source(path)
    assert source.markers[0].columns == {"cel#": "12", "eval": "true", "cond": "0.5"}
    assert "left out: subj, age_, oper." in source.notes[0]


def test_events_that_all_lie_outside_are_not_called_absent(tmp_path):
    write_mff(path := tmp_path / "a.mff", DATA, [], SFREQ, [(5000, 1), (6000, 1)])
    assert "That is all of them" in read(path)[2]
    assert "no events" not in read(path)[2]


def test_egis_limits_are_checked_before_its_event_channels_are_read(tmp_path, monkeypatch):
    write_raw(path := tmp_path / "a.raw", DATA, range(33), SFREQ, EVENTS)
    monkeypatch.setattr(mne.io, "read_raw_egi", None)
    with path.open("r+b") as file:
        file.seek(30)
        file.write(struct.pack(">i", 13 * 3600 * SFREQ))
    with pytest.raises(RecordingError, match=r"13\.0 hours; the limit is 12"):
        read_source(path)


@pytest.mark.parametrize(
    ("name", "cells", "is_kept"),
    [
        ("condname", "rare rare rare often often", True),
        ("filename", "a.png b.png c.png a.png b.png", True),
        ("hand", "left right left right left", True),
        ("subjective", "1 2 3 4 5", True),
        ("validated", "1 1 1 1 1", True),
        ("hand", "R R R R R", False),
        ("setname", "Ann1 Ann1 Ann1 Ann2 Ann2", False),
        ("SubjectID", "1 2 1 2 1", False),
        ("mffkey_age", "7 7 7 7 7", False),
        ("who", "Ann Ann Ann Ann Ann", False),
    ],
)
def test_an_event_field_is_kept_or_named(tmp_path, name, cells, is_kept):
    rows = [("stim", 100.0 * number, cell) for number, cell in enumerate(cells.split(), 1)]
    event = np.array(rows, [(field, object) for field in ("type", "latency", name)])
    write_set(path := tmp_path / "a.set", DATA[:4], NAMES, SFREQ, [], event=event)
    source = read_source(path)
    assert [marker.columns.get(name) for marker in source.markers] == (cells.split() if is_kept else [None] * 5)
    assert any(name in note for note in source.notes) != is_kept


def test_eeglabs_rejection_marks_become_bad_spans(tmp_path):
    reject = {"rejmanual": [0.0, 1, 0, 0], "rejthresh": [0.0, 0, 0, 1], "rejjp": [], "rejmanualE": np.ones((4, 4))}
    epochs = DATA[:4].reshape(4, 250, 4, order="F")
    write_set(
        path := tmp_path / "a.set", epochs, NAMES, SFREQ, [], trials=4.0, xmin=-0.1, reject=reject, icaweights=[1]
    )
    spans = [(each.code, each.start, each.length) for each in read_source(path).markers]
    assert spans == [("BAD_marked_in_EEGLAB", 250, 250), ("BAD_marked_in_EEGLAB", 750, 250)]
    assert "Its ICA and any marks on components were left out" in read(path)[2]


def test_the_metadata_of_mnes_epochs_come_along(tmp_path):
    info = mne.create_info(["Cz"], SFREQ, "eeg")
    metadata = pd.DataFrame({"rt": [0.5, np.nan, 0.6, 0.7], "subject": SECRET})
    epochs = mne.EpochsArray(DATA[0].reshape(4, 1, 250) * 1e-6, info, metadata=metadata, verbose="error")
    epochs.save(path := tmp_path / "a-epo.fif", verbose="error")
    source = read_source(path)
    assert [marker.columns for marker in source.markers] == [{"rt": rt} for rt in ("0.5", "", "0.6", "0.7")]
    assert_allclose(source.read([0], 490, 520), DATA[:1, 490:520], rtol=2e-7)


def test_boundaries_are_new_segments_and_other_pauses_are_named(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    write_set(lab / "a.set", DATA[:4], NAMES, SFREQ, [(100, "1"), (300, "boundary"), (600, "Pause")])
    assert "'Pause' is kept as an ordinary event" in run_import(lab, tmp_path / "bids", "{subject}.set", "--task", "t")
    found = mne.io.read_raw(next(tmp_path.glob("bids/*/eeg/*.vhdr")), verbose="error").annotations
    assert (found.description[-1], found.onset[-1]) == ("New Segment/", 300 / SFREQ)


def test_one_time_0_makes_no_epochs(tmp_path):
    write_vhdr(path := tmp_path / "a.vhdr", DATA[:4], NAMES, SFREQ, EVENTS)
    with path.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
        file.write("Mk9=Time 0,,1,0,0\n")
    assert read_source(path).epoch_samples is None
    assert read(path)[1] == EXPECTED


def test_mne_reads_a_header_that_we_do_not_understand(tmp_path):
    write_vhdr(path := tmp_path / "a.vhdr", DATA[:4], NAMES, SFREQ, EVENTS)
    path.write_text(path.read_text(encoding="utf-8").replace("=", ": "), encoding="utf-8")
    samples, events, notes = read(path)
    assert_allclose(samples, DATA[:4], rtol=2e-7)
    assert events == EXPECTED
    assert "It was read by MNE" in notes


@pytest.mark.parametrize(("unit", "factor"), [("uV", 1), ("µV", 1), ("mV", 1000), ("", 1)])
def test_gdf_in_any_unit_and_with_events_at_their_own_rate(tmp_path, unit, factor):
    events = [(404, 769), (2000, 0x7FFE), (3600, 770)]
    write_gdf(path := tmp_path / "a.gdf", DATA[:4], NAMES, SFREQ, events, unit, event_hz=1000)
    samples, events, _ = read(path)
    assert_allclose(samples, DATA[:4] * factor, rtol=1e-6, atol=1e-6)
    assert events == [(101, "769"), (500, "boundary"), (900, "770")]


def xdf_header(name, kind, n_channels, sfreq, form="float32", description=""):
    fields = {"name": name, "type": kind, "channel_count": n_channels, "nominal_srate": sfreq, "channel_format": form}
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in (fields | {"desc": description}).items())


@pytest.mark.parametrize("gap_s", [0, 0.2, 30])
@pytest.mark.parametrize("chunk", [1, 10])
def test_xdfs_markers_find_their_samples_despite_jitter_drift_and_a_gap(tmp_path, gap_s, chunk):
    """The stamps may be those at which a chunk of samples arrived."""
    rng, indexes = np.random.default_rng(1), np.arange(4000)
    true_s = 50 + indexes / 250.05 + np.where(indexes < 2400, 0, gap_s)
    stamps = true_s.reshape(-1, chunk).mean(axis=1).repeat(chunk)
    stamps += rng.normal(0, 0.001, 4000)
    channels = "".join(f"<channel><label>{name}</label><unit>millivolts</unit></channel>" for name in NAMES)
    samples = np.tile(DATA[:4], 4).T.astype("<f4")
    streams = [
        (xdf_header("eyes", "Gaze", 8, 60), [50.0], np.zeros((1, 8), "<f4")),
        (xdf_header("amp", "EEG", 4, 250, description=f"<channels>{channels}</channels>"), stamps, samples),
        (xdf_header("task", "Markers", 1, 0, "string"), [10, *true_s[[100, 2390, 2410, 3900]]], list("xabcd")),
    ]
    write_xdf(path := tmp_path / "a.xdf", streams)
    found, events, notes = read(path)
    assert_allclose(found, samples.T * 1000)
    cuts = [(2400, "boundary")] if gap_s else []
    assert events == [(100, "a"), (2390, "b"), *cuts, (2410, "c"), (3900, "d")]
    assert read_source(path).sfreq == 250
    assert "left out: eyes." in notes
    assert "in its gaps were left out (1)" in notes


def test_two_streams_of_eeg_are_not_guessed_between(tmp_path):
    streams = [(xdf_header(name, "EEG", 1, 250), [0.0], np.zeros((1, 1), "<f4")) for name in ("mother", "child")]
    write_xdf(path := tmp_path / "a.xdf", streams)
    with pytest.raises(RecordingError, match=r"several streams of EEG \(mother, child\)"):
        read_source(path)
