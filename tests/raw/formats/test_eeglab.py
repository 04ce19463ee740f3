"""EEGLAB's files in their less usual forms."""

import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

from bids_core.errors import RecordingError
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
