"""The command line and the Python API: labels, flags and exit codes."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from bids_core import BidsCoreError, run_participant
from tests.support import cli


def test_exit_codes(study):
    (empty := study.folder / "empty").mkdir()
    assert "Did you mean participant?" in cli(study.bids, study.out, "participants", expect=17)
    assert "bind-mounted" in cli(study.folder / "absent", study.out, "participant", expect=66)
    assert "bind-mounted" in cli(empty, study.out, "participant", expect=16)
    assert "no sub-002" in study.run("participant", "--participant-label", "001", "002", expect=18)
    assert "The tasks there are: P3" in study.run("participant", "--component", "MMN", expect=18)
    assert "Run the participant level" in study.run("group", expect=18)
    assert "Did you mean --dry-run?" in study.run("participant", "--dryrun", expect=64)
    assert "absent.toml is missing" in study.run("participant", "--config", "absent.toml", expect=66)
    cli(study.bids, expect=64)
    assert not study.out.exists()


def test_other_spellings_of_flags_and_labels(study):
    flags = (
        "--participant_label",
        "sub-001",
        "--task_label",
        "p3",
        "--nprocs",
        "1",
        "--skip_bids_validator",
        "--dry_run",
    )
    assert "sub-001 P3: planned (no result yet; 22 rare, 31 frequent trials)" in cli(
        study.bids, study.out, "participant", *flags
    )


def test_help_loads_no_heavy_library():
    script = "import sys, bids_core.cli; bids_core.cli.build_parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "mne", "pandas", "rich"} & set(loaded)


def test_labels_as_a_notebook_holds_them(trio):
    def select(**options):
        summary = run_participant(trio.bids, trio.out, dry_run=True, no_reports=True, **options)
        return [outcome.name[4:7] for outcome in summary.outcomes]

    assert select(participant_label=np.array([1, 3])) == ["001", "003"]
    assert select(participant_label=pd.Series(["sub-002"])) == select(participant_label=np.int64(2)) == ["002"]
    for options in ({"participant_label": []}, {"participant_label": 0}, {"export": "erplap"}, {"ncpus": 1}):
        with pytest.raises(BidsCoreError):
            select(**options)
