"""What the analysis takes from the signal file itself, and triggers that came twice."""

import numpy as np
import pytest

from bids_core.errors import RecordingError
from bids_core.raw.dataset import Dataset
from bids_core.raw.events.marks import Meaning, find_meaning
from bids_core.raw.runs import open_run
from bids_core.raw.signals import open_signal
from tests.raw.runs import inspect, make_run
from tests.setup.lab_files import WRITERS, write_set, write_vhdr

NAMES = ["Cz", "Pz"]
DATA = np.round(np.random.default_rng(0).normal(0, 20, (2, 3000)))
EVENTS = [(500, 1), (1200, 2), (2100, 1)]


def locate(root, extension):
    (folder := root / "sub-1" / "eeg").mkdir(parents=True)
    return folder / f"sub-1_task-test_eeg.{extension}"


def open_only_run(root):
    (recording,) = Dataset(root).find_recordings("1", {})
    return open_run(recording.runs[0])


@pytest.mark.parametrize("form", ["vhdr", "edf", "bdf", "set"])
def test_without_a_table_the_markers_or_triggers_are_the_events(tmp_path, caplog, form):
    WRITERS[form](locate(tmp_path, form), DATA, NAMES, 250, EVENTS)
    events = inspect(open_only_run(tmp_path))[0].events
    assert list(zip(events.samples.tolist(), events.codes.astype(int).tolist(), strict=True)) == EVENTS
    assert "has no events.tsv, so its own 3 markers" in caplog.text


def test_neither_a_table_nor_markers(tmp_path):
    write_set(locate(tmp_path, "set"), DATA, NAMES, 250, [(700, "boundary")])
    with pytest.raises(RecordingError, match=r"events\.tsv is missing, and .* has no markers"):
        open_only_run(tmp_path)


@pytest.mark.parametrize("resample_hz", [250, 128])
def test_epochs_that_eeglab_marked_are_bad_and_their_neighbours_are_not(tmp_path, resample_hz):
    events = [(first + 100, 1) for first in range(0, 3000, 500)]
    fields = {"trials": 6.0, "xmin": -0.4, "reject": {"rejmanual": [0.0, 0, 1, 0, 0, 0]}}
    write_set(locate(tmp_path, "set"), DATA.reshape(2, 500, 6, order="F"), NAMES, 250, events, **fields)
    preprocessing = {"reference": "average", "resample_hz": resample_hz}
    inspection, _ = inspect(open_only_run(tmp_path), preprocessing=preprocessing, ica={"method": "none"})
    assert inspection.bad_spans == [(4 * resample_hz, 6 * resample_hz)]


@pytest.mark.parametrize(
    "label", ["break cnt", "Amplifier disconnected", "Acquisition paused", "REC START MMN", "Comment/Data loss"]
)
def test_pauses_under_other_names(label):
    assert find_meaning(label) is Meaning.CUT


@pytest.mark.parametrize("label", ["break", "pause", "gap", "recall", "rec start", "signal", "loss"])
def test_words_of_an_experiment_are_no_pauses(label):
    assert find_meaning(label) is None


def test_mne_reads_what_we_do_not_understand_unless_it_would_misread_it(tmp_path, caplog):
    write_vhdr(path := tmp_path / "a.vhdr", DATA, NAMES, 250, EVENTS)
    header = path.read_text(encoding="utf-8").replace("=", ": ")
    path.write_text(header, encoding="utf-8")
    signal = open_signal(path)
    np.testing.assert_allclose(signal.read([1], 10, 50) * signal.to_microvolts[1], DATA[1:, 10:50], rtol=2e-7)
    assert "a.vhdr was read by MNE" in caplog.text
    for ignored in ("UseBigEndianOrder: YES", "DataOffset: 8", "DataPoints: 2000"):
        path.write_text(header.replace("[Binary Infos]", f"{ignored}\n[Binary Infos]"), encoding="utf-8")
        with pytest.raises(RecordingError, match="cannot be read"):
            open_signal(path)


def trials_of(delays_ms, code=1):
    """The events and warnings, if each of three trials is followed by this code after these delays."""
    rows = [{"onset": second, "value": 1} for second in (10, 20, 30)]
    rows += [{"onset": second + delay / 1000, "value": code} for second in (10, 20, 30) for delay in delays_ms]
    inspection, warnings = inspect(make_run(rows), preprocessing={"reference": "average", "resample_hz": 1000})
    return inspection.events.samples.tolist(), warnings


@pytest.mark.parametrize("delays_ms", [[1], [4], [10], [2, 5]])
def test_a_doubled_trigger_counts_once(delays_ms):
    samples, warnings = trials_of(delays_ms)
    assert samples == [10_000, 20_000, 30_000]
    assert f"{3 * len(delays_ms)} events (1) come within 10 ms" in warnings


@pytest.mark.parametrize(
    ("delays_ms", "code", "is_warned"),
    [([11], 1, True), ([50], 1, True), ([51], 1, False), ([4], 2, False), (range(8, 100, 8), 1, False)],
)
def test_other_close_events_all_count(delays_ms, code, is_warned):
    samples, warnings = trials_of(delays_ms, code)
    assert len(samples) == 3 + 3 * len(delays_ms)
    assert ("count as trials of their own" in warnings) == is_warned
