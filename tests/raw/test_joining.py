"""Joining a behavioural table to the events: the right row for each trial, or a refusal."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bids_core.erp.events import kept_key
from bids_core.errors import RecordingError
from bids_core.logs import collect_warnings
from bids_core.raw.events.reading import read_events
from tests.raw.runs import make_component, make_run

STEM = "sub-007_task-test_run-01"


def make_trials(seed=0, jitter=0.4, n=40):
    """What really happened."""
    rng = np.random.default_rng(seed)
    onsets = 2 + np.cumsum(1.5 + rng.uniform(0, jitter, n))
    items = [f"{number:03d}" for number in range(n)]
    return pd.DataFrame({"t": onsets, "rt": rng.uniform(0.3, 0.9, n), "code": rng.integers(1, 3, n), "item": items})


@pytest.fixture
def join(tmp_path):
    """Join `log` to a recording of `trials`. Gives the items of the events with these codes, and the warnings."""
    for folder in ("eeg", "beh"):
        (tmp_path / "sub-007" / folder).mkdir(parents=True)

    def read(trials, log, of=("1", "2"), marks=(), **keys):
        if log is not None:
            log.to_csv(tmp_path / "sub-007" / "beh" / f"{STEM}_beh.tsv", sep="\t", index=False)
        rows = [{"onset": t, "value": code} for t, code in zip(trials["t"], trials["code"], strict=True)]
        rows += [{"onset": t, "value": 9} for t in trials["t"] + trials["rt"]]
        run = make_run([*rows, *marks])
        run = replace(run, signal=replace(run.signal, path=tmp_path / "sub-007" / "eeg" / f"{STEM}_eeg.edf"))
        component = make_component(events={"keep": ["Item"], "join": {"codes": [1, 2]} | keys})
        with collect_warnings() as warnings:
            events, _ = read_events(run, component)
        return events.columns[kept_key("Item")][events.has_code(of)].tolist(), "\n".join(warnings)

    return read


CHECKS = {"t": {}, "rt": {"rt_column": "rt", "responses": [9]}, "code": {"code_column": "code"}}


@pytest.mark.parametrize("scale", [1, 1000, 10_000])
@pytest.mark.parametrize("seed", range(3))
def test_another_clock_in_another_unit_lines_up(join, seed, scale):
    trials = make_trials(seed)
    noise = np.random.default_rng(seed).uniform(0, 0.017, len(trials))
    log = trials.assign(t=(trials["t"] * 1.0003 + 5000 + noise) * scale, rt=(trials["rt"] + noise + 0.1) * scale)
    log["code"] = log["code"].map({1: "left", 2: "right"})
    for column, keys in CHECKS.items():
        assert join(trials, log[[column, "item"]], **keys) == (trials["item"].tolist(), "")


FAULTS = {
    "missing row": lambda log: log.drop(index=17),
    "first row missing": lambda log: log[1:],
    "row twice": lambda log: pd.concat([log[:18], log[17:]]),
    "one missing and one twice": lambda log: pd.concat([log[:10], log[11:25], log[24:]]),
    "shifted": lambda log: pd.concat([log[1:], log[-1:].assign(t=log["t"].max() + 1.7)]),
    "another run's": lambda log: make_trials(seed=99),
    "sorted by condition": lambda log: log.sort_values(["code", "t"]),
}


@pytest.mark.parametrize("column", CHECKS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_table_that_does_not_line_up_is_refused(join, fault, column):
    for seed in range(3):
        trials = make_trials(seed)
        with pytest.raises(RecordingError, match="line up"):
            join(trials, FAULTS[fault](trials)[[column, "item"]], **CHECKS[column])


def test_the_refusal_names_the_line(join):
    trials = make_trials()
    with pytest.raises(RecordingError, match=f"Line 19 would be the trial at {trials['t'][17]:.3f} s"):
        join(trials, trials.drop(index=17), extra_events=True)


def test_a_shift_shows_even_if_the_intervals_vary_by_less_than_the_tolerance(join):
    trials = make_trials(jitter=0.04)
    with pytest.raises(RecordingError, match="shifted by one trial"):
        join(trials[:-1], trials[1:])
    assert join(trials, trials)[1] == ""


def test_surplus_at_the_ends_must_be_allowed_and_is_found_by_the_timing(join):
    trials = make_trials()
    with pytest.raises(RecordingError, match=r"without the first 4 and the last 1 of the rows.*extra_rows = true"):
        join(trials[4:-1], trials)
    items, warnings = join(trials[4:-1], trials, extra_rows=True)
    assert items == trials["item"][4:-1].tolist()
    assert "without the first 4" in warnings
    assert join(trials, trials[2:], extra_events=True)[0] == ["n/a", "n/a", *trials["item"][2:]]


@pytest.mark.parametrize(("jitter", "columns"), [(0.4, ["item"]), (0, ["t", "item"])])
def test_it_is_said_when_only_the_count_could_be_checked(join, jitter, columns, tmp_path):
    trials = make_trials(jitter=jitter)
    assert join(trials, trials[columns])[1].startswith("UNCHECKED JOIN: only the number of rows")
    with pytest.raises(RecordingError, match="nothing shows which belong together"):
        join(trials[1:], trials[columns], extra_rows=True)
    (tmp_path / "sub-007/eeg/sub-007_task-test_run-02_eeg.edf").touch()
    with pytest.raises(RecordingError, match="would serve several runs"):
        join(trials, None, path=f"{{bids}}/sub-{{subject}}/beh/{STEM}_beh.tsv")


def test_a_pause_in_the_recording_and_a_clock_that_starts_again(join):
    trials = make_trials()
    log = trials.assign(t=trials["t"] + 60 * (trials.index >= 10) - 90 * (trials.index >= 30))
    pause = {"onset": trials["t"][10] - 0.1, "value": "boundary"}
    assert join(trials, log, marks=[pause]) == (trials["item"].tolist(), "")
    with pytest.raises(RecordingError, match="Line 12"):
        join(trials, log)


def test_a_log_as_people_save_it_and_later_events_of_the_trial(join, tmp_path):
    trials = make_trials()
    log = pd.concat([make_trials(1, n=3).assign(who=7, practice="yes"), trials.assign(who=7, practice="no")])
    log = pd.concat([log, make_trials(2).assign(who=8, practice="no")])
    text = "My task\n\n" + log.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "7_test_1_Dec03.csv").write_text(text, encoding="utf-16")
    keys = {
        "path": "{bids}/{subject_number}_{task}_{run_number}_*.csv",
        "where": {"Practice": "no", "who": "{subject}"},
    }
    assert join(trials, None, of=["9"], carry_to=[9], **keys) == (trials["item"].tolist(), "")
    assert set(join(trials, None, of=["9"], **keys)[0]) == {"n/a"}
    (tmp_path / "7_test_1_Dec04.csv").touch()
    with pytest.raises(RecordingError, match="fits several files"):
        join(trials, None, **keys)


def test_a_missing_table_or_column_is_named(join):
    trials = make_trials()
    with pytest.raises(RecordingError, match=f"there is no .*{STEM}_beh.tsv"):
        join(trials, None)
    with pytest.raises(RecordingError, match=r"no column Item\. Did you mean items"):
        join(trials, trials.rename(columns={"item": "items"}), time_column="t")


@pytest.mark.parametrize("slip_s", [-0.3, 0.3])
def test_one_interval_that_is_shorter_or_longer_in_the_log_is_refused(join, slip_s):
    trials = make_trials()
    log = trials.assign(t=trials["t"] + slip_s * (trials.index >= 20))
    with pytest.raises(RecordingError, match="Line 22 would be the trial"):
        join(trials, log[["t", "item"]])


def test_a_row_is_carried_to_events_from_its_trials_time_on_and_to_none_before(join):
    trials = make_trials()
    marks = [{"onset": onset, "value": 7} for onset in (0.5, *trials["t"][:2])]
    assert join(trials, trials, of=("7",), marks=marks, carry_to=[7])[0] == ["n/a", "000", "001"]
    # The same, with the marks above their trials in events.tsv.
    swapped = pd.concat([pd.DataFrame({"t": trials["t"][:2], "rt": 0.1, "code": 7}), trials])
    assert join(swapped, trials, of=("7",), carry_to=[7])[0] == ["000", "001"]
