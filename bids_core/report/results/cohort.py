"""The results of one component over all who are included: each measurement's primary score."""

from collections.abc import Collection
from pathlib import Path

from bids_core.report.group_tables import read_group_table
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import CohortResults, join_words
from bids_core.report.methods.measurement import name_waveform
from bids_core.report.results import apa, selection, summary
from bids_core.report.results.apa import Row
from bids_core.report.results.document import Document
from bids_core.report.wording import format_number, spell_formula
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import unit_of


class CohortScores:
    """Reads a cohort's summary once, and writes its part of the text."""

    def __init__(self, root: Path, cohort: CohortResults) -> None:
        self._cohort = cohort
        self._settings = cohort.settings
        self._n_included = int(cohort.people["included"].sum())
        self._rows: list[Row] = list(read_group_table(root, cohort.record, "summary").to_dict("records"))

    def count_tests(self) -> int:
        return summary.count_tests(self._rows)

    def write(self, document: Document, skipped: Collection[str]) -> None:
        """`skipped` are the measurements that a design has reported already."""
        if not self._n_included:
            document.add("No participant was included.")
            return
        for measurement in self._settings.all_measurements.values():
            if measurement.name not in skipped:
                for score in selection.choose_scores(self._settings, measurement.scores):
                    self._write_score(document, measurement, score)

    def _write_score(self, document: Document, measurement: Measurement, score: str) -> None:
        rows = [row for row in self._rows if (row["measurement"], row["measure"]) == (measurement.name, score)]
        channels = list(dict.fromkeys(row["channel"] for row in rows))
        sites = selection.choose_sites(self._settings, measurement, channels)
        rows = [row for row in rows if row["channel"] in sites]
        measured = [row for row in rows if row["waveform"] in measurement.waves]
        document.n_tests += sum(bool(row["valid"]) for row in measured)
        jackknife = self._state_jackknife() if (measurement.name, score) == (MAIN, "onset_latency") else ""

        if len(measured) == 1:
            sentence = self._state_score(measured[0], measurement)
            document.add(
                sentence, summary.remark_on_bias(measured), self._state_conditions(rows, measurement), jackknife
            )
        elif measured:
            cells = []
            for row in measured:
                label = self._settings.label(row["waveform"])
                cells.append(summary.tabulate_row(row, label, unit_of(score), with_site=len(sites) > 1))
            title = apa.title_measurement(measurement, score, sites)
            document.add_table(title, cells, summary.explain_table(measured))
            document.add(jackknife)

    def _state_score(self, row: Row, measurement: Measurement) -> str:
        score, wave = row["measure"], row["waveform"]
        formula = spell_formula(self._settings.waves.get(wave, ""))
        name = f"the {self._settings.label(wave)} waveform"
        if formula:
            name = f"the {name_waveform(self._settings, wave)} ({formula})"
        place = f"{escape(row['channel'])} ({apa.name_window(measurement, score)})"
        lead = "The" if measurement.name == MAIN else f"For {escape(measurement.name)}, the"
        subject = f"{lead} {apa.name_score(score)} of {escape(name)} at {place}"
        return f"{subject} {summary.state_finding(row, unit_of(score), self._n_included)}"

    def _state_conditions(self, rows: list[Row], measurement: Measurement) -> str:
        """The main measurement also has the mean amplitude of the conditions behind its difference wave."""
        conditions = self._settings.main_waves[:-1] if measurement.name == MAIN else ()
        means = []
        for name in conditions:
            for row in rows:
                if row["waveform"] == name and row["n"]:
                    mean = summary.state_mean(row, unit_of(row["measure"]), self._n_included)
                    means.append(f"{mean} for {escape(self._settings.label(name))}")
        return f"By condition, it was {join_words(means)}." if means else ""

    def _state_jackknife(self) -> str:
        onset = self._cohort.find_statistic("jackknife_onset_latency")
        error = self._cohort.find_statistic("jackknife_onset_latency_se")
        if onset is None or error is None:
            return ""
        details = f"*SE* = {format_number(error['value'], 1)}"
        if onset["note"]:
            details += f"; {escape(onset['note'])}"
        return f"By jackknife, the onset latency was {format_number(onset['value'], 1)} ms ({details})."
