"""The saved traces, against what was planted in the recording."""

import base64
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_core.derivatives.traces import make_rows, read_traces
from bids_core.erp.cleaning.artifacts import Extremes
from bids_core.participant.output.traces import recording as saving
from bids_core.participant.output.traces.excerpts import thin_out
from bids_core.participant.output.traces.recording import make_traces
from bids_core.participant.output.traces.trials import choose_rejected, find_deciding_values
from bids_core.settings.sections.detectors import Detector
from tests.participant import planted
from tests.participant.in_memory import TWO_BLOCKS, Recording


@pytest.fixture(scope="module")
def recording():
    return planted.plant()


@pytest.fixture(scope="module")
def analysis(recording):
    return recording.analyse().analysis


@pytest.fixture(scope="module")
def traces(analysis):
    return make_traces(analysis)


def decode(text, dtype):
    return np.frombuffer(base64.b64decode(text), dtype)


def read(rows, names):
    levels = decode(rows.levels, "i1").reshape(len(rows.channels), -1).astype(float)
    values = np.where(levels == -128, np.nan, levels * np.abs(levels) / 127**2 * np.c_[rows.peaks_uv])
    return {names[channel]: row for channel, row in zip(rows.channels, values, strict=True)}


def find_view(traces, name):
    return next(view for view in traces.channels if traces.names[view.channel] == name)


def test_a_large_swing_leaves_small_values_their_detail():
    kept = read(make_rows([0], np.array([[-2000, 20, 0, np.nan]])), "A")["A"]
    assert_allclose(kept, [-2000, 20, 0, np.nan], atol=1.6)


