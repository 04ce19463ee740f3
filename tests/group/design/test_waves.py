"""Waves of pooled sessions."""

from types import SimpleNamespace

import numpy as np
import pytest

from bids_core.derivatives import fif
from bids_core.erp.averages import Wave
from bids_core.group.design.waves import read_cell_waves
from tests.participant.in_memory import make_component


def test_a_pooled_cluster_of_pairs_does_without_a_pair_that_is_not_whole(monkeypatch, tmp_path):
    component = make_component(
        channels={"clusters": {"back": ["T5/T6", "O1/O2"]}},
        waves={"side": "contra(rare, frequent) - ipsi(rare, frequent)"},
    )
    channels, times_ms = ["P7", "P8", "O1"], np.zeros(1)
    bins = {"rare": Wave(np.array([[1.0], [5], [99]]), 3), "frequent": Wave(np.array([[8.0], [2], [-99]]), 3)}
    files = {"bins": fif.Averages(bins, channels, times_ms), "binsLateralized": fif.Averages({}, ["back"], times_ms)}
    monkeypatch.setattr(fif, "read_averages", lambda path: files[path.name])
    record = SimpleNamespace(
        study=component,
        cells={"side": SimpleNamespace(wave="side", occasion="")},
        locate=lambda stem: SimpleNamespace(file=lambda suffix, variant: f"bins{variant}"),
    )
    pooled = read_cell_waves(tmp_path, record, SimpleNamespace(results={"": ["first", "second"]}), "Lateralized")
    assert pooled.at("side", "back") == pytest.approx([((5 - 1) + (8 - 2)) / 2])
