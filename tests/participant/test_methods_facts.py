"""What a result says of itself for the methods text, against how its recording was made."""

from dataclasses import replace

import numpy as np
import pytest

from bids_core.derivatives.provenance import find_results, read_provenance
from bids_core.erp.cleaning import bad_channels
from bids_core.participant import methods_facts
from bids_core.participant.job import ComponentJob
from bids_core.settings.decisions import Decisions
from tests.participant.in_memory import Recording, make_component
from tests.support import read_tsv

NAMES = ["FP2", "Fz", "Cz", "Pz", "C3", "C4", "P3", "P9", "P10", "HEOG_left", "HEOG_right", "VEOG_lower"]
COMPONENT = make_component()


def inspect(onsets, other_events=()):
    return Recording(np.zeros((len(NAMES), 256 * 60)), NAMES, 256, onsets, list(other_events)).inspect(COMPONENT)


def test_no_interval_spans_a_cut():
    figures = methods_facts.measure_timing(
        inspect((2, 3, 4.5, 6.5, 40), [(20, 0, "boundary"), (3.5, 0, "201")]), COMPONENT
    )
    assert figures == {"stimuli": 5, "short_interval_ms": 1050, "interval_ms": 1500, "long_interval_ms": 1950}


@pytest.mark.parametrize(
    ("cells", "expected"), [(["0.2", "0.5"], [200, 500]), (["0.2", "n/a"], []), (["0.004"] * 2, [])]
)
def test_durations_are_given_only_if_every_stimulus_has_one(cells, expected):
    inspection = inspect((2, 3), [(4, 9, "201")])
    inspection.parts[0].run.events.columns["duration"][:2] = cells
    assert list(methods_facts.measure_durations(inspection, COMPONENT).values()) == expected


def test_the_criteria_follow_the_steps_constants_and_the_size_of_the_cap(monkeypatch):
    roles, task = inspect((2, 3)).roles, ComponentJob("P3", COMPONENT, None, Decisions(), COMPONENT)
    monkeypatch.setattr(bad_channels, "NOISY_UV", 123)
    assert "an SD over 123 µV" in methods_facts.describe_criteria(roles, task)
    sparse = methods_facts.describe_criteria(replace(roles, recorded=("Fz", "Cz", "Pz")), task)
    assert "predict" not in sparse
    assert "line noise over 50 µV" in sparse


def test_the_sizes_of_the_decomposition(trio):
    (result,) = find_results(trio.out, "001")
    record = read_provenance(trio.out, result)
    recorded = read_tsv(trio.raw("channels.tsv"))["name"]
    figures = record.account.figures
    assert figures["recorded_channels"] == len(recorded)
    assert figures["ica_channels"] == len(set(recorded) - {"P9", "P10", *record.used.bad_channels})
    assert figures["ica_components"] == len(trio.table("components"))
    assert figures["ica_seconds"] == pytest.approx(record.training_seconds, abs=0.5)
    assert record.account.sentences["eog"] == (
        "the HEOG was HEOG_left minus HEOG_right, and the VEOG was VEOG_lower minus FP2."
    )
