"""The rule that raises limits: worked examples, and what it does to simulated epochs."""

import numpy as np
import pytest
from scipy import ndimage

from bids_core.erp.cleaning.adaptive_limits import (
    AT_MEASURED_SITE,
    ELSEWHERE,
    adapt_limit,
    adapt_training_limit,
    measure_ordinary_size,
)
from bids_core.erp.cleaning.training import measure_window_sizes

N_TIMES, WINDOW = 100, slice(50, 70)


def simulate_eeg(rng, shape, sd_uv):
    """Epochs of one second at 100 Hz, less their baseline."""
    epochs = ndimage.gaussian_filter1d(rng.standard_normal((*shape, N_TIMES)), 1.5, mode="wrap")
    epochs *= sd_uv / epochs.std()
    return epochs - epochs[..., :20].mean(axis=-1, keepdims=True)


@pytest.mark.parametrize(
    ("sizes", "at_site", "elsewhere"),
    [
        ([], 125, 125),
        ([88] * 10, 125, 125),
        ([100] * 10, 142, 200),
        ([100] * 9 + [5000], 142, 200),
        ([100] * 3 + [400] * 7, 142, 200),
        ([40] * 3 + [300] * 7, 125, 125),
        ([2000] * 10, 500, 1000),
    ],
    ids=["no epochs", "quiet", "large", "one artifact", "mostly artifacts", "quiet between blinks", "no EEG"],
)
def test_worked_examples(sizes, at_site, elsewhere):
    sizes = np.array(sizes, np.float32)
    assert (adapt_limit(sizes, 125, AT_MEASURED_SITE), adapt_limit(sizes, 125, ELSEWHERE)) == (at_site, elsewhere)


def test_an_epoch_is_ordinary_while_it_adds_under_five_percent_to_the_noise_of_the_average():
    # Nine epochs of size 1 leave 1 / 3. With a tenth of size s it is √(9 + s²) / 10, which is 5% more at s = 1.803.
    assert measure_ordinary_size(np.array([1.8] + [1] * 9)) == pytest.approx(np.sqrt((9 + 1.8**2) / 10))
    assert measure_ordinary_size(np.array([1.81] + [1] * 9)) == 1


@pytest.mark.parametrize("n_channels", [1, 4, 128])
@pytest.mark.parametrize("n_epochs", [12, 200])
def test_large_eeg_is_kept_and_artifacts_in_it_are_not(n_channels, n_epochs):
    rng = np.random.default_rng(n_channels + n_epochs)
    epochs = simulate_eeg(rng, (n_epochs, n_channels), sd_uv=40)
    has_artifact = np.arange(n_epochs) % 3 == 0
    epochs[has_artifact, 0, 40:50] += 700
    sizes = np.ptp(epochs, axis=-1).max(axis=1)
    assert np.mean(sizes > 125) > 0.9
    np.testing.assert_array_equal(sizes > adapt_limit(sizes, 125, ELSEWHERE), has_artifact)


@pytest.mark.parametrize("share_of_artifacts", [0, 0.2])
def test_an_effect_keeps_its_size_and_the_sme_is_its_error(share_of_artifacts):
    rng, n_people, n_epochs, effect_uv = np.random.default_rng(0), 1500, 40, 15
    everyone = simulate_eeg(rng, (n_people, n_epochs), sd_uv=35)
    drifts = rng.normal(0, 400, (n_people, n_epochs)) * (rng.random((n_people, n_epochs)) < share_of_artifacts)
    everyone += np.multiply.outer(drifts, np.linspace(0, 1, N_TIMES))
    has_effect = np.arange(n_epochs) % 2 == 0
    everyone[:, has_effect, WINDOW] += effect_uv
    scores, variances = [], []
    for epochs in everyone:
        sizes, amplitudes = np.ptp(epochs, axis=-1), epochs[:, WINDOW].mean(axis=-1)
        is_kept = sizes <= adapt_limit(sizes, 125, AT_MEASURED_SITE)
        first, second = amplitudes[is_kept & has_effect], amplitudes[is_kept & ~has_effect]
        scores.append(first.mean() - second.mean())
        variances.append(first.var(ddof=1) / len(first) + second.var(ddof=1) / len(second))
    assert np.mean(scores) == pytest.approx(effect_uv, rel=0.05)
    assert np.sqrt(np.mean(variances)) == pytest.approx(np.std(scores), rel=0.05)


@pytest.mark.parametrize(
    ("sizes", "limit"), [([], 400), ([150, 190, 900], 400), ([50, 300, 900], 600), ([9000] * 3, 3200)]
)
def test_the_training_limit_follows_the_median_window(sizes, limit):
    assert adapt_training_limit(np.array(sizes), 400) == limit


def test_windows_are_measured_within_segments_and_at_tested_channels():
    data = np.array([[0, 3, 9, 9, 99, 1, 2, 99], [0, 1, 0, 4, 99, 0, 0, 99], [0, 99] * 4], float)
    tested, segments = np.array([True, True, False]), [(0, 4), (5, 8)]
    assert measure_window_sizes(data, tested, segments, 2, counts_offsets=False).tolist() == [3, 4, 1]
    assert measure_window_sizes(data, tested, segments, 2, counts_offsets=True).tolist() == [3, 9, 2]
