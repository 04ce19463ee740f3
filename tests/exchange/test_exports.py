"""Every export reads back equal, with readers that are not ours."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

from bids_core.raw.validator import run_validator
from tests.chain import ChainStudy, unpack_chain
from tests.support import read_waves


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    study = ChainStudy(tmp_path_factory.mktemp("export"))
    unpack_chain("LRP", study.folder)
    study.replay("--export", "erplab", "eeglab", "brainvision")
    study.epochs = mne.read_epochs(study.file("epo.fif", desc="LRP"), verbose="error")
    return study


@pytest.mark.parametrize("desc", ["LRP", "LRPLateralized"])
def test_erplab_averages(exported, desc):
    erp, waves = (
        loadmat(exported.file("ave.erp", desc=desc), simplify_cells=True)["ERP"],
        read_waves(exported.file("ave.fif", desc=desc)),
    )
    first = next(iter(waves.values()))
    assert erp["bindescr"].tolist() == list(waves)
    assert [channel["labels"] for channel in erp["chanlocs"]] == first.ch_names
    assert erp["ntrials"]["accepted"].tolist() == [wave.nave for wave in waves.values()]
    assert_allclose(erp["times"], first.times * 1000, atol=1e-4)
    assert_allclose(erp["bindata"], np.stack([wave.data for wave in waves.values()], axis=-1) * 1e6, atol=1e-4)


def test_erp_has_the_fields_and_positions_of_a_real_one(exported, shared):
    real, ours = (
        loadmat(path, simplify_cells=True)["ERP"]
        for path in (shared / "erp-core/1_MMN_avg.erp", exported.file("ave.erp", desc="LRP"))
    )
    assert list(ours) == list(real)
    assert list(ours["ntrials"]) == list(real["ntrials"])
    for field in ("theta", "radius", "X", "Y", "Z", "sph_theta", "sph_phi"):
        assert ours["chanlocs"][1][field] == pytest.approx(real["chanlocs"][1][field], abs=1e-3)


def test_eeglab_epochs(exported):
    path = exported.file("epo.set", desc="LRP")
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    assert epochs.ch_names == exported.epochs.ch_names
    assert_allclose(epochs.times, exported.epochs.times, atol=1e-9)
    assert_allclose(epochs.get_data(), exported.epochs.get_data(), atol=1e-10)
    assert len(epochs["left"]) == len(exported.epochs["left"])
    assert (
        loadmat(path, simplify_cells=True)["EEG"]["reject"]["rejmanual"].tolist()
        == exported.epochs.metadata["rejected"].tolist()
    )


def test_brainvision_gives_the_same_epochs_and_is_valid_bids(exported, tmp_path):
    raw = mne.io.read_raw_brainvision(exported.file("eeg.vhdr", desc="LRP"), verbose="error")
    events = exported.table("events", desc="LRP")
    markers = mne.events_from_annotations(raw, verbose="error")[0]
    assert markers[:, [0, 2]].tolist() == events[["sample", "value"]].to_numpy().tolist()
    epochs = mne.Epochs(
        raw,
        markers[events["epoch"].notna()],
        tmin=-205 / 256,
        tmax=50 / 256,
        baseline=(None, -155 / 256),
        verbose="error",
    )
    assert_allclose(epochs.get_data(verbose="error"), exported.epochs.get_data(), atol=1e-9)
    assert [issue for issue in run_validator(exported.out, tmp_path) if issue["severity"] == "error"] == []
