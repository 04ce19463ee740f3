"""RT and accuracy from columns, and the columns that are kept."""

import numpy as np
import pytest

from bids_core.errors import RecordingError
from bids_core.participant.epoched.behavior import assess_behavior, count_presented
from tests.raw.runs import inspect, make_component, make_run

# The logged RTs are 20 ms longer than the events', to tell them apart.
TRIALS = [(0.42, 1, 8), (0.62, 1, 8), (0.52, 0, 9), (0, 99, None), ("n/a", 0, None), (0.12, 1, 8), (1.52, 1, 8)]
ROWS = [{"onset": 2 * n + 2, "value": 1, "rt": rt, "acc": acc} for n, (rt, acc, _) in enumerate(TRIALS)]
ROWS += [{"onset": 2 * n + 1.98 + rt, "value": key} for n, (rt, _, key) in enumerate(TRIALS) if key]
RT = {"rt": {"column": "RT", "unit": "s"}}
ACCURACY = {"accuracy": {"column": "acc", "correct": 1, "errors": 0}}


def assess(columns, condition, **sections):
    sections["behavior"] = columns | {"conditions": {"one": {"stimuli": [1]} | condition}}
    events, component = inspect(make_run(ROWS), **sections)[0].events, make_component(**sections)
    performances = assess_behavior(events, component)
    return performances["one"], count_presented(events, performances, component)["one"]


@pytest.mark.parametrize(
    ("columns", "condition", "rts", "accuracy"),
    [
        (RT | ACCURACY, {}, [420, 620], 2 / 3),
        (RT | ACCURACY, {"no_response": "error"}, [420, 620], 2 / 7),
        (RT | ACCURACY, {"where": {"RT": "<0.6"}}, [420], 1 / 2),
        (RT, {}, [420, 620, 520], np.nan),
        (RT, {"no_response": "error"}, [420, 620, 520], 3 / 7),
        (RT, {"no_response": "correct"}, [], 3 / 7),
        (RT, {"responses": [8], "errors": [9]}, [420, 620], 2 / 3),
        (ACCURACY, {"responses": [8, 9]}, [400, 600], 2 / 3),
        (ACCURACY, {}, [np.nan] * 4, 4 / 6),
        (ACCURACY, {"no_response": "correct"}, [], 4 / 7),
        ({}, {"responses": [8], "errors": [9], "not_previous": {"codes": [8]}}, [400], 1),
    ],
)
def test_rt_and_accuracy(columns, condition, rts, accuracy):
    performance, _ = assess(columns, condition)
    assert performance.responses.rt_ms == pytest.approx(rts, abs=0.01, nan_ok=True)
    assert performance.accuracy == pytest.approx(100 * accuracy, nan_ok=True)


@pytest.mark.parametrize(("given", "lacking"), [({}, "responses"), ({"no_response": "correct"}, "errors")])
def test_without_columns_a_condition_must_name_some_response(given, lacking):
    with pytest.raises(ValueError, match=f"conditions.one: {lacking} is missing"):
        assess({}, given)


def test_the_unit_must_be_stated_and_plausible():
    with pytest.raises(ValueError, match=r"rt\.unit"):
        assess({"rt": {"column": "rt"}}, {})
    with pytest.raises(RecordingError, match=r"median of rt is 0\.52, which in ms is no response time"):
        assess({"rt": {"column": "rt", "unit": "ms"}}, {})


@pytest.mark.parametrize("rule", [{"where": {"acc": 1}}, {"not_next": {"codes": [9]}}])
def test_trials_are_presented_whatever_the_answer(rule):
    assert assess(ACCURACY, {"responses": [8, 9]}, bins={"one": {"codes": [1]} | rule})[1] == 7


def test_text_among_compared_numbers_is_named():
    rows = [{"onset": 1, "value": 1, "rt": 300}, {"onset": 2, "value": 1, "rt": "250 ms"}]
    _, warnings = inspect(make_run(rows), bins={"one": {"codes": [1], "where": {"rt": ">200"}}})
    assert "no numbers, and so count as empty: 250 ms" in warnings


def test_a_kept_column_does_not_make_two_trials_of_one():
    rows = [{"onset": 1, "value": "B1,4(1)", "row": number} for number in (1, 2)]
    assert len(inspect(make_run(rows), events={"keep": ["row"]})[0].bins["one"].events) == 1
