"""ICA and the ocular correction."""

from dataclasses import replace

import mne
import numpy as np

from tests.support import QUIET_PERSON, Study, simulate


def test_rank_deficient_data_get_as_many_components_as_they_have_dimensions(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"], "N170", 60)
    study.run("participant", *study.config("[preprocessing]\ndrop = []"))
    assert len(study.table("components", desc="N170")) == 32
    epochs = mne.read_epochs(study.file("epo.fif", desc="N170"), verbose="error")
    assert (
        np.ptp(epochs.get_data("VEOG"), axis=-1).max()
        < 60e-6
        < 150e-6
        < np.ptp(epochs.get_data("VEOG_uncorrected"), axis=-1).max()
    )


def test_residual_eye_movement_warns_and_excludes_by_a_setting(tmp_path):
    study = Study(tmp_path)
    simulate(
        study.bids,
        ["001"],
        "N2pc",
        60,
        replace(QUIET_PERSON, looks_at_target=True, blinks_per_minute=0, saccades_per_minute=0),
    )
    uncorrected = '[ica]\nmethod = "none"\n'
    assert "Residual eye movement" in study.run("participant", *study.config(uncorrected))
    study.run("group")
    assert study.table("participants", None, "N2pc")["included"].tolist() == [True]
    study.run("group", *study.config(uncorrected + "[exclusion]\nexclude_for_heog = true"))
    assert "corrected HEOG differs" in study.table("participants", None, "N2pc")["reason"][0]
