"""Which recordings, runs and sidecars are found, in trees of empty files."""

import os
import pickle
import subprocess
import sys

import pytest

from bids_core.raw.dataset import Dataset
from tests.support import ROOT


def plant(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("{ not JSON")
    return Dataset(root)


def run_stems(dataset, subject, filters):
    return [[run.stem for run in recording.runs] for recording in dataset.find_recordings(subject, filters)]


def test_runs_are_joined_in_order_whatever_their_labels(tmp_path):
    stem = "sub-a+b_task-x.ü_odd-1"
    endings = ("run-10_eeg.SET", "run-a_eeg.edf", "run-2_eeg.vhdr", "run-03_eeg.bdf")
    strays = (f"._{stem}_run-4_eeg.set", f"{stem}_run-5_eeg.set.bak", "sub-c_task-x_eeg.set", "sub-a+b_eeg.set")
    dataset = plant(tmp_path, *(f"sub-a+b/eeg/{name}" for name in (*(f"{stem}_{end}" for end in endings), *strays)))
    (recording,) = dataset.find_recordings("a+b", {})
    assert (recording.stem, recording.folder.as_posix()) == (stem, "sub-a+b/eeg")
    assert [[path.name for path in run.signals] for run in recording.runs] == [
        [f"{stem}_{endings[n]}"] for n in (2, 3, 0, 1)
    ]


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    return plant(
        tmp_path_factory.mktemp("sessions"),
        "sub-1/eeg/sub-1_task-P3_eeg.set",
        "sub-1/ses-01/eeg/sub-1_ses-01_task-P3_run-01_eeg.set",
        "sub-1/ses-10/eeg/sub-1_ses-10_task-P3b_acq-a+b_run-2_eeg.set",
    )


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, [None, "01", "10"]),
        ({"ses": ["1"]}, ["01"]),
        ({"ses": ["010", None]}, [None, "10"]),
        ({"ses": ["0"]}, []),
        ({"ses": []}, []),
        ({"run": ["*"]}, ["01", "10"]),
        ({"run": [None]}, [None]),
        ({"task": ["p3"]}, [None, "01"]),
        ({"task": ["P."]}, []),
        ({"acq": ["A+B"]}, ["10"]),
        ({"task": ["P3"], "run": ["1", "2"], "sub": ["001"]}, ["01"]),
    ],
)
def test_filters_match_whole_labels_but_for_case_and_leading_zeros(sessions, filters, expected):
    assert [recording.entities.get("ses") for recording in sessions.find_recordings("1", filters)] == expected


def test_sidecars_are_inherited_from_every_level_and_only_where_they_apply(tmp_path):
    applying = [
        "eeg.json",
        "task-P3_eeg.json",
        "sub-1/sub-1_eeg.json",
        "sub-1/ses-1/sub-1_ses-1_task-P3_eeg.json",
        "sub-1/ses-1/eeg/sub-1_ses-1_task-P3_eeg.json",
    ]
    others = ["task-N400_eeg.json", "task-P3_run-2_events.tsv", "sub-1/sub-1_acq-x_channels.tsv", "channels.tsv"]
    tables = ["task-P3_events.tsv", "sub-1/sub-1_channels.tsv"]
    dataset = plant(tmp_path, *applying, *others, *tables, "sub-1/ses-1/eeg/sub-1_ses-1_task-P3_run-1_eeg.set")
    ((run,),) = (recording.runs for recording in dataset.find_recordings("1", {}))
    assert list(run.sidecars) == [tmp_path / name for name in applying]
    assert [run.events, run.channels] == [tmp_path / name for name in tables]


@pytest.mark.skipif(os.name == "nt", reason="Windows lets few users make links")
def test_runs_without_their_signal_are_found_so_that_they_can_be_reported(tmp_path):
    dataset = plant(tmp_path, "elsewhere/sub-1_task-P3_run-1_events.tsv")
    (tmp_path / "elsewhere/sub-1_task-P3_run-2_eeg.set").symlink_to("../.git/annex/not-fetched")
    (tmp_path / "sub-1").mkdir()
    (tmp_path / "sub-1/eeg").symlink_to(tmp_path / "elsewhere")
    assert run_stems(dataset, "1", {}) == [["sub-1_task-P3_run-1", "sub-1_task-P3_run-2"]]


@pytest.mark.parametrize("place", ["sub-x/a_run-9_b", "derivatives/sourcedata/code", ".v1.2/Müller [a]::b"])
def test_the_place_and_description_of_a_data_set_do_not_matter_and_it_is_only_read(tmp_path, place):
    dataset = plant(tmp_path / place, "sub-1/eeg/sub-1_task-P3_eeg.set", "sub-2/eeg/sub-2_task-P3_eeg.set")
    (tmp_path / place / "dataset_description.json").write_text("[1]")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert run_stems(dataset, "2", {"run": [None]}) == [["sub-2_task-P3"]]
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_a_data_set_can_go_to_another_process(sessions):
    found = sessions.find_recordings("1", {})
    assert pickle.loads(pickle.dumps(sessions)).find_recordings("1", {}) == found


def test_a_faulty_configuration_of_pybids_does_not_matter(tmp_path):
    plant(tmp_path, "pybids_config.json")
    script = (
        "from pathlib import Path; from bids_core.environment import import_pybids;"
        "print(import_pybids().BIDSLayout.__name__, Path.home() == Path.cwd())"
    )
    environment = os.environ | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "BIDSLayout True\n", done.stderr
