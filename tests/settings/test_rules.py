"""Seeded property tests of the bin rules and the formulas."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bids_core.erp.bins import find_matches
from bids_core.erp.events import RUN, Events
from bids_core.erp.stored_epochs import REPEAT, STORED_EPOCH
from bids_core.errors import SettingsError
from bids_core.settings.bin_descriptors import parse_rule, read_bin_descriptors
from bids_core.settings.formulas import bin_formulas, parse_formula
from bids_core.settings.sections.rules import Bin, EventMatch

codes = st.lists(st.integers(1, 4), min_size=1, max_size=3, unique=True)
# Limits between samples, since exactly on one, single precision decides.
windows = st.tuples(st.integers(0, 20), st.integers(1, 20)).map(lambda pair: (100 * pair[0] + 50, 100 * sum(pair) + 50))
tests = st.sampled_from([{}, {}, {"x": ">1"}, {"x": "<=1"}])
choices = st.fixed_dictionaries({"codes": codes}) | st.fixed_dictionaries({"other_than": codes | st.just([])})
steps = st.builds(lambda choice, **rest: choice | rest, choices, within_ms=st.none() | windows, where=tests)
sequences = st.builds(lambda step, then: step | {"then": then}, steps, st.none() | st.lists(steps, max_size=2))
cues = st.fixed_dictionaries({"codes": st.sampled_from([[1], [1, 2], [3]]), "among": st.just([2, 4]), "where": tests})
demands = {"most_recent": cues} | dict.fromkeys(("previous", "not_previous", "next", "not_next"), sequences)
rules = st.lists(st.sampled_from(list(demands)), max_size=3).flatmap(
    lambda keys: st.builds(Bin, codes=codes, where=tests, **{key: demands[key] for key in keys})
)


def plain_reading(listed, rule):
    """`listed` has each event's time in tenths of a second, its code, and its value of x."""

    def fits(index, part):
        _, code, x = listed[index]
        has_code = str(code) in part.codes if part.codes else str(code) not in part.other_than
        return has_code and all(eval(f"{x}{value}") for value in part.where.get("x", ()))

    def has_sequence(home, neighbor, direction):
        at = home
        for step in neighbor.steps:
            others = range(at + 1, len(listed)) if direction > 0 else range(at - 1, -1, -1)
            low, high = step.within_ms or (0, np.inf)
            found = [
                other
                for other in (others if step.within_ms else others[:1])
                if fits(other, step) and low <= 100 * abs(listed[other][0] - listed[home][0]) <= high
            ]
            if not found:
                return False
            at = at + direction if at + direction in found else min(found)
        return True

    def has_cue(home, cue):
        earlier = [index for index in range(home) if str(listed[index][1]) in cue.codes + cue.among]
        return bool(earlier) and fits(earlier[-1], cue)

    sides = [(rule.previous, -1, True), (rule.next, 1, True), (rule.not_previous, -1, False), (rule.not_next, 1, False)]
    return [
        home
        for home in range(len(listed))
        if fits(home, rule)
        and all(has_sequence(home, side, direction) == wanted for side, direction, wanted in sides if side)
        and all(has_cue(home, cue) for cue in rule.most_recent or ())
    ]


@settings(max_examples=200)
@given(rules, st.integers(0, 1000), st.sampled_from([0, 1, 3, 40, 40, 40]))
def test_bins_match_a_plain_reading_of_the_rule(rule, seed, n_events):
    table = np.random.default_rng(seed).integers([0, 1, 0], [100, 5, 4], (n_events, 3))
    table = table[np.unique(table[:, 0], return_index=True)[1]]  # in order, and no two at the same time
    events = Events(table[:, 0].astype(float), table[:, 1].astype(str), {"x": table[:, 2].astype(str)})
    saved = Bin(**rule.model_dump(mode="json", exclude_none=True))
    assert find_matches(events, saved, sfreq=10).events.tolist() == plain_reading(table.tolist(), rule)


def test_a_cue_holds_across_a_pause_but_not_into_the_next_run():
    columns = {RUN: np.array(["a", "a", "a", "a", "n/a", "b"])}
    events = Events(np.arange(6.0), np.array(["7", "1", "boundary", "1", "boundary", "1"]), columns)
    assert find_matches(events, Bin(codes=1, most_recent={"codes": 7, "among": [7, 8]}), 1).events.tolist() == [1, 3]


