"""A table is written and read as its declaration says."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bids_core.analyses import ANALYSES, list_analysis_tables
from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.output_folder import prepare_output_folder
from bids_core.derivatives.output_tables import OUTPUT_TABLES, Column, OutputTable, find_table
from bids_core.derivatives.tables import read_table
from bids_core.derivatives.writer import ResultWriter

NAMES = ResultNames(Path("group"), "", "P3")
BANDS = OutputTable(
    name="madeup",
    levels=("participant",),
    description="Power in bands.",
    columns=(Column("band", "Its name", is_text=True), Column("db", "Power", "dB"), Column("p", "p", is_exact=True)),
)


def write(root, definition, columns, further_columns=(), detectors=()):
    with Bundle(root, NAMES.record) as bundle:
        ResultWriter(bundle, NAMES, [], detectors).table(definition, pd.DataFrame(columns), further_columns)
        bundle.commit({})
    return root / NAMES.file(definition.suffix)


def test_a_table_that_is_declared_elsewhere_is_written_read_and_ignored_by_the_validator(tmp_path, monkeypatch):
    monkeypatch.setattr("bids_core.analyses.ANALYSES", [replace(ANALYSES[0], tables=(BANDS,))])
    path = write(tmp_path, BANDS, {"band": ["007", ""], "db": [1 / 3, np.nan], "p": [1e-9, 0.5]})
    assert path.read_text(encoding="utf-8") == "band\tdb\tp\n007\t0.333333\t1e-09\nn/a\tn/a\t0.5\n"
    sidecar = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert (sidecar["Description"], sidecar["db"]) == ("Power in bands.", {"Description": "Power", "Units": "dB"})
    assert read_table(path)["band"].tolist() == ["007", ""]
    prepare_output_folder(tmp_path, tmp_path)
    ignored = (tmp_path / ".bidsignore").read_text(encoding="utf-8").split()
    assert {"*_madeup.*", "*_counts.*"} <= set(ignored)
    assert "*_events.*" not in ignored


def test_an_unknown_table_or_column_is_an_error(tmp_path):
    with pytest.raises(ValueError, match="has no column 'power'"):
        write(tmp_path, BANDS, {"power": [1.0]})
    with pytest.raises(ValueError, match="No output table is called 'madeup'"):
        read_table(write(tmp_path, BANDS, {"db": [1.0]}))


def test_no_name_is_declared_twice():
    tables = [*OUTPUT_TABLES, *list_analysis_tables()]
    assert len({table.name for table in tables}) == len(tables)
    for table in tables:
        assert len({column.name for column in table.columns}) == len(table.columns), table.name


def test_the_wide_table_has_empty_cells_and_reads_back_as_numbers(tmp_path):
    columns = {"participant_id": ["sub-1", "sub-2"], "age": [np.nan, 20.5]}
    path = write(tmp_path, find_table("wide"), columns, [Column("age", "Age")])
    assert path.read_text(encoding="utf-8") == "participant_id\tage\nsub-1\t\nsub-2\t20.5\n"
    np.testing.assert_array_equal(read_table(path)["age"], [np.nan, 20.5])


def test_a_kept_column_is_text_and_a_detector_is_not_whatever_its_name(tmp_path):
    columns = {"event_x": [False], "missing": [True], "missing_": [False], "event_item": ["007"]}
    path = write(tmp_path, find_table("events"), columns, detectors=("event_x", "missing"))
    assert read_table(path).to_dict("list") == columns
    sidecar = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert "detector missing" in sidecar["missing"]["Description"]
    assert "NaN" in sidecar["missing_"]["Description"]
