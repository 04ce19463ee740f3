"""Testing an analysis' own scores: by the component's design, or in a plain cohort against zero."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.output_tables.score_tests import ScoreTestTables
from bids_core.group.design.design_results import read_behavior_correlates, write_tests
from bids_core.group.design.models import DesignIndex
from bids_core.group.design.notices import warn_of_tests
from bids_core.group.design.scores import Score, Scores
from bids_core.group.notes import join_notes
from bids_core.group.statistics import summarize_values
from bids_core.userfiles.labels import locate_site, site_key

ReadOccasion = Callable[[list[ParticipantData[Any]]], pd.DataFrame]
"""From one person's recordings on one occasion, which are several if sessions are pooled, to their values.

The table has the columns measurement, waveform, channel, measure, value and note. A row may be lacking.
"""

_PLACE = ["measurement", "waveform", "channel", "measure"]
_NO_ROW = "the participant has no such value"


def write_score_tests(
    data: GroupData[Any],
    writer: AnalysisWriter,
    tables: ScoreTestTables,
    scores: Sequence[AnalysisScore],
    read_occasion: ReadOccasion,
) -> None:
    """For a design, its ANOVAs, contrasts, means and covariates. For a cohort, each score's test against zero."""
    if data.is_cohort:
        writer.table(tables.by_kind["summary"], _summarize(data, scores, read_occasion))
    else:
        write_design_tests(data, writer, tables, _gather_cells(data, scores, read_occasion))


def write_design_tests(data: GroupData[Any], writer: AnalysisWriter, tables: ScoreTestTables, scores: Scores) -> None:
    """For an analysis that has its scores as arrays of people by cells already."""
    if not scores.values:
        return
    correlates = read_behavior_correlates(data.root, data.design)
    anovas = write_tests(writer, tables.by_kind, DesignIndex(data.design), scores, correlates)
    for notice in warn_of_tests(data.design, tables.by_kind, scores, anovas):
        writer.notify(notice)


def pool_by_trials(sessions: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The sessions' values as one table, each weighted by its column n_trials. Only right for a mean over trials."""
    if len(sessions) == 1:
        return sessions[0]
    everything = pd.concat(sessions, ignore_index=True)
    spelt_alike = everything.assign(channel=everything["channel"].map(site_key))
    rows = []
    for _, place in spelt_alike.groupby(_PLACE, sort=False):
        used = place[place["n_trials"] > 0]
        value = np.average(used["value"], weights=used["n_trials"]) if len(used) else np.nan
        note = join_notes(*dict.fromkeys((used if len(used) else place)["note"]))
        labels = everything.loc[place.index[0], _PLACE].to_dict()
        rows.append(labels | {"value": value, "n_trials": used["n_trials"].sum(), "note": note})
    return pd.DataFrame(rows)


class _Values:
    """One person's values on one occasion. A site is found in any letter case, and under its old or new name."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._found: dict[tuple[str, str, str], dict[str, tuple[float, str]]] = {}
        for row in table.itertuples():
            by_channel = self._found.setdefault((row.measurement, row.measure, row.waveform), {})
            by_channel[row.channel] = (row.value, row.note)

    def look_up(self, score: AnalysisScore, wave: str, channel: str) -> tuple[float, str]:
        """The value and its note."""
        by_channel = self._found.get((score.measurement, score.measure, wave), {})
        if channel in by_channel:
            return by_channel[channel]
        place = locate_site(channel, list(by_channel))
        if place is None:
            return np.nan, _NO_ROW
        return list(by_channel.values())[place]


def _read_values(data: GroupData[Any], stems: list[str], read_occasion: ReadOccasion) -> _Values:
    return _Values(read_occasion([data.open(stem) for stem in stems]))


def _gather_cells(data: GroupData[Any], scores: Sequence[AnalysisScore], read_occasion: ReadOccasion) -> Scores:
    design = data.design
    cell_waves = {cell.wave for cell in design.cells.values()}
    gathered = Scores(values={}, units={})
    tested = {}
    for score in scores:
        if not cell_waves <= set(score.waves):
            continue
        for channel in score.channels:
            key = Score(score.measurement, channel, score.measure)
            tested[key] = score
            gathered.values[key] = np.full((len(design.contributing), len(design.cells)), np.nan)
            gathered.units[key] = score.unit

    for row, person in enumerate(design.contributing):
        on_occasion = {name: _read_values(data, stems, read_occasion) for name, stems in person.results.items()}
        for column, cell in enumerate(design.cells.values()):
            for key, score in tested.items():
                value, note = np.nan, person.reason
                if cell.occasion in on_occasion:
                    value, note = on_occasion[cell.occasion].look_up(score, cell.wave, key.channel)
                gathered.values[key][row, column] = value
                if note:
                    gathered.notes[key][row, column] = note
    return gathered


def _summarize(data: GroupData[Any], scores: Sequence[AnalysisScore], read_occasion: ReadOccasion) -> pd.DataFrame:
    people = [_read_values(data, person.results[""], read_occasion) for person in data.design.tested]
    rows = []
    for score in scores:
        for channel in score.channels:
            for wave in score.waves:
                values, notes = zip(*(person.look_up(score, wave, channel) for person in people), strict=True)
                labels = dict(zip(_PLACE, (score.measurement, wave, channel, score.measure), strict=True))
                summary = summarize_values(np.array(values, float), notes, score.is_signed, score.is_biased_from_zero)
                rows.append(labels | {"unit": score.unit} | summary)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=[*_PLACE, "p"])
