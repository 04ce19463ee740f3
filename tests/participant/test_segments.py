"""Faults within and outside the task, trials at the edge, and what ICA may learn from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_core.errors import RecordingError
from bids_core.participant.continuous.preparation import describe_dependencies, prepare
from bids_core.participant.continuous.version_0_1 import prepare_as_in_0_1
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import load_settings
from tests.participant.in_memory import TWO_BLOCKS, Recording, make_component

FEW = ("FP2", "Fz", "Cz", "C3", "C4", "Pz", "Oz", "P9", "P10", "HEOG_left", "HEOG_right", "VEOG_lower")
NOISE = np.random.default_rng(1).normal
FAULTS = {
    "missing": lambda samples: np.nan,
    "clipped": lambda samples: 262_143,
    "flat": lambda samples: samples[..., :1] + 3000 + NOISE(0, 0.02, samples.shape),
    "noise": lambda samples: samples + NOISE(0, 5000, samples.shape),
    "jump": lambda samples: samples + NOISE(0, 20_000, (len(samples), 1)),
    "drift": lambda samples: samples + NOISE(0, 9000, (len(samples), 1)) * np.linspace(0, 1, samples.shape[1]),
}


@pytest.fixture(scope="module")
def sound():
    return Recording.simulate(names=FEW)


@pytest.fixture(scope="module")
def expected(sound):
    return sound.analyse()


def spoil(recording, fault, *spans, name=None):
    recording = recording.copy()
    for span in spans:
        samples = recording.at(*span, name=name)
        samples[:] = FAULTS[fault](samples)
    return recording


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_outside_the_task_change_nothing(sound, expected, fault):
    result = spoil(sound, fault, (0, 7), (38.1, 49), (80, 90)).analyse()
    assert result.tables.counts.equals(expected.tables.counts)
    assert (result.bad, result.warnings) == ({}, expected.warnings)
    # The filter lacks the seconds beside the first and last trials, which is all that differs.
    assert np.abs(result.epochs - expected.epochs).max() < 5
    scores = [each.tables.measures.query("measure == 'mean_amplitude'")["value"] for each in (result, expected)]
    assert_allclose(*scores, atol=0.15)
    learnt_from = result.analysis.prepared.data[:, result.analysis.training.kept]
    assert np.abs(learnt_from).max() < 100
    assert learnt_from.shape[1] > 58 * 256


def test_a_file_that_runs_on_without_signal_equals_one_that_ends(sound):
    short = sound.copy(data=sound.at(0, 79))
    ended, railed = (
        short.analyse(),
        short.copy(data=np.pad(short.data, ((0, 0), (0, 99_000)), constant_values=-4e5)).analyse(),
    )
    assert_array_equal(railed.epochs, ended.epochs)
    assert railed.tables.counts.equals(ended.tables.counts)
    assert ended.tables.counts["edge"].tolist() == [0, 1, 1]
    assert (ended.total["accepted"], ended.total["rejected"], ended.onsets("edge")) == (39, 0, [78.5])


@pytest.mark.parametrize("name", [None, "C3", "P9"])
@pytest.mark.parametrize("fault", ["missing", "clipped", "flat"])
def test_a_fault_in_the_task_costs_only_the_trials_that_it_touches(sound, expected, fault, name):
    result = spoil(sound, fault, (20.5, 23.1), name=name).analyse()
    assert result.onsets(fault) == result.onsets("rejected") == [20, 21.5, 23]
    assert (result.total[fault], result.total["accepted"], result.bad) == (3, 37, {})
    assert f"BAD STRETCHES: 3 of 40 epochs are rejected since the signal is {fault}" in result.warnings
    assert np.abs(result.epochs - expected.epochs)[~result.analysis.flags.flagged].max() < 4
    assert not result.analysis.training.in_task[round(20.5 * 256) : round(23.1 * 256)].any()


def test_the_run_up_to_a_rail_is_cut_with_it(sound, expected):
    recording = sound.copy()
    recording.at(20.5, 23, "C3")[:] += np.linspace(0, 200_000, 1280)
    recording.at(23, 24, "C3")[:] = 262_143
    result = recording.analyse()
    assert result.total["disturbed"] >= 2
    assert result.total["rejected"] <= 5
    assert np.abs(result.epochs - expected.epochs)[~result.analysis.flags.flagged].max() < 4


@pytest.mark.parametrize(("fault", "reason"), [("missing", "missing (NaN)"), ("clipped", "clipped"), ("flat", "flat")])
def test_a_lasting_fault_makes_a_bad_channel(sound, fault, reason):
    result = spoil(sound, fault, (20, 60), name="C3").analyse()
    assert (result.bad, result.total["rejected"]) == ({"C3": reason}, 0)


def test_a_channel_that_is_marked_or_overridden_as_bad_costs_no_trials(sound):
    listed = Decisions(bad_channels=("C3",))
    spoilt = spoil(sound, "clipped", (20.5, 23.1), name="C3")
    for result in (spoilt.analyse(listed), spoilt.copy(marked_bad=("C3",)).analyse()):
        assert result.total["rejected"] == 0
        assert_array_equal(result.epochs, sound.analyse(listed).epochs)


def test_without_detection_a_silent_channel_is_named_and_faults_still_reject(sound):
    recording = spoil(sound, "missing", (20.5, 37), name="C4")
    recording.at(name="C3")[:] = 0
    result = recording.analyse(bad_channels={"detect": False})
    assert (result.bad, result.total["missing"], result.total["flat"]) == ({}, 12, 0)
    assert "FLAT CHANNEL: no signal at C3" in result.warnings
    assert 'recorded_reference = "C3"' in result.warnings
    assert "12 of 40 epochs are rejected; 12 touch a missing stretch" in result.warnings


def test_units_are_judged_on_the_task(sound):
    assert (
        sound.copy(data=np.hstack([sound.data, NOISE(0, 30_000, (len(FEW), 150_000))])).analyse().total["accepted"]
        == 40
    )
    with pytest.raises(RecordingError, match="implausible amplitudes"):
        sound.copy(data=sound.data / 1000).analyse()
    with pytest.raises(RecordingError, match="flat or NaN throughout"):
        sound.copy(data=sound.data * np.nan).analyse()


def test_marked_spans_reject_trials_and_stay_out_of_ica(sound):
    result = sound.copy(other_events=[(20.7, 2.2, "BAD_asleep")]).analyse()
    assert result.onsets("marked_bad") == result.onsets("rejected") == [20, 21.5, 23]
    assert not result.analysis.training.kept[round(20.7 * 256) : round(22.9 * 256)].any()


def test_a_detector_keeps_its_name(sound):
    detector = {"kind": "extreme_value", "channels": "scalp", "threshold_uv": 1}
    total = spoil(sound, "flat", (20.5, 23.1), name="C3").analyse(detectors={"flat": detector}).total
    assert (total["flat"], total["flat_"]) == (40, 3)


def test_slivers_and_the_tails_of_jumps_stay_out_of_ica(sound):
    recording = sound.copy(other_events=[(at, 0, "boundary") for at in (20.9, 20.92, 21.2)])
    recording.at(60.1, name="C3")[:] += 4000
    analysis = recording.analyse().analysis
    assert not analysis.training.in_task[round(20.91 * 256) : round(21.19 * 256)].any()
    assert np.abs(analysis.prepared.data[:, analysis.training.kept]).max() <= 400
    assert np.abs(analysis.prepared.data[:, : 40 * 256]).max() < 100


@pytest.mark.parametrize(
    "gaps_s", [[8], [0.6, 7.4], [0.5, 0.5, 0.5, 9], [4, 11, 6, 9, 5, 12, 7]], ids=["slow", "pairs", "fours", "varying"]
)
def test_the_training_data_follow_the_spacing_of_trials(gaps_s):
    block = np.cumsum(np.resize(gaps_s, 3 * len(gaps_s) + 6))
    onsets = (*block, *block + block[-1] + 40)
    recording = Recording.simulate(onsets=onsets, seconds=round(onsets[-1]) + 5, sfreq=256, names=FEW)
    result = recording.analyse()
    kept = result.analysis.training.kept
    assert kept[round(block[0] * 256) : round(block[-1] * 256)].all()
    assert not kept[round((block[-1] + 7) * 256) : round((block[-1] + 33) * 256)].any()
    published = recording.analyse(training={"break_ms": 2000, "buffer_ms": 2000})
    assert published.analysis.training.kept.sum() < 0.8 * kept.sum()
    assert published.tables.spectrum["spectral_amplitude_uv"].notna().all()


def test_without_faults_the_data_are_those_of_version_0_1(sound, expected):
    component = make_component()
    prepared, training = prepare_as_in_0_1(sound.inspect(component), component)
    assert_array_equal(prepared.data, expected.analysis.prepared.data)
    assert_array_equal(training.kept, expected.analysis.training.kept)


def test_version_0_1_judged_the_whole_recording_and_filtered_through_faults(sound):
    recording, component = spoil(sound, "clipped", (0, 7), (80, 90), name="C3"), make_component()
    prepared, _ = prepare_as_in_0_1(recording.inspect(component), component)
    assert prepared.bad == {"C3": "flat"}
    assert np.abs(prepared.data[:, 79 * 256]).max() > 10_000


def test_lrp_and_ern_share_their_preparation(sound):
    responses = [(at + 0.3 + index / 60, 0, "111" if index % 3 else "211") for index, at in enumerate(TWO_BLOCKS)]
    recording = sound.copy(data=np.vstack([sound.data, sound.data[2]]), names=[*FEW, "FCz"], other_events=responses)
    lrp, ern = (describe_dependencies(recording.inspect(c), c) for c in map(load_settings().get, ("LRP", "ERN")))
    assert lrp == ern


@pytest.mark.parametrize(
    ("setting", "gains"),
    [({"notch_hz": 50}, {10: 1, 48: 0.5, 50: 0, 100: 0, 75: 1}), ({"lowpass_hz": 30}, {10: 1, 30: 0.5, 75: 0})],
)
def test_notch_and_lowpass(sound, setting, gains):
    component, times = make_component(preprocessing=setting), np.arange(90 * 512) / 512
    recording = sound.copy()
    recording.at(name="Pz")[:] += sum(100 * np.sin(2 * np.pi * hz * times) for hz in gains)
    inspection = recording.inspect(component)
    at_pz = prepare(inspection, component).data[inspection.roles.kept.index("Pz"), 10 * 256 : 80 * 256]
    amplitudes = 2 * np.abs(np.fft.rfft(at_pz)) / len(at_pz)
    assert_allclose(amplitudes[70 * np.array(list(gains))] / 100, list(gains.values()), atol=0.03)
