"""The flat-line detector against planted runs and a sample-by-sample count, and the table of kinds."""

from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pydantic import ValidationError

from bids_core.erp.cleaning import artifacts
from bids_core.settings.sections.detectors import DETECTOR_KINDS, Detector
from tests.participant.in_memory import make_component

FLAT_LINE = {"kind": "flat_line", "channels": "scalp", "threshold_uv": 1, "window_ms": 100}
SFREQ = 200
"""So that the window has 20 samples, and an epoch of 200 lasts from -200 to 795 ms."""


def find(epochs, **changes):
    return artifacts.measure_extremes(epochs, -40, SFREQ, Detector(**FLAT_LINE | changes))


@pytest.mark.parametrize(
    ("start", "n_samples", "level_uv", "is_flagged"),
    [
        (51, 20, 80, True),
        (51, 20, -80, True),
        (180, 20, 80, True),
        (51, 19, 80, False),
        (51, 100, 0, False),  # flat, but at neither extreme
    ],
)
def test_a_run_at_an_extreme_is_flagged_if_it_lasts(start, n_samples, level_uv, is_flagged):
    epochs = np.random.default_rng(0).normal(0, 10, (1, 3, 200))
    epochs[0, 1, start : start + n_samples] = level_uv
    assert find(epochs).flag_channels(1).tolist() == [[False, is_flagged, False]]
    assert not find(epochs, period_ms=(-200, 100)).flag(1).any()


def count_longest_run(is_inside):
    return max(len(list(run)) for inside, run in groupby(is_inside) if inside)


def test_any_band_flags_what_counting_samples_does():
    # Whole numbers, so that many samples lie exactly on the band's edge.
    waves = np.random.default_rng(1).integers(-1, 2, (200, 200)).cumsum(axis=1).astype(float)
    found = find(waves[:, None])
    for band in (1, 2, 4):
        at_top = np.array([count_longest_run(wave >= wave.max() - band) for wave in waves])
        at_bottom = np.array([count_longest_run(wave <= wave.min() + band) for wave in waves])
        expected = (at_top >= 20) | (at_bottom >= 20)
        assert 0 < expected.sum() < len(waves)
        assert_array_equal(found.flag(band), expected)


def test_the_flattest_channel_ranks_first_and_the_flattest_epoch_is_nearest():
    found = artifacts.Extremes(Detector(**FLAT_LINE), np.array([[9.0, 4.0], [2.0, 8.0], [0.0, 5.0]]))
    assert found.rank_channels()[1].argmax(axis=1).tolist() == [1, 0, 0]
    assert found.measure_nearness(1).tolist() == [0.25, 0.5, 1]


def test_every_kind_has_its_function_and_parameters():
    for kind in DETECTOR_KINDS.values():
        assert callable(getattr(artifacts, kind.function))
        assert set(kind.parameters) <= set(Detector.model_fields)


def test_an_unknown_kind_and_a_sweep_the_wrong_way_round_are_refused():
    with pytest.raises(ValidationError, match=r"flatline is not a kind of detector\. Did you mean flat_line"):
        Detector(**FLAT_LINE | {"kind": "flatline"})
    with pytest.raises(ValidationError, match="Give the flat_line detector another name"):
        make_component(detectors={"peak_to_peak": FLAT_LINE})
