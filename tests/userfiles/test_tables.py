"""Seeded property tests of the tables that we read and write."""

import contextlib
import csv
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import BidsCoreError
from bids_core.derivatives.tables import format_table
from bids_core.errors import SettingsError
from bids_core.userfiles.tables import parse_number, read_user_table


@given(
    st.lists(st.tuples(st.floats(0, 1e4), st.text('ab é;,\t"', max_size=6).map(str.strip)), max_size=8),
    st.sampled_from("\t;,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_a_table_reads_back_however_it_was_saved(tmp_path_factory, rows, delimiter, encoding, line_end, with_title):
    text = io.StringIO()
    cells = [(repr(onset).replace(".", "," if delimiter == ";" else "."), value) for onset, value in rows]
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(
        [["A title"], []] * with_title + [(" Onset", "VALUE "), *cells, []]
    )
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    columns = read_user_table(path, "onset", SettingsError).columns
    assert list(zip(map(parse_number, columns["onset"]), columns["value"], strict=True)) == rows


@given(st.binary(max_size=60))
def test_any_bytes_are_read_or_refused_with_a_message(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "bytes.tsv"
    path.write_bytes(b"onset\tvalue\n" + content)
    with contextlib.suppress(BidsCoreError):
        assert list(read_user_table(path, "onset", SettingsError).columns) == ["onset", "value"]


@given(st.lists(st.text(st.characters(exclude_categories=["Cs"])) | st.text('=+-@\t\n\r" 1a'), min_size=1, max_size=5))
def test_our_tables_hold_no_formula_and_no_broken_row(texts):
    lines = format_table(pd.DataFrame({"note": texts, "value": -1.5})).splitlines()
    assert len(lines) == len(texts) + 1
    for note, value in csv.reader(lines[1:], delimiter="\t"):
        assert value == "-1.5"
        assert not note.startswith(("=", "+", "-", "@")) or parse_number(note) is not None


def read_log(tmp_path, text, *keys, **options):
    path = tmp_path / "log.txt"
    path.write_text(text, encoding="utf-8")
    return read_user_table(path, keys, SettingsError, multiline=True, used=(), is_log=True, **options).columns


def test_a_column_that_is_there_twice_matters_only_if_it_is_used(tmp_path):
    text = "Code\tUncertainty\tTime\tUncertainty\tCode\n1\t1\t20\t2\t1\n"
    assert read_log(tmp_path, text, "code", "time")["time"] == ["20"]
    with pytest.raises(SettingsError, match="uncertainty is there twice"):
        read_log(tmp_path, text, "uncertainty")


def test_a_log_may_have_titles_a_repeated_header_remarks_and_a_second_table(tmp_path):
    header = "Subject\tCode\tTime\tTrial\t\n"
    second = "\nCode\tTime\tRT\tTrial\tType\tMore\tAnd more\n7\t7\t7\t7\t7\t7\t7\n"
    text = f"STRING\tSUBJECT\n1\t1\n{header}1\ta\t10\t1\tsneezed\n{header}1\tb\t20\n{second}"
    assert read_log(tmp_path, text, "subject", "code")["code"] == ["a", "b"]


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("words", [['"Stop', "it", 'now."'], ['"Stop', "it"], ['"Yes" she said', '5"'], ["a", '"']])
def test_quotation_marks_in_words_are_text(tmp_path, delimiter, place, words):
    rows = [[*"ab"[:place], word, *"ab"[place:]] for word in ["word", *words]]
    assert read_log(tmp_path, "".join(delimiter.join(row) + "\n" for row in rows), "word")["word"] == words


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize("place", range(3))
def test_a_spreadsheets_quotes_hold_a_cell_together(tmp_path, delimiter, place):
    words = ["two\nlines", f'with {delimiter} and "quotes"', "last"]
    text = io.StringIO()
    rows = [[*"ab"[:place], word, *"ab"[place:]] for word in ["word", *words]]
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    assert read_log(tmp_path, text.getvalue(), "word")["word"] == words


def test_e_primes_own_list_is_told_what_to_export(tmp_path):
    with pytest.raises(SettingsError, match="E-DataAid"):
        read_log(tmp_path, "*** Header Start ***\nSubject: 1\n", "stim.acc")


def test_the_sheet_that_has_the_columns_is_read(tmp_path):
    workbook, path = openpyxl.Workbook(), tmp_path / "log.xlsx"
    for title, rows in {
        "notes": [["rt"], [0]],
        "practice": [["rt", "acc"], [1, 1]],
        "main": [["rt", "acc"], [2, 1]],
    }.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    table = read_user_table(path, ["rt", "acc"], SettingsError)
    assert (table.columns["rt"], table.other_sheets) == (["1"], ("main",))
    assert read_user_table(path, ["rt", "acc"], SettingsError, sheet="Main").columns["rt"] == ["2"]
    with pytest.raises(SettingsError, match=r"no sheet mian\. Did you mean main"):
        read_user_table(path, ["rt"], SettingsError, sheet="mian")


def test_a_remark_of_two_lines_does_not_stop_a_table_of_people(tmp_path):
    path = tmp_path / "participants.tsv"
    path.write_text('id\tremark\tage\n1\t"left early,\ncame back"\t20\n2\t\t30\n', encoding="utf-8")
    assert read_user_table(path, "id", SettingsError).columns["age"] == ["20", "30"]


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk", "cp1250"])
def test_words_in_another_code_page_do_not_stop_the_other_columns(tmp_path, encoding):
    word = {"shift_jis": "赤、青", "gbk": "亐", "cp1250": "šťastný"}[encoding]
    path = tmp_path / "log.csv"
    path.write_bytes(f"word,acc\n{word},1\n".encode(encoding))
    assert read_user_table(path, "acc", SettingsError).columns["acc"] == ["1"]


def test_presentations_second_table_is_read_if_only_it_has_the_columns(tmp_path):
    first = ["Subject\tTrial\tEvent Type\tCode\tTime", "", *["s1\t1\tPicture\t11\t500"] * 150]
    second = ["Event Type\tCode\tType\tRT\tTime", "", "Picture\t11\thit\t4120\t500"]
    path = tmp_path / "s1.log"
    path.write_text("\n".join(["Scenario - odd", "", *first, "", *second]), encoding="utf-8")
    assert read_user_table(path, ["code", "rt"], SettingsError, is_log=True).columns["rt"] == ["4120"]
    assert len(read_user_table(path, ["code", "time"], SettingsError, is_log=True).lines) == 150
