"""A comparison's rows against whole analyses with those settings."""

import errno
import io
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from bids_core.participant import unfiltered_copy
from bids_core.participant.comparing.comparison import compare
from bids_core.participant.job import ComponentJob
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import merge
from tests.participant.in_memory import Recording, make_component
from tests.support import QUIET_PERSON

FEW_DRAWS = {"measurement": {"n_bootstraps": 100}}
NO_DETECTORS = {"detectors": {"extreme_value": {"enabled": False}, "peak_to_peak": {"enabled": False}}}
GRID = {"compare": {"highpass_hz": [0, 1], "lowpass_hz": [0, 12]}}
AT_PAIRS = {
    "channels": {"pairs": [["C3", "C4"], ["P3", "P4"]], "clusters": {"both": ["C3/C4", "P3/P4"]}},
    "waves": {"difference": "contra(rare, frequent) - ipsi(rare, frequent)"},
    "measurement": {"channel": "both", "baseline_ms": [-100, 0], "scores": ["positive_area", "offset_latency"]},
    "report": {"channels": []},
}


def analyse(recording, settings):
    result, component = recording.analyse(**settings), make_component(**settings)
    result.compare = lambda: compare(result.analysis, ComponentJob("P3", component, None, Decisions(), component))
    measures = result.analysis.measures.query("waveform == 'difference'").set_index("measure")["value"]
    scores = component.all_measurements["main"].scores
    result.scored = SimpleNamespace(values=measures[list(scores)], smes=measures[[f"{name}_sme" for name in scores]])
    return result


def assert_row_equals(tried, row, result, tolerance):
    """A latency in one of the resamples may move by a sample, where the run rounds to single precision."""
    np.testing.assert_allclose(tried.values[row], result.scored.values, atol=tolerance, rtol=0)
    np.testing.assert_allclose(tried.smes[row], result.scored.smes, atol=tolerance, rtol=10 * tolerance)


@cache
def troubled():
    """With a boundary, faults in the reference and at the site, a dead channel, and spikes that can be repaired."""
    recording = Recording.simulate(sfreq=256)
    recording.other_events.append((44, 0, "boundary"))
    recording.at(44)[:] += np.linspace(-900, 900, len(recording.names))[:, None]
    recording.at(20, 21, "P9")[:] = np.nan
    recording.at(60, 61.5, "Pz")[:] = np.nan
    recording.at(66, 67.5, "P4")[:] = np.nan
    recording.at(name="C3")[:] = 7
    for onset, name in ((11, "P3"), (26, "C4"), (53, "P3")):
        recording.at(onset + 0.35, onset + 0.45, name)[:] += 5000
    return recording


@pytest.mark.parametrize(
    "own",
    [
        {"preprocessing": {"notch_hz": 60, "highpass_order": 4}},
        merge(AT_PAIRS, {"preprocessing": {"reference": "average"}, "bad_channels": {"max_repaired_per_epoch": 2}}),
    ],
    ids=["a site", "a repaired cluster of pairs"],
)
def test_each_row_is_the_run_with_that_filter(own, monkeypatch):
    monkeypatch.setattr(unfiltered_copy, "_MOST_BYTES_IN_MEMORY", 10_000)
    # Only the faults reject or call for a repair, so that every filter has the same trials.
    settings = merge(merge(FEW_DRAWS | NO_DETECTORS, {"bad_channels": {"detect": False}}), own)
    recording = troubled().copy(marked_bad=("C3",))
    main = analyse(recording, settings | GRID)
    assert main.total["rejected"] > 0
    assert "channels" not in own or main.analysis.repaired["P4"].any()
    comparison = main.compare()
    assert comparison.cutoffs_hz.tolist() == [[0, 0], [0, 12], [0.1, 0], [1, 0], [1, 12]]
    assert_row_equals(comparison.filters, 2, main, 0)
    for row in (1, 3):
        filters = dict(zip(("highpass_hz", "lowpass_hz"), comparison.cutoffs_hz[row], strict=True))
        assert_row_equals(
            comparison.filters, row, analyse(recording, merge(settings, {"preprocessing": filters})), 1e-3
        )


def test_a_full_temporary_folder_costs_only_memory(monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(unfiltered_copy, "_MOST_BYTES_IN_MEMORY", 10)
    monkeypatch.setattr(unfiltered_copy, "TemporaryFile", lambda: io.BufferedRandom(Full()))
    data = np.arange(12, dtype=np.float32).reshape(3, 4)
    spooled = unfiltered_copy.UnfilteredCopy(data, [(0, 4)])
    data[:] = 0
    assert spooled.read(1).tolist() == [4, 5, 6, 7]


@cache
def blinking():
    person = replace(QUIET_PERSON, blinks_per_minute=25, saccades_per_minute=10)
    settings = FEW_DRAWS | {"ica": {"method": "infomax", "max_components": 10}}
    recording = Recording.simulate(person, sfreq=256)
    return recording, settings, analyse(recording, settings | GRID)


def test_another_filter_keeps_the_correction_and_the_trials(monkeypatch):
    recording, _, main = blinking()
    assert main.analysis.correction.removed
    comparison = main.compare()
    assert_row_equals(comparison.filters, 2, main, 0)
    monkeypatch.setattr("bids_core.participant.pipeline.choose_correction", lambda *_: main.analysis.correction)
    other = analyse(recording, FEW_DRAWS | NO_DETECTORS | {"preprocessing": {"highpass_hz": 1, "lowpass_hz": 12}})
    trials = other.analysis.trials
    accepted = trials.accepted(main.analysis.flags.flagged)
    rare, frequent = (trials.at_site["all"][accepted[name]].mean(axis=0) for name in ("rare", "frequent"))
    np.testing.assert_allclose(comparison.filters.waves[4], rare - frequent, atol=1e-3)


def test_each_cleaning_is_the_run_with_ica_or_the_detectors_switched_off():
    recording, settings, main = blinking()
    comparison = main.compare()
    runs = [analyse(recording, own) for own in (FEW_DRAWS | NO_DETECTORS, settings | NO_DETECTORS, FEW_DRAWS)] + [main]
    for row, run in enumerate(runs):
        assert_row_equals(comparison.cleanings, row, run, 1e-6)  # the run rounds its epochs as they are saved
        eogs = [outcome.difference_after_uv for outcome in run.analysis.eye_outcomes]
        expected = [run.total["accepted"], 100 - run.total["percent_rejected"], *eogs]
        np.testing.assert_allclose(comparison.cleaning_figures[row], expected, atol=1e-6)
    kept = comparison.cleaning_figures[:, 0]
    assert kept[0] == kept[1] == 40 > kept[2]
