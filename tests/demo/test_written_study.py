"""The data set that the demo writes with MNE-BIDS."""

import json

import mne
import numpy as np

from bids_core.demo.cli import main
from bids_core.demo.study import DEMO_TRIALS, make_person, write_recording
from bids_core.raw.dataset import is_simulated
from tests.support import read_tsv, snapshot

STEM = "sub-001/eeg/sub-001_task-N400"


def test_the_demo_writes_what_was_simulated_and_the_same_bytes_each_time(tmp_path):
    arguments = [str(tmp_path), "--simulate-only", "--participants", "1", "--task-label", "N400", "--n-cpus", "1"]
    demo, plain = tmp_path / "bids", tmp_path / "plain"
    assert main(arguments) == 0
    first = snapshot(demo)
    assert main(arguments) == 0
    assert snapshot(demo) == first
    endings = ("eeg.set", "eeg.fdt", "eeg.json", "events.tsv", "events.json", "channels.tsv")
    at_top = {"README", "dataset_description.json", "participants.tsv", "sourcedata/truth.tsv"}
    assert set(first) == at_top | {f"{STEM}_{ending}" for ending in endings}
    assert is_simulated(demo)
    assert b"Created on" not in (demo / f"{STEM}_eeg.set").read_bytes()

    write_recording(plain, "001", "N400", make_person("001", 0), DEMO_TRIALS["N400"])
    written, expected = (mne.io.read_raw(root / f"{STEM}_eeg.set", verbose="error") for root in (demo, plain))
    np.testing.assert_array_equal(written.get_data(), expected.get_data())
    written, expected = (read_tsv(root / f"{STEM}_events.tsv") for root in (demo, plain))
    assert written["value"].equals(expected["value"])
    np.testing.assert_array_equal(written["onset"] * 256, expected["sample"] - 1)
    written, expected = (read_tsv(root / f"{STEM}_channels.tsv") for root in (demo, plain))
    assert written[["name", "type", "units"]].equals(expected[["name", "type", "units"]])
    sidecar = json.loads((demo / f"{STEM}_eeg.json").read_text(encoding="utf-8"))
    assert (sidecar["EEGReference"], sidecar["PowerLineFrequency"]) == ("CMS", 60)
