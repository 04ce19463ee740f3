"""Which files are imported under which names, and that nothing is lost on the way."""

import errno
from pathlib import Path

import numpy as np
import pytest

from bids_core.setup.importing import import_folder, target
from bids_core.setup.importing.patterns import Pattern, list_source
from tests.setup.lab_files import run_import, write_set
from tests.support import snapshot

PATTERN = "{subject}_{task}.set"


def add(lab, *names, **fields):
    for name in names:
        write_set(lab / f"{name}.set", np.ones((2, 200)), ["Cz", "Pz"], 100, [(50, 1)], **fields)


@pytest.fixture
def folders(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    add(lab, "1_a")
    return lab, tmp_path / "bids"


@pytest.mark.parametrize(
    ("pattern", "files"),
    [
        (
            "{task}/{subject}/{subject}_{task}.set",
            {"P3/1/1_P3.set": "sub-1_task-P3", "P3/1/1_P3_ds.set": None, "P3/1/2_P3.set": None},
        ),
        (
            "{subject}/day{session}/{task}{run}.bdf",
            {"Jörg_2/day1/go12.BDF": "sub-Jorg2_ses-1_task-go", "x/day1/go.bdf": "no number"},
        ),
        ("{subject}_{task}_{run}.edf", {"sub-1_a_02.edf": "sub-1_task-a_run-02", "2_a_b.edf": "no number"}),
        ("{subject}_{task}_*.vhdr", {"1_a_x_y.vhdr": "sub-1_task-a", "2_a_x.vhdr": "too", "2_a_y.vhdr": "too"}),
        (
            "{subject}_{task}.edf",
            {"1-1_a.edf": "one participant", "11_b.edf": "one participant", "p_3_a.edf": "could be"},
        ),
        (
            "{subject}_{task}.edf",
            {"s_a.edf": "too", "S_A.edf": "too", "01_a.edf": "too", "1_a.edf": "too", "李_a.edf": "Rename"},
        ),
        ("(x) {subject}+{task}.mff", {"(x) 1+a.mff": "sub-1_task-a"}),
    ],
)
def test_patterns(tmp_path, pattern, files):
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    listing = list_source(tmp_path, Pattern(pattern))
    found = {match.file: match.stem for match in listing.matches} | listing.refused
    for name, expected in files.items():
        assert Path(name) in listing.unmatched if expected is None else expected in found[Path(name)]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["{subjet}_{task}.set"], 64, "Did you mean subject?"),
        (["{subject}.set"], 64, "--task"),
        (["/lab/{subject}_{task}.set"], 64, "under SOURCE"),
        ([PATTERN, "--trigger-mask", "x"], 64, "whole number"),
        (["{subject}-{task}.set"], 18, "which are: 1_a.set"),
        ([PATTERN, "--dry-run"], 0, "1_a.set -> sub-1_task-a: 2 EEG"),
    ],
)
def test_nothing_is_written(folders, arguments, code, message):
    assert message in run_import(*folders, *arguments, expect=code)
    assert not folders[1].exists()


def test_folders_that_cannot_be_used(folders):
    lab, bids = folders
    assert "no folder" in run_import(bids, lab, PATTERN, expect=66)
    assert "only read" in run_import(lab, lab / "bids", PATTERN, expect=64)
    assert "no BIDS data set" in run_import(lab, lab.parent, PATTERN, expect=64)
    with target.Target(bids).opened():
        assert "Another import" in run_import(lab, bids, PATTERN, expect=73)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_people_are_added_and_edits_stay(folders, encoding):
    lab, bids = folders
    run_import(lab, bids, PATTERN)
    edited = "group\tparticipant_id\r\nälter\tsub-1"
    (bids / "participants.tsv").write_bytes(edited.encode(encoding))
    (bids / "sub-1/eeg/sub-1_task-a_events.tsv").write_text("mine", encoding="utf-8")
    before = snapshot(bids / "sub-1", with_times=True)
    add(lab, "3_a")
    add(lab, "4_a", pnts=300.0)
    (lab / "2_a.set").write_text("no recording", encoding="utf-8")
    printed = run_import(lab, bids, PATTERN, expect=1)
    assert "1 already there, 2 failed, 1 imported" in printed
    assert "do not match its header" in printed
    assert snapshot(bids / "sub-1", with_times=True) == before
    assert (bids / "participants.tsv").read_bytes().decode(encoding) == f"{edited}\r\nn/a\tsub-3\r\n"
    assert sorted(path.name for path in bids.glob("sub-*")) == ["sub-1", "sub-3"]


@pytest.mark.parametrize(
    ("saved", "added"),
    [
        ("participant_id\tgroup\n1\ta\n", "sub-002\tn/a\n"),
        ('\ufeff"Participant ID";"old_participant_id";;\r\n"1.0";7;;\r\n', "sub-002;n/a;;\r\n"),
        ("group,participant_id\ra,SUB-01", "\rn/a,sub-002\r"),
    ],
)
def test_a_person_whom_a_spreadsheet_respelt_gets_no_second_row(tmp_path, saved, added):
    for subject in ("001", "002"):
        (tmp_path / f"sub-{subject}" / "eeg").mkdir(parents=True)
    (table := tmp_path / "participants.tsv").write_bytes(saved.encode())
    with (folder := target.Target(tmp_path)).opened():
        folder.list_participants(["001", "002"])
    assert table.read_bytes().decode() == saved + added


def test_single_quotes_that_cmd_hands_on(folders):
    assert "1_a.set -> sub-1_task-a" in run_import(*folders, f"'{PATTERN}'", "--dry-run")


def test_old_events_do_not_get_a_new_signal(folders):
    run_import(*folders, PATTERN)
    next(folders[1].rglob("*.vhdr")).unlink()
    assert "move them away" in run_import(*folders, PATTERN, expect=1)


@pytest.mark.parametrize(("fault", "code"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space"), 74)])
def test_a_stop_leaves_nothing_behind(folders, monkeypatch, fault, code):
    def write_and_stop(*arguments):
        write(*arguments)
        raise fault

    write = import_folder.write_recording
    monkeypatch.setattr(import_folder, "write_recording", write_and_stop)
    run_import(*folders, PATTERN, expect=code)
    assert list(folders[1].iterdir()) == []


def test_a_move_that_was_killed_is_finished(folders):
    lab, bids = folders
    run_import(lab, bids, PATTERN)
    whole = snapshot(bids)
    (waiting := bids / ".bids-core-import/ready/sub-1/eeg").mkdir(parents=True)
    for path in list(bids.glob("sub-1/eeg/*_eeg.*")):
        path.rename(waiting / path.name)
    (bids / "participants.tsv").unlink()
    run_import(lab, bids, PATTERN)
    assert snapshot(bids) == whole


def test_two_columns_of_one_name_do_not_stop_a_second_import(tmp_path):
    (tmp_path / "sub-2" / "eeg").mkdir(parents=True)
    (table := tmp_path / "participants.tsv").write_bytes(b"participant_id\tnote\tnote\nsub-1\ta\tb\n")
    with (folder := target.Target(tmp_path)).opened():
        folder.list_participants(["2"])
    assert table.read_bytes().endswith(b"sub-2\tn/a\tn/a\n")
