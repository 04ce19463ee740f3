"""The modelled brain sources, against MNE's forward model of a head with four shells."""

import mne
import numpy as np
import pytest

from bids_core.erp.cleaning.brain_sources import model_brain_sources
from bids_core.raw.positions import find_position

TOP_AND_BACK = ["C3", "C1", "Cz", "C2", "C4", "CP1", "CP2", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
NAMES = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "FC1", "FC2", "T7", "T8", "TP9", "TP10", *TOP_AND_BACK]
PLACES = np.array([find_position(name) for name in NAMES])


@pytest.fixture(scope="module")
def fields():
    """Channels by sources: a radial dipole at 60% of the radius under each site."""
    montage = mne.channels.make_dig_montage(dict(zip(NAMES, 0.09 * PLACES, strict=True)), coord_frame="head")
    info = mne.create_info(NAMES, 256, "eeg").set_montage(montage, verbose="error")
    head = mne.make_sphere_model((0, 0, 0), 0.09, verbose="error")
    ones = np.ones(len(NAMES))
    dipoles = mne.Dipole(np.cumsum(ones), 0.6 * 0.09 * PLACES, ones, PLACES, ones)
    return mne.make_forward_dipole(dipoles, head, info, verbose="error")[0]["sol"]["data"]


@pytest.mark.parametrize("reference", [NAMES, ["TP9", "TP10"], ["Cz"]], ids=["average", "mastoids", "vertex"])
def test_fields_are_those_of_a_head_under_the_reference_that_the_data_show(fields, reference):
    fields = fields - fields[np.isin(NAMES, reference)].mean(axis=0)
    eeg = fields @ np.random.default_rng(0).normal(size=(len(NAMES), 2000))
    brain = model_brain_sources(dict(enumerate(PLACES)), [], eeg)
    assert [NAMES[row] for row in brain.rows] == TOP_AND_BACK
    expected = fields[:, brain.rows]
    # The simple model is within 0.1 at each site, and a reference near the source adds its own error.
    tolerance = 0.2 if reference == ["Cz"] else 0.1
    assert brain.fields == pytest.approx(expected / np.abs(expected).max(axis=0), abs=tolerance)


def test_the_change_is_the_rms_over_the_sources(fields):
    eeg = (fields - fields.mean(axis=0)) @ np.random.default_rng(0).normal(size=(len(NAMES), 200))
    brain = model_brain_sources(dict(enumerate(PLACES)), [], eeg)
    cleaning = np.diag(np.where(np.isin(NAMES, ["Fp1", "Pz"]), 0.4, 1))
    assert brain.percent_changed(cleaning) == pytest.approx(60 / np.sqrt(14))
    assert model_brain_sources({}, [], eeg).percent_changed(cleaning) == 0
