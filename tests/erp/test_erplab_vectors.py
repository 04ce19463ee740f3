"""Each function against what the original EEGLAB or ERPLAB function gave. The vectors count from 1."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline

from bids_core.erp import averages, channels, filters, noise, scores
from bids_core.erp.arrays import nearest_window, remove_from_segments, round_half_away, whole_samples
from bids_core.erp.bins import find_matches
from bids_core.erp.cleaning import artifacts, training
from bids_core.erp.cleaning.ica import decomposition_from_weights
from bids_core.erp.epochs import cut_epochs
from bids_core.erp.events import BOUNDARY, Events, delay_events, resample_events, resampled_segments
from bids_core.raw.positions import find_position
from bids_core.settings.bin_descriptors import parse_rule
from bids_core.settings.formulas import bin_formulas
from bids_core.settings.sections.detectors import Detector
from tests.chain import ERPLAB

TIMES_MS = (np.arange(256) - 51) * 1000 / 256


def cases(name):
    path = ERPLAB / "unit" / name
    if path.suffix == ".json":
        found = json.loads(path.read_text(encoding="utf-8"))
    else:
        found = {}
        with np.load(path) as archive:
            for key, value in archive.items():
                case, field = key.split("/")
                found.setdefault(case, {})[field] = value.item() if value.ndim == 0 else value
    return pytest.mark.parametrize("case", found.values(), ids=list(found))


def events_of(case, prefix=""):
    codes = [BOUNDARY if code == -99 else str(int(code)) for code in case[f"{prefix}code"]]
    return Events(np.array(case[f"{prefix}latency"], float) - 1, np.array(codes))


def assert_same_events(ours, case):
    theirs = events_of(case, "out_")
    assert_array_equal(ours.codes, theirs.codes)
    assert_allclose(ours.samples, theirs.samples, rtol=0, atol=1e-9)


def assert_close(ours, theirs, tolerance):
    assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def assert_kept(case, events, removed):
    """We never delete samples, so ERPLAB's shortened time line is checked through our segments."""
    assert [[a + 1, b] for a, b in remove_from_segments([(0, len(removed))], removed)] == np.array(
        case["out_kept"]
    ).tolist()
    lengths = [stop - start for start, stop in remove_from_segments(events.segments(len(removed)), removed)]
    assert lengths == [stop - start for start, stop in events_of(case, "out_").segments(int(np.sum(~removed)))]


@cases("shift_events.json")
def test_delay(case):
    exact = case["shift_ms"] / 1000 * case["sfreq"]
    # We offer the procedure's rounding alone; the other two test the moving and deleting.
    delay = {
        "earlier": whole_samples(case["shift_ms"], case["sfreq"]),
        "nearest": round_half_away(exact),
        "later": math.ceil(exact),
    }
    codes = [str(code) for code in case["shift_codes"]]
    assert_same_events(delay_events(events_of(case), codes, delay[case["rounding"]], case["n_samples"]), case)


@cases("resample.npz")
@pytest.mark.parametrize("block_values", [2_000_000, 900])
def test_resample(case, block_values, monkeypatch):
    monkeypatch.setattr(filters, "_BLOCK_VALUES", block_values)
    x, events, ratio = case["x"], events_of(case), filters.resampling_ratio(case["sfreq"], 256)
    segments = events.segments(x.shape[1])
    new_segments = resampled_segments(segments, ratio)
    out = np.empty((len(x), new_segments[-1][1]), np.float32)
    for segment, (start, stop) in zip(segments, new_segments, strict=True):
        filters.resample_segment(lambda first, last: x[:, first:last], segment, ratio, out[:, start:stop])
    assert_close(out, case["out_y"], 5e-3)
    assert_same_events(resample_events(events, x.shape[1], ratio), case)


@pytest.mark.parametrize("name", ["P3", "N170"])
def test_reference_and_bipolar_channels(name):
    from bids_core.demo.signal import CHANNELS

    with np.load(ERPLAB / "unit" / "rereference.npz") as archive:
        x, expected = archive[f"{name}/x"], archive[f"{name}/out_y"]
    kept = [channel for channel in CHANNELS if channel not in ("P9", "P10")]
    data = channels.apply_matrix(
        channels.reference_matrix(CHANNELS, CHANNELS if name == "N170" else ["P9", "P10"], kept), x
    )
    bipolar = [
        channels.bipolar_weights(kept, pair) @ data for pair in (("HEOG_left", "HEOG_right"), ("VEOG_lower", "FP2"))
    ]
    assert_close(np.vstack([data, *bipolar]), expected, 1e-2)


