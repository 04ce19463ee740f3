"""A table of the settings that no recording uses does not pass in silence."""

from tests.support import Study, simulate


def test_an_example_pasted_under_another_components_name_is_pointed_out(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"])
    config = study.config("[components.N400.report]\nfont_size = 7")
    options = [*config, "--dry-run", "--skip-bids-validation"]

    printed = study.run("participant", *options)
    assert "The settings have [components.N400], but no recording has its task" in printed
    assert "MMN" not in printed
    assert "N400" not in study.run("participant", *options, "--task-label", "P3")
