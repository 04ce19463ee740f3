"""An analysis' own scores go through the design as the ERP's do."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bids_core.analyses import ANALYSES
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.provenance import AnalysisProvenance, Source
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.derivatives.output_tables.score_tests import declare_score_tests
from bids_core.group.design.notices import warn_of_tests
from bids_core.group.design.scores import Scores
from bids_core.group.score_tests import pool_by_trials, write_score_tests
from bids_core.report.results.document import Document
from bids_core.report.score_tests import describe_score_tests
from tests.group.design.test_plan import plan
from tests.group.known_study import INCLUDED, ODD, SIDE, SUBJECTS

TABLES = declare_score_tests("toy", "a toy's scores")
SCORE = AnalysisScore(
    measurement="mu", measure="x", waves=("rare", "frequent"), channels=("C3", "T7"), unit="", title="X", window="late"
)
VALUES = np.random.default_rng(0).normal(0.5, 1, (10, 2, 2))
"""By the participant's number, the wave and the channel."""
IN_TESTS = VALUES[[int(subject) for subject in INCLUDED]]


class Written(dict):
    def table(self, definition, table):
        assert set(table) <= {column.name for column in definition.columns}
        self[definition.name] = table

    def notify(self, notice):
        self[notice.code] = notice.text


def read_occasion(recordings):
    (recording,) = recordings
    values = VALUES[int(recording.provenance.entities["sub"])]
    rows = []
    for wave, channel in np.ndindex(2, 2):
        rows.append(("mu", SCORE.waves[wave], ("c3", "T3")[channel], "x", values[wave, channel], ""))
    return pd.DataFrame(rows, columns=["measurement", "waveform", "channel", "measure", "value", "note"])


def run_tests(root, record, scores, monkeypatch):
    """The tables, and the text."""
    stems = [f"sub-{subject}_task-odd" for subject in INCLUDED]
    data = GroupData(root, ANALYSES[0], Source.of_group(record), AnalysisProvenance(analysis="toy", recordings=stems))
    written = Written()
    write_score_tests(data, written, TABLES, scores, read_occasion)
    monkeypatch.setattr(GroupData, "table", lambda _, name: written.get(name, pd.DataFrame()))
    return written, describe_score_tests(data, TABLES, [replace(score, channels=("C3",)) for score in scores])


def test_a_cohorts_scores_are_tested_against_zero(known, monkeypatch):
    cohort = next(group for group in read_group_provenances(known.out) if group.component == "Odd")
    written, text = run_tests(known.out, cohort, [SCORE], monkeypatch)
    expected = stats.ttest_1samp(IN_TESTS, 0)
    assert written["toysummary"]["t"].tolist() == pytest.approx(expected.statistic.T.ravel())
    assert written["toysummary"]["p"].tolist() == pytest.approx(expected.pvalue.T.ravel())
    assert text.blocks[0] == "### mu: X at C3, late"
    assert f"{IN_TESTS[:, 0, 0].mean():.3f}" in text.blocks[2]
    assert "()" not in "".join(text.blocks)
    assert text.n_further_tests == 2

    document = Document()
    document.add_table("First", [{"a": "1"}])
    document.add_blocks(text.blocks)
    assert document.blocks[3].startswith("**Table 2.**")


def test_a_design_tests_them_by_groups_cells_and_sites(known_copy, monkeypatch):
    rows = [f"sub-{subject}\t{'a' if int(subject) < 6 else 'b'}" for subject in SUBJECTS]
    (known_copy.bids / "participants.tsv").write_text("\n".join(["participant_id\tarm", *rows]))
    design = 'design = { between = "arm", cells = ["frequent", "rare"] }\n'
    overrides = ("--overrides", known_copy.folder / "overrides.csv")
    known_copy.run("group", *known_copy.config(ODD + design + SIDE), *overrides, "--component", "Odd")
    (record,) = read_design_provenances(known_copy.out)
    record.settings["design"]["sites"] = ["C3", "T7"]
    untested = replace(SCORE, measurement="lone", waves=("rare",))
    written, text = run_tests(known_copy.out, record, [SCORE, untested], monkeypatch)

    anova = written["toyanova"].set_index("effect")
    assert set(anova["measurement"]) == {"mu"}
    by_site = IN_TESTS[:, 0] - IN_TESTS[:, 1]
    interaction = by_site[:, 0] - by_site[:, 1]
    assert anova.loc["arm:condition:site", "p"] == pytest.approx(
        stats.ttest_ind(interaction[:4], interaction[4:]).pvalue
    )
    contrasts = written["toycontrasts"].set_index(["channel", "contrast", "within"])
    assert contrasts.loc[("T7", "rare - frequent", "b"), "t"] == pytest.approx(
        stats.ttest_1samp(by_site[4:, 1], 0).statistic
    )
    assert text.blocks[0] == "### mu: X at C3, T7, late"
    assert "ANOVA of the x" in "".join(text.blocks)


def test_pooled_sessions_weigh_by_their_trials():
    place = {"measurement": "mu", "waveform": "left", "measure": "x"}
    sessions = [
        pd.DataFrame([place | {"channel": "T7", "value": 1.0, "n_trials": 10, "note": ""}]),
        pd.DataFrame([place | {"channel": "T3", "value": 5.0, "n_trials": 30, "note": "noisy"}]),
        pd.DataFrame([place | {"channel": "T7", "value": np.nan, "n_trials": 0, "note": "no trials"}]),
    ]
    (row,) = pool_by_trials(sessions).to_dict("records")
    assert row == place | {"channel": "T7", "value": 4, "n_trials": 40, "note": "noisy"}


def test_unequal_variances_are_warned_of_with_the_analysis_own_table():
    design = plan('between = ["group"]', ["a", "b"] * 2)
    rates = {"effect": ["mild", "worst", "invalid"], "false_positive_rate": [0.11, 0.2, 0.3]}
    anovas = pd.DataFrame(rates).assign(valid=[True, True, False], F=1.0, measure="x", measurement="mu")
    (notice,) = warn_of_tests(design, TABLES.by_kind, Scores({}, {}), anovas)
    assert "would find worst on x of mu in 20% of studies" in notice.text
    assert notice.text.endswith("_toyanova.tsv.")
