"""From the settings and people's tables to groups, cells and contrasts; and the messages when that fails."""

import tomllib

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from bids_core.errors import SettingsError
from bids_core.group.design.anovas import tabulate_anovas
from bids_core.group.design.models import DesignIndex
from bids_core.group.design.plan import Study, plan_design
from bids_core.group.design.scores import Score, Scores
from bids_core.group.design.sessions_and_tasks import Entry
from bids_core.group.design.tables import name_variables, tabulate_omissions
from bids_core.settings.component import Component
from bids_core.settings.sections.design import Design
from bids_core.userfiles.people import read_participants

COMPONENT = {
    "tasks": ["odd"],
    "bins": {"standard": {"codes": [1]}, "novel": {"codes": [2]}},
    "waves": {"difference": "novel - standard"},
}
GROUPS = 'between = ["group"]\ncells = ["standard", "novel"]\n'


def plan(design, people, sessions=(None,), without=(), channel="Fz"):
    """`people` has each one's group, or their whole row; None is no row."""
    rows = {f"sub-{n}": row if isinstance(row, dict) else {"group": row} for n, row in enumerate(people, 1)}
    entries = [Entry(who, ses, "odd", f"{who}_ses-{ses}") for who in rows for ses in sessions]
    entries = [entry for entry in entries if entry.stem not in without]
    measurement = {"channel": channel, "window_ms": [200, 300], "polarity": "positive"}
    settings = Component(**COMPONENT, measurement=measurement, design=tomllib.loads(design))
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


def test_a_contrast_runs_the_way_of_the_users_difference_wave():
    assert name_contrasts(plan('cells = ["novel", "standard"]', ["a", "a"])) == ["novel - standard in all"]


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
    assert [record.name_as_recorded(group, record.cells["ON"].levels) for group in ("PD", "CTL")] == ["ON", ""]
    assert record.people[2].reason == "no recording for OFF"
    assert "would both be ON" in record.people[3].reason
    assert name_contrasts(record) == ["ON - OFF in PD", "CTL - PD in OFF", "CTL - PD in ON", "CTL - PD in all"]


def test_controls_enter_an_anova_at_each_session_and_gaps_are_named():
    design = 'between = "group"\nsessions = [1, 2]\nmeasured_once = "CTL"'
    record = plan(design, ["PD"] * 5 + ["CTL"] * 3, ("1", "2"), without=[f"sub-{n}_ses-2" for n in (6, 7, 8)])
    values = np.random.default_rng(0).normal(size=(8, 2))
    values[5:, 1], values[0, 1] = values[5:, 0], np.nan
    score = Score("main", "Fz", "peak_latency")
    scores = Scores({score: values}, {score: "ms"}, {score: {(0, 1): "no peak"}})
    table = tabulate_anovas(DesignIndex(record), scores)
    assert table[["effect", "within", "n"]].to_numpy().tolist() == [
        ["session", "PD", 4],
        ["group", "1", 8],
        ["group", "2", 7],
    ]
    expected = [
        stats.ttest_rel(*values[1:5].T),
        stats.ttest_ind(values[:5, 0], values[5:, 0]),
        stats.ttest_ind(values[1:5, 1], values[5:, 1]),
    ]
    assert table["p"].tolist() == pytest.approx([test.pvalue for test in expected])
    assert table["note"].str.startswith("without 1").tolist() == [True, False, True]
    assert tabulate_omissions(record, scores).to_numpy().tolist() == [["sub-1", *score, "2", "no peak"]]


def test_sites_with_two_factors_may_be_listed_in_any_order():
    sites = {"F3": ("left", "front"), "P4": ("right", "back"), "F4": ("right", "front"), "P3": ("left", "back")}
    design = "".join(f'sites.{name} = {{ side = "{x}", region = "{y}" }}\n' for name, (x, y) in sites.items())
    record = plan(design, ["a"] * 6, channel=list(sites))
    at = dict(zip(sites, np.random.default_rng(1).normal(size=(4, 6, 1)), strict=True))
    scores = Scores({Score("main", name, "mean_amplitude"): values for name, values in at.items()}, units={})
    table = tabulate_anovas(DesignIndex(record), scores)
    expected = stats.ttest_rel(at["F3"] + at["P3"], at["F4"] + at["P4"]).pvalue[0]
    assert table.set_index("effect")["p"]["side"] == pytest.approx(expected)
    assert len(table) == 3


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
