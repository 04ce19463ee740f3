"""The step of a cohort or a design: grand averages, the bands' tests, and the cluster tests."""

from bids_core.analyses.time_frequency.clusters import write_cluster_tests
from bids_core.analyses.time_frequency.grand_averages import (
    open_members,
    write_grand_channel_maps,
    write_grand_site_maps,
)
from bids_core.analyses.time_frequency.parameters import resolve_parameters
from bids_core.analyses.time_frequency.scores import (
    check_balance,
    choose_measures,
    list_scores,
    read_occasion,
    spare_plain_coherence,
)
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.tables import BAND_TESTS
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.group.score_tests import write_score_tests


def analyse_group(data: GroupData[TimeFrequency], writer: AnalysisWriter) -> None:
    members = open_members(data)
    write_grand_channel_maps(data, members, writer)
    write_grand_site_maps(data, members, writer)

    imbalance = check_balance(data)
    for notice in imbalance:
        writer.notify(notice)
    measures = choose_measures(imbalance)
    scores = list_scores(data, measures)
    if data.is_cohort:
        scores = spare_plain_coherence(scores, data.component)
    write_score_tests(data, writer, BAND_TESTS, scores, read_occasion)

    parameters = resolve_parameters(data.settings, data.component)
    write_cluster_tests(data, members, parameters, measures.total, writer)
