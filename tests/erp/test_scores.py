"""Seeded property tests of the scores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import score_wave

TIMES = np.arange(-51, 205) * 1000 / 256


@given(st.integers(0, 10_000), st.sampled_from([0.5, 4.0]), st.floats(-50, 50))
def test_scores_scale_with_the_wave_and_ignore_an_offset(seed, factor, offset):
    wave = np.random.default_rng(seed).normal(size=256).cumsum()
    scores, changed = score_wave(wave, TIMES, "P3"), score_wave(factor * wave + offset, TIMES, "P3")
    for name, value in scores.items():
        assert changed[name] == pytest.approx(value * (factor if "amplitude" in name else 1), abs=1e-6, nan_ok=True)
    assert 298 < scores["peak_latency"] < 602
    assert not scores["area_latency"] < 298
    assert not scores["area_latency"] > 602


@given(st.floats(380, 420), st.floats(30, 40), st.floats(1, 20))
def test_scores_of_a_gaussian_are_the_known_ones(centre, width, size):
    scores = score_wave(-size * np.exp(-0.5 * ((TIMES - centre) / width) ** 2), TIMES, "N400")
    assert scores["peak_amplitude"] == pytest.approx(-size, rel=0.01)
    assert scores["mean_amplitude"] == pytest.approx(-size * width * np.sqrt(2 * np.pi) / 203, rel=0.03)
    assert scores["peak_latency"] == pytest.approx(centre, abs=2.1)
    assert scores["area_latency"] == pytest.approx(centre, abs=5)
    assert scores["onset_latency"] == pytest.approx(centre - width * np.sqrt(2 * np.log(2)) - 2, abs=2.5)
