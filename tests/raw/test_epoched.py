"""Recordings that were stored as epochs, cut here from a continuous signal whose every sample is known."""

import json

import edfio
import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

from bids_core.errors import RecordingError
from bids_core.participant.continuous.preparation import prepare
from bids_core.raw.dataset import Dataset
from bids_core.raw.runs import open_run
from tests.raw.runs import inspect, make_component
from tests.support import cli, read_tsv, read_waves

RATE, LENGTH, ZERO, N = 500, 900, 53, 12
NAMES = ("Cz", "Pz")
STIMULI = 1000 + np.cumsum(np.random.default_rng(0).integers(380, 420, N))
# The epochs overlap: each has the next stimulus too, and mostly its response.
EVENTS = sorted([(at, "1") for at in STIMULI] + [(at + 150 + 3 * n, "9") for n, at in enumerate(STIMULI)])
STORED = [
    (n, at - zero, code) for n, zero in enumerate(STIMULI) for at, code in EVENTS if -ZERO <= at - zero < LENGTH - ZERO
]
JOINED = [(n * LENGTH + ZERO + after, code) for n, after, code in STORED]
WINDOW = {"window_ms": [-100, 600], "baseline_ms": [-100, 0]}


def true_wave(seconds):
    """A steep peak after each stimulus, on a slow oscillation."""
    peaks = sum(20 * np.exp(-(((seconds - at / RATE - 0.2) / 0.03) ** 2)) for at in STIMULI)
    return peaks + 3 * np.sin(2 * np.pi * 2.3 * seconds)


def make_epochs():
    """Channels by samples by epochs. Each epoch has an offset, which a filter across epochs would smear."""
    rng, samples = np.random.default_rng(1), np.arange(STIMULI[-1] + LENGTH)
    wave = true_wave(samples / RATE)
    epochs = np.array([wave[at - ZERO : at - ZERO + LENGTH] for at in STIMULI]).T + rng.uniform(-300, 300, N)
    return np.array([-epochs, epochs], "f4")


def write(root, form="one file", rows=None, header="onset\tvalue"):
    stem = root / "sub-1/eeg/sub-1_task-test"
    stem.parent.mkdir(parents=True)
    epochs = make_epochs()
    joined = epochs.reshape(2, -1, order="F")
    if form == "edf":
        padded = np.pad(joined, ((0, 0), (0, -joined.shape[1] % RATE))).astype(float)
        signals = [
            edfio.EdfSignal(row, RATE, label=name, physical_dimension="uV")
            for row, name in zip(padded, NAMES, strict=True)
        ]
        edfio.Edf(signals).write(f"{stem}_eeg.edf")
    elif form == "brainvision":
        joined.T.tofile(f"{stem}_eeg.eeg")
        marks = [f"Mk{n + 1}=New Segment,,{n * LENGTH + 1},1,0" for n in range(N)]
        (stem.parent / f"{stem.name}_eeg.vmrk").write_text("\n".join(["[Marker Infos]", *marks]))
        (stem.parent / f"{stem.name}_eeg.vhdr").write_text(
            "[Common Infos]\nNumberOfChannels=2\nSamplingInterval=2000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
            "[Channel Infos]\nCh1=Cz,,1,uV\nCh2=Pz,,1,uV\n"
        )
    else:
        eeg = {"nbchan": 2.0, "pnts": float(LENGTH), "trials": float(N), "srate": float(RATE), "xmin": -ZERO / RATE}
        eeg["chanlocs"] = np.array([(name,) for name in NAMES], [("labels", object)])
        eeg["event"] = np.array([(at + 1.0, code) for at, code in JOINED], [("latency", object), ("type", object)])
        eeg["data"] = "old name.fdt" if form == "two files" else epochs
        if form == "two files":
            joined.T.tofile(f"{stem}_eeg.fdt")
        save = {"v7.3": lambda *given, **options: hdf5storage.savemat(*given, store_python_metadata=False, **options)}
        save.get(form, savemat)(f"{stem}_eeg.set", {"EEG": eeg}, appendmat=False)
    rows = rows or [(at / RATE, code) for at, code in JOINED]
    (stem.parent / f"{stem.name}_events.tsv").write_text(
        "\n".join([header, *("\t".join(map(str, row)) for row in rows)])
    )
    sidecar = {"RecordingType": "epoched", "EpochLength": (LENGTH - 1) / RATE, "RecordingDuration": LENGTH / RATE}
    (stem.parent / f"{stem.name}_eeg.json").write_text(json.dumps(sidecar))
    (root / "dataset_description.json").write_text('{"Name": "Epochs", "BIDSVersion": "1.9.0"}')
    return open_run(Dataset(root).find_recordings("1", {})[0].runs[0])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write(tmp_path_factory.mktemp("epoched"))


def trials_of(seen, name="one"):
    return seen.events.samples[seen.bins[name].events]


