"""The results of one component over all who are included: each measurement's primary score."""

from collections.abc import Collection
from pathlib import Path

from bids_core.report.group_tables import read_group_table
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import CohortResults, join_words
from bids_core.report.methods.measurement import name_waveform
from bids_core.report.results import apa, selection
from bids_core.report.results.apa import Row, has
from bids_core.report.results.document import Document
from bids_core.report.wording import format_number, format_p, spell_formula
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import unit_of

_NO_TEST_AGAINST_ZERO = "It is not tested against zero here, since noise alone biases this score away from zero."


class CohortScores:
    """Reads a cohort's summary once, and writes its part of the text."""

    def __init__(self, root: Path, cohort: CohortResults) -> None:
        self._cohort = cohort
        self._settings = cohort.settings
        self._n_included = int(cohort.people["included"].sum())
        self._rows: list[Row] = list(read_group_table(root, cohort.record, "summary").to_dict("records"))

    def count_tests(self) -> int:
        return sum(has(row["p"]) for row in self._rows)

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
        untested = _NO_TEST_AGAINST_ZERO if any(has(row["p"]) and not row["valid"] for row in measured) else ""
        jackknife = self._state_jackknife() if (measurement.name, score) == (MAIN, "onset_latency") else ""

        if len(measured) == 1:
            sentence = self._state_score(measured[0], measurement)
            document.add(sentence, untested, self._state_conditions(rows, measurement), jackknife)
        elif measured:
            note = untested
            if any(row["valid"] for row in measured):
                note = "Each *t* is against zero, with *n* − 1 *df*."
            title = apa.title_measurement(measurement, score, sites)
            document.add_table(title, [self._tabulate_score(row, len(sites) > 1) for row in measured], note)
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
        if not row["n"]:
            return f"{subject} could be measured in no participant."

        text = f"{subject} was {self._state_mean(row)}"
        if has(row["ci_low"]):
            text += f", 95% CI {apa.format_interval(row['ci_low'], row['ci_high'], unit_of(score))}"
        if row["valid"]:
            text += f"; against zero, {apa.state_t(row['t'], row['n'] - 1, row['p'])}"
            text += f", {apa.DZ} = {format_number(row['dz'])}"
            if interval := _format_dz_interval(row):
                text += f", 95% CI {interval}"
        return f"{text}{apa.add_note(_recall_notes(row))}."

    def _state_conditions(self, rows: list[Row], measurement: Measurement) -> str:
        """The main measurement also has the mean amplitude of the conditions behind its difference wave."""
        conditions = self._settings.main_waves[:-1] if measurement.name == MAIN else ()
        means = []
        for name in conditions:
            for row in rows:
                if row["waveform"] == name and row["n"]:
                    means.append(f"{self._state_mean(row)} for {escape(self._settings.label(name))}")
        return f"By condition, it was {join_words(means)}." if means else ""

    def _state_mean(self, row: Row) -> str:
        unit = unit_of(row["measure"])
        details = []
        if has(row["sd"]):
            details.append(f"*SD* = {apa.format_in(row['sd'], unit)}")
        if row["n"] < self._n_included:
            details.append(f"*n* = {row['n']}")
        mean = f"{apa.format_in(row['mean'], unit)} {unit}"
        return f"{mean} ({', '.join(details)})" if details else mean

    def _state_jackknife(self) -> str:
        onset = self._cohort.find_statistic("jackknife_onset_latency")
        error = self._cohort.find_statistic("jackknife_onset_latency_se")
        if onset is None or error is None:
            return ""
        details = f"*SE* = {format_number(error['value'], 1)}"
        if onset["note"]:
            details += f"; {escape(onset['note'])}"
        return f"By jackknife, the onset latency was {format_number(onset['value'], 1)} ms ({details})."

    def _tabulate_score(self, row: Row, with_site: bool) -> dict[str, str]:
        unit = unit_of(row["measure"])
        cells = {
            "Site": escape(row["channel"]) if with_site else "",
            "Waveform": escape(self._settings.label(row["waveform"])),
            "*n*": str(row["n"]),
            f"*M* ({unit})": apa.format_in(row["mean"], unit),
            "*SD*": apa.format_in(row["sd"], unit),
            "95% CI": apa.format_interval(row["ci_low"], row["ci_high"], unit) if has(row["ci_low"]) else "",
        }
        dz = f"{format_number(row['dz'])} {_format_dz_interval(row)}".strip()
        test = {"*t*": format_number(row["t"]), "*p*": format_p(row["p"]), f"{apa.DZ} [95% CI]": dz}
        if not row["valid"]:
            test = dict.fromkeys(test, "")
        return cells | test | {"Note": escape(_recall_notes(row))}


def _format_dz_interval(row: Row) -> str:
    """Formats 1 and 2 have none."""
    if not has(row["dz_ci_low"]):
        return ""
    return f"[{format_number(row['dz_ci_low'])}, {format_number(row['dz_ci_high'])}]"


def _recall_notes(row: Row) -> str:
    """The notes on the scores behind a mean. An objection to its test comes first, and is left out with that test."""
    if has(row["p"]) and not row["valid"]:
        return str(row["caution"].partition("; ")[2])
    return str(row["caution"])