def test_no_rule_reaches_into_another_stored_epoch():
    columns = {STORED_EPOCH: np.array(list("112233")), REPEAT: np.array(["no", "no", "no", "no", "yes", "no"])}
    events = Events(np.arange(6.0), np.array(list("212112")), columns)
    assert find_matches(events, Bin(codes=1, next={"codes": 2}), 1).events.tolist() == []
    assert find_matches(events, Bin(codes=1, previous={"codes": 2}), 1).partners.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (".{1}{2}", [0, 4]),
        (".{1}{~2}", [3]),  # the last event has no neighbour that could be something else
        (".{1}{~2;3}", [3]),
        (". {1} {~1;~3}", [0, 4]),
        (".{1}{*}", [0, 3, 4]),
        ("{*}.{1}", [3, 4, 6]),
        (".{1}{t<150-250>~2}", [0, 4, 6]),
        (".{1}{~t<150-250>2}", [0, 4, 6]),
        ("{t<50-250>~2}.{1}", [0, 4]),
        ("{t<0-150>1}.{1}", [4]),  # an event is not its own neighbour
        (".{1}{2}{3}", [0]),
        ("{2}{3}.{1}", [3]),
        ("{3}{2}.{1}", []),
        ("{2}{*}{1}.{1}{2}{1}", [4]),
        (".{1}{t<50-250>2}{t<250-450>1}", [0, 3]),
        ("{1}.{*}", [1, 4, 5]),
        (".{~1;3}", [1, 5]),
    ],
)
def test_erplabs_syntax(text, expected):
    events = Events(np.arange(7.0), np.array(list("1231121")))
    assert find_matches(events, parse_rule(text), sfreq=10).events.tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        *(".{1}{2;~3}", ".{1}{~*}", ".{1}{~t<1-2>~2}", ".{1}{~t<1-2>*}", ".{t<1-2>1}", ".{~t<1-2>1}", ".{1}{}"),
        *(".{1}{t<1-2>~2}{3}", ".{1}{t<1-9>2}{t<5-20>3}", ".{1:f<01>}", ".{1:w<01>}", ".{1:~f<0>}", ".{1*}"),
    ],
)
def test_the_rest_of_erplabs_syntax_is_refused_by_line(text, tmp_path):
    (path := tmp_path / "bins.txt").write_text(f"bin 1\nFine\n.{{1}}\n\nbin 2\nOther\n{text}\n")
    with pytest.raises(SettingsError, match="line 7"):
        read_bin_descriptors(path)


@given(st.text('{}.;t<>-:f0123~* r"', max_size=25))
def test_any_rule_is_refused_or_keeps_its_first_code(text):
    with contextlib.suppress(ValueError):
        assert parse_rule(f".{{1{text}}}").codes[0].startswith("1")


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


@given(st.text(st.characters(exclude_categories=["Cs"]), max_size=30))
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
        (["<0"], ["-250", "-0.5"]),
        (["<= 0", "≥1e3"], ["-250", "-0.5", "0", "1e3", "1000.01"]),
        ([">0,5 and <=2"], ["1", "1.5", "2"]),
        ([">=3 <1000"], ["3", "200", "512,25"]),
        (["!=-300-1000 and != 18-25"], ["1000.01", "0.8-0.2"]),
        (["!=n/a"], [cell for cell in CELLS if cell != "n/a"]),
        ([1, 2, 3], ["1", "2", "3"]),
        (["n/a", "18-25", "0.8-0.2"], ["n/a", "18-25", "0.8-0.2"]),
    ],
)
def test_where_compares_numbers_as_numbers_even_after_being_saved(wanted, expected):
    rule = Bin(**Bin(codes=[1], where={"x": wanted}).model_dump(mode="json"))
    events = Events(np.arange(len(CELLS), dtype=float), np.full(len(CELLS), "1"), {"x": np.array(CELLS)})
    assert [CELLS[event] for event in find_matches(events, rule, sfreq=10).events] == expected


def test_a_comparison_that_is_in_the_column_is_a_name():
    events = Events(np.arange(3.0), np.full(3, "1"), {"x": np.array(["3", "<5", "7"])})
    assert find_matches(events, Bin(codes=1, where={"x": "<5"}), 1).events.tolist() == [1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"where": {"x": ["-1--5"]}}, "runs backwards"),
        ({"where": {"x": [">200", "<1000"]}}, 'write ">200 and <1000"'),
        ({"where": {"x": ["!=a", "!=b"]}}, 'write "!=a and !=b"'),
        ({"next": {"within_ms": [0, 9]}}, "needs codes"),
        ({"most_recent": {"codes": [7]}}, "list in among"),
    ],
)
def test_a_rule_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        Bin(codes=[1], **keys)
