"""The built-in components against the ERP CORE procedure (Kappenman et al., 2021), typed in here."""

import pytest

from bids_core import load_settings

BUILT_IN = load_settings()
STIMULUS_LOCKED = ((-200, 800), (-200, 0))
# Delay, epoch, baseline, site, window, onset window, polarity, and the RT window of the bins.
PUBLISHED = {
    "N170": (26, *STIMULUS_LOCKED, "PO8", (110, 150), (10, 150), "negative", (200, 1000)),
    "MMN": (0, *STIMULUS_LOCKED, "FCz", (125, 225), (25, 225), "negative", None),
    "N2pc": (26, *STIMULUS_LOCKED, "PO7/PO8", (200, 275), (100, 275), "negative", (200, 1000)),
    "N400": (26, *STIMULUS_LOCKED, "CPz", (300, 500), (200, 500), "negative", (200, 1500)),
    "P3": (26, *STIMULUS_LOCKED, "Pz", (300, 600), (200, 600), "positive", (200, 1000)),
    "LRP": (26, (-800, 200), (-800, -600), "C3/C4", (-100, 0), (-200, 0), "negative", (200, 1000)),
    "ERN": (26, (-600, 400), (-400, -200), "FCz", (0, 100), (-100, 100), "negative", (200, 1000)),
}
# The peak-to-peak threshold and window, and the periods tested for blinks and for eye movements.
DETECTORS = {
    "N170": (100, 500, (-25, 325), (-50, 350)),
    "MMN": (110, 1000, None, None),
    "N2pc": (125, 500, (-25, 325), (-50, 350)),
    "N400": (100, 500, (-25, 225), (-50, 250)),
    "P3": (125, 1000, (-25, 225), (-50, 250)),
    "LRP": (140, 500, None, None),
    "ERN": (150, 500, None, None),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_times_and_sites(name):
    own = BUILT_IN[name]
    (rt_window,) = {
        neighbor and neighbor.within_ms for rule in own.bins.values() for neighbor in [rule.next or rule.previous]
    }
    assert PUBLISHED[name] == (
        own.events.delay_ms,
        own.epochs.window_ms,
        own.epochs.baseline_ms,
        own.measurement.channel,
        own.measurement.window_ms,
        own.onset_window_ms,
        own.measurement.polarity,
        rt_window,
    )
    assert own.behavior.window_ms == rt_window or not own.behavior.conditions


@pytest.mark.parametrize("name", PUBLISHED)
def test_filters_reference_and_exclusion(name):
    own = BUILT_IN[name]
    steps, rules = own.preprocessing, own.exclusion
    assert (steps.resample_hz, steps.highpass_hz, 6 * steps.highpass_order) == (256, 0.1, 12)
    assert (own.lowpass.cutoff_hz, 6 * own.lowpass.order) == (20, 48)
    assert steps.reference == ("average" if name == "N170" else ("P9", "P10"))
    assert (rules.max_percent_rejected, rules.min_accuracy_percent) == (25, 75)
    assert (rules.min_percent_trials_left, rules.min_trials) == ((0, {"incorrect": 6}) if name == "ERN" else (50, {}))
    assert rules.max_heog_difference_uv == (3.4 if name == "N2pc" else None)


@pytest.mark.parametrize("name", DETECTORS)
def test_detectors(name):
    threshold, window, blink_period, heog_period = DETECTORS[name]
    detectors = BUILT_IN[name].detectors
    expected = {
        "peak_to_peak": ("peak_to_peak", "scalp", threshold, window, 100, None),
        "heog": ("step", ("HEOG",), 64, 100, 10, None),
        "blink": blink_period and ("peak_to_peak", ("VEOG_uncorrected",), 150, 175, 10, blink_period),
        "heog_stimulus": heog_period and ("step", ("HEOG_uncorrected",), 32, 100, 10, heog_period),
    }
    found = {
        key: (d.kind, d.channels, d.threshold_uv, d.window_ms, d.step_ms, d.period_ms) for key, d in detectors.items()
    }
    assert {key: found.get(key) for key in expected} == expected
    assert found["extreme_value"][:3] == ("extreme_value", "monopolar", 200)
