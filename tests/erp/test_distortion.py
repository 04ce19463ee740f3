"""The distortion by a filter against published figures and closed forms, and the fit against planted shapes."""

import numpy as np
import pytest
from scipy import signal, stats

from bids_core.erp.distortion import Shape, compute_distortion, design_filters, fit_shape
from bids_core.erp.scores import Windows
from bids_core.settings.sections.measurement import Lowpass
from bids_core.settings.sections.preparation import Preprocessing

RATE, BASELINE = 256, (-200, 0)
LONG = np.arange(-20 * RATE, 20 * RATE) * 1000 / RATE
IN_EPOCH = (LONG > -201) & (LONG < 800)


def distortion(shape, highpass_hz, lowpass_hz=0, baseline_ms=BASELINE):
    settings = Preprocessing(highpass_hz=highpass_hz, lowpass_hz=lowpass_hz)
    return compute_distortion(shape, design_filters(settings), RATE, baseline_ms)


def fit(wave, window_ms, sign=1, highpass_hz=0):
    windows = Windows(BASELINE, window_ms, window_ms, sign)
    return fit_shape(wave[IN_EPOCH], LONG[IN_EPOCH], windows, Preprocessing(highpass_hz=highpass_hz), Lowpass())


def test_the_n170_at_its_recommended_high_pass():
    assert distortion(Shape(130, 14), 0.9) == pytest.approx(4.8, abs=0.05)
    # A baseline that the filter does not reach corrects nothing.
    assert distortion(Shape(130, 14), 0.9, baseline_ms=(-9000, -8000)) == pytest.approx(8.1, abs=0.05)


def test_a_low_pass_rings_as_its_frequency_response_says():
    hz = np.fft.rfftfreq(len(LONG), 1 / RATE)
    gain = 1 / (1 + (np.tan(np.pi * hz / RATE) / np.tan(np.pi * 10 / RATE)) ** 8)
    wave = np.fft.irfft(gain * np.fft.rfft(stats.norm.pdf(LONG, 600, 14)))
    assert distortion(Shape(600, 14), 0, 10) == pytest.approx(-100 * wave.min() / wave.max(), abs=0.01)


def test_no_filter_does_not_distort_even_a_wave_that_reaches_into_the_baseline():
    assert distortion(Shape(150, 200), 0) == 0


def test_a_wave_that_reaches_into_the_baseline_is_not_excused_what_a_high_pass_adds():
    wave = signal.filtfilt(*signal.butter(1, 2, "highpass", fs=RATE), stats.norm.pdf(LONG, 250, 130))
    wave -= wave[np.abs(LONG + 100) <= 100].mean()
    assert distortion(Shape(250, 130), 2) == pytest.approx(-100 * wave.min() / wave.max(), abs=0.1)


def test_the_model_of_a_plateau_is_no_wider_than_the_wave():
    """Near the window it is almost flat, like children's P3a. A model that filled the baseline would never distort."""
    found = fit(np.exp(-0.5 * ((LONG - 330) / 170) ** 4), (280, 380))
    assert 100 < found.shape.sd_ms < 170
    assert distortion(found.shape, 2) > 5


@pytest.mark.parametrize("highpass_hz", [0, 1])
def test_a_gaussian_is_found_behind_the_own_filter_and_beside_another_wave(highpass_hz):
    wave = -3 * np.exp(-0.5 * ((LONG - 180) / 30) ** 2)
    if highpass_hz:
        wave = signal.filtfilt(*signal.butter(1, highpass_hz, "highpass", fs=RATE), wave)
    found = fit(wave + 5 * np.exp(-0.5 * ((LONG - 500) / 50) ** 2), (125, 225), -1, highpass_hz)
    assert (found.shape.centre_ms, found.shape.sd_ms, found.shape.tail_ms) == pytest.approx((180, 30, 0), abs=0.5)
    assert (found.r_squared, found.note) == (pytest.approx(1, abs=1e-3), "")


@pytest.mark.parametrize("direction", [1, -1])
def test_an_ex_gaussian_is_found_with_its_tail_on_either_side(direction):
    shape = fit(stats.exponnorm.pdf(direction * (LONG - 400), 80 / 30, 0, 30), (300, 500)).shape
    assert (shape.centre_ms, shape.sd_ms, shape.tail_ms) == pytest.approx((400, 30, direction * 80), abs=2)


@pytest.mark.parametrize(
    ("wave", "said"),
    [
        (-stats.norm.pdf(LONG, 400, 90), "no positive deflection"),
        (np.zeros_like(LONG), "no positive deflection"),
        (stats.norm.pdf(LONG, 330, 35) + stats.norm.pdf(LONG, 480, 35), "explains only"),
        (stats.norm.pdf(LONG, 350, 200), "reaches into the baseline"),
        (stats.norm.pdf(LONG, 600, 70), "peaks at 602 ms, outside"),
        (1 / (1 + np.exp(np.clip((300 - LONG) / 30, -50, 50))), "does not fall to half"),
    ],
)
def test_a_failed_or_poor_fit_is_said(wave, said):
    found = fit(wave, (300, 500))
    assert said in found.note
    assert (found.shape is None) == said.startswith("no ")
