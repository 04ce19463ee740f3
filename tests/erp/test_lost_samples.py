"""Brief faults that only the recorded samples show."""

import numpy as np
import pytest

from bids_core.erp.cleaning.signal_loss import SignalLoss, find_recorded_losses

EEG = np.random.default_rng(0).normal(0, 10, 2000)


def faults_of(samples):
    return {fault: np.flatnonzero(faulty).tolist() for fault, faulty in find_recorded_losses(samples, 250)}


@pytest.mark.parametrize("offset", [-20_000, 600])
@pytest.mark.parametrize("lost", [[0], [700], [700, 701, 702], [1999]])
def test_zeros_far_from_the_signal_are_missing(offset, lost):
    samples = EEG + offset
    samples[lost] = 0
    assert faults_of(samples) == {SignalLoss.MISSING: lost}


def test_zeros_among_the_signal_are_signal():
    assert not faults_of(np.round(EEG))


def test_a_leap_of_millivolts_is_a_fault_only_if_it_comes_back():
    samples = EEG.copy()
    samples[500:504] += 9000
    samples[1500:] += 9000
    assert faults_of(samples) == {SignalLoss.DISTURBED: [500, 501, 502, 503]}