@cases("highpass.npz")
def test_highpass(case):
    data = case["x"].copy()
    filters.highpass_in_place(data, events_of(case).segments(data.shape[1]), 256, 0.1, 2)
    assert_close(data, case["out_y"], 1e-3)


@cases("lowpass.npz")
def test_lowpass(case):
    assert_close(filters.lowpass(case["x"].astype(float), 256, 20, 8), case["out_y"], 1e-4)


@cases("delete_segments.json")
def test_breaks(case):
    events = events_of(case)
    stimuli = events.samples[events.has_code([str(code) for code in case["use_codes"]])]
    assert_kept(case, events, training.find_breaks(stimuli, case["n_samples"], 512, 512))


@cases("continuous_artifacts.npz")
def test_large_stretches(case):
    x, events = case["x"], events_of(case)
    tested = np.isin(np.arange(len(x)) + 1, case["channels"])
    window, step = (whole_samples(case[key], 256) for key in ("window_ms", "step_ms"))
    assert_kept(
        case,
        events,
        training.find_large_segments(x, tested, events.segments(x.shape[1]), window, step, case["threshold"]),
    )


@cases("remove_components.npz")
def test_remove_components(case):
    unmixing = case["icaweights"] @ case["icasphere"]
    decomposition = decomposition_from_weights(unmixing, case["icachansind"].astype(int) - 1, len(case["x"]))
    assert_close(
        channels.apply_matrix(decomposition.cleaning_matrix(case["remove"] - 1), case["x"]), case["out_y"], 1e-3
    )


@cases("binlister.json")
def test_bins(case):
    flagged = np.array(case["flag"]) % 2 == 1
    for index, rule in enumerate(case["bins"]):
        matches = find_matches(events_of(case), parse_rule(rule), case["sfreq"], flagged, "erplab")
        assert (matches.events + 1).tolist() == case["out_events"][index], rule
        if ":rt" in rule:
            assert_close(matches.rt_ms, case["out_rt_ms"][index], 0.01)


@cases("epochs.npz")
def test_epochs(case):
    events = events_of(case)
    epochs = cut_epochs(
        case["x"], events, np.flatnonzero(events.has_code(["11", "12"])), 256, case["window_ms"], case["baseline_ms"]
    )
    assert_close(epochs.data, case["out_y"], 1e-4)
    assert_close(epochs.times_ms, case["out_times_ms"], 1e-9)
    assert_array_equal(epochs.events + 1, case["out_events"])
    assert_array_equal(epochs.events[~epochs.has_boundary] + 1, case["out_averaged_events"])


@cases("interpolate.npz")
def test_interpolation_with_our_own_positions(case):
    positions = np.array([find_position(name) for name in case["labels"][:28]])
    assert_close(positions[:, [1, 0, 2]] * [85, -85, 85], case["xyz"], 1e-6)
    bad = (case["bad"] - 1).tolist()
    matrix = channels.interpolation_matrix(positions, [row for row in range(28) if row not in bad], bad)
    assert_close((matrix @ case["x"][:28])[bad], case["out_y"], 1e-3)


@cases("artifact_detectors.npz")
def test_detectors(case):
    kind = {"artextval": "extreme_value", "artmwppth": "peak_to_peak", "artstep": "step"}[case["detector"]]
    windows = {key: case[key] for key in ("window_ms", "step_ms") if case[key]}
    detector = Detector(
        kind=kind, channels="scalp", threshold_uv=case["threshold"], period_ms=case["test_ms"].tolist(), **windows
    )
    extremes = artifacts.measure_extremes(case["x"][:, None], case["first_offset"], 256, detector)
    assert_array_equal(extremes.flag(case["threshold"]), case["out_flagged"])


