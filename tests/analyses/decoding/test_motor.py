"""Real recordings through the command line, against the answers of scikit-learn and of ERPLAB's distance."""

import numpy as np
import pandas as pd
import pytest

from tests.support import Study, read_tsv

PEOPLE = ["002", "020"]
DECODINGS = """
[components.Decode.decoding]
random = { classes = ["left", "right"], step_ms = 50 }
svm = { classes = ["left", "right"], step_ms = 25, dealing = "in_turn" }
svm3 = { classes = ["left", "right", "rest"], step_ms = 25, dealing = "in_turn" }
lda = { classes = ["left", "right"], step_ms = 25, method = "lda", dealing = "in_turn", equalize = false }
crossnobis = { classes = ["left", "right"], step_ms = 25, method = "crossnobis", dealing = "in_turn" }
"""


@pytest.fixture(scope="module")
def answers(shared):
    folder = shared / "analyses" / "decoding"
    if not folder.is_dir():
        pytest.skip(f"needs {folder}")
    return folder


@pytest.fixture(scope="module")
def scores(shared, answers, tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("motor"))
    study.bids = shared / "real" / "motor"
    settings = (answers / "motor.toml").read_text(encoding="utf-8") + DECODINGS
    study.run("participant", *study.config(settings), "--participant-label", *PEOPLE)
    tables = [study.table("decoding", label, "Decode").assign(participant_id=f"sub-{label}") for label in PEOPLE]
    return pd.concat(tables)


def join_answers(scores, decoding, path):
    expected = read_tsv(path)
    expected = expected[expected["participant_id"].isin(scores["participant_id"])]
    ours = scores[scores["decoding"] == decoding]
    return ours.merge(
        expected, "outer", on=["participant_id", "time_ms"], suffixes=("", "_answer"), validate="one_to_one"
    )


@pytest.mark.parametrize(
    ("decoding", "column", "answer", "tolerance"),
    [
        ("svm", "margin", "svm_margin", 0.005),
        ("svm", "score", "svm_accuracy", 1e-5),
        ("svm", "auc", "svm_auc", 1e-5),
        ("svm3", "score", "svm3_accuracy", 1e-5),
        ("lda", "score", "lda_auc", 1e-5),
        ("crossnobis", "score", "crossnobis_sum", 0.01),
        ("crossnobis", "crossnobis_erplab", "crossnobis_erplab_answer", 0.01),
    ],
)
def test_trials_dealt_in_turn_give_the_answers(scores, answers, decoding, column, answer, tolerance):
    both = join_answers(scores, decoding, answers / "fixed.tsv")
    assert len(both) == 80
    assert both[column].to_numpy() == pytest.approx(both[answer].to_numpy(), abs=tolerance)


def test_the_default_is_erplabs_scheme_and_shows_the_eyes(scores, answers):
    both = join_answers(scores, "random", answers / "svm_random.tsv")
    gaps = (both["score"] - both["accuracy"]).to_numpy()
    assert np.sqrt(np.mean(gaps**2)) < 0.025
    assert np.abs(gaps).max() < 0.08
    looking = both[(both["participant_id"] == "sub-002") & both["time_ms"].between(400, 600)]
    assert looking["eyes_score"].mean() > 0.9
