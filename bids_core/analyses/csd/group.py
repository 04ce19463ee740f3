"""The group's densities: grand averages, and the tests of their scores."""

from dataclasses import replace
from itertools import product

import pandas as pd

from bids_core.analyses.csd import files, tables
from bids_core.analyses.csd.scores import list_scores, name_unit
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.sites import Cap
from bids_core.derivatives import fif
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.design_provenance import name_average
from bids_core.group.design.differences import tabulate_jackknife
from bids_core.group.design.models import DesignIndex
from bids_core.group.design.scores import Scores, gather_scores
from bids_core.group.design.waves import gather_waves
from bids_core.group.grand_averages import RunningAverages, unite_channels
from bids_core.group.notes import join_notes
from bids_core.group.score_tests import write_design_tests, write_score_tests
from bids_core.notices import make_notice


def write_group_densities(data: GroupData[Csd], writer: AnalysisWriter) -> None:
    cap = Cap.read(data)
    design = data.component.design
    # Within one cohort, the design would only repeat the cohort's warning.
    if cap.unshared and (data.is_cohort or design.spans_sessions or design.tasks):
        writer.notify(make_notice("csd_sites_differ", channels=cap.unshared))
    if data.is_cohort:
        _write_cohort(data, writer, cap)
    else:
        _write_design(data, writer, cap)


class _GrandAverages:
    """The grand averages at single sites or at pairs, unfiltered and low-passed."""

    def __init__(self, data: GroupData[Csd], variant: str) -> None:
        self._data = data
        self._variant = variant
        self._recorded_hz: list[float] = []
        self._start_ms = 0.0
        channel_lists = []
        for stem in data.saved.recordings:
            recording = data.open(stem)
            channel_lists.append(files.read_waves(recording, variant).channels)
            self._recorded_hz += recording.provenance.recorded_hz
        self._channels = unite_channels(channel_lists)
        self._unfiltered = RunningAverages(self._channels)
        self._lowpassed = RunningAverages(self._channels)

    def add(self, person: fif.Averages) -> None:
        """Add each of one person's waves to the grand average of its name."""
        lowpassed = files.lowpass_waves(person.waves, self._data.component)
        for name, wave in person.waves.items():
            self._unfiltered.add(name, wave.data, person.channels)
            self._lowpassed.add(name, lowpassed[name].data, person.channels)
            self._start_ms = person.times_ms[0]

    def add_cells(self, group: str, person: fif.Averages) -> None:
        """Add one person's waves, which are by cell, to those of the person's group."""
        self.add(replace(person, waves={name_average(group, cell): wave for cell, wave in person.waves.items()}))

    def write(self, writer: AnalysisWriter, cap: Cap, order: list[str], whose: str) -> None:
        if not self._channels:
            return
        header = files.make_header(self._channels, cap.positions, self._data.component, self._recorded_hz)
        variant = files.name_variant(self._data, self._variant)
        for ending, averages in (("", self._unfiltered), ("Lowpass", self._lowpassed)):
            means, errors = averages.finish(order)
            files.write_waves(writer, variant + ending, means, header, self._start_ms, whose)
            files.write_waves(writer, f"{variant}{ending}Sem", errors, header, self._start_ms, whose)


def _write_cohort(data: GroupData[Csd], writer: AnalysisWriter, cap: Cap) -> None:
    for variant in files.VARIANTS:
        grand = _GrandAverages(data, variant)
        for stem in data.saved.recordings:
            grand.add(fif.read_averages(data.root / data.design.locate(stem).file(files.SUFFIX, variant)))
        grand.write(writer, cap, list(data.component.formulas), "the included participants")
    write_score_tests(data, writer, tables.TESTS, list_scores(data.component), _read_measures)


def _read_measures(recordings: list[ParticipantData[Csd]]) -> pd.DataFrame:
    (recording,) = recordings  # a cohort pools no sessions
    return recording.table(tables.MEASURES.name)


def _write_design(data: GroupData[Csd], writer: AnalysisWriter, cap: Cap) -> None:
    """The voltages' own steps, which also score pooled sessions, jackknife latencies, and look for unequal noise."""
    design = data.design
    if not design.tested:
        return
    grand = _GrandAverages(data, design.variant)
    waves = gather_waves(data.root, design, grand.add_cells, files.SUFFIX)
    order = [name_average(group, cell) for group in design.groups for cell in design.cells]
    grand.write(writer, cap, order, "each group in each cell")

    scores = gather_scores(data.root, design, waves, tables.MEASURES)
    scores.units = {score: name_unit(score.measure) for score in scores.units}
    _flag_pooled_scores(data, scores)
    write_design_tests(data, writer, tables.TESTS, scores)

    jackknife = tabulate_jackknife(DesignIndex(design), waves)
    cautions = []
    for site, caution in zip(jackknife["channel"], jackknife["caution"], strict=True):
        cautions.append(join_notes(caution, cap.remark_on_edge(site, data.component)))
    writer.table(tables.TESTS.by_kind["jackknife"], jackknife.assign(caution=cautions))


def _flag_pooled_scores(data: GroupData[Csd], scores: Scores) -> None:
    """Pooled sessions are scored from their waves, and so lack the note on the edge that a recording's table has."""
    design = data.design
    for row, person in enumerate(design.contributing):
        for occasion, stems in person.results.items():
            if len(stems) < 2:
                continue
            cap = Cap.of_recordings([data.open(stem) for stem in stems])
            columns = [column for column, cell in enumerate(design.cells.values()) if cell.occasion == occasion]
            for score, column in product(scores.values, columns):
                if remark := cap.remark_on_edge(score.channel, data.component):
                    notes = scores.notes[score]
                    notes[row, column] = join_notes(notes.get((row, column), ""), remark)