@cases("average.npz")
def test_averages_halves_and_sme(case):
    x = case["x"]
    trials = {f"bin{number}": (case["bin"] == number) & (case["flagged"] == 0) for number in (1, 2, 3, 4)}
    waves, errors = averages.average_bins(x, trials), averages.compute_standard_errors(x, trials)
    # Where ERPLAB has zeros for the empty bin, we have no wave.
    assert [wave.n for wave in waves.values()] == case["out_accepted"][:3].tolist()
    assert_close([wave.data for wave in waves.values()], case["out_mean"][:3], 1e-4)
    assert_close([wave.data for wave in errors.values()], case["out_sem_current"], 1e-4)
    halves = {name: averages.split_odd_even(trials[name], np.zeros(len(x), bool)) for name in ("bin1", "bin2")}
    for half, label in enumerate(("odd", "even")):
        chosen = {name: both[half] for name, both in halves.items()}
        assert (np.flatnonzero(chosen["bin1"] | chosen["bin2"]) + 1).tolist() == sorted(case[f"out_{label}_epochs"])
        assert_close([wave.data for wave in averages.average_bins(x, chosen).values()], case[f"out_{label}_mean"], 1e-4)
    for row, channel, column in np.ndindex(case["out_sme"].shape):
        name = f"bin{row + 1}"
        parts = noise.split_into_contributions({"all": x[:, channel].astype(float)}, trials, bin_formulas(trials)[name])
        sme = noise.compute_analytic_sme(parts, nearest_window(TIMES_MS, case["sme_windows_ms"][column]))
        assert sme == pytest.approx(case["out_sme"][row, channel, column], abs=1e-4)


@cases("grand_average.npz")
def test_grand_average(case):
    for index, expected in enumerate(case["out_mean"]):
        contributing = case["x"][case["accepted"][:, index] > 0, index]
        grand = averages.GrandAverage(expected.shape)
        for wave in contributing:
            grand.add(wave)
        assert_close(grand.mean, expected, 1e-4)
        # ERPLAB 8.0's "SEM" is the SD with divisor n, which fixes the right value.
        assert_close(grand.standard_error, case["out_sem_v8"][index] / np.sqrt(len(contributing) - 1), 1e-4)
        if len(contributing) == len(case["x"]):
            assert_close(grand.standard_error, case["out_sem_current"][index], 1e-4)


@cases("measures.npz")
def test_measures(case):
    waves, times = case["x"].astype(float), (np.arange(256) + case["first_offset"]) * 1000 / 256
    if case["interp_factor"] > 1:  # not part of the procedure, but it tries the measures at another rate
        finer = np.linspace(times[0], times[-1], 256 * case["interp_factor"])
        waves, times = CubicSpline(times, waves, axis=1)(finer), finer
    sign = case["polarity"]
    windows = scores.Windows(*(tuple(case[key]) for key in ("baseline_ms", "window_ms", "onset_window_ms")), sign)
    values = scores.compute_scores(waves, waves, times, windows).values
    area = "out_fareaplat" if sign > 0 else "out_fareanlat"
    assert_close(values["mean_amplitude"], case["out_meanbl"], 1e-5)
    assert_close(values["peak_amplitude"], case["out_peakampbl"], 1e-5)
    assert_close(values["peak_latency"], case["out_peaklatbl"], 1e-6)
    assert_close(values["onset_latency"], case["out_fpeaklat"], 1e-6)

    def area_times(key):
        """On a finer grid, ERPLAB reports an area latency's sample as if the rate were an exact multiple."""
        sample = (case[key] - times[0]) * 256 * case["interp_factor"] / 1000
        return times[0] + sample * (times[1] - times[0])

    assert_close(values["area_latency_erplab8"], area_times(area), 1e-6)
    assert_close(values["area_latency"], area_times(f"{area}_current"), 1e-6)

    corrected = scores.subtract_baseline(waves, nearest_window(times, windows.baseline_ms))
    for key, shape in (
        ("out_fareaplat", corrected),
        ("out_fareanlat", -corrected),
        ("out_fareatlat", np.abs(corrected)),
    ):
        for ending, stop_early in (("", True), ("_current", False)):
            found = scores.find_half_area(
                shape, nearest_window(times, windows.window_ms), 1000 / (times[1] - times[0]), stop_early
            )
            assert_close(np.where(found >= 0, times[found], np.nan), area_times(key + ending), 1e-6)


@cases("spectrum.npz")
def test_spectrum(case):
    (x,) = case["x"]
    frequencies, amplitudes = noise.compute_spectrum(x, events_of(case).segments(len(x)), 256)
    assert_close(frequencies, case["out_freqs"], 1e-9)
    assert_close(amplitudes, case["out_amplitude"], 1e-3)
