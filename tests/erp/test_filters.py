"""Resampling and filters, beyond ERPLAB's vectors."""

import numpy as np
import pytest

from bids_core.erp.filters import even_out_gain, resample_segment, resampling_ratio


@pytest.mark.parametrize("sfreq", [128, 250, 500, 1000])
def test_an_electrodes_offset_makes_no_tone(sfreq):
    drifting, out = np.linspace(20_000, 22_000, 100 * sfreq)[None], np.empty((1, 100 * 256), np.float32)
    ratio = resampling_ratio(sfreq, 256)
    resample_segment(lambda start, stop: drifting[:, start:stop], (0, 100 * sfreq), ratio, out)
    even_out_gain(out, ratio)
    assert np.ptp(np.diff(out[0, 256:-256])) < 0.01
