"""The time courses that tell the eyes from the brain, on signals small enough to count by hand."""

import numpy as np
import pytest

from bids_core.erp.cleaning.eye_signatures import select_blinks, select_saccades

RATE = 64


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("sizes_uv", "n_blinks"),
    [
        ([50] * 12, 12),
        ([50] * 11, 0),
        ([50] * 15 + [-50], 15),
        ([50] * 14 + [-50], 0),
        ([80] * 3, 3),
        ([79] * 3, 0),
        ([300] * 2 + [50] * 6, 0),
        ([200] * 3 + [50, -50] * 10, 3),
    ],
)
def test_blinks_must_clearly_outnumber_the_peaks_of_the_other_sign(sizes_uv, n_blinks, sign):
    is_blink = select_blinks(np.arange(len(sizes_uv)), sign * np.array(sizes_uv), smallest_uv=40)
    assert np.flatnonzero(is_blink).tolist() == list(range(n_blinks))


@pytest.mark.parametrize(("delay_s", "n_blinks"), [(0.3, 10), (0.7, 0)])
def test_the_rebound_after_a_blink_does_not_count_against_it(delay_s, n_blinks):
    times_s = (3.0 * np.arange(10)[:, None] + [0, delay_s]).ravel()
    is_blink = select_blinks(times_s, np.tile([100, -130], 10), smallest_uv=40)
    assert np.flatnonzero(is_blink).tolist() == list(range(0, 2 * n_blinks, 2))


def count_saccades(corners):
    """Of ten deflections of 50 µV, each drawn as straight lines through these times in s and values in µV."""
    times_s = np.arange(-RATE, RATE) / RATE
    heog = np.tile(np.interp(times_s, *zip(*corners, strict=True)), 10)
    return select_saccades(heog, RATE, RATE + len(times_s) * np.arange(10), np.full(10, 50)).sum()


def test_a_saccade_is_fast_and_starts_from_a_steady_level():
    assert count_saccades([(-0.02, 0), (0.02, 50)]) == 10
    assert count_saccades([(-0.3, 0), (0.3, 300)]) == 0
    assert count_saccades([(-0.35, 50), (-0.02, 0), (0.02, 50)]) == 0
