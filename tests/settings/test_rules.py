"""Seeded property tests of the bin rules and the formulas."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core.erp.bins import find_matches
from bids_core.erp.events import Events
from bids_core.settings.bin_descriptors import parse_rule
from bids_core.settings.formulas import bin_formulas, parse_formula
from bids_core.settings.sections.rules import Bin, EventMatch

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


CELLS = [
    "-250",
    "-0.5",
    "0",
    "0.50",
    "1",
    "1.5",
    "2",
    "3",
    "200",
    "512,25",
    "1e3",
    "1000.01",
    "n/a",
    "18-25",
    "0.8-0.2",
]


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (["200-1000"], ["200", "512,25", "1e3"]),
        (["0.5-1.5"], ["0.50", "1", "1.5"]),
        (["-1-0"], ["-0.5", "0"]),
        (["-300--1"], ["-250"]),
        (["−300 to −0,5"], ["-250", "-0.5"]),
        (["1000-9999999"], ["1e3", "1000.01"]),
        ([0.5, -250], ["-250", "0.50"]),
        ([1, 2, 3], ["1", "2", "3"]),
        (["n/a", "18-25", "0.8-0.2"], ["n/a", "18-25", "0.8-0.2"]),
    ],
)
def test_where_compares_numbers_as_numbers_even_after_being_saved(wanted, expected):
    rule = Bin(**Bin(codes=[1], where={"x": wanted}).model_dump(mode="json"))
    events = Events(np.arange(len(CELLS), dtype=float), np.full(len(CELLS), "1"), {"x": np.array(CELLS)})
    assert [CELLS[event] for event in find_matches(events, rule, sfreq=10).events] == expected


def test_a_range_that_runs_backwards_is_refused():
    with pytest.raises(ValueError, match="runs backwards"):
        Bin(codes=[1], where={"x": ["-1--5"]})
