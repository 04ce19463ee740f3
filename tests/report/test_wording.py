"""How the texts name things."""

from dataclasses import replace

import pytest

from bids_core.report.methods.measurement import name_scores
from bids_core.report.results.apa import name_score
from bids_core.settings.score_kinds import SCORE_KINDS


@pytest.mark.parametrize(
    ("title", "in_sentence"),
    [("Peak-to-trough RMS", "peak-to-trough RMS"), ("RMS amplitude", "RMS amplitude"), ("N2pc area", "N2pc area")],
)
def test_a_new_score_keeps_its_abbreviation_within_a_sentence(monkeypatch, title, in_sentence):
    monkeypatch.setitem(SCORE_KINDS, "new", replace(SCORE_KINDS["integral"], title=title))
    assert name_scores(["new"]) == in_sentence
    assert name_score("new") == in_sentence
