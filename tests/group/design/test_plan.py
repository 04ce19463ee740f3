"""From the settings and people's tables to groups, cells and contrasts; and the messages when that fails."""

import tomllib

import pytest
from pydantic import ValidationError

from bids_core.errors import SettingsError
from bids_core.group.design.occasions import Entry
from bids_core.group.design.plan import Study, plan_design
from bids_core.group.design.tables import name_variables
from bids_core.settings.component import Component
from bids_core.settings.sections.design import Design
from bids_core.userfiles.people import read_participants

COMPONENT = {
    "tasks": ["odd"],
    "bins": {"standard": {"codes": [1]}, "novel": {"codes": [2]}},
    "waves": {"difference": "novel - standard"},
    "measurement": {"channel": "Fz", "window_ms": [200, 300], "polarity": "positive"},
}
GROUPS = 'between = ["group"]\ncells = ["standard", "novel"]\n'


def plan(design, people, sessions=(None,), without=()):
    """`people` has each one's group, or their whole row; None is no row."""
    rows = {f"sub-{n}": row if isinstance(row, dict) else {"group": row} for n, row in enumerate(people, 1)}
    entries = [Entry(who, ses, "odd", f"{who}_ses-{ses}") for who in rows for ses in sessions]
    entries = [entry for entry in entries if entry.stem not in without]
    settings = Component(**COMPONENT, design=tomllib.loads(design))
    given = {who: row for who, row in rows.items() if row != {"group": None}}
    return plan_design(Study("C", None, settings, "", entries), given)


def name_contrasts(record):
    return [f"{contrast.name} in {contrast.within}" for contrast in record.contrasts]


def test_by_default_every_pair_of_levels_is_compared():
    record = plan(GROUPS, ["child", "adult", "child", "adult"])
    assert not record.warnings
    assert name_contrasts(record) == [
        *(f"novel - standard in {people}" for people in ("adult", "child", "all")),
        *(f"adult - child in {cells}" for cells in ("standard", "novel", "all", "difference")),
    ]
    assert (record.contrasts[-1].weights, record.contrasts[-1].groups) == ({"novel": 1, "standard": -1}, ["adult"])
    assert record.contrasts[-2].weights == {"standard": 0.5, "novel": 0.5}


def test_contrasts_and_levels_can_be_chosen():
    record = plan(GROUPS + 'contrasts = ["C - a"]\nlevels.group = ["c", "a"]', ["a", "b", "c"] * 2)
    assert {contrast.name for contrast in record.contrasts} == {"c - a"}
    assert record.people[1].reason == "group is b in participants.tsv, which design.levels leaves out"


def test_numbers_are_levels_however_they_are_written():
    record = plan(GROUPS, ["1", "1.0", "10", "02", "2,0", "10"])
    assert record.between == {"group": ["1", "2", "10"]}
    assert [person.group for person in record.people] == ["1", "1", "10", "2", "2", "10"]


def test_no_one_is_dropped_without_a_reason():
    record = plan(GROUPS, ["a", "a", "b", "n/a", "", None, "NA"])
    assert [person.reason.removesuffix(" in participants.tsv") for person in record.people[3:]] == [
        "group is n/a", "group is empty", "no row", "group is NA",
    ]  # fmt: skip
    assert "4 of 7 are in no test" in record.warnings[0]
    assert "Only one person in the group b" in record.warnings[1]
    crossed = plan('between = ["x", "y"]', [{"x": x, "y": y} for x, y in ("ac", "ad", "bc") * 2])
    assert crossed.warnings[0].startswith("No one in the group b, d can be tested")
    assert "only the level a" in plan(GROUPS, ["a", "a"]).warnings[0]


