"""Advice on lost trials is given only if it helps, and says what following it gives."""

import numpy as np
import pytest

from bids_core.notices import collect_notices
from bids_core.settings.component import with_changes
from tests.participant.in_memory import TWO_BLOCKS, Recording

TIMES = np.arange(90 * 256) / 256
SITES = ("FP2", "Fz", "Cz", "C3", "C4", "Pz", "Oz", "P9", "P10")
NO_EOG = {"eog": {"horizontal": [], "vertical": []}}


@pytest.fixture(scope="module")
def sound():
    return Recording.simulate(sfreq=256, names=SITES)


def analyse(recording, changes=None):
    """The notice on lost trials, if there is one, and the number of accepted epochs."""
    settings = with_changes(NO_EOG | {"bad_channels": {"detect": False}}, changes or {})
    with collect_notices() as notices:
        result = recording.analyse(**settings)
    return next((notice for notice in notices if notice.code == "many_trials_lost"), None), result.total["accepted"]


def spread(recording, noise):
    """Added with a size that runs from -1 to 1 over the channels."""
    return recording.copy(data=recording.data + noise * np.linspace(-1, 1, len(SITES))[:, None])


def bumps(onsets):
    return sum(np.exp(-0.5 * ((TIMES - at - 0.4) / 0.05) ** 2) for at in onsets)


@pytest.mark.parametrize(
    ("hz", "changes"),
    [
        (60, {"preprocessing.notch_hz": 60}),
        (85, {"preprocessing.lowpass_hz": 30}),
        (5, {"rejection.adaptive_limits": True}),
    ],
)
def test_following_the_advice_keeps_what_it_says(sound, hz, changes):
    recording = spread(sound, 45 * np.sin(2 * np.pi * hz * TIMES))
    loss, n_before = analyse(recording)
    assert (loss.values["advice"]["changes"], loss.doubts_inclusion) == (changes, True)
    _, n_after = analyse(recording, changes)
    assert n_before == 0 < 35 < n_after
    assert f"about {n_after} would be kept" in loss.text


@pytest.mark.parametrize(("name", "is_advised"), [("FP2", False), ("C4", True)])
def test_the_one_channel_that_shows_the_blinks_is_not_to_be_marked_as_bad(sound, name, is_advised):
    recording = sound.copy()
    recording.at(name=name)[:] += 300 * bumps(TWO_BLOCKS[:10])
    loss, _ = analyse(recording)
    assert (f"If {name} looks faulty" in loss.text) == is_advised


def test_a_bad_site_is_no_reason_to_stop_testing_it(sound):
    recording = sound.copy(marked_bad=("Pz",))
    recording.at(name="Pz")[:] += 150 * bumps(TWO_BLOCKS[:12])
    recording.at(name="C4")[:] += 100 * np.sin(2 * np.pi * 5 * TIMES)
    loss, _ = analyse(recording, {"rejection.adaptive_limits": True})
    assert (loss.values["cause"]["name"], loss.values["advice"]) == ("measured_site", None)


def test_drift_is_no_reason_for_a_higher_highpass(sound):
    loss, _ = analyse(spread(sound, 400 * np.sin(2 * np.pi * 0.3 * TIMES)))
    assert "mostly drift" in loss.text
    assert "highpass" not in loss.text


def test_no_advice_is_given_that_would_not_help(sound):
    loss, n_kept = analyse(spread(sound, 2000 * bumps(TWO_BLOCKS[:12])))
    assert (n_kept, loss.values["advice"], loss.doubts_inclusion) == (28, None, False)
    assert loss.text.endswith("Other settings were tried, and keep hardly more.")


def test_no_alarm_for_what_auto_chose_itself(sound):
    recording = sound.copy()
    recording.at(name="Pz")[:] += 130 * (bumps(TWO_BLOCKS[:5]) - bumps(TWO_BLOCKS[5:9]))
    loss, n_kept = analyse(recording, {"detectors.peak_to_peak.threshold_uv": "auto"})
    assert (n_kept, loss) == (31, None)
