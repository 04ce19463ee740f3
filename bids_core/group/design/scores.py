"""The scores of a design, each as an array of people by cells."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.output_tables import OutputTable
from bids_core.derivatives.output_tables.participant import MEASURES
from bids_core.derivatives.tables import read_table
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.scores import NO_LOCAL_PEAK, score_waves
from bids_core.erp.statistics.noise_bias import Noise
from bids_core.group.design.noise import measure_noise
from bids_core.group.design.selection import list_tested_scores
from bids_core.group.design.waves import SiteWaves
from bids_core.group.notes import count_notes
from bids_core.settings.score_kinds import score_kind, unit_of
from bids_core.userfiles.labels import site_key


class Score(NamedTuple):
    measurement: str
    channel: str
    measure: str


@dataclass
class Scores:
    """Each array has the shape (n_people, n_cells), in the order of `DesignProvenance.contributing`."""

    values: dict[Score, FloatArray]
    units: dict[Score, str]
    notes: dict[Score, dict[tuple[int, int], str]] = field(default_factory=lambda: defaultdict(dict))
    """By score, and then by person and cell: why there is no value, or why it needs care."""
    biasing_noise: dict[Score, Noise] = field(default_factory=dict)
    """For the scores that noise biases, that of their averages."""

    def recall_notes(self, scores: Iterable[Score], people: IntArray, columns: IntArray) -> str:
        """What is noted on the values of these people in these cells."""
        rows, cells = set(people.tolist()), set(columns.tolist())
        found = []
        for score in scores:
            for (row, column), note in self.notes[score].items():
                if row in rows and column in cells and np.isfinite(self.values[score][row, column]):
                    found.append(note)
        return count_notes(found)


def gather_scores(root: Path, record: DesignProvenance, waves: SiteWaves, table: OutputTable = MEASURES) -> Scores:
    """From the participants' tables of measures; for pooled sessions, from their pooled waves."""
    shape = (len(record.contributing), len(record.cells))
    tested = [Score(*score) for score in list_tested_scores(record.study)]
    scores = Scores(
        values={score: np.full(shape, np.nan) for score in tested},
        units={score: unit_of(score.measure) for score in tested},
    )
    if biased := [score for score in tested if not score_kind(score.measure).is_linear]:
        noise = measure_noise(root, record, waves)
        scores.biasing_noise = {score: noise[score.channel] for score in biased}
    pooled = []
    for row, person in enumerate(record.contributing):
        columns_by_stem_and_wave: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for column, cell in enumerate(record.cells.values()):
            stems = person.results.get(cell.occasion, [])
            if not stems:
                for score in tested:
                    scores.notes[score][row, column] = person.reason
            elif len(stems) == 1:
                columns_by_stem_and_wave[stems[0]][cell.wave].append(column)
            else:
                pooled.append((row, column))
        for stem, columns_by_wave in columns_by_stem_and_wave.items():
            _enter_table(scores, root / record.locate(stem).file(table.suffix), row, columns_by_wave)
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
    scores.values[score][row, column] = np.nan if _lacks_its_peak(score, note) else value
    if note:
        scores.notes[score][row, column] = note


def _lacks_its_peak(score: Score, note: str) -> bool:
    """Whether it is the latency of a peak that does not exist. A saved score has only its note to tell that by."""
    kind = score_kind(score.measure)
    if kind.needs == "a local peak":
        return NO_LOCAL_PEAK in note
    return kind.needs == "a peak of the right sign" and kind.note_if_wrong_sign in note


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
