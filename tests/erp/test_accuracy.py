"""Accuracy where not responding is an answer."""

import numpy as np
import pandas as pd
import pytest

from bids_core.erp.behavior import compute_performance
from bids_core.erp.events import Events
from bids_core.settings.sections.rules import Condition

GO = Condition(stimuli=["go"], responses=["key"], errors=["other"], no_response="error")
NO_GO = Condition(stimuli=["nogo"], errors=["key", "other"], no_response="correct")


def perform(text, condition):
    times, codes = zip(*(item.split(":") for item in text.split()), strict=True)
    events = Events(np.array(times, float), np.array(codes))
    return compute_performance(events, condition, (200, 1000), 1000, ("go", "nogo"))


@pytest.mark.parametrize(
    ("events", "condition", "accuracy"),
    [
        ("0:go 200:key 2000:go 3000:key", GO, 100),
        ("0:go 400:key 2000:go", GO, 50),
        ("0:go 400:key 2000:go", GO.model_copy(update={"no_response": None}), 100),
        ("0:go 199:key 2000:go 3001:key", GO, 0),
        ("0:go 300:other 500:key", GO, 0),
        ("0:go 600:go 950:key", GO, 50),
        ("0:go 0:nogo 400:key", GO, 100),
        ("0:nogo 0:go 400:key", GO, 100),
        ("0:nogo 0:go 100:key", NO_GO, 0),
        ("0:go 400:other 400:key", GO, 100),
        ("0:nogo 2000:nogo 2400:key 4000:nogo 6000:nogo", NO_GO, 75),
        ("0:nogo 150:key", NO_GO, 0),
        ("0:nogo 600:go 950:key", NO_GO, 100),
        ("0:go 600:nogo 700:key", NO_GO, 100),
    ],
)
def test_accuracy(events, condition, accuracy):
    assert perform(events, condition).accuracy == accuracy


def test_real_go_no_go_events(shared):
    paths = sorted((shared / "studies/ds002680/bids/sub-002/ses-01/eeg").glob("*_events.tsv"))
    table = pd.concat(pd.read_csv(path, sep="\t").assign(run=run) for run, path in enumerate(paths))
    events = Events((table["onset"] + 1000 * table["run"]).to_numpy() * 1000, table["value"].to_numpy(str))
    go = Condition(stimuli=["animal_target"], responses=["correct"], errors=["incorrect"], no_response="error")
    no_go = Condition(stimuli=["animal_distractor"], errors=["correct", "incorrect"], no_response="correct")
    found = [compute_performance(events, rule, (0, 1000), 1000, go.stimuli + no_go.stimuli) for rule in (go, no_go)]
    assert [own.accuracy for own in found] == pytest.approx([100 * 243 / 250, 100 * 231 / 250])
