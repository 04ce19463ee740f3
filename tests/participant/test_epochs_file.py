"""The epochs' file, against the one that MNE writes."""

import numpy as np
import pandas as pd

from bids_core.derivatives.fif import make_epochs, make_info
from bids_core.erp.epochs import Epochs
from bids_core.participant.output.epochs_file import write_epochs
from tests.raw.runs import make_component


def test_it_is_mne_s_own_byte_for_byte(tmp_path):
    data = np.random.default_rng(0).normal(0, 20, (5, 3, 256)).astype(np.float32)
    epochs = Epochs(data, -50, 250, np.arange(5), np.zeros(5, bool))
    header = make_info(["Cz", "Pz", "VEOG"], {"Cz": (0, 0, 1), "Pz": (0, -0.7, 0.7)}, make_component())
    table = pd.DataFrame({"bins": ["a", "b,a", "a", "b", "a"], "sample": [100, 400, 400, 900, 1300]})
    write_epochs(tmp_path / "ours_epo.fif", epochs, header, table)
    make_epochs(epochs, header, table).save(tmp_path / "mne_epo.fif", verbose="error")
    assert (tmp_path / "ours_epo.fif").read_bytes() == (tmp_path / "mne_epo.fif").read_bytes()
