"""What `participant.html` and `section.html` show."""

from dataclasses import dataclass, replace
from typing import Any

from bids_core.analyses.csd import ANALYSIS as CSD
from bids_core.analyses.time_frequency.parameters import resolve_parameters
from bids_core.analyses.time_frequency.scores import choose_measures, list_scores
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.tables import BAND_TESTS, BANDS, name_cluster_tables
from bids_core.analyses.time_frequency.text import describe_wavelets
from bids_core.derivatives.analyses.data import AnalysisData, GroupData, ParticipantData
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.excerpts import Excerpt
from bids_core.report.score_tests import ScoreSection, list_score_sections
from bids_core.report.wording import format_span


@dataclass(frozen=True)
class ParticipantContent:
    introduction: str
    bands: Excerpt


@dataclass(frozen=True)
class GroupContent:
    introduction: str
    sections: list[ScoreSection]
    cluster_tests: Excerpt
    """Each row also has its significant `clusters`."""


def build_participant_content(data: ParticipantData[TimeFrequency]) -> ParticipantContent:
    bands = Excerpt(data.table(BANDS.name).to_dict("records"), data.link(BANDS.name))
    return ParticipantContent(_introduce(data), bands)


def build_group_content(data: GroupData[TimeFrequency]) -> GroupContent:
    merged: dict[tuple[str, str], AnalysisScore] = {}
    for score in list_scores(data, choose_measures(data.saved.notices)):
        key = (score.measurement, score.measure)
        if key in merged:  # a band's sites and its pairs share a table
            score = replace(score, channels=merged[key].channels + score.channels)
        merged[key] = score
    sections = list_score_sections(data, BAND_TESTS, list(merged.values()))
    return GroupContent(_introduce(data), sections, _excerpt_cluster_tests(data))


def _introduce(data: AnalysisData[TimeFrequency]) -> str:
    parameters = resolve_parameters(data.settings, data.component)
    signal = "current source density" if data.settings.input == "csd" else "voltage"
    text = (
        f"Of the single trials’ {signal}, by {describe_wavelets(parameters)}. Power is in dB from its mean at "
        f"{format_span(parameters.baseline_ms)} ms: −3 dB is half of the baseline’s power, and +3 dB twice."
    )
    if data.settings.input != "csd" and CSD.settings_in(data.component):
        text += ' The section [csd] plays no part here. For that, set input = "csd" in [time_frequency].'
    return text


def _excerpt_cluster_tests(data: GroupData[TimeFrequency]) -> Excerpt:
    tests_table, clusters_table = name_cluster_tables(data.is_cohort)
    clusters = data.table(clusters_table.name)
    significant = clusters[clusters["p"] < ALPHA]
    rows: list[dict[str, Any]] = data.table(tests_table.name).to_dict("records")
    for row in rows:
        row["clusters"] = significant[significant["cluster_test"] == row["cluster_test"]].to_dict("records")
    return Excerpt(rows, data.link(tests_table.name))
