"""The quick fit, against the picard library and against known sources."""

import numpy as np
import pytest
from picard import amari_distance, picard

from bids_core.erp.cleaning import quick_infomax
from bids_core.erp.cleaning.ica import fit_ica
from bids_core.erp.cleaning.quick_infomax import fit_quick_infomax
from tests.participant.in_memory import Recording
from tests.support import QUIET_PERSON

N_SAMPLES = 5000  # not a whole number of blocks


def make_sources(rng):
    """Heavy tails as of blinks and muscle, and light ones as of hum."""
    hum = np.sin(0.7 * np.arange(N_SAMPLES))
    blinks = rng.normal(size=N_SAMPLES) * (1 + 10 * (rng.random(N_SAMPLES) < 0.02))
    return np.vstack([blinks, rng.laplace(size=(4, N_SAMPLES)), hum, rng.uniform(-1, 1, N_SAMPLES)])


@pytest.mark.parametrize("seed", range(4))
def test_it_takes_the_steps_of_the_picard_library_and_knows_if_they_sufficed(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    sources = make_sources(rng)
    sources[:5] *= np.exp(0.5 * rng.normal(size=N_SAMPLES))  # sources that swell together need many steps
    mixed = rng.normal(size=(7, 7)) @ sources
    whitened = np.linalg.solve(np.linalg.cholesky(np.cov(mixed, bias=True)), mixed)
    options = {"ortho": False, "extended": True, "whiten": False, "tol": 0.01, "max_iter": 50, "fastica_it": 15}
    _, expected, _, n_steps = picard(whitened, random_state=seed, return_n_iter=True, **options)
    assert n_steps >= 3
    unmixing, converged = fit_quick_infomax(whitened, seed)
    np.testing.assert_allclose(unmixing, expected, atol=1e-4)
    assert converged
    for most_steps, is_enough in ((n_steps - 1, False), (n_steps, True)):
        monkeypatch.setattr(quick_infomax, "_MOST_STEPS", most_steps)
        assert fit_quick_infomax(whitened, seed)[1] == is_enough


def test_a_fit_that_runs_out_of_steps_is_reported_and_an_ordinary_one_is_not(monkeypatch):
    recording = Recording.simulate(QUIET_PERSON, sfreq=256)
    assert "did not converge" not in recording.analyse(ica={"method": "fast"}).warnings
    monkeypatch.setattr(quick_infomax, "_MOST_STEPS", 1)
    assert "ICA did not converge" in recording.analyse(ica={"method": "fast"}).warnings


@pytest.mark.parametrize("artifact", [0, 1e2, 1e3])
def test_sources_are_found_beside_a_huge_artifact_and_in_channels_that_copy_each_other(artifact):
    rng = np.random.default_rng(0)
    sources, mixing = make_sources(rng), rng.normal(size=(12, 7))
    sources[0, 100] += artifact * np.sqrt(N_SAMPLES)
    data = (mixing @ sources).astype(np.float32)
    found = fit_ica(data, np.arange(N_SAMPLES), np.ones(12, bool), 40, "fast", seed=0)
    assert found.unmixing.shape == (7, 12)
    assert amari_distance(found.unmixing, mixing * sources.std(axis=1)) < 0.02
