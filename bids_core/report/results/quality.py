"""The tables of trials and data quality, over those who are included."""

from pathlib import Path

import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.report.design_tables import read_design_table
from bids_core.report.markdown import escape, format_table
from bids_core.report.methods.analysis import GroupAnalysis, name_occasion
from bids_core.report.methods.trials import list_tested_bins
from bids_core.report.results.apa import add_note, format_bounded
from bids_core.report.wording import format_number
from bids_core.settings.sections.design import list_factors

_TRIALS = ("Condition", "*n*", "Accepted trials, *M* (*SD*)", "Range", "Rejected (%)")


def _format_trials(n: int, mean: float, sd: float, fewest: float, most: float, percent: float) -> list[str]:
    spread = f" ({format_number(sd, 1)})" * (n > 1)
    return [str(n), format_number(mean, 1) + spread, f"{fewest:.0f} to {most:.0f}", format_number(percent, 1)]


def tabulate_trials(analyses: list[GroupAnalysis]) -> str:
    rows = []
    for analysis in analyses:
        counts = analysis.counts[analysis.counts["included"]]
        for name in list_tested_bins(analysis.settings) if len(counts) else ():
            own = counts[counts["bin"] == name]
            kept = own["accepted"]
            figures = _format_trials(
                len(own), kept.mean(), kept.std(), kept.min(), kept.max(), own["percent_rejected"].mean()
            )
            rows.append([escape(analysis.title), escape(analysis.settings.label(name)), *figures])
    return format_table(["Component", *_TRIALS], rows) if rows else ""


def tabulate_group_trials(root: Path, designs: list[DesignProvenance]) -> str:
    rows = []
    for design in (design for design in designs if design.between or design.study.design.spans_sessions):
        settings, title = design.study, design.component + name_occasion(design.session)
        tested, of_waves = list_tested_bins(settings), list_factors(settings.design.cells)
        occasions = {
            cell.occasion: {factor: level for factor, level in cell.levels.items() if factor not in of_waves}
            for cell in design.cells.values()
        }
        for row in read_design_table(root, design, "grouptrials").to_dict("records"):
            if row["bin"] in tested:
                figures = ("n", "accepted_mean", "accepted_sd", "accepted_min", "accepted_max", "percent_rejected")
                occasion = design.name_as_recorded(row["group"], occasions[row["occasion"]])
                place = ", ".join(filter(None, (row["group"] * bool(design.between), occasion))) or row["group"]
                names = (title, place, settings.label(row["bin"]))
                rows.append([*map(escape, names), *_format_trials(*(row[name] for name in figures))])
    return format_table(["Component", "Group or occasion", *_TRIALS], dict.fromkeys(map(tuple, rows))) if rows else ""


def tabulate_quality(analyses: list[GroupAnalysis]) -> str:
    rows = []
    for analysis in analyses:
        included = analysis.people[analysis.people["included"]]
        if included.empty:
            continue
        own = analysis.statistics[analysis.statistics["waveform"] == analysis.settings.scored_wave]
        own = own.set_index("measure")
        sme, reliability = (
            write(own["value"][name]) + add_note(own["note"][name]) if pd.notna(own["value"].get(name)) else "n/a"
            for name, write in (("mean_amplitude_sme_rms", format_number), ("split_half_reliability", format_bounded))
        )
        rows.append(
            [
                escape(analysis.title),
                escape(analysis.record.site),
                f"{len(included)} of {len(analysis.people)}",
                format_number(included["accuracy"].mean(), 1),
                format_number(included["baseline_noise"].mean()),
                sme,
                reliability,
            ]
        )
    header = ["Component", "Site", "Included", "Accuracy (%)", "Baseline noise (µV)", "SME (µV)", "Reliability"]
    return format_table(header, rows) if rows else ""
