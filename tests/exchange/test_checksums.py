"""Which cells of a copy of decisions.tsv count as edited."""

import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import BidsCoreError
from bids_core.derivatives.provenance import Choices, Provenance
from bids_core.derivatives.tables import format_table
from bids_core.exchange.checksums import drop_unedited, parse_checksums
from bids_core.exchange.overrides import Overrides
from bids_core.group.decisions import find_unedited, make_decisions_row
from bids_core.run.staleness import changed_overrides, with_presentation
from bids_core.settings.decisions import Decisions
from tests.chain import write_workbook
from tests.support import ROOT

with zipfile.ZipFile(ROOT / "tests" / "data" / "format-1" / "results.zip") as saved:
    RECORD = Provenance.model_validate_json(saved.read("sub-001/eeg/sub-001_task-P3_desc-P3_provenance.json"))
ROW = make_decisions_row(RECORD)
BARE_ROW = {name: cell for name, cell in ROW.items() if name != "checksums_read_only"}
STRICTER = Decisions(changes={"detectors.heog.threshold_uv": 50, "epochs.window_ms": [-300, 900]}).apply_to(
    RECORD.study
)


@pytest.fixture
def decide(tmp_path):
    def read(row, settings=RECORD.study, record=None):
        path = tmp_path / "review.tsv"
        path.write_text(format_table(pd.DataFrame([row])), encoding="utf-8")
        table = Overrides([path], {"P3": settings}, {"001": [], "002": []})
        decisions = table.find_decisions("P3", "001", None, settings, lambda: find_unedited(record))
        table.warn_of_doubts()
        return decisions

    return read


@given(st.permutations([name for name in BARE_ROW if ROW[name]][2:]), st.integers(0, 45))
def test_only_the_edited_cell_counts_whatever_columns_are_moved_or_deleted(columns, n_kept):
    row = {name: ROW[name] for name in ("participant_id", "component", "checksums_read_only", *columns[:n_kept])}
    row["blink_threshold_uv"] = "151"
    cells = drop_unedited(row, parse_checksums(row))
    assert cells.keys() - {"participant_id", "component", "checksums_read_only", "include"} == {"blink_threshold_uv"}


def test_a_spreadsheets_habits_are_no_edits(tmp_path):
    habits = {"sub-001": 1, "yes": True, "125": "125,00", "1 2": "1, 2", "HEOG": "heog", "-200": -200.0}
    write_workbook(tmp_path / "review.xlsx", list(ROW), [habits.get(cell, cell) for cell in ROW.values()])
    table = Overrides([tmp_path / "review.xlsx"], {"P3": STRICTER}, {"001": []})
    assert table.find_decisions("P3", "001", None, STRICTER) == Decisions()


def test_an_unedited_row_reads_back_without_its_detector_component_or_person(tmp_path):
    (tmp_path / "review.tsv").write_text(format_table(pd.DataFrame([ROW])), encoding="utf-8")
    assert Overrides([tmp_path / "review.tsv"], {}, {}).covered == set()


@pytest.mark.parametrize(
    "cells",
    [
        {"heog_threshold_uv": "64!"},
        {"heog_threshold_uv": "50"},
        {"heog_threshold_uv": "62.1250", "blink_period_end_ms": "300"},
        {"peak_to_peak_threshold_uv": "auto", "heog_channels": "EEG F8,"},
        {"interpolate": "none!"},
        {"interpolate": "EEG F8,"},
        {"remove_components": "1 2!"},
    ],
)
def test_an_override_that_is_written_back_stays_one(decide, cells):
    decisions = decide(ROW | cells, STRICTER)
    assert decisions != Decisions()
    used = Choices(bad_channels=decisions.bad_channels or [], removed_components=[1, 2])
    record = with_presentation(RECORD.model_copy(update={"used": used}), STRICTER, decisions)
    assert decide(make_decisions_row(record), STRICTER) == decisions
    assert changed_overrides(record, decisions) == []


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"training_threshold_uv": "auto (70)"}, "Write the number alone"),
        ({"automatic_components_read_only": "1"}, "under remove_components"),
        ({"participant_id": "sub-002"}, "belongs to another row"),
        ({"checksums_read_only": ROW["checksums_read_only"][:100]}, "was changed"),
    ],
)
def test_an_edit_that_cannot_be_followed_is_refused(decide, cells, message):
    with pytest.raises(BidsCoreError, match=message):
        decide(ROW | cells)


def test_without_checksums_the_saved_result_tells_and_goes_on_telling(decide, caplog):
    row = BARE_ROW | {"blink_threshold_uv": "90"}
    decisions = decide(row, STRICTER, RECORD)
    assert (decisions.changes, decisions.bad_channels) == ({"detectors.blink.threshold_uv": 90}, None)
    assert "heog_threshold_uv = 64 in the overrides is left over" in caplog.text
    found = Choices(bad_channels=["Cz"], removed_components=[1, 2])
    new = {"settings": STRICTER.as_dict(), "overrides": decisions, "automatic": found, "used": found}
    assert decide(row, STRICTER, RECORD.model_copy(update=new)) == decisions


def test_without_checksums_or_a_result_the_cell_counts_with_a_warning(decide, caplog):
    assert decide(BARE_ROW, STRICTER).changes["detectors.heog.threshold_uv"] == 64
    assert "sub-001 P3: the overrides set detectors.heog.threshold_uv to 64.0" in caplog.text


def test_components_of_an_old_row_keep_their_decomposition(decide):
    unedited = decide(BARE_ROW)
    assert (unedited.removed_components, unedited.decomposition) == (None, RECORD.decomposition)
    assert changed_overrides(RECORD, unedited) == []
    # The numbers are today's automatic ones, but were chosen by hand from another decomposition.
    edited = decide(BARE_ROW | {"automatic_components_read_only": "1", "decomposition": "ica-0123456789"})
    assert changed_overrides(RECORD, edited) == ["remove_components"]
    record = RECORD.model_copy(update={"overrides": RECORD.automatic.departures_in(edited)})
    written_back = decide(make_decisions_row(record))
    assert (written_back.removed_components, written_back.decomposition) == ((1, 2), "ica-0123456789")
    assert changed_overrides(record, edited) == changed_overrides(record, written_back) == []
    assert changed_overrides(record, Decisions()) == ["remove_components"]


def test_an_old_row_with_chosen_components_keeps_its_training_data(decide):
    today = Decisions(changes={"training.break_ms": "auto"}).apply_to(RECORD.study)
    assert decide(BARE_ROW, today, RECORD).changes == {}
    assert decide(BARE_ROW | {"remove_components": "1"}, today, RECORD).changes == {"training.break_ms": 2000}
