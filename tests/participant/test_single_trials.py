"""The table of single trials."""

import numpy as np

from tests.support import Study, simulate


def test_single_trials_stay_contralateral_minus_ipsilateral_in_an_interaction(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"], "flankers")
    options = study.config(
        '[ica]\nmethod = "none"\n[components.Both]\nbased_on = "LRP"\nmeasurement.wave = "interaction"\n'
        'waves.interaction = "difference_compatible - difference_incompatible"'
    )
    study.run("participant", *options, "--component", "LRP", "Both")
    plain, both = (study.table("trials", desc=name) for name in ("LRP", "Both"))
    assert both["mean_amplitude"].equals(plain["mean_amplitude"])
    left = both[both["bin"].str.startswith("left")]
    assert np.allclose(left["mean_amplitude"], left["right_amplitude"] - left["left_amplitude"], atol=1e-5)
