"""The tables of trials and data quality, over those who are included."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.report.design_tables import read_design_table
from bids_core.report.markdown import escape, format_table
from bids_core.report.methods.cohort import CohortResults, name_occasion
from bids_core.report.methods.trials import list_tested_bins
from bids_core.report.results.apa import add_note, format_bounded
from bids_core.report.wording import format_number
from bids_core.settings.sections.design import list_factors

_TRIALS = ("Condition", "*n*", "Accepted trials, *M* (*SD*)", "Range", "Rejected (%)")


def _format_trials(n: int, mean: float, sd: float, fewest: float, most: float, percent: float) -> list[str]:
    spread = f" ({format_number(sd, 1)})" if n > 1 else ""
    return [str(n), format_number(mean, 1) + spread, f"{fewest:.0f} to {most:.0f}", format_number(percent, 1)]


def tabulate_trials(cohorts: list[CohortResults]) -> str:
    rows = []
    for cohort in cohorts:
        counts = cohort.counts[cohort.counts["included"]]
        if counts.empty:
            continue
        for name in list_tested_bins(cohort.settings):
            of_bin = counts[counts["bin"] == name]
            kept = of_bin["accepted"]
            percent = of_bin["percent_rejected"].mean()
            figures = _format_trials(len(kept), kept.mean(), kept.std(), kept.min(), kept.max(), percent)
            rows.append([escape(cohort.title), escape(cohort.settings.label(name)), *figures])
    return format_table(["Component", *_TRIALS], rows) if rows else ""


def tabulate_group_trials(root: Path, designs: list[DesignProvenance]) -> str:
    rows = []
    for design in designs:
        if design.between or design.study.design.spans_sessions:
            rows += _list_group_trials(root, design)
    # A group that was measured once has the same row at every session.
    return format_table(["Component", "Group or occasion", *_TRIALS], dict.fromkeys(rows)) if rows else ""


def _list_group_trials(root: Path, design: DesignProvenance) -> list[tuple[str, ...]]:
    settings = design.study
    title = design.component + name_occasion(design.session)
    tested_bins = list_tested_bins(settings)
    wave_factors = list_factors(settings.design.cells)
    levels_of = {}
    for cell in design.cells.values():
        levels_of[cell.occasion] = {name: level for name, level in cell.levels.items() if name not in wave_factors}

    rows = []
    for row in read_design_table(root, design, "grouptrials").itertuples():
        if row.bin not in tested_bins:
            continue
        occasion = design.name_as_recorded(row.group, levels_of[row.occasion])
        place = f"{row.group}, {occasion}" if design.between and occasion else occasion or row.group
        figures = _format_trials(
            row.n, row.accepted_mean, row.accepted_sd, row.accepted_min, row.accepted_max, row.percent_rejected
        )
        rows.append((escape(title), escape(place), escape(settings.label(row.bin)), *figures))
    return rows


def _format_statistic(cohort: CohortResults, measure: str, format_value: Callable[[float], str]) -> str:
    """One statistic of the scored wave, with its note."""
    for row in cohort.statistics.itertuples():
        if (row.waveform, row.measure) == (cohort.settings.scored_wave, measure) and pd.notna(row.value):
            return format_value(row.value) + add_note(row.note)
    return "n/a"


def tabulate_quality(cohorts: list[CohortResults]) -> str:
    rows = []
    for cohort in cohorts:
        included = cohort.people[cohort.people["included"]]
        if included.empty:
            continue
        sme = _format_statistic(cohort, "mean_amplitude_sme_rms", format_number)
        reliability = _format_statistic(cohort, "split_half_reliability", format_bounded)
        rows.append(
            [
                escape(cohort.title),
                escape(cohort.record.site),
                f"{len(included)} of {len(cohort.people)}",
                format_number(included["accuracy"].mean(), 1),
                format_number(included["baseline_noise"].mean()),
                sme,
                reliability,
            ]
        )
    header = ["Component", "Site", "Included", "Accuracy (%)", "Baseline noise (µV)", "SME (µV)", "Reliability"]
    return format_table(header, rows) if rows else ""
