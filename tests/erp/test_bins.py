"""Rules against BINLISTER's answers, against exact fractions, and under any order of simultaneous events."""

import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import load_settings
from bids_core.erp.behavior import compute_performance
from bids_core.erp.bins import find_matches
from bids_core.erp.events import Events
from bids_core.erp.stored_epochs import STORED_EPOCH
from bids_core.errors import RecordingError
from bids_core.settings.bin_descriptors import parse_rule
from bids_core.settings.sections.rules import Bin, Condition
from tests.chain import ERPLAB
from tests.raw.runs import inspect, make_run
from tests.settings.test_rules import rules

DEFECTS_OF_ERPLAB = {16, 70}
"""A flag on a code with no time window of its own makes its parser lose the window."""
UNSUPPORTED = {25, 64, 65, 67, 69}


def test_descriptors_give_binlisters_trials():
    folder = ERPLAB / "binlister"
    streams = dict(list(pd.read_csv(folder / "events.tsv", sep="\t").groupby("stream")))
    descriptors = pd.read_csv(folder / "descriptors.tsv", sep="\t", quoting=csv.QUOTE_NONE, index_col="rule")
    results = pd.read_csv(folder / "results.tsv", sep="\t", dtype={"items": str}, keep_default_na=False)
    compared = set()
    for row in results[(results["status"] == "ok") & ~results["rule"].isin(DEFECTS_OF_ERPLAB)].itertuples():
        text, stream = descriptors["descriptor"][row.rule], streams[row.stream]
        if row.rule in UNSUPPORTED:
            with pytest.raises(ValueError):
                parse_rule(text)
            continue
        events = Events(
            stream["latency"].to_numpy() - 1, stream["code"].astype(str).replace("-99", "boundary").to_numpy(str)
        )
        found = find_matches(events, parse_rule(text), stream["sfreq"].iloc[0], matching="erplab")
        assert (found.events + 1).tolist() == [int(item) for item in row.items.replace("n/a", "").split()], (
            text,
            row.stream,
        )
        compared.add(row.rule)
    assert len(compared) == 59


@pytest.mark.parametrize(("recorded_hz", "interval_ms"), [(250, 300), (500, 300), (1000, 333), (512, 250), (2000, 0.5)])
@pytest.mark.parametrize("resample_hz", [256, 250])
def test_an_event_on_a_limit_is_inside_and_one_a_sample_further_is_not(recorded_hz, interval_ms, resample_hz):
    interval, sample_ms = round(interval_ms * recorded_hz / 1000), 1000 / recorded_hz
    cues = np.cumsum(np.random.default_rng(0).integers(recorded_hz, 2 * recorded_hz, 45))
    rows = [
        {"onset": (cue + lag) / recorded_hz, "value": code} for cue in cues for lag, code in ((0, 1), (interval, 2))
    ]
    bins = {
        "up_to": {"codes": [2], "previous": {"codes": [1], "within_ms": [0, interval_ms]}},
        "onwards": {"codes": [1], "next": {"codes": [2], "within_ms": [interval_ms, 900]}},
        "never": {"codes": [1], "not_next": {"codes": [2], "within_ms": [0, interval_ms]}},
        "too_late": {"codes": [1], "next": {"codes": [2], "within_ms": [0, interval_ms - sample_ms / 2]}},
        "too_soon": {"codes": [1], "next": {"codes": [2], "within_ms": [interval_ms + sample_ms / 2, 900]}},
    }
    run = make_run(rows, sfreq=recorded_hz)
    preprocessing = {"reference": "average", "resample_hz": resample_hz}
    inspection, _ = inspect(run, run, bins=bins, waves={"difference": "up_to - onwards"}, preprocessing=preprocessing)
    assert [len(matches.events) for matches in inspection.bins.values()] == [90, 90, 0, 0, 0]
    assert inspection.bins["onwards"].rt_ms == pytest.approx(interval_ms, abs=1e-6)
    condition = Condition(stimuli=[1], responses=[2])
    performance = compute_performance(inspection.events, condition, (0, interval_ms), resample_hz)
    assert len(performance.responses.events) == 90


@given(rules, st.integers(0, 1000))
def test_the_order_of_simultaneous_events_plays_no_part(rule, seed):
    rng = np.random.default_rng(seed)
    table = np.unique(rng.integers([0, 1, 0], [25, 5, 4], (40, 3)), axis=0)
    found = []
    for _ in range(2):
        rows = table[np.lexsort((rng.random(len(table)), table[:, 0]))]
        events = Events(rows[:, 0].astype(float), rows[:, 1].astype(str), {"x": rows[:, 2].astype(str)})
        matches = find_matches(events, rule, sfreq=10)
        found.append(sorted(zip(rows[matches.events].tolist(), np.nan_to_num(matches.rt_ms), strict=True)))
    assert found[0] == found[1]