@pytest.mark.parametrize("form", ["one file", "two files", "v7.3", "brainvision", "edf"])
def test_every_format_gives_the_epochs(tmp_path, form):
    signal = write(tmp_path, form).signal
    assert (signal.epochs.length, signal.epochs.zero, signal.n_samples) == (LENGTH, ZERO, N * LENGTH)
    third = signal.read([1], 2 * LENGTH, 3 * LENGTH)[0] * (signal.to_microvolts[1] or 1)
    np.testing.assert_allclose(third, make_epochs()[1, :, 2], atol=0.01)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("onset\tvalue", [((at + 1) / RATE, code) for at, code in JOINED]),
        ("onset\tvalue", [(round(at / RATE, 2), code) for at, code in JOINED]),
        ("onset\tsample\tvalue", [(0, at + 1, code) for at, code in JOINED]),
        ("onset\tepoch\tvalue", [(after / RATE, n + 1, code) for n, after, code in STORED]),
        ("onset\tvalue", [(after / RATE, code) for _, after, code in STORED]),
        ("onset\tvalue", [(n * LENGTH / RATE, 1) for n in range(N)]),
        ("onset\tvalue", [(at / RATE, 1) for at in STIMULI]),
        ("onset\tvalue", [(at / RATE, code) for at, code in EVENTS]),
    ],
)
def test_time_zero_is_found_on_any_time_line(tmp_path, header, rows):
    settings = {"reference": "as_recorded", "resample_hz": RATE}
    seen, _ = inspect(write(tmp_path, rows=rows, header=header), epochs=WINDOW, preprocessing=settings)
    assert trials_of(seen).tolist() == [n * LENGTH + ZERO for n in range(N)]


def test_a_table_that_does_not_line_up_is_refused(tmp_path):
    with pytest.raises(RecordingError, match=r"does not line up with the 12 epochs of 1\.8 s"):
        write(tmp_path, rows=[(at / RATE, code) for at, code in EVENTS[2:]])


@pytest.mark.parametrize(("rate", "delay_ms"), [(256, 0), (250, 0), (128, 26), (1024, 0)])
def test_resampling_keeps_time_zero_and_stays_within_each_epoch(run, rate, delay_ms):
    settings = {"reference": "as_recorded", "resample_hz": rate, "lowpass_hz": 60}
    sections = {
        "epochs": WINDOW,
        "preprocessing": settings | {"highpass_hz": 0},
        "events": {"delay_ms": delay_ms, "stimuli": [1]},
    }
    seen, _ = inspect(run, **sections)
    data = prepare(seen, make_component(**sections)).data[1]
    offsets = np.arange(-round(0.1 * rate), round(0.6 * rate))
    assert len(trials_of(seen)) == N
    for zero, stimulus in zip(trials_of(seen), STIMULI, strict=True):
        assert zero == int(zero)
        error = data[int(zero) + offsets] - true_wave(stimulus / RATE + offsets / rate + delay_ms / 1000)
        assert np.ptp(error) < 0.2  # an error of 1 ms would make it 1.1


def test_an_event_of_two_epochs_is_one_trial(run):
    seen, _ = inspect(run, epochs=WINDOW, bins={"one": {"codes": [9]}})
    assert len(trials_of(seen)) == N


def test_a_rule_stays_within_the_epoch(run):
    bins = {"one": {"codes": [1]}, "late": {"codes": [1], "previous": {"codes": [9], "within_ms": [0, 2000]}}}
    seen, warnings = inspect(run, epochs=WINDOW, bins=bins, waves={"difference": "one - late"})
    assert not len(trials_of(seen, "late"))
    assert "RULE BEYOND THE EPOCH: bins.late.previous" in warnings


def test_a_given_window_must_fit_after_the_delay(run):
    with pytest.raises(RecordingError, match="-108 to 1692 ms would fit"):
        inspect(run, epochs={"window_ms": [-200, 800]})
    with pytest.raises(RecordingError, match="-128 to 1672 ms would fit every trial, after the monitor delay"):
        inspect(run, epochs=WINDOW | {"window_ms": [-100, 1690]}, events={"delay_ms": 20, "stimuli": [1]})


def test_a_whole_run_follows_the_file_and_says_what_it_left_out(tmp_path):
    write(tmp_path / "bids")
    (settings := tmp_path / "study.toml").write_text(
        '[components.X]\ntasks = ["test"]\nbins.one = { codes = [1] }\nica.max_components = 2\n'
        'preprocessing = { reference = "as_recorded", resample_hz = 250 }\neog = { horizontal = [], vertical = [] }\n'
        'measurement = { channel = "Pz", window_ms = [150, 250], polarity = "positive" }\ntraining.window_ms = 2000\n'
    )
    options = ("--config", settings, "--n-cpus", 1, "--no-reports", "--skip-bids-validation")
    printed = "".join(cli(tmp_path / "bids", tmp_path / "out", level, *options) for level in ("participant", "group"))
    assert "Not applied: the 0.1 Hz high-pass" in printed
    assert "NO OCULAR CORRECTION" in printed
    assert "0 of 1 excluded" in printed
    assert read_tsv(next(tmp_path.glob("out/sub-1/eeg/*counts.tsv")))["accepted"].tolist() == [N, N]
    wave = read_waves(next(tmp_path.glob("out/sub-1/eeg/*desc-X_ave.fif")))["one"]
    assert wave.times[0] == pytest.approx(-0.108)
    true = np.mean([true_wave(at / RATE + wave.times) for at in STIMULI], axis=0)
    np.testing.assert_allclose(1e6 * wave.data[1], true - true[:27].mean(), atol=0.05)
    methods = next(tmp_path.glob("out/**/methods.md")).read_text()
    assert "stored as epochs of 1800 ms" in methods
    assert "No high-pass filter was applied" in methods
    assert "not corrected, since the stored epochs" in methods
    assert "108 to 800 ms" in methods
