"""The results of one component over all who are included."""

from pathlib import Path

from bids_core.report.group_tables import read_group_table
from bids_core.report.markdown import escape, format_table
from bids_core.report.methods.cohort import CohortResults, count_of, join_words
from bids_core.report.results import apa
from bids_core.report.results.apa import Row, has
from bids_core.report.wording import format_number, format_p, format_span, is_missing, spell_formula
from bids_core.settings.measurements import MAIN

_LATENCIES = ("peak_latency", "area_latency", "onset_latency")


def describe_cohort(cohort: CohortResults) -> list[str]:
    """Paragraphs on the main measurement of the scored wave."""
    settings = cohort.settings
    n = int(cohort.people["included"].sum())
    if n == 0:
        return ["No participant was included."]
    rows = {(row["waveform"], row["measure"]): row for row in cohort.summary.to_dict("records")}
    *conditions, scored = settings.main_waves
    wave = escape(spell_formula(settings.waves.get(scored, "")) or settings.label(scored))
    sentences = [
        f"In {count_of(n, 'participant')}, the scored wave, {wave}, was measured at {escape(cohort.record.site)} "
        f"from {format_span(settings.measurement.window_ms)} ms, and its onset was sought from "
        f"{format_span(settings.onset_window_ms)} ms."
    ]
    means = []
    for name in conditions:
        row = rows.get((name, "mean_amplitude"))
        if row and row["n"]:
            means.append(f"{_state_mean(row, n)} for {escape(settings.label(name))}")
    if means:
        sentences.append(f"The mean amplitude was {join_words(means)}.")
    for measure in ("mean_amplitude", "peak_amplitude", *_LATENCIES):
        sentences.append(_state_score(rows[scored, measure], n))
    sentences.append(_state_jackknife(cohort))
    return [" ".join(filter(None, sentences))]


def _state_mean(row: Row, n_included: int) -> str:
    details = []
    if has(row["sd"]):
        details.append(f"*SD* = {apa.format_score(row['sd'], row['measure'])}")
    if row["n"] < n_included:
        details.append(f"*n* = {row['n']}")
    mean = apa.state_score(row["mean"], row["measure"])
    return f"{mean} ({', '.join(details)})" if details else mean


def _state_score(row: Row, n_included: int) -> str:
    name = apa.name_score(row["measure"])
    if not row["n"]:
        return f"No participant had a value for the {name}."
    subject = f"The scored wave's {name}" if row["measure"] == "mean_amplitude" else f"Its {name}"
    parts = [f"{subject} was {_state_mean(row, n_included)}"]
    if has(row["ci_low"]):
        parts.append(f"95% CI {apa.format_interval(row, row['measure'])}")
    if has(row["t"]):
        test = apa.state_t(row["t"], row["n"] - 1, row["p"])
        return f"{', '.join(parts)}; against zero, {test}, *d*<sub>z</sub> = {format_number(row['dz'])}."
    note = apa.add_note(row["note"]) if row["measure"] == "mean_amplitude" else ""
    return f"{', '.join(parts)}{note}."


def _state_jackknife(cohort: CohortResults) -> str:
    onset = cohort.find_statistic("jackknife_onset_latency")
    error = cohort.find_statistic("jackknife_onset_latency_se")
    if onset is None or error is None:
        return ""
    details = f"*SE* = {format_number(error['value'], 1)}"
    if onset["note"]:
        details += f"; {escape(onset['note'])}"
    return f"By jackknife, the onset latency was {format_number(onset['value'], 1)} ms ({details})."


def tabulate_further_scores(root: Path, cohort: CohortResults) -> str:
    """The scores that the settings ask for beyond the usual ones; empty if there are none."""
    settings = cohort.settings
    measurements = {name: each for name, each in settings.all_measurements.items() if not each.is_usual}
    if not measurements:
        return ""
    rows = []
    for row in read_group_table(root, cohort.record, "summary").to_dict("records"):
        measurement = measurements.get(row["measurement"])
        if measurement is None or row["measure"] not in measurement.scores or not row["n"]:
            continue
        name = cohort.record.component if measurement.name == MAIN else measurement.name
        labels = [escape(name), escape(row["channel"]), escape(settings.label(row["waveform"]))]
        score = f"{apa.name_score(row['measure'])}, {apa.name_window(measurement, row['measure'])}"
        rows.append([*labels, score, *_format_summary(row)])
    header = ["Measurement", "Site", "Wave", "Score", "*n*", "*M*", "*SD*", "95% CI", "*t*", "*p*", "*d*<sub>z</sub>"]
    return format_table(header, rows) if rows else ""


def _format_summary(row: Row) -> list[str]:
    measure = row["measure"]
    spread = [apa.format_score(row["sd"], measure), apa.format_interval(row, measure)] if has(row["sd"]) else ["", ""]
    test = [format_number(row["t"]), format_p(row["p"]), format_number(row["dz"])]
    return [
        str(row["n"]),
        apa.state_score(row["mean"], measure),
        *spread,
        *(["", "", ""] if is_missing(row["t"]) else test),
    ]
