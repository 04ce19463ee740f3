"""The settings, and the trials, times, channels and comparisons that follow from them."""

from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from bids_core.analyses.declaration import RecordingFacts
from bids_core.analyses.decoding.channels import choose_channels, choose_eye_signals
from bids_core.analyses.decoding.comparisons import list_comparisons
from bids_core.analyses.decoding.eyes import are_eyes_as_good, compare_with_eyes
from bids_core.analyses.decoding.findings import name_eye_signals, remark_on_correction
from bids_core.analyses.decoding.settings import Decoding
from bids_core.analyses.decoding.trials import choose_times, choose_trials, find_blocked_classes
from bids_core.errors import RecordingError
from bids_core.raw.positions import find_position
from bids_core.settings.component import Component
from bids_core.settings.toml_tables import read_toml
from tests.group.design.test_plan import COMPONENT, plan

MEASUREMENT = {"channel": "Fz", "window_ms": [200, 300], "polarity": "positive"}
CLASSES = ["standard", "novel"]
CAP = ["Fp1", "Fp2", "F7", "F8", "AF7", "Fz", "Pz"]


def make_component(**sections):
    return Component(**COMPONENT, measurement=MEASUREMENT, **sections)


def make_facts(scalp=CAP, eog=(), has_positions=True, **sections):
    positions = {name: tuple(find_position(name)) if has_positions else None for name in scalp}
    return RecordingFacts(make_component(**sections), [*scalp, *eog], positions, [256], {})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"classes": ["novel"]}, "at least 2"),
        ({"classes": ["novel", "novel"]}, "name each bin once"),
        ({"classes": ["novel", "standrd"]}, "decoding.it.classes: there is no bin standrd. Did you mean standard?"),
        ({"classes": ["novel", "difference"]}, "difference is a derived wave"),
        ({"step_ms": 2}, "the samples are 3.90625 ms apart"),
        ({"step_ms": 600}, "the epoch must hold two steps"),
        ({"method": "crossnobis", "n_folds": 3}, "two halves"),
        ({"dealing": "in_turn", "n_iterations": 5}, "assigned once"),
        ({"max_trials": 20, "equalize": False}, "Leave equalize out"),
        ({"max_trials": 8, "n_folds": 10}, "each of the 10 folds needs a trial"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_any_work(keys, message):
    with pytest.raises(ValidationError, match=message):
        make_component(decoding={"it": {"classes": CLASSES} | keys})


def test_a_decodings_name_keeps_its_capitals(tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text('[components.P3.Decoding.RareOrNot]\nClasses = ["rare", "frequent"]\n')
    assert read_toml(path)["components"]["P3"] == {"decoding": {"RareOrNot": {"classes": ["rare", "frequent"]}}}


def test_a_trial_in_two_classes_or_twice_in_one_is_never_on_both_sides():
    epochs = SimpleNamespace(
        events=pd.DataFrame({"sample": [10, 20, 30, 40, 40, 50, 50, 60, 70]}),
        is_accepted=np.array([1, 1, 1, 1, 1, 1, 1, 0, 1], bool),
        in_bin={"a": np.array([1, 1, 0, 1, 0, 1, 1, 1, 0], bool), "b": np.array([0, 1, 1, 0, 1, 0, 0, 0, 0], bool)},
    )
    trials = choose_trials(epochs, ["b", "a"])
    assert (list(trials.rows), list(trials.labels)) == ([0, 2, 5], [1, 0, 1])
    assert (list(trials.counts), trials.n_shared) == ([1, 2], 2)


@pytest.mark.parametrize(
    ("sfreq", "samples", "step_ms", "first_ms", "last_ms"),
    [
        (256, (-51, 205), 25, -200, 775),
        (160, (-32, 128), 30, -180, 780),
        (250, (-150, 100), 4, -600, 396),
        (256, (26, 129), 50, 100, 500),
    ],
)
def test_times_are_multiples_of_the_step_with_their_nearest_samples(sfreq, samples, step_ms, first_ms, last_ms):
    times_ms = np.arange(*samples) * 1000 / sfreq
    times = choose_times(SimpleNamespace(times_ms=times_ms, sfreq=sfreq), step_ms)
    assert list(times.steps_ms) == list(range(first_ms, last_ms + 1, step_ms))
    assert list(times.samples) == [np.abs(times_ms - time_ms).argmin() for time_ms in times.steps_ms]


def test_blocks_are_found_and_a_random_order_is_not():
    rng = np.random.default_rng(0)
    assert find_blocked_classes(np.repeat([0, 1, 0, 1], 8)) == [0, 1]
    assert find_blocked_classes(np.concatenate([rng.permutation(40) % 2, [2] * 20])) == [2]
    assert not find_blocked_classes(np.arange(40) % 2)
    for counts in ((10, 10), (36, 9), (400, 100, 100)):
        labels = np.repeat(np.arange(len(counts)), counts)
        assert sum(bool(find_blocked_classes(rng.permutation(labels))) for _ in range(200)) <= 2


def test_channels_are_the_scalps_or_those_listed():
    facts = make_facts(eog=["HEOG"], channels={"clusters": {"middle": ["Fz", "Pz"]}})
    assert choose_channels("scalp", facts, {"Fz"}).used == ["Fp1", "Fp2", "F7", "F8", "AF7", "Pz"]
    listed = choose_channels(["heog", "middle", "pz", "Oz"], facts, {"Fz"})
    assert (listed.used, listed.lacking, listed.bad) == (["HEOG", "Pz"], ["Oz"], ["Fz"])
    Decoding(classes=CLASSES, channels=["Pz", "Oz"]).check_recording(facts)
    with pytest.raises(RecordingError, match=r"none of the channels to decode \(Pzz\).*Did you mean Pz"):
        Decoding(classes=CLASSES, channels=["Pzz"]).check_recording(facts)


BOTH_EOGS = ["HEOG", "VEOG", "HEOG_uncorrected", "VEOG_uncorrected"]
TEMPLES = {"F7": 1, "F8": -1}
FOREHEAD = {"Fp1": 0.5, "Fp2": 0.5}


@pytest.mark.parametrize(
    ("recording", "bad", "expected"),
    [
        ({"eog": BOTH_EOGS}, [], [{"HEOG_uncorrected": 1}, {"VEOG_uncorrected": 1}]),
        ({"eog": BOTH_EOGS[1::2]}, [], [TEMPLES, {"VEOG_uncorrected": 1}]),
        ({"eog": BOTH_EOGS}, ["Fp2"], [{"HEOG_uncorrected": 1}, {"VEOG_uncorrected": 1}, {"Fp1": 1}]),
        ({}, [], [TEMPLES, FOREHEAD]),
        ({"has_positions": False}, [], [TEMPLES, FOREHEAD]),
        ({}, ["F7"], [{"AF7": 1, "F8": -1}, FOREHEAD]),
        ({"scalp": ["Fpz", "Pz"]}, [], [{"Fpz": 1}]),
        ({"scalp": ["Fz", "Pz"]}, [], []),
    ],
)
def test_the_eyes_are_the_uncorrected_eog_or_the_good_sites_nearest_to_them(recording, bad, expected):
    assert [signal.weights for signal in choose_eye_signals(make_facts(**recording), bad)] == expected


def test_the_methods_say_for_how_many_the_eyes_were_decoded_and_corrected():
    classes = pd.DataFrame(
        {
            "participant_id": ["sub-1", "sub-2", "sub-3"],
            "eye_channels": ["Fpz", "FPZ", ""],
            "eyes_corrected": [True, False, False],
        }
    )
    assert name_eye_signals(classes) == "Fpz (in 2 of 3 participants)"
    assert "the EOG (in 1 of 3 participants) were taken after" in remark_on_correction(classes)
    assert "the EOG were taken after" in remark_on_correction(classes[:1])


def test_the_eyes_are_as_good_from_nine_tenths_of_the_way_above_chance():
    three = Decoding(classes=["a", "b", "c"])
    assert are_eyes_as_good(0.6, 0.58, three)
    assert not are_eyes_as_good(0.6, 0.56, three)
    assert not are_eyes_as_good(0.3, 0.32, three)
    assert not are_eyes_as_good(0.3, 0.36, three, least_above_chance=0.05)
    assert not are_eyes_as_good(1, 2, Decoding(classes=CLASSES, method="crossnobis"))


@pytest.mark.parametrize(
    ("n_people", "eyes_curve", "eyes_significant", "expected"),
    [
        (5, [0.5, 0.5, 0.52], [], ("not significant", 0.8, 0.52)),
        (5, [0.5, 0.6, 0.6], [0, 100], ("above chance", 0.7, 0.6)),
        (5, [0.5, 0.9, 0.5], [0], ("as good", 0.7, 0.7)),
        (4, [0.9, 0.6, 0.6], [], ("too few participants", np.nan, np.nan)),
        (4, [0.1, 0.7, 0.7], [], ("as good", np.nan, np.nan)),
    ],
)
def test_the_eyes_are_compared_where_either_is_significant(n_people, eyes_curve, eyes_significant, expected):
    scores, eyes = (pd.DataFrame([curve] * n_people, columns=[-100, 0, 100]) for curve in ([0.5, 0.6, 0.8], eyes_curve))
    verdict = compare_with_eyes(scores, pd.Index([100]), eyes, pd.Index(eyes_significant), Decoding(classes=CLASSES))
    assert astuple(verdict) == pytest.approx(expected, nan_ok=True)


def name_comparisons(design):
    return [f"{each.contrast or each.test} in {each.within}" for each in list_comparisons(design)]


@pytest.mark.parametrize("cells", ["", 'cells = ["standard", "novel"]\n'])
def test_a_design_compares_groups_and_sessions_but_not_its_waves(cells):
    groups = plan(f'between = ["group"]\n{cells}', ["a", "b"] * 2)
    assert name_comparisons(groups) == ["chance in a", "chance in b", "chance in all", "a - b in all"]

    sessions = plan(f'sessions = ["pre", "post"]\n{cells}', ["a", "a"], ("pre", "post"))
    assert name_comparisons(sessions) == ["chance in pre", "chance in post", "post - pre in all"]
    assert list_comparisons(sessions)[-1].weights == {"post": 1, "pre": -1}


def test_a_group_that_was_measured_once_is_tested_once():
    design = 'between = ["group"]\nsessions = ["pre", "post"]\nmeasured_once = ["control"]'
    people = ["control", "patient"] * 2
    record = plan(design, people, ("pre", "post"), without=("sub-1_ses-post", "sub-3_ses-post"))
    assert name_comparisons(record)[:3] == ["chance in control", "chance in patient, pre", "chance in patient, post"]
