"""The tutorial's commands and settings work as they are printed, here on two of its eight people."""

import re
import tomllib
from importlib import import_module

import pytest

from bids_core import read_results
from tests.support import ROOT
from tools import tutorial

TWO_PEOPLE = [5, 12]
QUICKLY = ["--n-cpus", "1", "--no-reports", "--skip-bids-validation"]


def run_in_process(words):
    program, *arguments = words
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"]
    module, function = scripts[program].split(":")
    if program == "bids-core":
        arguments += QUICKLY
    assert getattr(import_module(module), function)(arguments) == 0


def gaze_left_uv(target):
    """How much of sub-005's HEOG difference between left and right targets the correction leaves, at 300 to 500 ms."""
    waves = target.evokeds("005")
    left, right = (waves[side].get_data("HEOG", tmin=0.3, tmax=0.5).mean() for side in ("left", "right"))
    return (left - right) * 1e6


def test_the_tutorial_leads_from_physionets_files_to_a_figure_and_a_mixed_model(shared, tmp_path, monkeypatch):
    steps = tutorial.read_steps()
    monkeypatch.chdir(tmp_path)
    tutorial.restore_download(shared / "real" / "motor", tmp_path, TWO_PEOPLE)

    # MNE downloads only what is not where it would put it.
    monkeypatch.setattr("pooch.Pooch.fetch", lambda _, name: pytest.fail(f"MNE looks for {name} elsewhere"))
    first_commands = []
    steps[1].follow(tmp_path, first_commands.append)
    download = first_commands[-1][-1]
    assert str(list(tutorial.PEOPLE)) in download
    exec(download.replace(str(list(tutorial.PEOPLE)), str(TWO_PEOPLE)), {})

    for number in (2, 3, 4):
        steps[number].follow(tmp_path, run_in_process)
    target = read_results("results")["Target"]
    assert "SACCADES LEFT" in target.participants.set_index("participant_id")["alarms"]["sub-005"]
    assert target.provenance("005").used.removed_components == [1]
    assert gaze_left_uv(target) > 40  # looking to the left makes F7 positive, so T1 is the left target

    # What the page saves in step 5. `make pictures` does that in the browser.
    (tmp_path / "decisions").mkdir()
    (tmp_path / "decisions" / "sub-005_overrides.tsv").write_text(
        "participant_id\tcomponent\tremove_components\tdecomposition\n"
        f"sub-005\tTarget\t1 2\t{target.provenance('005').decomposition}\n",
        encoding="utf-8",
    )
    for number in (6, 7, 8):
        steps[number].follow(tmp_path, run_in_process)
    target = read_results("results")["Target"]
    assert abs(gaze_left_uv(target)) < 20
    assert target.table("mixedmodels")["effect"].tolist() == ["trial"]
    text = (tmp_path / "results" / "group" / "results.md").read_text(encoding="utf-8")
    assert "cluster test" not in text.partition("### Mixed model practice")[2].lower()
    assert "The slope of trial" in text
    panels = target.plot("sites").axes[:3]
    assert [panel.get_title() for panel in panels] == ["PO7/PO8", "C3/C4", "F7/F8"]
    assert panels[0].yaxis_inverted()


def test_the_tutorials_commands_have_nothing_that_powershell_reads_differently():
    commands = []
    for step in tutorial.read_steps().values():
        commands += [text for language, text in step.blocks if language == "bash"]
    assert len(commands) >= 7
    for command in commands:
        assert not re.search(r"[$`\\]", command), command
        unquoted = re.sub(r'"[^"]*"', "", command)
        assert re.fullmatch(r"[\w\s./-]+", unquoted), command
