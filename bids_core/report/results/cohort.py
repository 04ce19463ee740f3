"""The results of one component over all who are included."""

from pathlib import Path

from bids_core.report.group_tables import read_group_table
from bids_core.report.markdown import escape, format_table
from bids_core.report.methods.analysis import GroupAnalysis, count_of, join_words
from bids_core.report.results import apa
from bids_core.report.results.apa import Row, has
from bids_core.report.wording import format_number, format_p, format_span, is_missing, spell_formula
from bids_core.settings.measurements import MAIN

_LATENCIES = ("peak_latency", "area_latency", "onset_latency")


def describe_cohort(analysis: GroupAnalysis) -> list[str]:
    """Paragraphs on the main measurement of the scored wave."""
    settings, summary = analysis.settings, analysis.summary
    if not (n := int(analysis.people["included"].sum())):
        return ["No participant was included."]
    rows = {(row["waveform"], row["measure"]): row for row in summary.to_dict("records")}
    *parents, scored = settings.main_waves
    wave = escape(spell_formula(settings.waves.get(scored, "")) or settings.label(scored))
    sentences = [
        f"In {count_of(n, 'participant')}, the scored wave, {wave}, was measured at {escape(analysis.record.site)} "
        f"from {format_span(settings.measurement.window_ms)} ms, and its onset was sought from "
        f"{format_span(settings.onset_window_ms)} ms.",
        *(_state_score(rows[scored, measure], n) for measure in ("mean_amplitude", "peak_amplitude", *_LATENCIES)),
        _state_jackknife(analysis),
    ]
    means = [
        f"{_state_mean(row, n)} for {escape(settings.label(name))}"
        for name in parents
        if (row := rows.get((name, "mean_amplitude"))) and row["n"]
    ]
    sentences.insert(1, f"The mean amplitude was {join_words(means)}." * bool(means))
    return [" ".join(filter(None, sentences))]


def _state_mean(row: Row, n_included: int) -> str:
    details = [f"*SD* = {apa.format_score(row['sd'], row['measure'])}"] * has(row["sd"])
    details += [f"*n* = {row['n']}"] * (row["n"] < n_included)
    return apa.state_score(row["mean"], row["measure"]) + f" ({', '.join(details)})" * bool(details)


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
    return f"{', '.join(parts)}{apa.add_note(row['note']) * (row['measure'] == 'mean_amplitude')}."


def _state_jackknife(analysis: GroupAnalysis) -> str:
    onset, error = (analysis.find_statistic(f"jackknife_onset_latency{end}") for end in ("", "_se"))
    if onset is None or error is None:
        return ""
    return (
        f"By jackknife, the onset latency was {format_number(onset['value'], 1)} ms "
        f"(*SE* = {format_number(error['value'], 1)}{f'; {escape(onset.note)}' * bool(onset.note)})."
    )


def tabulate_further_scores(root: Path, analysis: GroupAnalysis) -> str:
    """The scores that the settings ask for beyond the usual ones; empty if there are none."""
    settings = analysis.settings
    if not (
        measurements := {
            name: measurement for name, measurement in settings.all_measurements.items() if not measurement.is_usual
        }
    ):
        return ""
    summary = read_group_table(root, analysis.record, "summary")
    rows = [
        [
            escape(analysis.record.component if measurement.name == MAIN else measurement.name),
            escape(row["channel"]),
            escape(settings.label(row["waveform"])),
            f"{apa.name_score(row['measure'])}, {apa.name_window(measurement, row['measure'])}",
            *_format_summary(row),
        ]
        for row in summary.to_dict("records")
        if (measurement := measurements.get(row["measurement"])) and row["measure"] in measurement.scores and row["n"]
    ]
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
        *([""] * 3 if is_missing(row["t"]) else test),
    ]