@pytest.mark.parametrize("codes", ["cue stim mark response", "cue mark stim response"])
def test_a_simultaneous_event_is_a_neighbour_and_hides_none(codes):
    events = Events(np.array([0.0, 5, 5, 9]), np.array(codes.split()))

    def count(**demands):
        return len(find_matches(events, Bin(codes="stim", **demands), sfreq=10).events)

    assert count(previous={"codes": "cue"}, next={"codes": "response"}) == 1
    assert count(previous={"codes": "mark"}, next={"codes": "mark", "within_ms": [0, 100]}) == 1
    assert count(most_recent={"codes": "mark", "among": ["cue"]}) == 1
    assert count(most_recent={"codes": "cue", "among": ["mark"]}) == 0
    assert count(not_next={"codes": "mark", "within_ms": [0, 100]}) == 0
    assert count(next={"codes": "stim"}) == 0


def test_only_the_built_in_bins_and_descriptor_files_round_as_erplab_does(tmp_path):
    (tmp_path / "bins.txt").write_text("bin 1\nrare\n.{1}\n", encoding="utf-8")
    own = 'tasks = ["t"]\nmeasurement = { channel = "Pz", window_ms = [300, 600], polarity = "positive" }'
    (tmp_path / "study.toml").write_text(
        f'[components.Own]\n{own}\nbins.a.codes = [1]\n[components.File]\n{own}\nbin_file = "bins.txt"\n'
        '[components.Child]\nbased_on = "File"\n[components.Copy]\nbased_on = "P3"\n'
        '[components.Changed]\nbased_on = "P3"\nbins.rare.next.within_ms = [0, 300]\n',
        encoding="utf-8",
    )
    components = load_settings(tmp_path / "study.toml")
    assert {name for name, component in components.items() if component.events.matching == "exact"} == {
        "Own",
        "Changed",
    }


def test_a_star_stands_for_a_part_of_a_code_or_a_cell():
    files = ["Face_01.png", "img/face[2].png", "house.png", "n/a"]
    rows = [{"onset": 1 + n, "value": f"stim/{n}", "file": name} for n, name in enumerate(files)]
    bins = {
        "faces": {"codes": ["stim/*"], "where": {"file": "*face*"}},
        "others": {"codes": ["stim/*"], "where": {"file": "!=*face*"}},
        "second": {"codes": ["*/1"], "where": {"file": "*[2]*"}},
        "none": {"codes": ["stim/*"], "where": {"file": "face"}},
    }
    inspection, _ = inspect(make_run(rows), bins=bins, waves={"difference": "faces - others"})
    assert [matches.events.tolist() for matches in inspection.bins.values()] == [[0, 1], [2], [1], []]


def test_a_rule_that_no_event_meets_is_told_which_part_fails():
    run = make_run([{"onset": 1, "value": 1, "side": "left"}, {"onset": 2, "value": 2, "side": "right"}])
    with pytest.raises(RecordingError, match="in one, where asks for L in the column side, which has left"):
        inspect(run, bins={"one": {"codes": [1], "where": {"side": "L"}}})
    with pytest.raises(RecordingError, match="in one, what next asks for never holds"):
        inspect(run, bins={"one": {"codes": [1], "next": {"codes": [2], "within_ms": [0, 500]}}})


@pytest.mark.parametrize("rule", [Bin(codes="*agree"), Bin(codes=["agree", "*agree"], where={"kind": "*agree"})])
def test_a_name_with_a_star_is_no_pattern_in_the_stored_epochs_that_lack_it(rule):
    names = np.array(["agree", "*agree", "agree"])
    events = Events(np.array([50.0, 150, 250]), names, {STORED_EPOCH: np.array(["0", "1", "2"]), "kind": names})
    assert find_matches(events, rule, 100).events.tolist() == [1]


def test_pairs_that_a_rule_asks_for_are_no_doubled_triggers():
    rows = [{"onset": onset, "value": 1} for onset in (1, 1.005, 3, 5, 5.005)]
    inspection, warnings = inspect(
        make_run(rows), bins={"pair": {"codes": 1, "next": {"codes": 1, "within_ms": [1, 9]}}}
    )
    assert (inspection.bins["pair"].events.tolist(), warnings) == ([0, 3], "")


def test_close_trials_are_named_also_if_their_codes_are_given_by_a_pattern():
    rows = [{"onset": onset, "value": "face/1"} for onset in (1, 1.02, 3)]
    assert "50 ms" in inspect(make_run(rows), bins={"face": {"codes": "face/*"}})[1]
