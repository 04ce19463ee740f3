"""The demo's study of two groups."""

import pytest

from bids_core.demo import two_groups
from bids_core.demo.cli import main
from tests.support import ROOT, Study, read_tsv


def test_the_planted_difference_is_found_with_the_settings_beside_it(tmp_path):
    arguments = [str(tmp_path), "--task-label", "rewards", "--participants", "2", "--simulate-only", "--n-cpus", "1"]
    assert main(arguments) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["two-groups"]
    study = Study(tmp_path / "two-groups")
    study.run("participant", "--config", study.folder / "settings.toml")
    assert read_tsv(study.bids / "participants.tsv")["group"].tolist() == ["control", "patient"]
    truth = read_tsv(study.bids / "sourcedata" / "truth.tsv")["mean_amplitude_uv"]
    assert truth[0] > 2 * truth[1]
    for subject, planted in zip(("001", "002"), truth, strict=True):
        scores = study.table("measures", subject, "Reward").query("measurement == 'main' and waveform == 'difference'")
        found, error = scores.set_index("measure")["value"][["mean_amplitude", "mean_amplitude_sme"]]
        assert found == pytest.approx(planted, abs=2 * error)

    # The control has both planted effects at full size.
    beta = study.table("bands", "001", "Reward").set_index("waveform")
    assert beta["induced_db"]["gain"] > 1.5 > abs(beta["induced_db"]["loss"])
    assert beta["itc"]["gain"] < 0.3
    density = study.table("csd", "001", "Reward").query("measurement == 'main' and waveform == 'difference'")
    found, error = density.set_index("measure")["value"][["mean_amplitude", "mean_amplitude_sme"]]
    assert found > 2 * error
    accuracy = study.table("decoding", "001", "Reward").set_index("time_ms")["score"]
    assert accuracy.loc[260:340].mean() > 0.6 > accuracy.loc[:200].mean()


def test_the_worked_example_has_the_demos_settings():
    assert two_groups.SETTINGS in (ROOT / "docs/how-to/compare-groups.md").read_text(encoding="utf-8")
