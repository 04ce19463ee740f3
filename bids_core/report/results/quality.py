"""The sample, and the tables of trials and data quality over those who are included."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance
from bids_core.report.design_tables import read_design_table
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import CohortResults, count_of, join_words, name_occasion
from bids_core.report.methods.trials import list_tested_bins
from bids_core.report.results.apa import add_note, format_bounded
from bids_core.report.results.document import Document
from bids_core.report.results.selection import MOST_ROWS
from bids_core.report.wording import format_number
from bids_core.settings.sections.design import list_factors

_TOTAL = "total"
_QUALITY = (
    "Baseline noise (the waveform's *SD* in the baseline) and any accuracy are means over those included. The "
    "standardized measurement error (SME) of the mean amplitude is their root mean square. Reliability is that of "
    "the mean amplitude in odd and even trials, with the Spearman-Brown correction if positive."
)


def write_sample_and_quality(
    document: Document, root: Path, cohorts: list[CohortResults], designs: list[DesignProvenance]
) -> None:
    document.add("## Sample and data quality")
    document.add(_state_inclusion(cohorts), *map(_state_design_sample, designs))

    trials = []
    for component in dict.fromkeys(cohort.record.component for cohort in cohorts):
        by_group = []
        for design in designs:
            if design.component == component and (design.between or design.study.design.spans_sessions):
                by_group += _list_group_trials(root, design)
        trials += by_group
        for cohort in cohorts:
            if cohort.record.component == component and not by_group:
                trials += _list_trials(cohort)
    document.add_table("Trials per participant", trials)

    quality = [_tabulate_quality(root, cohort, designs) for cohort in cohorts if cohort.people["included"].any()]
    document.add_table("Data quality of the main measurement", quality, _QUALITY)


def _state_inclusion(cohorts: list[CohortResults]) -> str:
    shares = []
    for cohort in cohorts:
        shares.append(f"{cohort.people['included'].sum()} of {len(cohort.people)} for {escape(cohort.title)}")
    return f"Of the participants analysed, {join_words(shares)} were included."


def _state_design_sample(design: DesignProvenance) -> str:
    people = count_of(len(design.tested), "participant")
    if design.between:
        sizes = Counter(person.group for person in design.tested)
        by_group = "; ".join(f"{escape(group)}: {sizes[group]}" for group in design.groups)
        people += f" ({by_group})"
    return f"The design of {escape(design.component + name_occasion(design.session))} had {people}."


def _format_trials(n: int, mean: float, sd: float, fewest: float, most: float, percent: float) -> dict[str, str]:
    spread = f" ({format_number(sd, 1)})" if n > 1 else ""
    return {
        "*n*": str(n),
        "Accepted, *M* (*SD*)": format_number(mean, 1) + spread,
        "Range": f"{fewest:.0f} to {most:.0f}",
        "Rejected (%)": format_number(percent, 1),
    }


def _list_trials(cohort: CohortResults) -> list[dict[str, str]]:
    counts = cohort.counts[cohort.counts["included"]]
    if counts.empty:
        return []
    bins = list_tested_bins(cohort.settings)
    rows = []
    listed_bins = bins if len(bins) <= MOST_ROWS else [_TOTAL]
    for name in listed_bins:
        of_bin = counts[counts["bin"] == name]
        kept = of_bin["accepted"]
        percent = of_bin["percent_rejected"].mean()
        condition = EVERYONE if name == _TOTAL else cohort.settings.label(name)
        labels = {"Component": escape(cohort.title), "Group or session": "", "Condition": escape(condition)}
        rows.append(labels | _format_trials(len(kept), kept.mean(), kept.std(), kept.min(), kept.max(), percent))
    return rows


def _list_group_trials(root: Path, design: DesignProvenance) -> list[dict[str, str]]:
    """By condition, or over all conditions if that would be too many rows."""
    settings = design.study
    title = design.component + name_occasion(design.session)
    wave_factors = list_factors(settings.design.cells)
    levels_of = {}
    for cell in design.cells.values():
        levels_of[cell.occasion] = {name: level for name, level in cell.levels.items() if name not in wave_factors}
    bins = list_tested_bins(settings)
    if len(bins) * len(design.groups) * len(levels_of) > MOST_ROWS:
        bins = [_TOTAL]

    rows = []
    for row in read_design_table(root, design, "grouptrials").itertuples():
        if row.bin not in bins:
            continue
        occasion = design.name_as_recorded(row.group, levels_of[row.occasion])
        place = f"{row.group}, {occasion}" if design.between and occasion else occasion or row.group
        condition = EVERYONE if row.bin == _TOTAL else settings.label(row.bin)
        cells = {"Component": escape(title), "Group or session": escape(place), "Condition": escape(condition)}
        cells |= _format_trials(
            row.n, row.accepted_mean, row.accepted_sd, row.accepted_min, row.accepted_max, row.percent_rejected
        )
        if cells not in rows:  # a group that was measured once has the same row at every session
            rows.append(cells)
    return rows


def _tabulate_quality(root: Path, cohort: CohortResults, designs: list[DesignProvenance]) -> dict[str, str]:
    included = cohort.people[cohort.people["included"]]
    has_accuracy = included["accuracy"].notna().any()
    return {
        "Component": escape(cohort.title),
        "Site": escape(cohort.record.site),
        "Accuracy (%)": format_number(included["accuracy"].mean(), 1) if has_accuracy else "",
        "Baseline noise (µV)": format_number(included["baseline_noise"].mean()),
        "SME (µV)": _format_statistic(cohort, "mean_amplitude_sme_rms", format_number),
        "Reliability": _format_reliability(root, cohort, designs),
    }


def _format_reliability(root: Path, cohort: CohortResults, designs: list[DesignProvenance]) -> str:
    """Within groups where the design has that figure for this cohort. Over groups, their difference inflates it."""
    overall = _format_statistic(cohort, "split_half_reliability", format_bounded)
    for design in designs:
        is_its_design = design.component == cohort.record.component and design.session in (None, cohort.record.session)
        if not (is_its_design and design.between):
            continue
        for row in read_design_table(root, design, "reliability").itertuples():
            if (row.occasion, row.group) == ("", EVERYONE) and pd.notna(row.reliability):
                return f"{format_bounded(row.reliability)} within groups{add_note(row.note)}"
        if overall != "n/a":
            return f"{overall}, which includes the differences between groups"
    return overall


def _format_statistic(cohort: CohortResults, measure: str, format_value: Callable[[float], str]) -> str:
    """One statistic of the main measurement's waveform, with its note."""
    for row in cohort.statistics.itertuples():
        if (row.waveform, row.measure) == (cohort.settings.scored_wave, measure) and pd.notna(row.value):
            return format_value(row.value) + add_note(row.note)
    return "n/a"
