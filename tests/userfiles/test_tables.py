"""Seeded property tests of the tables that we read and write."""

import contextlib
import csv
import io

import pandas as pd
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


@given(st.lists(st.text() | st.text('=+-@\t\n\r" 1a'), min_size=1, max_size=5))
def test_our_tables_hold_no_formula_and_no_broken_row(texts):
    lines = format_table(pd.DataFrame({"note": texts, "value": -1.5})).splitlines()
    assert len(lines) == len(texts) + 1
    for note, value in csv.reader(lines[1:], delimiter="\t"):
        assert value == "-1.5"
        assert not note.startswith(("=", "+", "-", "@")) or parse_number(note) is not None
