"""The bands as scores for the group's tests, and which of the measures those tests use."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bids_core.analyses.time_frequency.parameters import ScoredBand, resolve_parameters
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.sites import subtracts_bins
from bids_core.analyses.time_frequency.tables import BANDS, CORRECTED, COUNTS, MEASURES
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.group.score_tests import pool_by_trials
from bids_core.notices import Notice, make_notice
from bids_core.report.wording import format_span
from bids_core.settings.component import Component

TITLES = {
    "db": "Total power",
    "induced_db": "Induced power",
    "db_corrected": "Corrected total power",
    "induced_db_corrected": "Corrected induced power",
    "ppc": "Phase consistency",
}
_CORRECTION_NOTICE = "power_corrected_for_trials"
_TOLERATED_IMBALANCE = 0.005
"""In 1/n. Real EEG has a bias of about −2.7/n dB, so this lets conditions differ by little more than 0.01 dB."""


@dataclass(frozen=True)
class TestedMeasures:
    """The columns of bands.tsv that the tests use."""

    total: str
    induced: str
    phase: str = "ppc"


def name_unit(measure: str) -> str:
    return "" if measure == "ppc" else "dB"


def choose_measures(notices: list[Notice]) -> TestedMeasures:
    """`notices` are those of the group step, which say whether the numbers of trials are unequal."""
    if any(notice.code == _CORRECTION_NOTICE for notice in notices):
        return TestedMeasures(CORRECTED["db"], CORRECTED["induced_db"])
    return TestedMeasures("db", "induced_db")


def check_balance(data: GroupData[TimeFrequency]) -> list[Notice]:
    """A notice if the bins, groups or sessions that are compared differ in their trials enough to bias dB."""
    formulas = data.component.formulas
    if data.is_cohort:
        compared = [formula for formula in formulas.values() if subtracts_bins(formula)]
    else:
        compared = [formulas[cell.wave] for cell in data.design.cells.values()]
    bins = {name for formula in compared for name in formula.bins}

    inverses = defaultdict(list)
    for person in data.design.contributing:
        for occasion, stems in person.results.items():
            for stem in stems:
                for row in data.open(stem).table(COUNTS.name).to_dict("records"):
                    if row["bin"] in bins and row["n_trials"] >= data.settings.min_trials:
                        inverses[person.group, occasion, row["bin"]].append(1 / row["n_trials"])
    means = [np.mean(values) for values in inverses.values()]
    if not means or max(means) - min(means) <= _TOLERATED_IMBALANCE:
        return []
    return [make_notice(_CORRECTION_NOTICE, fewest=1 / max(means), most=1 / min(means))]


def describe_score(band: ScoredBand, measure: str, waves: list[str], sites: tuple[str, ...]) -> AnalysisScore:
    return AnalysisScore(
        measurement=band.name,
        measure=measure,
        waves=tuple(waves),
        channels=sites,
        unit=name_unit(measure),
        title=TITLES[measure],
        window=f"{format_span(band.hz)} Hz, {format_span(band.window_ms)} ms",
    )


def list_scores(data: GroupData[TimeFrequency], measures: TestedMeasures) -> list[AnalysisScore]:
    """Each band's measures: of the plain waves at its sites, and of the lateralized waves at its pairs."""
    formulas = data.component.formulas
    kinds = [False, True] if data.is_cohort else [data.design.is_lateralized]
    scores = []
    for band in resolve_parameters(data.settings, data.component).bands:
        for measure in (measures.total, measures.induced, measures.phase):
            for is_lateralized in kinds:
                waves = [name for name in formulas if formulas[name].is_lateralized == is_lateralized]
                if sites := band.list_sites(is_lateralized):
                    scores.append(describe_score(band, measure, waves, sites))
    return scores


def spare_plain_coherence(scores: list[AnalysisScore], component: Component) -> list[AnalysisScore]:
    """Test phase consistency against zero only in differences. A condition's own is skewed, and never truly below 0."""
    formulas = component.formulas
    split = []
    for score in scores:
        if score.measure != "ppc":
            split.append(score)
            continue
        for wave in score.waves:
            is_difference = any(term.weight < 0 for term in formulas[wave].terms)
            split.append(replace(score, waves=(wave,), is_signed=is_difference))
    return split


def read_occasion(recordings: list[ParticipantData[Any]]) -> pd.DataFrame:
    """One person's bands. Pooled sessions count by their trials, each in dB from its own baseline."""
    sessions = []
    for recording in recordings:
        bands = recording.table(BANDS.name).rename(columns={"band": "measurement"})
        labels = [column for column in bands.columns if column not in MEASURES]
        values = bands.melt(labels, list(MEASURES), "measure", "value")
        values.loc[values["value"].isna(), "n_trials"] = 0
        sessions.append(values)
    return pool_by_trials(sessions)