def test_thinning_keeps_every_spike_in_its_place():
    data = np.zeros((1, 10_000))
    data[0, [1234, 7777]] = 50, -80
    (thin,) = thin_out(data, 200)
    assert (len(thin), thin.max(), thin.min(), thin.argmax() // 2, thin.argmin() // 2) == (200, 50, -80, 12, 77)


def test_a_bad_channel_is_shown_as_itself_among_its_neighbours(recording, traces):
    view = find_view(traces, "FC3")
    assert view.bad == "full of mains hum"
    assert {traces.names[channel] for channel in view.neighbours[:2]} == {"F3", "C3"}
    excerpt = view.excerpts["largest"]
    assert (excerpt.start + excerpt.stop) / 2 / 256 == pytest.approx(planted.HUM_BURST_S, abs=0.03)
    analysed, span = read(excerpt.analysed, traces.names), (excerpt.start / 256, excerpt.stop / 256)
    truth = (recording.at(*span, "FC3") - (recording.at(*span, "P9") + recording.at(*span, "P10")) / 2)[::2]
    assert np.std(np.diff(analysed["FC3"] - truth)) < 0.1 * planted.HUM_UV  # the high-pass took only slow waves
    assert analysed["C3"].std() < 0.3 * analysed["FC3"].std()
    in_file = recording.at(*span, "FC3")
    assert np.ptp(read(excerpt.recorded, traces.names)["FC3"]) == pytest.approx(np.ptp(in_file), rel=0.02)


def test_a_dead_channel_is_flat_and_not_the_reference(traces):
    percents = re.findall(r"(?:flat|clipped) for (\d+)% of the task", "; ".join(find_view(traces, "PO3").doubts))
    assert sum(map(int, percents)) == pytest.approx(100 * 24.3 / 58.7, abs=1)
    excerpt = find_view(traces, "PO3").excerpts["fault"]
    times = np.arange(excerpt.start, excerpt.stop) / 256
    dead, alive = times > planted.DEAD_FROM_S + 0.01, times < planted.DEAD_FROM_S - 1.5
    analysed, recorded = (read(rows, traces.names)["PO3"] for rows in (excerpt.analysed, excerpt.recorded))
    assert np.isnan(analysed[dead]).all()
    assert np.isfinite(analysed[alive]).all()
    assert np.ptp(recorded[dead]) == 0 < np.ptp(recorded[alive])


def test_any_channel_can_be_seen_and_few_are_in_doubt(traces):
    assert {traces.names[view.channel] for view in traces.channels if view.bad or view.doubts} == {"FC3", "PO3"}
    for excerpt in traces.typical:
        assert TWO_BLOCKS[0] - 2.5 < excerpt.start / 256 < TWO_BLOCKS[-1]
        assert {*read(excerpt.recorded, traces.names)} - {*read(excerpt.analysed, traces.names)} == {"P9", "P10"}


def test_a_channel_short_of_bad_is_in_doubt(recording):
    recording = recording.copy()
    recording.at(name="Cz")[:] += 11 * np.sin(2 * np.pi * 60 * planted.TIMES)
    recording.at(name="P9")[:] = 0
    traces = make_traces(recording.analyse().analysis)
    view = find_view(traces, "Cz")
    assert (view.bad, list(view.excerpts)) == ("", ["largest"])
    assert any(doubt.startswith("8 µV of own noise") for doubt in view.doubts)
    assert not read(find_view(traces, "P9").excerpts["fault"].recorded, traces.names)["P9"].any()


def test_the_overview_has_each_thing_at_its_time(traces):
    overview = traces.overview
    levels = decode(overview.sizes, "u1").reshape(len(overview.channels), -1)
    rows = {traces.names[channel]: row for channel, row in zip(overview.channels, levels, strict=True)}
    seconds = (np.arange(levels.shape[1]) + 0.5) * overview.step / 256
    assert seconds[rows["C4"].argmax()] == pytest.approx(TWO_BLOCKS[2] + 0.4, abs=0.16)
    assert 2 ** (np.median(rows["FC3"]) / 16) == pytest.approx(2 * planted.HUM_UV, rel=0.2)
    assert (rows["PO3"][seconds > planted.DEAD_FROM_S] == 255).all()
    assert seconds[rows["P4"] == 255].mean() == pytest.approx(TWO_BLOCKS[planted.MISSING] + 0.3, abs=0.1)
    lanes = {name: decode(shares, "u1") / 255 for name, shares in overview.lanes.items()}
    assert lanes["marked"].sum() * overview.step / 256 == pytest.approx(0.3, abs=0.01)
    assert_allclose(seconds[lanes["boundary"] > 0], [TWO_BLOCKS[planted.BOUNDARY] + 0.5], atol=0.08)
    assert np.interp([3, 20, 44, 70, 85], seconds, lanes["break"]).tolist() == [1, 0, 1, 0, 1]


def test_each_rejected_trial_names_its_causes(traces):
    epochs = traces.epochs
    assert_array_equal(decode(epochs.zeros, "<u4"), 256 * np.array(TWO_BLOCKS))
    shown = {view.epoch: view for view in epochs.shown if view.is_rejected}
    causes = {epoch: [(c.name, traces.names[c.channels[0]]) for c in view.causes] for epoch, view in shown.items()}
    assert causes == {
        2: [("extreme_value", "C4"), ("peak_to_peak", "C4")],
        5: [("extreme_value", "O1"), ("peak_to_peak", "O1")],
        9: [("peak_to_peak", "C3")],
        planted.MISSING: [("missing", "P4")],
        planted.MARKED: [],
        planted.BOUNDARY: [],
    }
    bits = decode(epochs.stretches, "u1")
    touched = {int(epoch): epochs.stretch_names[int(np.log2(bits[epoch]))] for epoch in np.flatnonzero(bits)}
    assert touched == {planted.MISSING: "missing", planted.MARKED: "marked_bad", planted.BOUNDARY: "boundary"}
    times_ms = (epochs.first_offset + np.arange(epochs.n_samples)) * 1000 / 256
    for epoch in (2, 5):
        name, microvolts = planted.POPS[epoch]
        trace = read(shown[epoch].analysed, traces.names)[name]
        assert times_ms[np.abs(trace).argmax()] == pytest.approx(400, abs=10)
        assert shown[epoch].causes[0].values_uv[0] == pytest.approx(microvolts, rel=0.08)
        assert trace[np.abs(trace).argmax()] == pytest.approx(shown[epoch].causes[0].values_uv[0], abs=0.11)
        assert traces.names[shown[epoch].flagged[0]] == name
    assert "PO3" in [traces.names[channel] for channel in shown[5].interpolated]
    gap = np.isnan(read(shown[planted.MISSING].recorded, traces.names)["P4"])
    assert_allclose(times_ms[gap][[0, -1]], [200, 400], atol=8)
    assert 12 in [view.epoch for view in epochs.shown if not view.is_rejected]


@pytest.mark.parametrize("lower", [None, -60])
def test_one_value_per_epoch_decides_at_any_threshold(lower):
    samples = np.random.default_rng(0).normal(0, 25, (300, 5, 4))
    detector = Detector(kind="extreme_value", channels="scalp", threshold_uv=100, lower_threshold_uv=lower)
    values, channels = find_deciding_values(Extremes(detector, samples.max(axis=-1), samples.min(axis=-1)))
    assert (samples[np.arange(300), channels] == values[:, None]).any(axis=1).all()
    for limit in (30, 50, 70, 90):
        beyond = ((samples >= limit) | (samples <= (lower or -limit))).any(axis=(1, 2))
        assert_array_equal((values >= limit) | (values <= (lower or -limit)), beyond)


def test_a_rare_cause_is_among_the_trials_that_are_drawn():
    common, rare = np.arange(1000) > 0, np.arange(1000) == 123
    assert choose_rejected([common, rare], 5) == [1, 2, 123, 501, 999]
    assert choose_rejected([rare, rare], 5) == [123]
    assert choose_rejected([common, rare], 0) == []


def test_the_room_is_shared_and_never_exceeded(recording, monkeypatch):
    monkeypatch.setattr(saving, "MOST_BYTES", 100_000)
    strict = {"detectors": {"peak_to_peak": {"threshold_uv": 5}}, "preprocessing": {"resample_hz": 512}}
    traces = make_traces(recording.analyse(**strict).analysis)
    assert 80_000 < len(traces.model_dump_json().encode()) <= 100_000
    assert 5 < len(traces.epochs.shown) < len(TWO_BLOCKS)


def test_a_second_run_at_another_rate_is_read_from_its_own_file():
    first, second = (Recording.simulate(onsets=(3, 5, 7), seconds=10, sfreq=hz) for hz in (512, 160))
    second.at(5.3, 5.5, "C4")[:] = np.nan
    second.at(5.6, 5.7, "C4")[:] += 100
    traces = make_traces(replace(first, later_runs=(second,)).analyse().analysis)
    assert [start for _, start in traces.runs] == [0, 2560]
    (view,) = [view for view in traces.epochs.shown if view.is_rejected]
    trace, times_ms = read(view.recorded, traces.names)["C4"], (np.arange(256) - 51) * 1000 / 256
    assert view.epoch == 4
    assert_allclose(times_ms[np.isnan(trace)][[0, -1]], [300, 500], atol=8)
    assert_allclose(times_ms[trace > 60][[0, -1]], [600, 700], atol=8)


def test_offsets_between_boundaries_are_no_signal():
    recording = Recording.simulate(onsets=(2.5, 4.5, 6.5), seconds=10, sfreq=256)
    recording.other_events = [(at, 0, "boundary") for at in (2.03125, 4.03125, 6.03125, 8.03125)]
    for at, _, _ in recording.other_events:
        recording.at(at, name="Cz")[:] += 1000
    traces = make_traces(recording.analyse(preprocessing={"highpass_hz": 0}).analysis)
    assert 2 ** (decode(traces.overview.sizes, "u1").max() / 16) < 100
    for excerpt in traces.typical:
        assert {at / 256 % 2 for at in excerpt.boundaries} == {0.03125}
        assert all(np.ptp(read(rows, traces.names)["Cz"]) < 200 for rows in (excerpt.analysed, excerpt.recorded))


def test_a_damaged_file_is_no_traces(tmp_path):
    (tmp_path / "traces.json").write_text('{"sfreq": 2')
    assert read_traces(tmp_path / "traces.json") is read_traces(tmp_path / "gone.json") is None
