"""EEGLAB's files in their less usual forms."""

import hdf5storage
import numpy as np
import pytest
import scipy.io
from scipy.io import savemat

from bids_core.errors import RecordingError
from bids_core.raw.formats import eeglab, matlab_samples
from bids_core.raw.signals import open_signal
from tests.raw.runs import inspect, make_run

UV = np.random.default_rng(0).normal(0, 20, (2, 300)).astype("f4")


def structures(rows, *fields):
    return np.array(rows, [(name, object) for name in fields])


def write(folder, variable="EEG", v73=False, **fields):
    eeg = {"nbchan": 2.0, "pnts": 300.0, "trials": 1.0, "srate": 100.0, "data": UV}
    content = {variable: eeg | {"chanlocs": structures([("Cz",), ("Pz",)], "labels")} | fields}
    path = folder / "eeg.set"
    if v73:
        hdf5storage.savemat(str(path), content, appendmat=False, store_python_metadata=False)
    else:
        savemat(path, content, appendmat=False)
    return path


@pytest.mark.parametrize("v73", [False, True])
def test_boundaries_and_bad_spans_in_all_their_forms(tmp_path, v73):
    nothing = np.empty((0, 0))
    events = [
        ("boundary", 0.5, 10.0, nothing),
        ("boundary ", 40.5, 999.0, nothing),
        (-99.0, 80.5, nothing, nothing),
        ("-99", 121.0, np.nan, nothing),
        ("empty", 161.0, 1.0, "DC Correction"),
        ("BAD_blink", 201.0, 40.0, nothing),
        ("boundary", nothing, nothing, nothing),
        (11.0, 250.0, nothing, "Stimulus"),
        (11.0, 260.0, nothing, -99.0),
        (11.0, 270.0, nothing, "boundary"),
    ]
    signal = open_signal(write(tmp_path, v73=v73, event=structures(events, "type", "latency", "duration", "code")))
    seen, _ = inspect(make_run(sfreq=250, marks=signal.marks))
    assert ([start for start, _ in seen.segments], seen.bad_spans) == ([0, 40, 80, 120, 160], [(200, 240)])


def test_one_data_set_saved_as_alleeg_and_without_labels(tmp_path):
    signal = open_signal(write(tmp_path, "ALLEEG", chanlocs=np.empty((0, 0))))
    assert signal.names == ["", ""]
    assert np.array_equal(signal.read([1], 5, 50), UV[1:, 5:50])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("form", ["v6", "v7", "v7.3"])
def test_many_samples_inside_the_set_are_read_in_parts(tmp_path, monkeypatch, form, dtype):
    data = np.random.default_rng(0).normal(0, 20, (3, 100_000)).astype(dtype)
    fields, path = {"nbchan": 3.0, "pnts": 1e5, "data": data, "srate": 100.0}, tmp_path / "eeg.set"
    if form == "v7.3":
        hdf5storage.savemat(str(path), fields, appendmat=False, store_python_metadata=False)
    else:
        savemat(path, fields, appendmat=False, do_compression=form == "v7")
    signal = open_signal(path)
    monkeypatch.setattr(eeglab, "_MOST_VALUES_LOADED", 0)
    monkeypatch.delattr(eeglab, "load_fields")
    for start, stop in ((97_000, 100_000), (0, 5)):
        assert np.array_equal(signal.read([2, 0], start, stop), data[[2, 0], start:stop])


def test_many_samples_that_are_cut_short_or_stored_as_integers(tmp_path, monkeypatch):
    monkeypatch.setattr(eeglab, "_MOST_VALUES_LOADED", 0)
    header, path = {"nbchan": 2.0, "pnts": 300.0, "srate": 100.0}, tmp_path / "eeg.set"
    savemat(path, header | {"data": UV.astype("i2")}, appendmat=False)
    assert np.array_equal(open_signal(path).read([1], 5, 50), UV.astype("i2")[1:, 5:50])
    for is_compressed in (False, True):
        savemat(path, header | {"data": UV}, appendmat=False, do_compression=is_compressed)
        signal = open_signal(path)
        path.write_bytes(path.read_bytes()[:-80])
        with pytest.raises(RecordingError, match="cut short"):
            signal.read([0], 0, 300)


def test_many_samples_are_loaded_whole_without_room_to_unpack_them(tmp_path, monkeypatch):
    def fill_the_disk():
        raise OSError("No space left on device")

    monkeypatch.setattr(eeglab, "_MOST_VALUES_LOADED", 0)
    monkeypatch.setattr(matlab_samples, "TemporaryFile", fill_the_disk)
    fields, path = {"nbchan": 2.0, "pnts": 300.0, "srate": 100.0, "data": UV}, tmp_path / "eeg.set"
    savemat(path, fields, appendmat=False, do_compression=True)
    assert np.array_equal(open_signal(path).read([1], 5, 50), UV[1:, 5:50])


def test_the_older_dat_file(tmp_path):
    UV.tofile(tmp_path / "eeg.dat")
    assert np.array_equal(open_signal(write(tmp_path, data="old.dat")).read([1, 0], 5, 50), UV[::-1, 5:50])


@pytest.mark.parametrize(
    ("n_values", "message"),
    [(900, "fits 3 channels"), (300, "fits 1 channels"), (500, "truncated"), (700, "do not belong together")],
)
def test_a_data_file_of_another_size(tmp_path, n_values, message):
    np.zeros(n_values, "<f4").tofile(tmp_path / "eeg.fdt")
    with pytest.raises(RecordingError, match=message):
        open_signal(write(tmp_path, data="eeg.fdt"))


def test_another_matlab_file_is_not_called_damaged(tmp_path):
    with pytest.raises(RecordingError, match="it has no nbchan, pnts, srate"):
        open_signal(write(tmp_path, "STUDY"))


@pytest.mark.parametrize("is_compressed", [False, True])
def test_the_limits_are_checked_before_a_whole_structure_is_loaded(tmp_path, monkeypatch, is_compressed):
    eeg = {"setname": "long", "nbchan": np.uint8(2), "trials": 1.0, "pnts": 13 * 3600 * 100, "srate": 100.0}
    scipy.io.savemat(
        path := tmp_path / "a.set", {"EEG": eeg | {"data": np.zeros((2, 9))}}, False, do_compression=is_compressed
    )
    monkeypatch.setattr(scipy.io, "loadmat", None)
    with pytest.raises(RecordingError, match=r"13\.0 hours"):
        open_signal(path)
