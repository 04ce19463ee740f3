"""A kind of detector works everywhere through its entry in a table."""

import shutil

import pytest

from bids_core.demo.study import write_run
from tests.support import Study, read_tsv, simulate

BLOCKED_TRIALS = [5, 11, 20]
"""Counted from 0. In these, C4 stays at its highest from 100 to 500 ms."""
SETTINGS = """
[components.P3]
ica.method = "none"
bad_channels.detect = false
detectors.blocking = { kind = "flat_line", channels = ["C4", "Cz"], threshold_uv = 2.5, window_ms = 200 }
"""


@pytest.fixture(scope="module")
def blocked(tmp_path_factory):
    """Two recordings with blocked trials, and the onsets of the last one's."""
    study, onsets = Study(tmp_path_factory.mktemp("blocked")), []

    def block_and_write(stem, data, channels, sfreq, events):
        stimuli = [onset for onset, code in events if int(code) < 100]
        onsets[:] = [stimuli[trial] for trial in BLOCKED_TRIALS]
        for onset in onsets:
            span = slice(round((onset + 0.1) * sfreq), round((onset + 0.5) * sfreq))
            # The reference is held too, since C4 is tested against it.
            for name, level_uv in (("C4", 60), ("P9", 0), ("P10", 0)):
                row = data[channels.index(name)]
                row[span] = row[span.start - 256 : span.start].mean() + level_uv + 0.02 * row[span]
        write_run(stem, data, channels, sfreq, events)

    simulate(study.bids, ["001", "002"], writer=block_and_write)
    return study, onsets


@pytest.fixture
def study(blocked, tmp_path):
    return Study(shutil.copytree(blocked[0].folder, tmp_path / "study"))


def test_the_flat_line_detector_reaches_tables_texts_advice_and_overrides(study, blocked):
    config = study.config(SETTINGS)
    study.run("participant", *config)
    events = study.table("events", "002")
    assert events.query("blocking")["onset"].tolist() == pytest.approx(blocked[1], abs=0.05)
    assert events.query("blocking")["rejected"].all()

    study.run("group", *config)
    methods = (study.out / "group" / "methods.md").read_text(encoding="utf-8")
    assert "a flat line in C4 or Cz, staying within 2.5 µV of the maximum or minimum for 200 ms" in methods
    assert "% for a flat line in C4 or Cz" in methods

    decisions = read_tsv(study.out / "group" / "decisions.tsv", dtype=str)
    assert "blocking_window_ms" in decisions and "blocking_step_ms" not in decisions
    decisions.loc[1, "blocking_threshold_uv"] = "100"
    decisions.to_csv(study.folder / "edited.tsv", sep="\t", index=False)
    printed = study.run("participant", *config, "--overrides", study.folder / "edited.tsv")
    assert study.table("counts", "002").iloc[-1]["accepted"] == 0
    assert "Look for a blocked or dead channel" in printed
    assert "threshold_uv is 100: lower it" in " ".join(printed.split())
