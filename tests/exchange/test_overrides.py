"""The overrides table, and the authors' files."""

import shutil

import pytest

from tests.chain import write_workbook
from tests.support import read_tsv, snapshot


@pytest.fixture
def review(trio, once):
    """The trio after the group level, with a way to edit its table of decisions."""

    def make(folder):
        trio.run("group")
        shutil.copytree(trio.out / "group", folder)

    shutil.copytree(once("trio-group", make), trio.out / "group", dirs_exist_ok=True)

    def edit(**cells):
        table = read_tsv(trio.out / "group" / "decisions.tsv", dtype=str).set_index("participant_id")
        for column, value in cells.items():
            table.loc["sub-002", column] = value
        table.to_csv(trio.folder / "edited.tsv", sep="\t")
        return "--overrides", trio.folder / "edited.tsv"

    trio.edit = edit
    return trio


def test_the_unedited_table_changes_nothing(review):
    before = snapshot(review.out, "*desc-*", with_times=True)
    assert "3 up to date" in review.run("participant", *review.edit())
    review.run("group", *review.edit())
    assert snapshot(review.out, "*desc-*", with_times=True) == before


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        ({"peak_to_peak_threshold_uv": "60"}, "detectors.peak_to_peak.threshold_uv = 60"),
        ({"blink_period_end_ms": "790"}, "detectors.blink.period_ms = [-25.0, 790.0]"),
        ({"interpolate": "f3, O2"}, "bad channels: F3 O2 (in place of none)"),
        ({"remove_components": "none"}, "components removed: none"),
        ({"remove_components": "1 5 7"}, "components removed: 1 5 7"),
    ],
)
def test_an_edit_changes_that_person_and_no_one_else(review, cells, mark):
    others = [snapshot(review.out / f"sub-{subject}", with_times=True) for subject in ("001", "003")]
    before = (
        snapshot(review.out / "sub-002", "*_events.tsv")
        | snapshot(review.out / "sub-002", "*_channels.tsv")
        | snapshot(review.out / "sub-002", "*_measures.tsv")
    )
    options = review.edit(**cells)
    assert "other overrides" in review.run("group", *options, expect=64)
    assert "1 computed, 2 up to date" in review.run("participant", *options)
    assert [snapshot(review.out / f"sub-{subject}", with_times=True) for subject in ("001", "003")] == others
    assert not before.items() <= snapshot(review.out / "sub-002").items()
    assert review.log("002").count("ICA: fitting") == 1
    review.run("group", *options)
    overridden = review.table("participants", None)["overridden"].fillna("")
    assert (overridden[0], mark in overridden[1], overridden[2]) == ("", True, "")
    # The new table of decisions holds the edit, and without it the person is as before.
    assert "3 up to date" in review.run("participant", "--overrides", review.out / "group" / "decisions.tsv")
    review.run("participant")
    assert before.items() <= snapshot(review.out / "sub-002").items()


def test_inclusion_takes_a_reason_and_no_computing(review):
    assert "say why" in review.run("group", *review.edit(include="no"), expect=64)
    reason = '=HYPERLINK("x")\tfell asleep\n<b>&"'
    assert "2 of 3 included" in review.run("group", *review.edit(include="No", reason=reason))
    assert review.table("participants", None)["reason"][1] == 'excluded by override: =HYPERLINK("x") fell asleep <b>&"'
    assert review.table("measures", None)["participant_id"].unique().tolist() == ["sub-001", "sub-003"]
    decisions = review.out / "group" / "decisions.tsv"
    assert len(decisions.read_text(encoding="utf-8").splitlines()) == 4
    assert read_tsv(decisions)["reason"][1].startswith("'=")

    strict = review.config("[components.P3.exclusion]\nmin_trials = { rare = 99 }")
    assert "1 of 3 included" in review.run("group", *strict, *review.edit(include="yes", reason="pilot"))
    assert "included by override: pilot (despite: " in review.table("participants", None)["reason"][1]


def test_components_are_refused_for_another_decomposition(review):
    options = review.edit(remove_components="1 5", training_threshold_uv="150")
    assert "the numbers may mean other components" in review.run("participant", *options, expect=1)
    # Unedited, the cell is no one's choice.
    review.run("participant", *review.edit(training_threshold_uv="160"))
    assert review.record("002")["training_threshold_uv"] == 160
    review.run("participant", *review.edit(remove_components="", decomposition="", training_threshold_uv="150"))
    assert review.record("002")["training_threshold_uv"] == 150


