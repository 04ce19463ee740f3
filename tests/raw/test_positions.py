"""Positions from electrodes.tsv and montages. The true places are those of MNE's montages."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bids_core.erp.channels import average_positions
from bids_core.errors import RecordingError
from bids_core.raw.positions import find_position
from bids_core.raw.positions.files import choose_position_files
from tests.raw.runs import inspect, make_run

AS_IT_IS, MIRRORED = np.eye(3), np.diag([-1, 1, 1])
TO_ALS = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])


@cache
def read_cap(name, numbered=False):
    """In metres, on a sphere about the origin: x to the right, y to the nose."""
    places = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    return {f"EEG{n:03}" if numbered else label: at for n, (label, at) in enumerate(places.items(), 1)}


def with_files(folder, cap, turn=AS_IT_IS, system="CapTrak", more=None, **described):
    rows = [[name, *(1000 * turn @ at + [3, -20, 40])] for name, at in (cap | (more or {})).items()]
    files = folder / "electrodes.tsv", folder / "coordsystem.json"
    files[0].write_text("\n".join("\t".join(map(str, row)) for row in [["name", *"xyz"], *rows]))
    files[1].write_text(json.dumps({"EEGCoordinateSystem": system, "EEGCoordinateUnits": "mm", **described}))
    return replace(make_run(names=list(cap)), position_files=files)


def place(run, site=None, **channels):
    measurement = {"channel": site or run.signal.names[0], "window_ms": [300, 500], "polarity": "positive"}
    seen, warnings = inspect(run, measurement=measurement, channels=channels)
    return seen.roles.positions, warnings


def worst_degrees(positions, cap):
    return max(np.degrees(np.arccos(min(positions[name] @ at / np.linalg.norm(at), 1))) for name, at in cap.items())


@pytest.mark.parametrize("seed", range(6))
def test_a_standard_cap_is_put_right_however_it_is_turned(tmp_path, seed):
    cap, is_mirrored = read_cap("biosemi128"), seed % 2
    turn = Rotation.random(random_state=seed).as_matrix() @ (MIRRORED if is_mirrored else AS_IT_IS)
    positions, warnings = place(with_files(tmp_path, cap, turn))
    assert worst_degrees(positions, cap) < 10
    assert ("mirrored" if is_mirrored else "rotated") in warnings


@pytest.mark.parametrize(
    ("turn", "system", "said"),
    [
        (AS_IT_IS, "CapTrak", "rest on the axes RAS"),
        (TO_ALS, "CTF", "rest on the axes ALS"),
        (TO_ALS, "CapTrak", "rotated against"),
        (AS_IT_IS, "EEGLAB", "rotated against"),
        (TO_ALS, "Other", "not stated"),
    ],
)
def test_unknown_names_are_oriented_by_the_system_and_the_shape(tmp_path, turn, system, said):
    cap = read_cap("easycap-M10", numbered=True)
    positions, warnings = place(with_files(tmp_path, cap, turn, system))
    assert worst_degrees(positions, cap) < 0.1
    assert said in warnings


@pytest.mark.parametrize(
    ("turn", "system", "axes"),
    [(np.diag([1, -1, 1]), "CapTrak", "RPS"), (TO_ALS, "ARS", "ALS"), (np.diag([-1, 1, -1]), "CapTrak", "LAI")],
)
def test_what_stays_unclear_is_refused_until_the_axes_are_given(tmp_path, turn, system, axes):
    cap = read_cap("easycap-M10", numbered=True)
    run = with_files(tmp_path, cap, turn, system)
    positions, warnings = place(run)
    assert not positions
    assert "POSITIONS NOT USED" in warnings
    assert "[channels] axes" in warnings
    with pytest.raises(RecordingError, match="axes"):
        place(run, montage="electrodes.tsv")
    assert worst_degrees(place(run, axes=axes)[0], cap) < 0.1


def test_landmarks_show_a_mirrored_cap(tmp_path):
    cap = read_cap("easycap-M10", numbered=True)
    landmarks = {
        "NAS": np.array([0, 0.1, -0.03]),
        "LPA": np.array([-0.08, 0, -0.03]),
        "RPA": np.array([0.08, 0, -0.03]),
    }
    described = {name: (MIRRORED @ at).tolist() for name, at in landmarks.items()}
    for where in ({"more": landmarks}, {"AnatomicalLandmarkCoordinates": described}):
        positions, warnings = place(with_files(tmp_path, cap, MIRRORED, **where))
        assert worst_degrees(positions, cap) < 0.1
        assert "mirrored" in warnings


def test_what_is_not_on_a_head_gets_no_position(tmp_path):
    cap = read_cap("biosemi128")
    positions, warnings = place(with_files(tmp_path, cap | {"B3": 10 * cap["B3"]}))
    assert cap.keys() - positions.keys() == {"B3"}
    assert worst_degrees(positions, {name: cap[name] for name in positions}) < 0.1
    positions, warnings = place(with_files(tmp_path, cap, np.diag([1, 1, 0])))
    assert not positions
    assert "shape of a head" in warnings


@pytest.mark.parametrize("name", ["biosemi128", "biosemi256"])
def test_a_numbered_cap_never_gets_the_places_of_its_namesakes(name):
    cap = read_cap(name)
    run = make_run(names=list(cap))
    for montage in ("auto", "10-05"):
        positions, warnings = place(run, montage=montage)
        assert not positions
        assert f'montage = "{name}"' in warnings
    assert not place(replace(run, cap_description="BioSemi custom"))[0]
    assert worst_degrees(place(replace(run, cap_description="BioSemi"))[0], cap) < 0.1


def test_a_montage_wins_and_a_renamed_electrode_keeps_its_place(tmp_path):
    cap = read_cap("biosemi128")
    run = with_files(tmp_path, dict(zip(cap, reversed(cap.values()), strict=True)))
    positions, _ = place(run, montage="biosemi128", rename={"D19": "C3", "C3": "X"})
    assert worst_degrees(positions, {"C3": cap["D19"], "X": cap["C3"], "A1": cap["A1"]}) < 0.1


def test_sites_keep_their_standard_places_and_others_go_between_them(tmp_path):
    cap = dict(read_cap("biosemi64"))
    assert inspect(with_files(tmp_path, cap, MIRRORED))[0].handling.position_files is None
    cap["CB1"] = cap.pop("PO3")
    run = with_files(tmp_path, cap, TO_ALS, "ARS")
    positions, warnings = place(run)
    assert np.array_equal(positions["C3"], find_position("C3"))
    assert worst_degrees(positions, {"CB1": find_position("PO3")}) < 5
    assert "mirrored" in warnings
    assert inspect(run)[0].position_files == run.position_files


@pytest.mark.parametrize("form", ["{}", "EEG {}-REF", "{}.", "{}-A1", "1-{}"])
@pytest.mark.parametrize(("label", "named"), [("T5", "P7"), ("P7", "T5"), ("T5", "T5")])
def test_old_and_decorated_names(form, label, named):
    run = make_run(names=[form.format(name) for name in ("Cz", label, "T6")])
    positions, _ = place(run, named, ignore=["P8"])
    assert list(positions) == ["Cz", named]
    assert np.array_equal(positions[named], find_position("P7"))


def test_a_recording_with_both_names_keeps_both():
    seen, _ = inspect(make_run(names=("T5", "P7", "Pz")), channels={"ignore": ["P7"]})
    assert seen.roles.scalp == ("T5", "Pz")


def test_the_nearest_files_of_one_space_of_the_head_are_chosen():
    names = [
        "s/sub-1_electrodes.tsv",
        "s/eeg/sub-1_task-b_electrodes.tsv",
        "s/eeg/sub-1_space-ACPC_electrodes.tsv",
        "s/eeg/sub-1_space-ACPC_coordsystem.json",
        "s/eeg/sub-1_space-CapTrak_electrodes.tsv",
        "s/eeg/sub-1_space-CapTrak_coordsystem.json",
    ]
    assert choose_position_files(map(Path, names), "sub-1_task-a") == tuple(map(Path, names[-2:]))


def test_the_group_has_each_electrode_at_its_mean_place():
    people = [{"A": (1, 0, 0), "B": None, "C": None}, {"a": (0, 1, 0), "B": (0, 0.6, 0.8)}]
    assert average_positions(people) == {"A": (0.707107, 0.707107, 0), "B": (0, 0.6, 0.8), "C": None}


def test_axes_that_the_caps_shape_speaks_against_bring_an_alarm(tmp_path):
    cap = read_cap("easycap-M10", numbered=True)
    assert "shape looks like RAS" in place(with_files(tmp_path, cap), axes="ALS")[1]
    assert "shape" not in place(with_files(tmp_path, cap, TO_ALS), axes="ALS")[1]
