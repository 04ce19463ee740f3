"""FIF files say truly what was done to their data."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_core import load_settings
from bids_core.derivatives import fif
from bids_core.erp.averages import Wave
from bids_core.errors import BidsCoreError
from tests.support import read_waves


def test_participant_and_group_files_state_filters_reference_and_baseline(trio):
    trio.run("group")
    epochs = mne.read_epochs(trio.file("epo.fif"), verbose="error")
    found = [(epochs, 128)]
    for subject in ("001", None):
        for desc, lowpass_hz in (("P3", 128), ("P3Sem", 128), ("P3Lowpass", 20)):
            found += [(wave, lowpass_hz) for wave in read_waves(trio.file("ave.fif", subject, desc)).values()]
    for data, lowpass_hz in found:
        assert (data.info["highpass"], data.info["lowpass"]) == pytest.approx((0.1, lowpass_hz))
        assert data.info["custom_ref_applied"] == 1
        assert "P9 and P10" in data.info["description"]
        assert data.baseline == (-51 / 256, -1 / 256)  # the samples of ERPLAB's pop_epochbin
    before = epochs.get_data()
    assert_allclose(epochs.apply_baseline(epochs.baseline, verbose="error").get_data(), before, atol=1e-10)


@pytest.mark.parametrize(
    ("settings", "recorded_hz", "highpass", "lowpass", "of_averages", "is_rereferenced"),
    [
        ('highpass_hz = 0\nreference = "as_recorded"', [1024], 0, 128, 20, False),
        ('highpass_hz = 0.5\nreference = "average"\nresample_hz = 500', [128], 0.5, 64, 20, True),
        ("lowpass_hz = 30", [1024], 0.1, 30, 20, True),
        ("lowpass_hz = 15\nnotch_hz = 50", [], 0.1, 15, 15, True),
    ],
)
def test_headers_follow_the_settings_and_leave_the_data(
    tmp_path, settings, recorded_hz, highpass, lowpass, of_averages, is_rereferenced
):
    (tmp_path / "settings.toml").write_text(f"[preprocessing]\n{settings}\n")
    header = fif.make_info(["Pz"], {"Pz": None}, load_settings(tmp_path / "settings.toml")["P3"], recorded_hz)
    wave = Wave(np.arange(1.0, 257)[None], 3)
    for name, own, expected in (("a", header, lowpass), ("b", header.after_lowpass, of_averages)):
        path = tmp_path / f"{name}_ave.fif"
        fif.write_averages(path, {"rare": wave}, own, -200, is_error=False)
        read = read_waves(path)["rare"]
        assert (read.info["highpass"], read.info["lowpass"]) == pytest.approx((highpass, expected))
        assert bool(read.info["custom_ref_applied"]) == is_rereferenced
        assert ("Notch: 50 Hz" in read.info["description"]) == ("notch_hz" in settings)
        assert_allclose(read.data * 1e6, wave.data, rtol=1e-6)


def assert_read_as_by_mne(path):
    ours, theirs = fif.read_averages(path), mne.read_evokeds(path, verbose="error")
    assert [(name, wave.n) for name, wave in ours.waves.items()] == [(each.comment, each.nave) for each in theirs]
    for wave, evoked in zip(ours.waves.values(), theirs, strict=True):
        assert ours.channels == evoked.ch_names
        assert_array_equal(wave.data, evoked.data * 1e6, strict=True)
        assert_array_equal(ours.times_ms, np.arange(evoked.first, evoked.last + 1) * 1000 / evoked.info["sfreq"])


@pytest.mark.parametrize(
    ("channels", "sfreq", "start_ms", "is_error"),
    [
        (["Pz"], 256, -199.21875, False),
        (["Fz", "fifteen_letters", "A 1"], 333.3, 0, True),
        (["Fz", "HEOG_uncorrected", "HEOG_uncorrected2"], 1000, 100, False),
    ],
)
def test_averages_are_read_as_by_mne(tmp_path, channels, sfreq, start_ms, is_error):
    random, info = np.random.default_rng(0), mne.create_info(channels, sfreq, "eeg")
    info["chs"][0]["cal"] = 0.3
    waves = {name: Wave(random.normal(size=(len(channels), 50)), n) for name, n in (("b", 300), ("a", 1))}
    waves["a"].data[-1] = np.nan
    header = fif.Header(info, (start_ms / 1000, start_ms / 1000 + 0.01), 20)
    fif.write_averages(tmp_path / "ave_ave.fif", waves, header, start_ms, is_error)
    assert_read_as_by_mne(tmp_path / "ave_ave.fif")


def test_damaged_averages_are_refused(tmp_path):
    header = fif.make_info(["Pz"], {"Pz": (0, -0.6, 0.8)}, load_settings()["P3"])
    fif.write_averages(tmp_path / "whole_ave.fif", {"rare": Wave(np.ones((1, 256)), 3)}, header, -200, is_error=False)
    assert_read_as_by_mne(tmp_path / "whole_ave.fif")
    whole = (tmp_path / "whole_ave.fif").read_bytes()
    for content in (b"", bytes(len(whole)), whole[:-100], whole[: len(whole) // 2], whole[::-1]):
        (tmp_path / "cut_ave.fif").write_bytes(content)
        with pytest.raises(BidsCoreError, match=r"cut_ave\.fif is damaged"):
            fif.read_averages(tmp_path / "cut_ave.fif")


def test_a_channel_name_that_fif_cannot_hold_is_named():
    with pytest.raises(BidsCoreError, match=r"ЭОГ.*\[channels\] rename"):
        fif.make_info(["Pz", "ЭОГ"], {"Pz": None}, load_settings()["P3"])
