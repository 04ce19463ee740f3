"""Seeded property tests of the bin rules, the parsers and the scores."""

import contextlib
import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import BidsCoreError, score_wave
from bids_core.erp.bins import find_matches
from bids_core.erp.events import Events
from bids_core.errors import SettingsError
from bids_core.io.bin_descriptors import parse_rule
from bids_core.io.tables import format_table
from bids_core.io.user_tables import parse_number, read_user_table
from bids_core.settings.formulas import bin_formulas, parse_formula
from bids_core.settings.rules import Bin, EventMatch

codes = st.lists(st.integers(1, 4), min_size=1, max_size=3, unique=True)
# Limits between samples, since exactly on one, single precision decides.
windows = st.tuples(st.integers(0, 20), st.integers(1, 20)).map(lambda pair: (100 * pair[0] + 50, 100 * sum(pair) + 50))
neighbors = st.none() | st.fixed_dictionaries({"codes": codes, "within_ms": st.none() | windows})
rules = st.builds(Bin, codes=codes, previous=neighbors, next=neighbors)
event_lists = st.lists(st.tuples(st.integers(0, 60), st.integers(1, 4)), max_size=30).map(sorted)


@given(event_lists, rules)
def test_bins_match_a_plain_reading_of_the_rule(listed, rule):
    def has_neighbor(home, neighbor, direction):
        others = range(home + 1, len(listed)) if direction > 0 else range(home - 1, -1, -1)
        low, high = neighbor.within_ms or (0, np.inf)
        return any(
            str(listed[other][1]) in neighbor.codes and low <= 100 * abs(listed[other][0] - listed[home][0]) <= high
            for other in (others if neighbor.within_ms else others[:1])
        )

    expected = [
        home
        for home, (_, code) in enumerate(listed)
        if str(code) in rule.codes
        and all(has_neighbor(home, n, d) for n, d in ((rule.previous, -1), (rule.next, 1)) if n)
    ]
    events = Events(np.array([sample for sample, _ in listed], float), np.array([str(code) for _, code in listed]))
    assert find_matches(events, rule, sfreq=10).events.tolist() == expected


@given(rules, st.sampled_from(["", " ", "\t"]))
def test_a_rule_written_in_erplabs_syntax_reads_back(rule, space):
    def braces(part):
        window = getattr(part, "within_ms", None)
        return (
            ""
            if part is None
            else "{" + (f"t<{window[0]:g}-{window[1]:g}>" if window else "") + f";{space}".join(part.codes) + "}"
        )

    assert parse_rule(space.join([braces(rule.previous), ".", braces(rule), braces(rule.next)])) == rule


@given(st.text('{}.;t<>-:f0123~* r"', max_size=25))
def test_any_rule_is_refused_or_keeps_all_its_numbers(text):
    with contextlib.suppress(ValueError):
        rule = parse_rule(f".{{1{text}}}")
        assert "~" not in text
        assert "*" not in text
        assert rule.codes[0].startswith("1")


@given(st.lists(st.integers(-3, 30) | st.sampled_from(["go", "S 5", "7.0", "3-9"]), min_size=1))
def test_codes_survive_being_saved_with_ranges(listed):
    match = EventMatch(codes=listed)
    assert EventMatch(**match.model_dump(mode="json")) == match


formulas = st.recursive(
    st.sampled_from("abc"),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-"), inner)
        | st.builds("({} {} {})".format, inner, st.sampled_from("*/"), st.integers(1, 4))
        | st.builds("(-{})".format, inner)
    ),
)


@given(formulas)
def test_formula_weights_give_what_the_arithmetic_gives(text):
    values = {"a": np.pi, "b": np.e, "c": np.sqrt(2)}
    try:
        result = sum(term.weight * values[term.bin] for term in parse_formula(text, bin_formulas(values)).terms)
    except ValueError:  # everything cancels
        result = 0
    assert result == pytest.approx(eval(text, {}, values), abs=1e-9)


@given(st.text(max_size=30))
def test_any_formula_is_read_or_refused(text):
    with contextlib.suppress(ValueError):
        assert parse_formula(text, bin_formulas("ab")).bins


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


TIMES = np.arange(-51, 205) * 1000 / 256


@given(st.integers(0, 10_000), st.sampled_from([0.5, 4.0]), st.floats(-50, 50))
def test_scores_scale_with_the_wave_and_ignore_an_offset(seed, factor, offset):
    wave = np.random.default_rng(seed).normal(size=256).cumsum()
    scores, changed = score_wave(wave, TIMES, "P3"), score_wave(factor * wave + offset, TIMES, "P3")
    for name, value in scores.items():
        assert changed[name] == pytest.approx(value * (factor if "amplitude" in name else 1), abs=1e-6, nan_ok=True)
    assert 298 < scores["peak_latency"] < 602
    assert not scores["area_latency"] < 298
    assert not scores["area_latency"] > 602


@given(st.floats(380, 420), st.floats(30, 40), st.floats(1, 20))
def test_scores_of_a_gaussian_are_the_known_ones(centre, width, size):
    scores = score_wave(-size * np.exp(-0.5 * ((TIMES - centre) / width) ** 2), TIMES, "N400")
    assert scores["peak_amplitude"] == pytest.approx(-size, rel=0.01)
    assert scores["mean_amplitude"] == pytest.approx(-size * width * np.sqrt(2 * np.pi) / 203, rel=0.03)
    assert scores["peak_latency"] == pytest.approx(centre, abs=2.1)
    assert scores["area_latency"] == pytest.approx(centre, abs=5)
    assert scores["onset_latency"] == pytest.approx(centre - width * np.sqrt(2 * np.log(2)) - 2, abs=2.5)
