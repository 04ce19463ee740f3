"""Seeded property tests of the scores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import score_wave
from bids_core.erp.scores import Windows, compute_scores

AREAS = ("positive_area", "negative_area", "rectified_area", "integral")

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


STEPS = np.arange(-100, 500, 10.0)
TRIANGLE = np.interp(STEPS, [100, 200, 400], [0, 10, 0])


def score(wave, names, sign=1, window=(100, 400), offset_window=(100, 490), instant=0):
    windows = Windows((-100, 0), window, (0, 400), sign, offset_window, instant)
    return compute_scores(wave[None], wave[None], STEPS, windows, names)


@pytest.mark.parametrize("sign", [1, -1])
def test_scores_of_a_triangle_are_those_of_geometry(sign):
    expected = {
        "instantaneous_amplitude": sign * 5,  # 155 ms is a tie, which the earlier sample wins
        "integral": sign * 1.5,
        "positive_area": 1.5 * (sign > 0),
        "negative_area": 1.5 * (sign < 0),
        "rectified_area": 1.5,
        "onset_latency_35": 130,
        "offset_latency_32": 340,
        "offset_latency_88": 230,
    }
    found = score(sign * TRIANGLE + 7, [*expected, "area_latency_12", "area_latency_80"], sign, instant=155).values
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)
    assert found["area_latency_12"][0] == pytest.approx(160, abs=10)
    assert found["area_latency_80"][0] == pytest.approx(400 - np.sqrt(0.3) * 200, abs=10)


@pytest.mark.parametrize(
    ("sign", "end", "offset"), [(1, 340, 340), (1, 330, np.nan), (-1, 310, 340), (-1, 300, np.nan)]
)
def test_only_a_negative_peaks_offset_may_follow_its_window(sign, end, offset):
    scores = score(sign * TRIANGLE, ["offset_latency_32"], sign, offset_window=(100, end))
    assert scores.values["offset_latency_32"][0] == pytest.approx(offset, nan_ok=True)
    assert ("32% of its peak within the offset window" in scores.note("offset_latency_32", 0)) == np.isnan(offset)


@given(st.integers(0, 10_000))
def test_the_areas_add_up(seed):
    wave = np.random.default_rng(seed).normal(size=len(STEPS))
    above, below, both, signed = score(wave, AREAS).values.values()
    assert (both, signed) == (pytest.approx(above + below), pytest.approx(above - below))
    assert signed == pytest.approx(np.trapezoid(wave[20:51] - wave[:11].mean(), dx=0.01))
