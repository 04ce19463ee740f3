"""The scores of a design, each as an array of people by cells."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.tables import read_table
from bids_core.erp.arrays import FloatArray
from bids_core.erp.scores import score_waves
from bids_core.group.design.selection import list_tested_scores
from bids_core.group.design.waves import SiteWaves
from bids_core.userfiles.labels import site_key


class Score(NamedTuple):
    measurement: str
    channel: str
    measure: str


@dataclass
class Scores:
    """Each array has the shape (n_people, n_cells), with the people in the order of `DesignProvenance.tested`."""

    values: dict[Score, FloatArray]
    gaps: dict[tuple[Score, int, int], str] = field(default_factory=dict)
    """By score, person and cell, why there is no value."""


def gather_scores(root: Path, record: DesignProvenance, waves: SiteWaves) -> Scores:
    """From the participants' tables; for pooled sessions, from their pooled waves."""
    shape = (len(record.tested), len(record.cells))
    scores = Scores({Score(*score): np.full(shape, np.nan) for score in list_tested_scores(record.study)})
    pooled = []
    for row, person in enumerate(record.tested):
        columns_by_stem_and_wave: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for column, cell in enumerate(record.cells.values()):
            stems = person.results[cell.occasion]
            if len(stems) == 1:
                columns_by_stem_and_wave[stems[0]][cell.wave].append(column)
            else:
                pooled.append((row, column))
        for stem, columns_by_wave in columns_by_stem_and_wave.items():
            _enter_table(scores, root / record.locate(stem).file("measures.tsv"), row, columns_by_wave)
    if pooled:
        _score_pooled(scores, pooled, waves, record)
    return scores


def _enter_table(scores: Scores, path: Path, row: int, columns_by_wave: dict[str, list[int]]) -> None:
    """Fill one person's cells from one recording's table of measures."""
    # The tables name the main site as the recording does, and the others as the settings do.
    by_site_key = {score._replace(channel=site_key(score.channel)): score for score in scores.values}
    for line in read_table(path).itertuples():
        named = Score(line.measurement, line.channel, line.measure)
        score = named if named in scores.values else by_site_key.get(named._replace(channel=site_key(line.channel)))
        if score is None:
            continue
        for column in columns_by_wave.get(line.waveform, ()):
            _enter(scores, score, row, column, line.value, line.note)


def _enter(scores: Scores, score: Score, row: int, column: int, value: float, note: str) -> None:
    scores.values[score][row, column] = value
    if np.isnan(value):
        scores.gaps[score, row, column] = note


def _score_pooled(scores: Scores, pooled: list[tuple[int, int]], waves: SiteWaves, record: DesignProvenance) -> None:
    """`pooled` holds the (person, cell) whose waves are of several sessions, and so are in no participant's table."""
    measurements = record.study.all_measurements
    for measurement, channel in dict.fromkeys((score.measurement, score.channel) for score in scores.values):
        at_site = np.array([waves.at[channel][place] for place in pooled], float)
        has_wave = np.isfinite(at_site).all(axis=1)
        found = score_waves(np.nan_to_num(at_site), waves.times_ms, measurements[measurement])
        for measure, values in found.values.items():
            score = Score(measurement, channel, measure)
            if score not in scores.values:
                continue
            for index, (row, column) in enumerate(pooled):
                if has_wave[index]:
                    _enter(scores, score, row, column, values[index], found.note(measure, index))
                else:
                    _enter(scores, score, row, column, np.nan, "a session lacks a channel, or all lack a bin")
