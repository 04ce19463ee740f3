"""The artifact detectors' thresholds."""

from bids_core.demo.signal import Person
from tests.support import Study, simulate


def test_automatic_threshold_ignores_the_size_of_the_effect(tmp_path):
    chosen = []
    for scale in (1, -1):
        study = Study(tmp_path / str(scale))
        simulate(
            study.bids, ["001"], n_trials=120, person=Person(effect_scale=scale, movements_per_minute=3, brain_uv=5)
        )
        study.run(
            "participant",
            *study.config(
                '[detectors.peak_to_peak]\nthreshold_uv = "auto"\n[detectors.extreme_value]\nenabled = false'
            ),
        )
        sweep = study.table("thresholds")
        (used,) = sweep[sweep["used"]].itertuples()
        assert used.mean_amplitude_sme == study.scores()["mean_amplitude_sme"]
        assert used.mean_amplitude_sme <= 1.02 * sweep["mean_amplitude_sme"][sweep["percent_rejected"] < 25].min()
        assert used.percent_rejected == study.table("counts")["percent_rejected"].iloc[-1]
        chosen.append(used.threshold_uv)
    assert 65 <= chosen[0] == chosen[1] <= 180