def test_counterbalanced_sessions_and_controls_with_one():
    design = 'between = ["group"]\ncounterbalanced.drug = { 1 = "first", ses-2 = "second" }\n'
    rows = ["PD ON OFF", "PD OFF ON", "PD ON OFF", "PD ON ON", "CTL n/a none", "CTL n/a none"]
    people = [dict(zip(("group", "first", "second"), row.split(), strict=True)) for row in rows]
    options = {"sessions": ("01", "02"), "without": ("sub-3_ses-02", "sub-5_ses-02", "sub-6_ses-02")}
    assert "name it in design.measured_once" in plan(design, people, **options).warnings[-1]

    record = plan(design + 'measured_once = ["ctl"]', people, **options)
    assert [person.results for person in record.tested[:3]] == [
        {"ON": ["sub-1_ses-01"], "OFF": ["sub-1_ses-02"]},
        {"ON": ["sub-2_ses-02"], "OFF": ["sub-2_ses-01"]},
        {"ON": ["sub-5_ses-01"], "OFF": ["sub-5_ses-01"]},
    ]
    assert record.people[2].reason == "no recording for OFF"
    assert "would both be ON" in record.people[3].reason
    assert name_contrasts(record) == ["ON - OFF in PD", "CTL - PD in OFF", "CTL - PD in ON", "CTL - PD in all"]


@pytest.mark.parametrize(
    ("design", "people", "message"),
    [
        (GROUPS, ["PD", "pd", "CTL"], r'"PD" \(sub-1\) beside "pd" \(sub-2\)'),
        (GROUPS, ["non-smoker", "non smoker"], "spell them alike"),
        (GROUPS, list(map(str, range(20, 40))), "list it under design.covariates"),
        (GROUPS, ["n/a", "n/a"], "gives no group"),
        (GROUPS + 'levels.group = ["adults"]', ["adult"], "Did you mean adult"),
        (GROUPS + 'contrasts = ["novel - a"]', ["a", "b"], "not two levels of one factor"),
        (GROUPS + 'measures = ["peak_latency"]', ["a"], "not every cell has peak_latency"),
        (GROUPS + 'sites = ["Fz", "Cz"]', ["a"], "no tested measurement has all of Fz, Cz"),
        ('covariates = ["group"]', ["31", "89+"], r"no number for sub-2 \(89\+\)"),
        ('tasks = ["odd", "even"]', ["a"], "no selected recording has task-even"),
        ("pool_sessions = true", ["a"], "the recordings have none"),
    ],
)
def test_what_would_give_a_wrong_test_is_refused(design, people, message):
    with pytest.raises(SettingsError, match=message):
        plan(design, people)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ('cells = { a = { x = "1", y = "1" }, b = { x = "2", y = "2" } }', "nothing has x = 1, y = 2"),
        ('cells = { a = { x = "1" }, b = { x = 1 } }', "a, b all have x = 1"),
        ('cells = { a = { x = "1" }, b = { y = "1" } }', "a has no level of y"),
        ('between = "site"\nsites = ["Fz", "Cz"]', "site is named twice"),
        ("sessions = [1, 2]\npool_sessions = true", "only one of"),
    ],
)
def test_factors_must_be_crossed_and_distinct(design, message):
    with pytest.raises(ValidationError, match=message):
        Design(**tomllib.loads(design))


def test_participants_are_found_as_a_spreadsheet_leaves_them(tmp_path):
    path, people = tmp_path / "participants.tsv", ["sub-001", "sub-A2", "sub-003"]
    path.write_text("Participant_ID;Age Group\r\n1;old \r\nSUB-a2;young\r\nsub-9;old\r\n", encoding="utf-16")
    rows = read_participants(tmp_path, people, ["age group"])
    assert rows == {"sub-001": {"age group": "old"}, "sub-A2": {"age group": "young"}}
    with pytest.raises(SettingsError, match=r"no column agegroup.*Did you mean age_group"):
        read_participants(tmp_path, people, ["agegroup"])
    path.write_text("participant_id\tgroup\nsub-001\ta\n001\tb\n")
    with pytest.raises(SettingsError, match="lines 2, 3: sub-001 has rows that disagree"):
        read_participants(tmp_path, people, ["group"])


def test_variable_names_are_valid_in_spss():
    texts = ["N2pc PO7/PO8 größe", "1st", "by", "a b", "A-B", "x" * 70, "x" * 71]
    assert name_variables(texts) == ["N2pc_PO7_PO8_gro_e", "x1st", "by_2", "a_b", "A_B_2", "x" * 64, "x" * 62 + "_2"]
