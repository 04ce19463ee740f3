"""MNE's answers on real recordings, through the command line."""

import mne
import numpy as np
import pytest

import bids_core
from bids_core.named_figures import find_plot
from tests.support import cli, read_tsv

MOTOR = """
[components.Power.time_frequency]
frequencies_hz = { from = 8, to = 13, step = 1 }
cycles = "f/2"
baseline_ms = [-1000, -500]
window_ms = [-1000, 2500]
bands.mu = { hz = [8, 13], window_ms = [500, 2500], channels = ["C3", "C4"] }
"""
TUTORIAL = """
[components.Power.time_frequency]
frequencies_hz = { from = 6, to = 40, step = 2 }
cycles = 4
baseline_ms = [-400, -200]
window_ms = [-400, 1400]
"""


def run(bids, settings, folder, *options):
    (folder / "settings.toml").write_text(settings, encoding="utf-8")
    quiet = ("--n-cpus", "1", "--skip-bids-validation", "--no-reports")
    return cli(bids, folder / "out", "participant", "--config", folder / "settings.toml", *quiet, *options)


def test_the_tutorials_maps_from_an_erp_epoch_that_is_too_short(shared, tmp_path):
    answers = shared / "analyses/time-frequency"
    settings = (answers / "tutorial.toml").read_text(encoding="utf-8").replace("[-1000, 2000]", "[-250, 800]")
    printed = run(shared / "eeglab-tutorial", settings + TUTORIAL, tmp_path)
    assert "wavelet_reaches_baseline" in printed
    points = read_tsv(answers / "tutorial_points.tsv")
    for variant, column, tolerance in [("Db", "db", 1e-3), ("Itc", "itc", 1e-4)]:
        (path,) = tmp_path.glob(f"out/sub-*/eeg/*_desc-Power{variant}_tfr.h5")
        for tfr in mne.time_frequency.read_tfrs(path, verbose="error")[:2]:
            rows = points[points["bin"] == tfr.comment]
            channels = [tfr.ch_names.index(name) for name in rows["channel"]]
            samples = np.searchsorted(tfr.times, rows["time_ms"] / 1000 - 1e-6)
            found = tfr.data[channels, np.searchsorted(tfr.freqs, rows["frequency_hz"]), samples]
            assert tfr.nave == 40
            assert found == pytest.approx(rows[column].to_numpy(), abs=tolerance)


@pytest.mark.parametrize("signal", ["voltage", "csd"])
def test_the_motor_datas_mu(shared, tmp_path, signal):
    answers = shared / "analyses"
    settings = (answers / "time-frequency/motor.toml").read_text(encoding="utf-8") + MOTOR + f'input = "{signal}"\n'
    run(shared / "real/motor", settings, tmp_path, "--participant-label", "021")
    if signal == "csd":
        expected = read_tsv(answers / "csd/motor_mu.tsv")
    else:
        expected = read_tsv(answers / "time-frequency/motor_bands.tsv").query("band == 'mu' and channel != 'Oz'")
    expected = expected.query("participant_id == 'sub-021'").set_index(["bin", "channel"])
    found = read_tsv(next(tmp_path.glob("out/sub-021/eeg/*_bands.tsv"))).set_index(["waveform", "channel"])
    assert len(expected) == 4
    for column in expected.select_dtypes("number"):
        assert found.loc[expected.index, column].tolist() == pytest.approx(expected[column].tolist(), abs=1e-4)

    results = bids_core.read_results(tmp_path / "out")["Power"]
    epochs = results.epochs("021")["left"]
    if signal == "csd":
        epochs = mne.preprocessing.compute_current_source_density(epochs, sphere=(0, 0, 0, 0.1), verbose="error")
    by_mne = epochs.compute_tfr("morlet", [8.0], n_cycles=4, picks="C3", average=True, verbose="error").crop(-1, 2.5)
    in_mnes_units = results.read("time_frequency", "021", measure="power")["left"].pick("C3")
    np.testing.assert_allclose(in_mnes_units.data[0, 0], by_mne.data[0, 0], rtol=1e-3)

    plot = find_plot(results, "tftopographies", "021", {})
    left, right, _ = plot.draw.args[1]
    assert [left.values["C4"], right.values["C3"]] == pytest.approx(
        [expected.loc[("left", "C4"), "db"], expected.loc[("right", "C3"), "db"]], abs=1e-4
    )

    with_csd = f"{settings}[components.Power.csd]\nm = 3\n"
    planned = run(shared / "real/motor", with_csd, tmp_path, "--participant-label", "021", "--dry-run")
    assert ("[time_frequency]" in planned) == (signal == "csd")
