"""Telling a stuck or clipped signal from a coarsely quantized one."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

from bids_core.erp.cleaning.signal_loss import SignalLoss, find_stuck_samples


def make_eeg(sfreq, step_uv, seed, highest_hz=30):
    """30 s with an SD of 10 µV, low-passed as by an amplifier, and with a smooth blink."""
    times = np.arange(30 * sfreq) / sfreq
    noise = np.random.default_rng(seed).normal(size=len(times))
    eeg = signal.sosfiltfilt(
        signal.butter(4, highest_hz, fs=sfreq, output="sos"), signal.lfilter([1], [1, 20 / sfreq - 1], noise)
    )
    blink = 150 * np.exp(-0.5 * ((times - 10) / 0.1) ** 2) * (seed % 2)
    return np.round((10 * eeg / eeg.std() + blink) / step_uv) * step_uv


@pytest.mark.parametrize("sfreq", [128, 500, 2048])
@pytest.mark.parametrize("step_uv", [0.03, 0.5, 2, 8])
def test_quantization_is_no_fault(sfreq, step_uv):
    assert not [seed for seed in range(40) if dict(find_stuck_samples(make_eeg(sfreq, step_uv, seed), sfreq))]


@pytest.mark.parametrize("sfreq", [128, 500, 2048])
@pytest.mark.parametrize("step_uv", [0.03, 1])
def test_clipped_peaks_and_held_values_are_found_to_the_sample(sfreq, step_uv):
    eeg = np.minimum(make_eeg(sfreq, step_uv, seed=1), 90)
    eeg[20 * sfreq : 21 * sfreq] = 3.25
    found = dict(find_stuck_samples(eeg, sfreq))
    assert found.keys() == {SignalLoss.GRAZED, SignalLoss.FLAT}
    assert_array_equal(found[SignalLoss.GRAZED], eeg == 90)
    assert_array_equal(found[SignalLoss.FLAT], eeg == 3.25)


@pytest.mark.parametrize("rails", [(-90, None), (None, 90), (-90, 90)])
def test_clipping_is_found_at_either_rail(rails):
    eeg = np.clip(np.random.default_rng(0).normal(0, 15, 5000), -80, 80)
    eeg[1000:1300], eeg[3000:3300] = np.linspace(-200, -100, 300), np.linspace(100, 200, 300)
    clipped = np.clip(eeg, *rails)
    found = dict(find_stuck_samples(clipped, 1000))
    assert SignalLoss.FLAT not in found
    assert_array_equal(np.any(list(found.values()), axis=0), clipped != eeg)


@pytest.mark.parametrize(("n_clipped", "n_found"), [(9, 0), (10, 10)])
def test_a_clip_counts_from_ten_milliseconds(n_clipped, n_found):
    eeg = np.random.default_rng(0).normal(0, 20, 5000)
    eeg[100 : 100 + n_clipped] = 200
    assert sum(faulty.sum() for _, faulty in find_stuck_samples(eeg, 1000)) == n_found
