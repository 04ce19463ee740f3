"""Every score against ERPLAB's, on real waves and through the command line."""

import numpy as np
import pandas as pd
import pytest

from tests import novelty
from tests.support import read_tsv

TOLERANCES = {"µV": 1e-5, "µV·s": 1e-6, "ms": 0}


def test_every_score_of_64_people_is_erplabs(once, shared):
    if not (shared / "novelty").is_dir():
        pytest.skip("needs the novelty oddball's averages")
    out = once("novelty", lambda folder: novelty.make(folder, shared)) / "out"
    ours = pd.concat(
        read_tsv(path).assign(participant_id=path.name[:6]) for path in out.glob("sub-*/eeg/*_measures.tsv")
    )
    keys = ["participant_id", "measurement", "waveform", "channel", "measure", "unit"]
    both = read_tsv(shared / "novelty" / "scores.tsv").merge(ours, on=keys, suffixes=("_erplab", ""), validate="1:1")
    assert len(both) == 64 * 2 * 3 * 2 * 13
    for (measure, unit), own in both.groupby(["measure", "unit"]):
        np.testing.assert_allclose(own["value"], own["value_erplab"], rtol=0, atol=TOLERANCES[unit], err_msg=measure)
