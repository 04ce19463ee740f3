"""The methods text says every rule that picks a trial or judges an answer."""

from types import SimpleNamespace

import pandas as pd
import pytest

from bids_core.report.methods.trials import describe_accuracy, describe_bins
from tests.raw.runs import make_component


def describe(write, **sections):
    return write(SimpleNamespace(settings=make_component(**sections), people=pd.DataFrame({"accuracy": [90]})))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"where": {"rt": ">200 and <900", "kind": "!=filler"}}, "with rt >200 and <900 and kind other than filler"),
        ({"not_next": {"codes": [9], "within_ms": [0, 900]}}, "if not followed 0 to 900 ms later by code 9"),
        ({"not_previous": {"codes": [9], "where": {"x": 1}}}, "if not directly preceded by code 9 with x 1"),
        ({"next": {"other_than": [2, 4]}}, "if directly followed by any code but 2 or 4"),
        (
            {"previous": {"other_than": [], "then": [{"codes": [3], "within_ms": [0, 900]}]}},
            "directly preceded by any event, itself preceded, 0 to 900 ms from time zero, by code 3",
        ),
        ({"most_recent": {"codes": [7], "among": "6-8"}}, "the run's most recent event with code 6-8 had code 7"),
    ],
)
def test_rules(rule, expected):
    assert expected in describe(describe_bins, bins={"one": {"codes": [1]} | rule})


def test_the_bins_of_the_design_are_described_too():
    bins = {"difference": {"codes": [1]}, "cell": {"codes": [2]}, "other": {"codes": [3]}}
    text = describe(describe_bins, bins=bins, design={"cells": ["difference", "cell"]})
    assert "cell, code 2. Also averaged, by the rules in the settings: other." in text


def test_a_join():
    join = {"codes": [1], "where": {"practice": 0}, "time_column": "none", "code_column": "c", "extra_rows": True}
    assert describe(describe_bins, events={"join": join}).endswith(
        "table with practice 0 were joined in order to the events with code 1, and checked against their number and "
        "codes; surplus rows at either end were left out."
    )


def test_columns_of_behavior():
    columns = {"rt": {"column": "RT", "unit": "s"}, "accuracy": {"column": "acc", "correct": 1, "errors": [0, 2]}}
    text = describe(describe_accuracy, behavior=columns | {"conditions": {"one": {"stimuli": [1]}}})
    assert "from the column RT (in s)" in text
    assert "correct if the column acc was 1, and an error if it was 0 or 2" in text
    assert "responses 200 to 1000 ms after the stimulus" in text
