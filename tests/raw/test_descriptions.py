"""What participants.tsv and the sidecars say, as they are really written, and the words that it becomes."""

import json

import pytest

from bids_core.raw.dataset import Dataset
from bids_core.raw.descriptions import describe_runs, read_demographics, spell_out
from bids_core.report.methods.people import describe_people

BOTH = "[FILL IN: sex and handedness]"


@pytest.mark.parametrize(
    ("columns", "sidecar", "expected"),
    [
        ({"age": ["20", "24", "28,0"]}, {}, f"aged 20 to 28 years, M = 24.0, SD = 4.0; {BOTH}"),
        ({"Age": ["60", "70", "89+"]}, {}, "M = 65.0, SD = 7.1, for 2 of them, 1 with the age “89+”;"),
        ({"age": ["20", "999", "n/a"]}, {}, "20 years, for 1 of them, 1 with the age “999”, [FILL IN: age of 1 more]"),
        ({"age": ["6", "8", "10"]}, {"age": {"Units": "month"}}, "aged 6 to 10 months, M = 8.0"),
        ({"age": ["6", "8", "10"]}, {"Age": {"Description": "Age in weeks"}}, "aged 6 to 10 weeks"),
        ({"age": ["6", "8", "10"]}, {"age": {"Units": "moons"}}, "aged 6 to 10 moons"),
        ({"Age (months)": ["6", "8", "10"]}, {}, "aged 6 to 10 months"),
        ({"age": ["18 months", "3", "3 yrs"]}, {}, "aged 18 months, for 1 of them, aged 3 years, for 2 of them"),
        ({"age": ["1", "1", "2"]}, {"age": {"Levels": {"1": "18-25", "2": "26-35"}}}, "2 with the age “18-25”, 1"),
        ({"age_of_onset": ["1", "1", "2"]}, {}, "[FILL IN: age, sex and handedness]"),
        ({"sex": ["F", "female", "n/a"]}, {}, "2 female, [FILL IN: sex of 1 more]; [FILL IN: age and handedness]"),
        ({"sex": ["1", "2.0", "2"]}, {"sex": {"Levels": {"1": "Female", "2": {"Description": "male"}}}}, "2 male, 1 f"),
        ({"sex": ["1", "2", "2"]}, {}, "[FILL IN: sex, which participants.tsv gives as numbers without Levels]"),
        ({"sex": ["M", "M", "H"]}, {"sex": {"Levels": {"M": "mujer", "H": "hombre"}}}, "2 “mujer”, 1 “hombre”"),
        ({"gender": ["f", "f", "nonbinary"]}, {}, "by gender, 2 female, 1 “nonbinary”; [FILL IN: age and handedness]"),
        ({"hand": ["R", "Right-handed", "l"]}, {"hand": "text"}, "2 right-handed, 1 left-handed"),
        ({"handedness": ["100", "-80", "60"]}, {}, "[FILL IN: handedness, which participants.tsv gives as numbers"),
    ],
)
def test_people(columns, sidecar, expected, tmp_path):
    rows = zip(
        ["participant_id", "sub-01", "02", "3"], *([name, *cells] for name, cells in columns.items()), strict=True
    )
    (tmp_path / "participants.tsv").write_text("\n".join(map("\t".join, rows)), encoding="utf-8")
    (tmp_path / "participants.json").write_text(json.dumps(sidecar), encoding="utf-8")
    assert expected in describe_people(read_demographics(tmp_path, ["sub-01", "sub-02", "sub-03"]).values())


def test_what_is_contradictory_or_unreadable_is_not_stated(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\tsex\nsub-1\t20\tF\nsub-1\t30\tF", encoding="utf-8")
    person = read_demographics(tmp_path, ["sub-1"])["sub-1"]
    assert (person.age, person.sex) == ("", "F")
    (tmp_path / "participants.json").write_text("{", encoding="utf-8")
    assert read_demographics(tmp_path, ["sub-1"])["sub-1"].sex == ""


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({"FilterDescription": {"Description": "n/a"}}, ""),
        ({"FilterDescription": {"Description": " DC-200Hz\n"}}, "DC-200Hz"),
        ({"Low_pass": {"Hz": 280, "type": ["sinc", None]}, "High": 0}, "Low pass (Hz: 280, type: sinc); High: 0"),
    ],
)
def test_nested_filters(value, expected):
    assert spell_out(value) == expected


def test_erp_cores_people(shared):
    root = shared / "erp-core/nemar"
    people = read_demographics(root, [f"sub-{number:03}" for number in range(1, 41)])
    assert describe_people(people.values()) == (
        "aged 18 to 30 years, M = 21.5, SD = 2.9; 25 female, 15 male; 38 right-handed, 2 left-handed"
    )
    stated = describe_runs(Dataset(root).find_recordings("001", {})[0].runs)
    assert (stated["ManufacturersModelName"], "SoftwareFilters" in stated) == (["ActiveTwo"], False)
