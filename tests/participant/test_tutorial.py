"""A real recording: EEGLAB's tutorial. It needs BIDS_CORE_SHARED."""

import mne
import numpy as np
import pytest

from tests.support import ROOT, Study


def test_tutorial_recording(shared, tmp_path):
    study, example = Study(tmp_path), ROOT / "docs/examples/eeglab-tutorial.toml"
    study.bids = shared / "eeglab-tutorial"

    def removed_signal():
        epochs = mne.read_epochs(study.file("epo.fif", "01", "Attention"), verbose="error")
        with np.load(study.file("decomposition.npz", "01", "Attention")) as saved:
            (row,) = np.subtract(study.record("01", "Attention")["used"]["removed_components"], 1)
            channels, removal = (saved["channels"].tolist(), np.outer(saved["mixing"][:, row], saved["unmixing"][row]))
        raw = mne.io.read_raw_eeglab(next(study.bids.rglob("*.set")), preload=True, verbose="error").filter(
            0.1, None, verbose="error"
        )
        return epochs, removal @ raw.get_data(channels)

    study.run("participant", "--config", example)
    study.run("group", "--config", example)
    scores = study.scores("01", "Attention", "target")
    assert scores["mean_amplitude"] == pytest.approx(16, abs=1.5)
    assert scores["peak_latency"] == pytest.approx(430, abs=8)
    assert study.table("summary", None, "Attention")["mean"][0] == scores["mean_amplitude"]
    assert study.record("01", "Attention")["used"]["bad_channels"] == []
    epochs, fast = removed_signal()
    assert epochs.get_data("VEOG").std() < 0.6 * epochs.get_data("VEOG_uncorrected").std()

    study.run("participant", *study.config(example.read_text(encoding="utf-8") + '[ica]\nmethod = "infomax"\n'))
    assert study.record("01", "Attention")["warnings"] == []
    converged = removed_signal()[1]
    assert np.linalg.norm(fast - converged) < 0.1 * np.linalg.norm(converged)
