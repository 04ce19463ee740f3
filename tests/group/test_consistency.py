"""Mistakes that show only when people are compared."""

from types import SimpleNamespace

import numpy as np
import pytest

from bids_core.group.consistency import compare_people
from bids_core.group.grand_averages import unite_positions
from tests.raw.test_positions import AS_IT_IS, MIRRORED, TO_ALS, read_cap

CAP = {name: at / np.linalg.norm(at) for name, at in read_cap("easycap-M10", numbered=True).items()}


def person(number, turn=AS_IT_IS, n_trials=100, stated="Cz", reference="as_recorded"):
    rng = np.random.default_rng(number)
    places = {name: turn @ at + rng.normal(0, 0.08, 3) for name, at in CAP.items()}  # about 8 mm on a head
    return SimpleNamespace(
        participant_id=f"sub-{number}",
        positions={name: tuple(at / np.linalg.norm(at)) for name, at in places.items()},
        evidence=SimpleNamespace(presented={"a": n_trials}),
        account=SimpleNamespace(sidecar={"EEGReference": [stated]}),
        study=SimpleNamespace(preprocessing=SimpleNamespace(reference=reference)),
    )


def find(*people):
    return [(notice.code, notice.values.get("participants")) for notice in compare_people(people)]


@pytest.mark.parametrize("turn", [TO_ALS, MIRRORED, TO_ALS @ TO_ALS])
def test_a_turned_cap_is_named_and_stays_out_of_the_groups_positions(turn):
    people = [person(1, turn), person(2), person(3), person(4, turn), person(5)]
    assert find(*people) == [("positions_differ", ["sub-1", "sub-4"])]
    assert np.mean([np.dot(at, CAP[name]) for name, at in unite_positions(people).items()]) > 0.99


def test_heads_and_counts_that_vary_as_usual_bring_nothing():
    assert find(*(person(number, n_trials=n) for number, n in enumerate([100, 98, 100, 60, 120]))) == []
    assert find(*(person(number, n_trials=n) for number, n in enumerate([10, 20, 30, 45, 90]))) == []


def test_twice_the_trials_are_named():
    assert find(person(1), person(2), person(3, n_trials=200)) == [("trial_counts_differ", ["sub-3 (200)"])]


def test_other_online_references_matter_only_without_re_referencing():
    assert find(person(1), person(2, stated="FCz")) == [("references_differ", None)]
    assert find(person(1, reference="average"), person(2, stated="FCz", reference="average")) == []
