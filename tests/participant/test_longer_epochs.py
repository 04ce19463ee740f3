"""Cutting the trials anew for an analysis, against artifacts that were planted outside the ERP's epoch."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_core.participant.epoched import longer_epochs
from tests.participant.in_memory import Recording, make_component

ONSETS = (1, *range(5, 60, 4))
WINDOW_MS = (-1500, 2000)
TIMES = np.arange(64 * 256) / 256
UNFILTERED = {"preprocessing": {"highpass_hz": 0, "reference": "as_recorded"}, "bad_channels": {"detect": False}}
REPAIRS = {"bad_channels": {"detect": False, "max_repaired_per_epoch": 1}}


@pytest.fixture(scope="module")
def sound():
    return Recording.simulate(onsets=ONSETS, seconds=64, sfreq=256)


@pytest.fixture(autouse=True)
def several_blocks(monkeypatch):
    monkeypatch.setattr(longer_epochs, "_VALUES_IN_A_BLOCK", 130_000)


def add_pop(recording, name, at_s, size_uv=170):
    recording.at(name=name)[:] += size_uv * np.exp(-0.5 * ((TIMES - at_s) / 0.05) ** 2)


def cut(recording, window_ms=WINDOW_MS, **settings):
    result = recording.analyse(**settings)
    source = result.analysis.describe_trials(make_component(**settings))
    longer = longer_epochs.cut_longer_epochs(source, window_ms)
    return result, longer, {onset: why for onset, why in zip(ONSETS, longer.reasons, strict=True) if why}


def test_they_are_the_recording_around_each_trial_less_the_erps_baseline(sound):
    _, longer, unusable = cut(sound, **UNFILTERED)
    assert unusable == {1: "edge"}
    assert (longer.times_ms[0], len(longer.times_ms)) == (-1500, 896)
    (epoch,) = longer.read([3])[:, longer.channels.index("Cz")]
    assert_allclose(epoch, sound.at(11.5, 15, "Cz") - sound.at(12.8, 13, "Cz").mean(), atol=0.01)
    with pytest.raises(ValueError, match="only usable"):
        longer.read([0, 1])


def test_a_window_beside_the_erps_epoch_is_widened_to_hold_it(sound):
    result, longer, _ = cut(sound, (500, 1500))
    assert_allclose(longer.read(range(len(ONSETS)))[..., :256], result.epochs, atol=1e-4)


def test_each_is_judged_over_its_whole_length(sound):
    recording = sound.copy(other_events=[(26.5, 0.1, "BAD_talking"), (35.9, 0, "boundary")])
    add_pop(recording, "C4", 9.4)
    add_pop(recording, "C4", 14.5)
    add_pop(recording, "C4", 19.3)  # between two of them
    recording.at(42, 43.4, "F3")[:] = 0
    result, _, unusable = cut(recording, bad_channels={"detect": False})
    assert result.onsets("rejected") == [9]
    assert unusable == {1: "edge", 9: "rejected", 13: "peak_to_peak", 25: "marked_bad", 37: "boundary", 41: "flat"}


@pytest.mark.parametrize(("period_ms", "reason"), [([-200, 796], "peak_to_peak"), ([-200, 600], None)])
def test_a_period_that_is_the_erps_whole_epoch_grows_with_it(sound, period_ms, reason):
    recording = sound.copy()
    add_pop(recording, "C4", 14.5)
    detectors = {"peak_to_peak": {"period_ms": period_ms, "window_ms": 500}}
    _, _, unusable = cut(recording, bad_channels={"detect": False}, detectors=detectors)
    assert unusable.get(13) == reason


def test_repairs_are_kept_and_further_ones_made_up_to_the_most_allowed(sound):
    recording = sound.copy()
    for name, at_s in (("C4", 9.4), ("C4", 14.5), ("C4", 21.4), ("F3", 22.5)):
        add_pop(recording, name, at_s)
    result, longer, unusable = cut(recording, **REPAIRS)
    assert result.onsets("repaired") == [9, 21]
    assert unusable == {1: "edge", 21: "peak_to_peak"}
    repaired = longer.read([3, 2])
    assert np.abs(repaired[:, longer.channels.index("C4")]).max() < 50
    assert_allclose(repaired[1, :, 333 : 333 + 256], result.epochs[2], atol=1e-3)


def test_an_adaptive_limit_follows_what_is_ordinary_in_epochs_of_that_length(sound):
    recording = sound.copy()
    for onset in ONSETS:
        add_pop(recording, "C4", onset + 1.5, size_uv=1000 if onset == 17 else 150)
    settings = {"bad_channels": {"detect": False}}
    assert not cut(recording, **settings)[1].is_usable.any()
    result, longer, unusable = cut(recording, rejection={"adaptive_limits": True}, **settings)
    assert list(unusable) == [1, 17]
    assert longer.limits_uv["peak_to_peak"] > result.analysis.flags.thresholds_uv["peak_to_peak"] == 125


def test_a_window_that_fits_nowhere_leaves_no_epoch(sound):
    assert set(cut(sound, (-70_000, 800))[1].reasons) == {"edge"}
