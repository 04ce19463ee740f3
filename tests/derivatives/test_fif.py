"""FIF files say truly what was done to their data."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_core import load_settings
from bids_core.derivatives import fif
from bids_core.erp.averages import Wave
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
    for name, own, expected in (("a", header, lowpass), ("b", header.after_lowpass(), of_averages)):
        path = tmp_path / f"{name}_ave.fif"
        fif.write_averages(path, {"rare": wave}, own, -200, is_error=False)
        read = read_waves(path)["rare"]
        assert (read.info["highpass"], read.info["lowpass"]) == pytest.approx((highpass, expected))
        assert bool(read.info["custom_ref_applied"]) == is_rereferenced
        assert ("Notch: 50 Hz" in read.info["description"]) == ("notch_hz" in settings)
        assert_allclose(read.data * 1e6, wave.data, rtol=1e-6)