def test_unedited_cells_give_way_to_new_settings_and_data_in_any_folder(review):
    options = (*review.edit(blink_threshold_uv="90"), *review.config("[detectors.heog]\nthreshold_uv = 50"))
    channels = read_tsv(path := review.raw("channels.tsv", "002"))
    channels.assign(status=channels["name"].map({"F3": "bad"}).fillna("good")).to_csv(path, sep="\t", index=False)
    review.out = review.folder / "elsewhere"
    assert "left over" not in review.run("participant", *options, "--participant-label", "002")
    record = review.record("002")
    assert (record["thresholds_uv"]["heog"], record["thresholds_uv"]["blink"]) == (50, 90)
    assert record["used"]["bad_channels"] == ["F3"]


def test_an_exclusion_is_never_dropped_in_silence(review):
    assert "write no under include" in review.run("group", *review.edit(verdict_read_only="excluded"), expect=64)
    options = review.edit(include="no", reason="asleep", interpolate="none!")
    review.run("participant", *options)
    assert "their pages" not in review.run("group", *options)
    lapse = "sub-002 was excluded by override: asleep, and had interpolate = none by override. That ends now"
    assert lapse in review.run("participant")
    assert "an override included or excluded sub-002" in review.run("group")

    assert "on including sub-002, --overrides differs" in review.run("group", *options)
    own = ("--overrides", review.out / "group" / "decisions.tsv")
    review.run("group", *own, "--participant-label", "001")
    assert "excluded: sub-002" in review.run("group", *own)


def test_a_table_edited_in_place_is_not_lost(review):
    path = review.out / "group" / "decisions.tsv"
    edited = path.read_text(encoding="utf-8").replace("\t125\t", "\t90\t")
    path.write_text(edited, encoding="utf-8")
    assert "had been edited" in review.run("group")
    assert [kept.read_text(encoding="utf-8") for kept in path.parent.glob("decisions_edited-*.tsv")] == [edited]


def test_a_workbook_in_which_the_spreadsheet_made_numbers_of_everything(trio):
    path = trio.folder / "overrides.xlsx"
    write_workbook(
        path,
        ["My review"],
        [],
        ["Participant ID", "Component", "Peak to peak threshold uV", "Notes"],
        [2, "p3", 99.5, 1],
    )
    assert "sub-002 P3: computed" in trio.run("participant", "--overrides", path)
    assert trio.record("002")["thresholds_uv"]["peak_to_peak"] == 99.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("participant_id,component,interpolat\n001,P3,F3", "Did you mean interpolate?"),
        ("participant_id,component\nsub-020,P3", "line 2: there is no sub-020"),
        ("participant_id,component\n001,P33", "Did you mean P3?"),
        ("participant_id,component\n001,P3\n1,p3", "already has a row"),
        ("participant_id,component,remove_components\n001,P3,1", "Add the column decomposition"),
        ("participant_id;component;remove_components\n001;P3;1.3", "Separate them by spaces"),
        ("participant_id,component,interpolate\n001,P3,F3,F4", "more cells than the header"),
        ("participant_id;component;training_threshold_uv\n001;P3;1.000", "thousands or decimals"),
        ("participant_id,component,blink_threshold_uv\n001,P3,-5", "greater than 0"),
        ("participant_id,component,blink_threshold_uv\n001,MMN,100", "no such detector"),
        ("subject,component\n001,P3", "no column participant_id"),
    ],
)
def test_mistakes_are_reported_before_any_work(study, text, message):
    printed = study.run("participant", "--overrides", study.write("overrides.csv", text), expect=64)
    assert "overrides.csv" in printed
    assert message in printed
    assert not study.out.exists()


def test_one_components_folder_serves_as_well(study):
    study.run("participant", "--erp-core-files", study.folder / "authors" / "P3")
    study.assert_erplab_scores()


def test_the_authors_component_numbers_need_their_weights(study):
    folder = study.folder / "authors" / "P3"
    shutil.rmtree(folder / "1")
    write_workbook(folder / "EEG_ERP_Processing" / "ICA_Components_P3.xlsx", ["SUBID", "Components"], [1, 20, 21])
    write_workbook(folder / "EEG_ERP_Processing" / "Interpolate_Channels_P3.xlsx", ["SUBID", "Bad"], [1, "1  3"])
    (folder / "EEG_ERP_Processing" / "AR_Parameters_for_MW_Blinks_P3.xlsx").unlink()
    assert "ocular components were chosen automatically" in study.replay()
    record = study.record()
    assert record["used"]["bad_channels"] == ["FP1", "F7"]
    assert record["used"]["removed_components"] == study.table("components").query("automatic")["component"].tolist()
    assert not {20, 21} & set(record["used"]["removed_components"])
    assert record["thresholds_uv"]["blink"] == 150
