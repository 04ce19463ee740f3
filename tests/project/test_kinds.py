"""A kind of detector or score works everywhere through its entry in a table."""

import shutil

import pytest

from bids_core.demo.study import write_run
from bids_core.erp import scores
from bids_core.erp.cleaning import artifacts
from bids_core.erp.statistics import jackknife
from bids_core.settings.score_kinds import SCORE_KINDS, ScoreKind, score_kind, unit_of
from bids_core.settings.sections.detectors import DETECTOR_KINDS, DetectorKind
from tests.support import Study, read_tsv, read_waves, simulate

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
    assert "the detector blocking flags" in " ".join(printed.split())


NEW_KINDS = """
[components.P3]
ica.method = "none"
bad_channels.detect = false
detectors.shifted = { kind = "offset", channels = ["C4"], threshold_uv = 15 }
exclusion = { max_percent_rejected = 100, min_percent_trials_left = 0 }
measurement.scores = ["rise"]
design = { cells = ["rare", "frequent"], measures = ["rise"] }
"""


def test_a_new_score_and_a_new_detector_need_an_entry_and_a_function(study, blocked, monkeypatch):
    def score_rise(given):
        return given.in_window[:, -1] - given.in_window[:, 0]

    def find_offset(epochs, sfreq, detector):
        return artifacts.Extremes(detector, abs(epochs.mean(axis=-1)))

    rise = ScoreKind("Rise", "µV/window", "score_rise", "The rise was the change over the window.", is_signed=True)
    offset = DetectorKind("find_offset", "over", (), "an offset", ("a mean of over", "{threshold} in {channels}"))
    monkeypatch.setitem(SCORE_KINDS, "rise", rise)
    monkeypatch.setitem(DETECTOR_KINDS, "offset", offset)
    monkeypatch.setattr(scores, "score_rise", score_rise, raising=False)
    monkeypatch.setattr(artifacts, "find_offset", find_offset, raising=False)
    for level in ("participant", "group"):
        study.run(level, *study.config(NEW_KINDS))

    assert study.table("events", "002").query("shifted")["onset"].tolist() == pytest.approx(blocked[1], abs=0.05)
    wave = read_waves(study.file("ave.fif"))["difference"]
    first, last = wave.get_data("Pz")[0, wave.time_as_index([0.3, 0.6], use_rounding=True)] * 1e6
    measures = study.table("measures").query("waveform == 'difference'").set_index("measure")
    assert measures.loc["rise", "value"] == pytest.approx(last - first, abs=1e-3)
    assert measures.loc["rise_sme", "value"] > 0
    assert set(measures.loc[["rise", "rise_sme"], "unit"]) == {"µV/window"}
    summary = study.table("summary", None).query("waveform == 'difference'").set_index("measure")
    assert summary.loc[["rise", "rise_sme"], "t"].notna().tolist() == [True, False]
    assert set(study.table("contrasts", None)["measure"]) == {"rise"}
    methods = (study.out / "group" / "methods.md").read_text(encoding="utf-8")
    assert "The rise was the change over the window." in methods
    assert "a mean of over 15 µV in C4" in methods


def test_every_kind_of_score_has_its_functions():
    for kind in SCORE_KINDS.values():
        assert callable(getattr(scores, kind.function))
        assert not kind.jackknife or callable(getattr(jackknife, kind.jackknife))


@pytest.mark.parametrize("name", ["mode_latency", "peak_latency_25", "peak_amplitude_sme_sme"])
def test_an_unknown_score_is_an_error(name):
    for look_up in (score_kind, unit_of):
        with pytest.raises(ValueError, match="is not a score"):
            look_up(name)
