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

_READ = ("measurement", "channel", "measure", "waveform", "value", "note")


class Score(NamedTuple):
    measurement: str
    channel: str
    measure: str


@dataclass
class Scores:
    """People are in the order of `DesignRecord.tested`."""

    values: dict[Score, FloatArray]
    gaps: dict[tuple[Score, int, int], str] = field(default_factory=dict)
    """By score, person and cell, why there is no value."""


def gather_scores(root: Path, record: DesignProvenance, waves: SiteWaves) -> Scores:
    """From the participants' tables; for pooled sessions, from their pooled waves."""
    people, shape = record.tested, (len(record.tested), len(record.cells))
    scores = Scores({Score(*score): np.full(shape, np.nan) for score in list_tested_scores(record.study)})
    # The tables name the main site as the recording does, and the others as the settings do.
    by_spelling = {score._replace(channel=site_key(score.channel)): score for score in scores.values}
    by_spelling |= {score: score for score in scores.values}
    pooled = []
    for row, person in enumerate(people):
        cells_of: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for column, cell in enumerate(record.cells.values()):
            if len(stems := person.results[cell.occasion]) == 1:
                cells_of[stems[0]][cell.wave].append(column)
            else:
                pooled.append((row, column))
        for stem, columns_of in cells_of.items():
            table = read_table(root / record.locate(stem).file("measures.tsv"))
            for measurement, channel, measure, wave, value, note in zip(
                *(table[c].tolist() for c in _READ), strict=True
            ):
                named = Score(measurement, channel, measure)
                if score := by_spelling.get(named) or by_spelling.get(named._replace(channel=site_key(channel))):
                    for column in columns_of.get(wave, ()):
                        _enter(scores, score, row, column, value, note)
    if pooled:
        _score_pooled(scores, pooled, waves, record)
    return scores


def _enter(scores: Scores, score: Score, row: int, column: int, value: float, note: str) -> None:
    scores.values[score][row, column] = value
    if np.isnan(value):
        scores.gaps[score, row, column] = note


def _score_pooled(scores: Scores, pooled: list[tuple[int, int]], waves: SiteWaves, record: DesignProvenance) -> None:
    measurements = record.study.all_measurements
    for measurement, channel in dict.fromkeys(score[:2] for score in scores.values):
        own = np.array([waves.at[channel][place] for place in pooled], float)
        has_wave = np.isfinite(own).all(axis=1)
        found = score_waves(np.nan_to_num(own), waves.times_ms, measurements[measurement])
        for measure, values in found.values.items():
            if (score := Score(measurement, channel, measure)) in scores.values:
                for index, (row, column) in enumerate(pooled):
                    if has_wave[index]:
                        _enter(scores, score, row, column, values[index], found.note(measure, index))
                    else:
                        _enter(scores, score, row, column, np.nan, "a session lacks a channel, or all lack a bin")
