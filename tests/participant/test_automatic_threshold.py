"""The automatic peak-to-peak threshold follows the noise, and never the effect."""

import numpy as np
import pytest
from scipy import stats

from tests.group.known_study import CODES, ODD, OFFSETS, WINDOW, Recording, make_recording, write_study
from tests.support import Study

# The effect is not in the tested channel, so the same trials are flagged whatever its size.
SETTINGS = ODD + 'detectors.peak_to_peak = { threshold_uv = "auto", channels = ["Fz"], auto_range_uv = [50, 150] }\n'


def with_graded_artifacts(size_uv):
    """Two more trials have an artifact at Fz, and with it a shift at Pz that would pass for an effect."""
    flat, sized = make_recording("001", 0), make_recording("001", size_uv)
    data, trials = np.vstack([flat.data[:3], sized.data[3:]]), flat.trials.copy()
    for index, artifact_uv in zip(flat.accepted.query("bin == 'rare'").index, (90, 120), strict=False):
        sample = trials["sample"][index]
        data[0, sample + 30 : sample + 40] += artifact_uv
        data[3, sample + OFFSETS[WINDOW]] += 25
        trials.loc[index, "has_artifact"] = True
    return Recording(data, trials)


def test_automatic_threshold_ignores_the_size_of_the_effect(tmp_path):
    study = Study(tmp_path)
    recordings = {f"{index:03}": with_graded_artifacts(size) for index, size in enumerate((0, 3, 40, -15), 1)}
    write_study(study.bids, recordings)
    study.run("participant", *study.config(SETTINGS))
    chosen = set()
    for subject, recording in recordings.items():
        (used,) = study.table("thresholds", subject, "Odd").query("used").itertuples()
        errors = [stats.sem(recording.epochs(name)[:, 3, WINDOW].mean(axis=1)) for name in CODES]
        assert used.mean_amplitude_sme == pytest.approx(np.hypot(*errors), abs=1e-5)
        assert used.mean_amplitude_sme == study.scores(subject, "Odd")["mean_amplitude_sme"]
        assert used.percent_rejected == pytest.approx(100 * recording.binned["has_artifact"].mean())
        chosen.add(used.threshold_uv)
    assert len(chosen) == 1
